"""Each method's DELs for a turbine's day, and the daily roll-up that is kept in step with them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from sqlalchemy import bindparam, delete, select, update

from models.arrays import Bools, Floats, Ints, power
from models.errors import InputError
from models.notes import EXTRAPOLATED, Code, Note
from models.signals.record import RECORDS_PER_DAY
from models.structure.description import DIRECTIONS
from store.farms import lock_turbine
from store.home.database import db, insert_rows, run_statement
from store.home.monthly_sums import MonthlySums
from store.home.periods import ALWAYS, Period
from store.home.tables.loads import DailyDelRow, DayLoadsRow, MethodRefusalRow, MonthlyDelRow
from store.home.tables.records import DayRow

METHODS = ("measured", "gplfm", "jis", "gp", "stats")  # the most direct first
N_EQ = 600
DELS_FORMAT = 1  # one byte, then zstd of the float32 array's bytes, grouped by their place in a number
MONTHLY_DELS = MonthlySums(DailyDelRow, MonthlyDelRow)
_KEYS = select(DayLoadsRow.day, DayLoadsRow.key).filter_by(turbine_id=bindparam("turbine"), method=bindparam("method"))
_REFUSALS = select(MethodRefusalRow.__table__).where(MethodRefusalRow.turbine_id.in_(bindparam("ids")))


@dataclass(frozen=True)
class DayNote:
    """A note on some of a day's records: why a result is absent, or what to know about one that is there."""

    kind: Literal["reason", "warning"]
    note: Note
    locations: Sequence[str]
    slots: Sequence[int]  # a record's slot is its number within the day, from 0 to 143


@dataclass(frozen=True)
class DayLoads:
    day: date
    method: str
    key: str
    locations: Sequence[str]
    slopes: Sequence[float]
    dels: Floats  # N m, [slot, location, direction, slope, (value, low, high)], NaN where absent
    notes: Sequence[DayNote] = ()
    model_version: int | None = None
    cycles_file: str | None = None
    # [slot, location, direction]: the part of a DEL's error that does not average away. If None, all of it.
    shared_log_stds: Floats | None = None
    extremes: Floats | None = None  # N m, [slot, location, direction, (lowest, highest)]; NaN without the mean
    record_keys: bytes | None = None  # see `store.records.record_keys`

    def noted(self, codes: Collection[Code], location: str) -> Bools:
        """For each slot, whether its result at the location has a note with one of these codes."""
        found = np.zeros(RECORDS_PER_DAY, bool)
        for one in self.notes:
            if one.note.code in codes and location in one.locations:
                found[list(one.slots)] = True
        return found

    def extremes_at(self, location: str) -> Floats:
        if self.extremes is None or location not in self.locations:
            return np.full((RECORDS_PER_DAY, len(DIRECTIONS), 2), np.nan)
        return self.extremes[:, self.locations.index(location)]


@dataclass(frozen=True)
class BestLoads:
    """A day's DELs, each from the most direct method that has it."""

    day: date
    locations: Sequence[str]
    slopes: Sequence[float]
    dels: Floats  # as in `DayLoads`
    methods: Ints  # [slot, location, direction], an index into METHODS, or -1 where there is no result
    sources: Mapping[str, DayLoads]  # by method


def no_dels(locations: int, slopes: int) -> Floats:
    return np.full((RECORDS_PER_DAY, locations, len(DIRECTIONS), slopes, 3), np.nan, np.float32)


def read_day_loads(turbine_id: int, period: Period = ALWAYS, method: str | None = None) -> list[DayLoads]:
    """About 60 kB for each day and method, so walk a long history a few months at a time."""
    conditions = period.on_days(DayLoadsRow.day) + ([DayLoadsRow.method == method] if method else [])
    return _read(turbine_id, conditions)


