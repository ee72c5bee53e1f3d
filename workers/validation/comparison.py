"""Set a held-out turbine's predicted loads against its measured ones, on the records that have both."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from models.arrays import Bools
from models.fatigue.life import Interval
from models.signals.record import RECORD_SECONDS
from models.structure.description import DIRECTIONS
from models.validation import errors_of, worst_damage
from reports import formats
from store.farms import Turbine
from store.home.installation import Home
from store.home.periods import Period, day_start_s
from store.life.months import MonthDamage, month_period
from store.life.welds import Weld, welds_of
from store.loads.day_loads import (
    METHODS,
    BestLoads,
    method_refusals,
    most_direct,
    read_best_loads,
    read_day_loads,
    stored_keys,
)
from store.loads.dels import VALUES, span_with_loads
from store.validation.results import RECORD_COLUMNS, Comparison, Inputs, MonthComparison
from workers.engine.job import Job
from workers.life.damage import day_cycles, month_weather
from workers.life.month_sums import MonthSums

_USUAL_SLOPE = 4
_UNLEARNED = "The models learned nothing for this location, or its gauged records have no SCADA."
_ONE_DIRECTION = "No record has both directions measured and predicted."
_FROM = {"scada": "", "statistics": " from statistics alone"}

Days = Mapping[date, BestLoads]
Slots = Mapping[tuple[date, str], Bools]  # by day and location


@dataclass(frozen=True)
class Compared:
    comparisons: Sequence[Comparison]
    records: Sequence[pd.DataFrame]  # with `RECORD_COLUMNS`
    remarks: Sequence[str]


def compare(job: Job, turbine: Turbine, scratch: Home, inputs: Inputs) -> Compared:
    """The measured loads are those of the present home, and the predicted ones those of `scratch`."""
    gauged: dict[str, int] = defaultdict(int)
    pairs: dict[str, list[pd.DataFrame]] = defaultdict(list)
    damage: dict[str, list[MonthComparison]] = defaultdict(list)
    for month in sorted({day.replace(day=1) for day in stored_keys(turbine.id, "measured")}):
        job.progress(job.fraction)
        measured = {one.day: most_direct([one]) for one in read_day_loads(turbine.id, month_period(month), "measured")}
        with scratch.context():
            predicted = {one.day: one for one in read_best_loads(turbine.id, month_period(month))}
        whole: dict[tuple[date, str], Bools] = {}  # the slots with both directions on both sides
        for day, location in _gauged_days(turbine, measured):
            known = (_at(measured[day], location) >= 0).any(axis=1)
            gauged[location] += int(known.sum())
            if day in predicted and location in predicted[day].locations:
                pairs[location] += _pairs(measured[day], predicted[day], location)
                both = np.minimum(_at(measured[day], location), _at(predicted[day], location)) >= 0
                whole[day, location] = both[:, 0] & both[:, 1]
        true = _damage(turbine, month, measured, whole)
        with scratch.context():
            estimated = _damage(turbine, month, predicted, whole)
        for location in true:
            damage[location] += _month_compared(true[location], estimated[location])

    comparisons, frames, remarks = [], [], []
    for location in (name for name in turbine.locations if gauged[name]):
        if not pairs[location]:
            with scratch.context():
                reason = _why_absent(turbine, location)
            remarks.append(f"Not predicted at {formats.place(location)}{_FROM[inputs]}. {reason}")
            continue
        frame = _at_one_slope(pd.concat(pairs[location])).assign(turbine=turbine.name, location=location, inputs=inputs)
        frames.append(frame[RECORD_COLUMNS])
        comparisons.append(_summary(frame, location, inputs, gauged[location], damage[location]))
        if not damage[location]:
            reason = weld if isinstance(weld := welds_of(turbine)[location], str) else _ONE_DIRECTION
            remarks.append(f"Damage at {formats.place(location)} is not compared. {reason}")
    return Compared(comparisons, frames, remarks)


def _gauged_days(turbine: Turbine, measured: Days) -> Iterator[tuple[date, str]]:
    return ((day, name) for day, loads in measured.items() for name in loads.locations if name in turbine.locations)


def _at(loads: BestLoads, location: str) -> np.ndarray:
    """[slot, direction]: the method, or -1."""
    return loads.methods[:, loads.locations.index(location)]


def _pairs(measured: BestLoads, predicted: BestLoads, location: str) -> list[pd.DataFrame]:
    """A day's DELs that both have, for each slope. Empty if there are none."""
    slopes = np.array([m for m in measured.slopes if m in predicted.slopes])
    true, estimated = (
        loads.dels[:, loads.locations.index(location)][:, :, [loads.slopes.index(m) for m in slopes]].astype(float)
        / 1e3
        for loads in (measured, predicted)
    )
    both = (true[..., 0] > 0) & np.isfinite(estimated).all(axis=-1)
    slot, side, slope = np.nonzero(both)
    columns = {
        "start": pd.to_datetime(day_start_s(measured.day) + slot * RECORD_SECONDS, unit="s", utc=True),
        "direction": np.array(DIRECTIONS)[side],
        "method": np.array(METHODS)[_at(predicted, location)[slot, side]],
        "m": slopes[slope],
        "measured_knm": true[both][:, 0],
        **dict(zip(VALUES, estimated[both].T, strict=True)),
    }
    return [pd.DataFrame(columns)] if slot.size else []


