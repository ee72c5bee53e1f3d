"""DELs as pages, reports and the API show them: in kNm, for N_eq = 600 in each ten minutes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import func, select

from models.notes import EXTRAPOLATED, Note
from models.signals.record import RECORD_SECONDS
from models.structure.description import DIRECTIONS
from store.farms import Turbine
from store.home.database import db, month_text
from store.home.periods import ALWAYS, Period, day_of, day_start_s, slot_of
from store.home.tables.loads import DailyDelRow, DayLoadsRow
from store.loads.day_loads import METHODS, MONTHLY_DELS, N_EQ, BestLoads, read_best_loads, read_day_loads

VALUES = ["del_knm", "del_low_knm", "del_high_knm"]
RECORD_COLUMNS = [
    "turbine",
    "start",
    "location",
    "direction",
    "method",
    "m",
    "n_eq",
    *VALUES,
    "model_version",
    "warning",
]
_SUMS = ("power_sum", "low_power_sum", "high_power_sum")
_KEYS = ("turbine_id", "location", "direction", "m")
_DAYS_AT_ONCE = 31


@dataclass(frozen=True)
class Choice:
    """Which DELs are wanted. None means all."""

    location: str | None = None
    direction: str | None = None
    m: float | None = None


EVERY_DEL = Choice()


@dataclass(frozen=True)
class MethodResult:
    """What one method made of one record at one location."""

    method: str
    model_version: int | None
    dels_knm: dict[tuple[str, float], tuple[float, float, float]]  # by direction and slope: value, low, high
    reasons: list[str]
    warnings: list[str]
    extrapolation: str | None = None  # the first warning that the record is outside the trained range


def record_dels(turbine: Turbine, period: Period = ALWAYS, choice: Choice = EVERY_DEL) -> Iterator[pd.DataFrame]:
    """The rows of `del.csv` in time order, in frames of up to a month so that memory stays flat."""
    query = select(DayLoadsRow.day).distinct().filter_by(turbine_id=turbine.id).where(*period.on_days(DayLoadsRow.day))
    days = db.session.scalars(query.order_by(DayLoadsRow.day)).all()
    for first in range(0, len(days), _DAYS_AT_ONCE):
        some = days[first : first + _DAYS_AT_ONCE]
        parts = [_columns(turbine, best, choice) for best in read_best_loads(turbine.id, Period(some[0], some[-1]))]
        if any(len(part["start"]) for part in parts):
            frame = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
            yield frame.assign(
                turbine=turbine.name,
                start=pd.to_datetime(frame["start"], unit="s", utc=True),
                n_eq=N_EQ,
                model_version=frame["model_version"].astype("Int64"),
            )[RECORD_COLUMNS]


def period_dels(turbines: Sequence[Turbine], period: Period = ALWAYS, choice: Choice = EVERY_DEL) -> pd.DataFrame:
    """One row for each turbine, location, direction and slope: the DEL as damaging as its records on average.

    Columns: turbine, location, direction, m, the three VALUES, records, method (the commonest) and a count for each
    method. The interval takes the records' errors as fully shared, which is the cautious reading.
    """
    return _averaged(turbines, MONTHLY_DELS.over(period).c, choice)


def daily_dels(turbines: Sequence[Turbine], period: Period = ALWAYS, choice: Choice = EVERY_DEL) -> pd.DataFrame:
    """As `period_dels`, for each `day`."""
    rows = select(DailyDelRow.__table__).where(*period.on_days(DailyDelRow.day)).subquery().c
    return _averaged(turbines, rows, choice, rows.day)


def monthly_dels(turbines: Sequence[Turbine], period: Period = ALWAYS, choice: Choice = EVERY_DEL) -> pd.DataFrame:
    """As `period_dels`, for each `month`, written as 2025-01."""
    rows = MONTHLY_DELS.over(period).c
    return _averaged(turbines, rows, choice, month_text(rows.day).label("month"))


def monthly_records(turbines: Sequence[Turbine], period: Period, choice: Choice) -> pd.DataFrame:
    """How many records have the one DEL that `choice` names, in a row for each turbine and a column for each month."""
    names, rows = {turbine.id: turbine.name for turbine in turbines}, MONTHLY_DELS.over(period).c
    query = select(rows.turbine_id, month_text(rows.day), reduce(add, (rows[method] for method in METHODS)))
    found = db.session.connection().execute(query.where(*_chosen(turbines, rows, choice))).all()
    ids, months, counts = zip(*found, strict=True) if found else ((), (), ())
    (row, row_ids), (column, columns) = pd.factorize(np.array(ids)), pd.factorize(np.array(months, object), sort=True)
    table = np.zeros((len(row_ids), len(columns)), int)
    np.add.at(table, (row, column), np.array(counts, int))
    return pd.DataFrame(table, [names[turbine_id] for turbine_id in row_ids], columns)


def span_with_loads(turbines: Sequence[Turbine]) -> tuple[date, date] | None:
    """The first and last day that has any."""
    query = select(func.min(DayLoadsRow.day), func.max(DayLoadsRow.day))
    first, last = db.session.execute(query.where(DayLoadsRow.turbine_id.in_([item.id for item in turbines]))).one()
    return (first, last) if first else None


def record_results(turbine_id: int, start_s: int, location: str) -> list[MethodResult]:
    """Every method's answer for one record, the most direct first."""
    day, slot = day_of(start_s), slot_of(start_s)
    results = []
    for loads in sorted(read_day_loads(turbine_id, Period(day, day)), key=lambda item: METHODS.index(item.method)):
        notes = [note for note in loads.notes if slot in note.slots and location in note.locations]
        dels: dict[tuple[str, float], Any] = {}
        if location in loads.locations:
            here = loads.dels[slot, loads.locations.index(location)].astype(float) / 1e3
            for side, slope in np.argwhere(np.isfinite(here[..., 0])):
                dels[DIRECTIONS[side], loads.slopes[slope]] = tuple(here[side, slope].tolist())
        if dels or notes:
            reasons, warnings = ([one.note.text for one in notes if one.kind == kind] for kind in ("reason", "warning"))
            beyond = next((one.note.text for one in notes if one.note.code in EXTRAPOLATED), None)
            results.append(MethodResult(loads.method, loads.model_version, dels, reasons, warnings, beyond))
    return results