def dels_on(turbine_id: int, days: Iterable[date], method: str) -> dict[date, tuple[Sequence[float], Floats]]:
    """Only the slopes and the DELs of those days."""
    query = select(DayLoadsRow.day, DayLoadsRow.locations, DayLoadsRow.slopes, DayLoadsRow.dels)
    rows = db.session.execute(query.filter_by(turbine_id=turbine_id, method=method).where(DayLoadsRow.day.in_(days)))
    return {row.day: (row.slopes, _unpacked(row.dels, len(row.locations), len(row.slopes), 3)) for row in rows}


def read_best_loads(turbine_id: int, period: Period = ALWAYS) -> list[BestLoads]:
    return _best_by_day(read_day_loads(turbine_id, period))


def most_direct(of_one_day: Sequence[DayLoads]) -> BestLoads:
    ordered = sorted(of_one_day, key=lambda loads: METHODS.index(loads.method))
    locations = list(dict.fromkeys(name for loads in ordered for name in loads.locations))
    slopes = sorted({slope for loads in ordered for slope in loads.slopes})
    dels = no_dels(len(locations), len(slopes))
    methods = np.full(dels.shape[:3], -1, np.int8)
    for loads in ordered:
        rows = np.array([locations.index(name) for name in loads.locations], int)
        wanted = (methods[:, rows] < 0) & np.isfinite(loads.dels[..., 0]).any(axis=3)
        methods[:, rows] = np.where(wanted, METHODS.index(loads.method), methods[:, rows])
        if (list(loads.locations), list(loads.slopes)) == (locations, slopes):
            np.copyto(dels, loads.dels, where=wanted[..., None, None])
            continue
        for own, slope in enumerate(map(slopes.index, loads.slopes)):
            at_slope = dels[..., slope, :]
            at_slope[:, rows] = np.where(wanted[..., None], loads.dels[..., own, :], at_slope[:, rows])
    return BestLoads(ordered[0].day, locations, slopes, dels, methods, {loads.method: loads for loads in ordered})


def stored_keys(turbine_id: int, method: str) -> dict[date, str]:
    return {row.day: row.key for row in run_statement(_KEYS, turbine=turbine_id, method=method)}


def replace_day_loads(turbine_id: int, method: str, days: Sequence[date], loads: Sequence[DayLoads]) -> None:
    """Make `loads` this method's only results on those days."""
    rows = [_row(turbine_id, item) for item in loads]
    lock_turbine(turbine_id)
    on_days = DayLoadsRow.day.in_(days)
    db.session.execute(delete(DayLoadsRow).filter_by(turbine_id=turbine_id, method=method).where(on_days))
    merged = _best_by_day([*_read(turbine_id, [on_days]), *loads])
    insert_rows(DayLoadsRow, rows)
    db.session.execute(delete(DailyDelRow).filter_by(turbine_id=turbine_id).where(DailyDelRow.day.in_(days)))
    insert_rows(DailyDelRow, [row for best in merged for row in _rolled_up(turbine_id, best)])
    MONTHLY_DELS.renew(turbine_id, days)
    changed = update(DayRow).filter_by(turbine_id=turbine_id).where(DayRow.day.in_(days))
    db.session.execute(changed.values(loads_revision=DayRow.loads_revision + 1))


def method_refusals(turbine_ids: Iterable[int]) -> dict[int, dict[str, str]]:
    """By turbine and method, why the method gives the turbine nothing."""
    found: dict[int, dict[str, str]] = defaultdict(dict)
    for row in run_statement(_REFUSALS, ids=list(turbine_ids)):
        found[row.turbine_id][row.method] = row.reason
    return dict(found)


def replace_method_refusals(method: str, reasons: Mapping[int, str | None]) -> None:
    stored = method_refusals(reasons)
    changed = {key: reason for key, reason in reasons.items() if stored.get(key, {}).get(method) != reason}
    if changed:
        db.session.execute(
            delete(MethodRefusalRow).filter_by(method=method).where(MethodRefusalRow.turbine_id.in_(changed))
        )
        rows = [{"turbine_id": key, "method": method, "reason": reason} for key, reason in changed.items() if reason]
        insert_rows(MethodRefusalRow, rows)


