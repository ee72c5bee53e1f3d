"""Whether the leaders' newest gauge readings still agree with the active load model."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from models.arrays import Floats
from models.loads.comparison import MIN_FRESH_RECORDS
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY
from models.structure.description import DIRECTION_NAMES, DIRECTIONS, Direction
from store.farms import Farm, Turbine
from store.home.database import db
from store.home.periods import Period, day_start_s
from store.home.tables.loads import DayLoadsRow
from store.loads.day_loads import read_day_loads
from store.loads.load_models import Version, active_version, families
from store.loads.training_marks import were_corrected

_NEWEST_DAYS = 7  # that have results; they need not be consecutive
_SLOPE = 4
_MOST_OUTSIDE = 0.5  # a sound model leaves a tenth outside its 90% interval
# Doubt about the leader's own sensors widens that interval, and must not hide a large step that its records share.
_LARGE_DIFFERENCE, _NEARLY_ALL = 0.15, 0.9


@dataclass(frozen=True)
class Agreement:
    """At the gauged location and direction where a leader agrees least."""

    leader: str
    location: str
    direction: Direction
    records: int
    outside: float  # the share of measured DELs outside the model's interval
    difference: float  # the median of measured over estimated DEL, minus one
    far_off: float  # the share of measured DELs that differ greatly from the estimate, to the same side

    @property
    def drifted(self) -> bool:
        return self.records >= MIN_FRESH_RECORDS and (self.outside > _MOST_OUTSIDE or self.far_off >= _NEARLY_ALL)

    @property
    def sentence(self) -> str:
        place = f"{self.location.replace('_', ' ')} {DIRECTION_NAMES[self.direction]}"
        return (
            f"The gauges of {self.leader} {'no longer agree' if self.drifted else 'agree'} with the load model: in "
            f"{self.records} new records, {self.outside:.0%} of the {place} DELs lie outside its 90% interval, "
            f"typically {abs(self.difference):.1%} {'above' if self.difference > 0 else 'below'} its estimate."
        )


def agreements(farm: Farm) -> list[Agreement]:
    """One for each leader that has records newer than those its model was trained on."""
    found = []
    for family, members in families(farm).items():
        if version := active_version(farm.id, family, "gp"):
            found += [agreement(farm, turbine, version) for turbine in members if turbine.is_leader]
    return [item for item in found if item]


def agreement(farm: Farm, leader: Turbine, version: Version) -> Agreement | None:
    """Corrected records are new to a model too."""
    report, rows = version.report, defaultdict(list)
    learned = leader.name in report.turbines and not were_corrected(farm, report.marks)
    for place, values in _fresh_dels(leader, version, report.last_start_s if learned else -np.inf):
        rows[place].append(values)
    found = []
    for (location, direction), parts in rows.items():
        measured, estimate, low, high = np.concatenate(parts)[-RECORDS_PER_DAY:].T
        outside, difference = np.mean((measured < low) | (measured > high)), np.median(measured / estimate) - 1
        far_off = np.mean((measured / estimate - 1) * np.sign(difference) > _LARGE_DIFFERENCE)
        figures = map(float, (outside, difference, far_off))
        found.append(Agreement(leader.name, location, direction, len(measured), *figures))
    return max(found, key=lambda item: (item.drifted, item.outside, abs(item.difference)), default=None)


def _fresh_dels(
    leader: Turbine, version: Version, trained_until_s: float
) -> Iterator[tuple[tuple[str, Direction], Floats]]:
    """For each day, location and direction: rows of the measured DEL, the estimate and its bounds."""
    query = select(DayLoadsRow.day).filter_by(turbine_id=leader.id, method="measured").order_by(DayLoadsRow.day.desc())
    days = db.session.scalars(query.limit(_NEWEST_DAYS)).all()
    if not days:
        return
    period = Period(days[-1], days[0])
    gauged = {loads.day: loads for loads in read_day_loads(leader.id, period, "measured")}
    for model in read_day_loads(leader.id, period, "gp"):
        gauges = gauged.get(model.day)
        if gauges is None or model.model_version != version.version or gauges.slopes != model.slopes:
            continue
        slope = int(np.argmin(np.abs(np.array(model.slopes) - _SLOPE)))
        fresh = day_start_s(model.day) + RECORD_SECONDS * np.arange(RECORDS_PER_DAY) > trained_until_s
        for location in (name for name in gauges.locations if name in model.locations):
            measured = gauges.dels[fresh, gauges.locations.index(location), :, slope, :1]
            both = np.concatenate([measured, model.dels[fresh, model.locations.index(location), :, slope]], axis=-1)
            for side, direction in enumerate(DIRECTIONS):
                if (known := (both[:, side] > 0).all(axis=-1)).any():
                    yield (location, direction), both[known, side]