def absent_reasons(turbine: Turbine, period: Period = ALWAYS, most: int = 5) -> list[tuple[str, str]]:
    """Pairs of a method and why some of its results are absent, the commonest first."""
    query = select(DayLoadsRow.method, DayLoadsRow.notes).filter_by(turbine_id=turbine.id)
    counts: Counter[tuple[str, str]] = Counter()
    for method, notes in db.session.execute(query.where(*period.on_days(DayLoadsRow.day))):
        for note in notes:
            if note["kind"] == "reason":
                counts[method, Note.from_plain(note).text] += len(note["slots"])
    return [reason for reason, _ in counts.most_common(most)]


def extrapolated_shares(turbines: Sequence[Turbine], period: Period, choice: Choice) -> dict[str, float]:
    """By turbine, the part of the sum of DEL^m from outside a model's trained range. `choice` must name one DEL."""
    names, rows = {turbine.id: turbine.name for turbine in turbines}, MONTHLY_DELS.over(period).c
    query = select(rows.turbine_id, func.sum(rows.extrapolated_power_sum), func.sum(rows.power_sum))
    query = query.where(*_chosen(turbines, rows, choice))
    sums = db.session.execute(query.group_by(rows.turbine_id).order_by(rows.turbine_id))
    return {names[turbine_id]: part / whole for turbine_id, part, whole in sums if whole}


def _columns(turbine: Turbine, best: BestLoads, choice: Choice) -> dict[str, Any]:
    wanted = np.isfinite(best.dels[..., 0])
    places = [name in turbine.locations and choice.location in (None, name) for name in best.locations]
    wanted &= np.array(places, bool)[:, None, None]
    wanted &= np.array([choice.direction in (None, name) for name in DIRECTIONS])[:, None]
    wanted &= np.array([choice.m in (None, slope) for slope in best.slopes])
    slot, place, side, slope = np.nonzero(wanted)
    method = best.methods[slot, place, side]
    versions = np.array([best.sources[name].model_version if name in best.sources else None for name in METHODS], float)
    return {
        "start": day_start_s(best.day) + slot * RECORD_SECONDS,
        "location": np.array(best.locations, object)[place],
        "direction": np.array(DIRECTIONS, object)[side],
        "method": np.array(METHODS, object)[method],
        "m": np.array(best.slopes)[slope],
        **dict(zip(VALUES, best.dels[wanted].astype(float).T / 1e3, strict=True)),
        "model_version": versions[method],
        "warning": _warnings(best)[method, slot, place],
    }


def _warnings(best: BestLoads) -> Any:
    texts = np.full((len(METHODS), *best.methods.shape[:2]), "", object)
    for method, loads in best.sources.items():
        of_method = texts[METHODS.index(method)]
        for one in loads.notes:
            if one.kind == "warning":
                cells, text = np.ix_(list(one.slots), list(map(best.locations.index, one.locations))), one.note.text
                of_method[cells] = np.where(of_method[cells] == "", text, of_method[cells] + " " + text)
    return texts


def _chosen(turbines: Sequence[Turbine], rows: Any, choice: Choice) -> list[Any]:
    """Naming every leading part of the primary key lets the database seek instead of scan."""
    locations = {name for turbine in turbines for name in turbine.locations if choice.location in (None, name)}
    return [
        rows.turbine_id.in_([turbine.id for turbine in turbines]),
        rows.location.in_(locations),
        rows.direction.in_([choice.direction] if choice.direction else DIRECTIONS),
        *([rows.m == choice.m] if choice.m else []),
    ]


def _averaged(turbines: Sequence[Turbine], rows: Any, choice: Choice, *times: Any) -> pd.DataFrame:
    names, keys = {turbine.id: turbine.name for turbine in turbines}, [*(rows[name] for name in _KEYS), *times]
    totals = [func.sum(rows[name]).label(name) for name in (*_SUMS, *METHODS)]
    query = select(*keys, *totals).where(*_chosen(turbines, rows, choice)).group_by(*keys).order_by(*keys)
    result = db.session.connection().execute(query)
    frame = pd.DataFrame(result.all(), columns=list(result.keys()))
    counts = frame[list(METHODS)].to_numpy(np.int64)
    records = counts.sum(axis=1)
    sums = np.column_stack([frame.pop(name).to_numpy(float) for name in _SUMS])
    frame[VALUES] = (sums / records[:, None]) ** (1 / frame["m"].to_numpy(float)[:, None]) / 1e3
    frame.insert(0, "turbine", frame.pop("turbine_id").map(names))
    return frame.assign(records=records, method=np.array(METHODS)[counts.argmax(axis=1)])