def _best_by_day(loads: Iterable[DayLoads]) -> list[BestLoads]:
    by_day = defaultdict(list)
    for item in loads:
        by_day[item.day].append(item)
    return [most_direct(by_day[day]) for day in sorted(by_day)]


def _read(turbine_id: int, conditions: Sequence[Any]) -> list[DayLoads]:
    query = select(DayLoadsRow.__table__).where(DayLoadsRow.turbine_id == turbine_id, *conditions)
    return [
        DayLoads(
            row.day,
            row.method,
            row.key,
            row.locations,
            row.slopes,
            _unpacked(row.dels, len(row.locations), len(row.slopes), 3),
            [DayNote(one["kind"], Note.from_plain(one), one["locations"], one["slots"]) for one in row.notes],
            row.model_version,
            row.cycles_file,
            row.shared_log_stds and _unpacked(row.shared_log_stds, len(row.locations)),
            row.extremes and _unpacked(row.extremes, len(row.locations), 2),
            row.record_keys,
        )
        for row in db.session.execute(query.order_by(DayLoadsRow.day, DayLoadsRow.method))
    ]


def _row(turbine_id: int, loads: DayLoads) -> dict[str, Any]:
    return vars(loads) | {
        "turbine_id": turbine_id,
        "locations": list(loads.locations),
        "slopes": list(loads.slopes),
        "notes": [
            one.note.plain() | {"kind": one.kind, "locations": one.locations, "slots": one.slots} for one in loads.notes
        ],
        "dels": _packed(loads.dels),
        "shared_log_stds": _packed(loads.shared_log_stds),
        "extremes": _packed(loads.extremes),
    }


def _packed(values: Floats | None) -> bytes | None:
    if values is None:
        return None
    planes = np.ascontiguousarray(values, "<f4").view(np.uint8).reshape(-1, 4).T.tobytes()
    return bytes([DELS_FORMAT]) + bytes(pa.compress(planes, "zstd", asbytes=True))


def _unpacked(packed: bytes, locations: int, *inner: int) -> Floats:
    if packed[0] != DELS_FORMAT:
        raise InputError(f"These DELs are stored in format {packed[0]}, by a newer Mudline. Upgrade Mudline.")
    shape = (RECORDS_PER_DAY, locations, len(DIRECTIONS), *inner)
    planes = np.frombuffer(pa.decompress(packed[1:], 4 * int(np.prod(shape)), "zstd"), np.uint8).reshape(4, -1)
    return np.stack(list(planes), axis=1).view("<f4").reshape(shape)


def _extrapolated(best: BestLoads) -> Bools:
    """[slot, location, direction]: whether the DEL that counts comes from outside its model's trained range."""
    found = np.zeros(best.methods.shape, bool)
    for method, loads in best.sources.items():
        for place, location in enumerate(best.locations):
            counts = best.methods[:, place] == METHODS.index(method)
            found[:, place] |= counts & loads.noted(EXTRAPOLATED, location)[:, None]
    return found


def _rolled_up(turbine_id: int, best: BestLoads) -> list[dict[str, Any]]:
    powers = np.empty(best.dels.shape)
    for slope, m in enumerate(best.slopes):
        powers[..., slope, :] = power(best.dels[..., slope, :].astype(float), m)
    sums = np.nansum(powers, axis=0).tolist()
    present = np.isfinite(powers[..., 0])
    supplied = best.methods[..., None, None] == np.arange(len(METHODS))
    counts = (supplied & present[..., None]).sum(axis=0).tolist()
    beyond = np.nansum(powers[..., 0] * _extrapolated(best)[..., None], axis=0).tolist()
    return [
        {
            "turbine_id": turbine_id,
            "extrapolated_power_sum": beyond[place][side][slope],
            "day": best.day,
            "location": best.locations[place],
            "direction": DIRECTIONS[side],
            "m": best.slopes[slope],
            **dict(zip(("power_sum", "low_power_sum", "high_power_sum"), sums[place][side][slope], strict=True)),
            **dict(zip(METHODS, counts[place][side][slope], strict=True)),
        }
        for place, side, slope in np.argwhere(present.any(axis=0)).tolist()
    ]
