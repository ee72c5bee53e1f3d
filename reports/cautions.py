"""Reasons to doubt figures that are there, for pages and reports alike."""

from collections.abc import Collection, Mapping, Sequence

from sqlalchemy import func, select

from reports import formats
from reports.life_wording import share_text
from reports.ranking import PeriodDel
from store.farms import Farm, Turbine
from store.home.database import db
from store.home.periods import Period
from store.home.tables.records import DayRow
from store.loads.dels import Choice, extrapolated_shares, monthly_dels

COMPARABLE_SHARE = 0.75
_NOTABLE_SHARE = 0.1


def recorded_otherwise(farm: Farm, period: Period, choice: Choice) -> list[str]:
    """Turbines whose DEL rests on far fewer records than the best's, or on other months than the farm's."""
    dels = monthly_dels(farm.turbines, period, choice)
    records = dels.pivot_table("records", index="turbine", columns="month", aggfunc="sum", fill_value=0)
    totals = records.sum(axis=1)
    shared = records.div(totals, axis=0).clip(upper=records.sum() / totals.sum(), axis=1).sum(axis=1)
    unlike = set(totals.index[(totals < COMPARABLE_SHARE * totals.max()) | (shared < COMPARABLE_SHARE)])
    return [turbine.name for turbine in farm.turbines if turbine.name in unlike]


def extrapolated(turbines: Sequence[Turbine], period: Period, choice: Choice) -> str | None:
    """Weighted as damage is, since the few records that a model has not seen the like of are often the storms."""
    shares = extrapolated_shares(turbines, period, choice)
    if not (notable := {name: share for name, share in shares.items() if share >= _NOTABLE_SHARE}):
        return None
    return (
        f"{_span_text(notable.values())} of the damage behind the DEL of {formats.some_of(list(notable))} comes from "
        "records outside a model's trained range, where it extrapolates."
    )


def records_without_del(
    turbines: Sequence[Turbine], period: Period, location: str | None, loads: Mapping[str, PeriodDel]
) -> str | None:
    """Says which turbines have a notable share of existing records with no DEL. `loads` are at `location`."""
    if not (loads and location):
        return None
    names = {turbine.id: turbine.name for turbine in turbines if location in turbine.locations}
    query = select(DayRow.turbine_id, func.sum(DayRow.records)).group_by(DayRow.turbine_id).order_by(DayRow.turbine_id)
    rows = db.session.execute(query.where(DayRow.turbine_id.in_(names), *period.on_days(DayRow.day)))
    totals = {names[turbine_id]: total for turbine_id, total in rows if total}
    shares = {name: (total - loads[name].records) / total for name, total in totals.items() if name in loads}
    place, sentences = formats.place(location), []
    if notable := {name: share for name, share in shares.items() if share >= _NOTABLE_SHARE}:
        how_many = _span_text(notable.values())
        sentences.append(f"{how_many} of the records of {formats.some_of(list(notable))} have no DEL at {place}.")
        sentences.append("The period's DEL leaves them out, so it is too low if they were the stormy ones.")
    if absent := formats.some_of([name for name in totals if name not in loads]):
        sentences.append(f"No record of {absent} has a DEL at {place}, so the highest may be missing.")
    return " ".join(sentences) or None


def _span_text(shares: Collection[float]) -> str:
    return " to ".join(dict.fromkeys(map(share_text, (min(shares), max(shares)))))