def _at_one_slope(pairs: pd.DataFrame) -> pd.DataFrame:
    """The slope that most records have, since imported DELs lack some, and among equals the usual one."""
    counts = pairs["m"].value_counts()
    return pairs[pairs["m"] == max(counts.index, key=lambda m: (counts[m], -abs(m - _USUAL_SLOPE)))]


def _summary(
    pairs: pd.DataFrame, location: str, inputs: Inputs, gauged: int, damage: Sequence[MonthComparison]
) -> Comparison:
    records = pairs.drop_duplicates("start")
    by_direction = {direction: pairs[pairs["direction"] == direction] for direction in DIRECTIONS}
    return Comparison(
        location,
        inputs,
        float(pairs["m"].iloc[0]),
        gauged,
        {str(method): int(count) for method, count in records["method"].value_counts().items()},
        tuple(sorted({day.replace(day=1) for day in set(records["start"].dt.date)})),
        {
            direction: errors_of(some["measured_knm"].to_numpy(), some[VALUES].to_numpy())
            for direction, some in by_direction.items()
            if len(some)
        },
        tuple(damage),
    )


def _damage(turbine: Turbine, month: date, days: Days, chosen: Slots) -> dict[str, MonthDamage]:
    """By location, as the damage stage sums it, but of the chosen records alone."""
    weather = month_weather(turbine, month)
    sums = {
        location: MonthSums(location, weld.spot, weather, in_plane=False)
        for location, weld in welds_of(turbine).items()
        if isinstance(weld, Weld) and any(location == name for _, name in chosen)
    }
    for day in sorted({day for day, _ in chosen}) if sums else ():
        loads, cycles = days[day], day_cycles(days[day])
        for location in (name for name in sums if (day, name) in chosen):
            methods = np.where(chosen[day, location][:, None, None], loads.methods, -1).astype(loads.methods.dtype)
            sums[location].add_day(replace(loads, methods=methods), cycles)
    return {location: found for location, one in sums.items() if (found := one.finish())}


def _month_compared(measured: MonthDamage, predicted: MonthDamage) -> list[MonthComparison]:
    """Slow cycles count on the days for which both have them, since imported DELs may come without extremes."""
    days = (measured.joined > 0) & (predicted.joined > 0)

    def worst(month: MonthDamage) -> Interval:
        return worst_damage(month.cells, month.slow[days].sum(axis=0), month.slow[days & month.estimated].sum(axis=0))

    true = worst(measured).value
    return [MonthComparison(measured.month, int(measured.cells.records.sum()), true, worst(predicted))] * (true > 0)


def _why_absent(turbine: Turbine, location: str) -> str:
    """What the methods say of the turbine, or else of that location on its newest day."""
    reasons = list(method_refusals([turbine.id]).get(turbine.id, {}).values())
    if not reasons and (span := span_with_loads([turbine])):
        notes = [note for loads in read_day_loads(turbine.id, Period(span[1], span[1])) for note in loads.notes]
        reasons = [one.note.text for one in notes if one.kind == "reason" and location in one.locations][:1]
    return " ".join(dict.fromkeys(reasons)) or _UNLEARNED
