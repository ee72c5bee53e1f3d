"""The periods of a turbine's structure. A new one begins where farm.yaml dates a change, or an engineer accepts one."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, TypeVar

from sqlalchemy import bindparam, select

from models.novelty.diagnosis import Cause
from store.farms import Turbine
from store.home.database import run_statement
from store.home.periods import Period
from store.home.remembering import remembered
from store.home.tables.health import AlertRow
from store.records.ten_minute import FAST, Content, list_days

SAME_CHANGE = timedelta(days=30)  # an alert this near a dated change is that change
_LOADED = int(FAST | Content.DELS)
_ACCEPTED = (
    select(AlertRow.id, AlertRow.started_at, AlertRow.cause, AlertRow.groups, AlertRow.size, AlertRow.scour_m)
    .filter_by(turbine_id=bindparam("turbine"), state="accepted")
    .where((AlertRow.cause == Cause.STRUCTURE.value) | (AlertRow.cause == Cause.UNCLEAR.value))
    .order_by(AlertRow.id)
)

Item = TypeVar("Item")


@dataclass(frozen=True)
class StructurePeriod:
    first: date | None = None  # None for the structure as it was built
    last: date | None = None
    scour_m: float = 0.0
    frequency_shift: float = 0.0  # the logarithm of what accepted alerts saw so far, and no scour explains
    alert_id: int | None = None  # the accepted alert that began it
    note: str = ""  # from farm.yaml

    @property
    def days(self) -> Period:
        return Period(self.first, self.last)

    def holds(self, day: date) -> bool:
        return (self.first or date.min) <= day <= (self.last or date.max)


def structure_periods(turbine: Turbine) -> list[StructurePeriod]:
    """In order of time. Most turbines have just the one."""
    dated = {change.date: change for change in turbine.entry.changes}
    accepted: dict[date, Any] = {}
    for alert in _accepted_changes(turbine.id):
        began = alert.started_at.date()
        accepted[next((day for day in dated if abs(day - began) <= SAME_CHANGE), began)] = alert
    periods = [StructurePeriod()]
    for day in sorted(dated.keys() | accepted.keys()):
        before, change, seen = periods.pop(), dated.get(day), accepted.get(day)
        after = replace(before, first=day, alert_id=seen.id if seen else None, note=change.note if change else "")
        if change and change.scour_m is not None:
            after = replace(after, scour_m=change.scour_m)
        elif seen and seen.scour_m:
            after = replace(after, scour_m=round(before.scour_m + seen.scour_m, 2))
        elif seen and seen.cause == Cause.STRUCTURE:
            after = replace(after, frequency_shift=before.frequency_shift + math.log1p(seen.size / 100))
        periods += [replace(before, last=max(day, date.min + timedelta(days=1)) - timedelta(days=1)), after]
    return periods


def period_of(turbine: Turbine) -> StructurePeriod:
    """The one that holds `turbine.on`, or else the main one."""
    periods = structure_periods(turbine)
    if turbine.on:
        return next(period for period in periods if period.holds(turbine.on))
    if len(periods) == 1:
        return periods[0]
    days = list_days(turbine.id)
    loaded = [day.day for day in days if day.contents & _LOADED] or [day.day for day in days]
    return max(periods, key=lambda period: sum(map(period.holds, loaded)))


def during(turbine: Turbine, period: StructurePeriod) -> Turbine:
    """The turbine whose structure is that period's."""
    return replace(turbine, on=period.first or date.min)


def by_period(
    turbine: Turbine, items: Iterable[Item], day_of: Callable[[Item], date]
) -> Iterator[tuple[Turbine, list[Item]]]:
    """The items of each period that has some, with the turbine as it was then."""
    items = list(items)
    for period in structure_periods(turbine):
        if some := [item for item in items if period.holds(day_of(item))]:
            yield during(turbine, period), some


@remembered
def _accepted_changes(turbine_id: int) -> list[Any]:
    """The accepted alerts on frequencies that neither a sensor nor the whole farm explains."""
    return [row for row in run_statement(_ACCEPTED, turbine=turbine_id) if "frequency" in row.groups]
