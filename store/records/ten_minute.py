"""Ten-minute records: their state, statistics and flags, read as arrays."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import IntFlag
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import bindparam, delete, func, select

from models.arrays import Bools, Floats, Ints
from models.signals.record import State
from store.home.database import db, insert_rows, run_statement, upsert
from store.home.monthly_sums import MonthlySums
from store.home.periods import ALWAYS, DAY_SECONDS, Period, day_start_s
from store.home.remembering import remembered
from store.home.tables.farms import TurbineRow
from store.home.tables.records import DayRow, MonthRecordsRow, RecordRow

# A record's statistics are stored as little-endian float32 [quantity, statistic], cut off after the last quantity
# that has a value. So both orders are part of the stored format: new quantities go at the end.
STORED_QUANTITIES = (
    "wind_speed",
    "power",
    "rotor_speed",
    "pitch",
    "nacelle_heading",
    "fore_aft_acceleration",
    "side_side_acceleration",
    "temperature",
    "wave_height",
    "wave_period",
    "water_level",
)
STATISTICS = ("mean", "min", "max", "std")
_ROWS_AT_ONCE = 10_000  # as Python objects, rows take several times the room of their arrays
_QUANTITY_BYTES = 4 * len(STATISTICS)
_NOTHING = np.full((len(STORED_QUANTITIES), len(STATISTICS)), np.nan, "<f4").tobytes()
_NO_QUANTITY = _NOTHING[:_QUANTITY_BYTES]


class Content(IntFlag):
    SCADA = 1  # sampled fast enough to follow the structure
    ACCELERATIONS = 2
    GAUGES = 4  # strain, or logged moments
    STATISTICS = 8  # from the samples or from a table
    DELS = 16  # that another system computed, from a table


FAST = Content.SCADA | Content.ACCELERATIONS | Content.GAUGES


@dataclass(frozen=True)
class RecordTable:
    """One turbine's records in time order, one array element for each."""

    starts_s: Ints
    states: np.ndarray[Any, Any]  # values of `State`
    contents: Ints
    coverage: Floats
    flagged: Bools
    statistics: Floats  # [record, STORED_QUANTITIES, STATISTICS], NaN where unknown

    def __len__(self) -> int:
        return len(self.starts_s)

    def statistic(self, quantity: str, statistic: str = "mean") -> Floats:
        return self.statistics[:, STORED_QUANTITIES.index(quantity), STATISTICS.index(statistic)]

    def having(self, content: Content) -> Bools:
        """Which records hold any of these contents."""
        return (self.contents & int(content)) != 0

    def take(self, chosen: Bools | Ints | slice) -> "RecordTable":
        return RecordTable(*(getattr(self, name)[chosen] for name in self.__dataclass_fields__))


@dataclass(frozen=True)
class Record:
    start_s: int
    state: State
    contents: Content
    coverage: float
    statistics: Floats  # [STORED_QUANTITIES, STATISTICS]
    # Each has `channel` and `cause`; `layout` and `spans_s` say which samples are left out, `detail` says more.
    flags: Sequence[Mapping[str, Any]] = ()
    clock_offsets_s: Mapping[str, float] = field(default_factory=dict)
    key: str | None = None  # of all that it was built from; None without samples, or if it rests on other records

    @property
    def means(self) -> dict[str, float]:
        pairs = zip(STORED_QUANTITIES, self.statistics[:, 0].tolist(), strict=True)
        return {quantity: mean for quantity, mean in pairs if mean == mean}


class Day(NamedTuple):
    """A tuple, because every plan makes one for each day of each turbine."""

    turbine_id: int
    day: date
    samples_revision: int
    samples_removed: bool
    records_key: str
    signals_key: str
    loads_revision: int
    contents: int
    records: int
    fast_records: int
    flagged_records: int
    flag_counts: Mapping[str, int] | None


MONTHLY_RECORDS = MonthlySums(DayRow, MonthRecordsRow)
_DAYS = (
    select(*(DayRow.__table__.c[name] for name in Day._fields))
    .where(DayRow.turbine_id == bindparam("turbine"), DayRow.day.between(bindparam("first"), bindparam("last")))
    .order_by(DayRow.day)
)


def record_table(turbine_id: int, period: Period = ALWAYS, having: Content | None = None) -> RecordTable:
    """About 200 bytes for each record, so walk a long history a year at a time."""
    columns = (RecordRow.start_s, RecordRow.state, RecordRow.contents, RecordRow.coverage)
    query = select(*columns, RecordRow.flags.is_not(None), RecordRow.statistics)
    query = query.where(RecordRow.turbine_id == turbine_id, *period.on_seconds(RecordRow.start_s))
    if having:
        query = query.where(RecordRow.contents.bitwise_and(int(having)) != 0)
    result = db.session.connection().execute(query.order_by(RecordRow.start_s))
    parts = [vars(_table_of(rows)) for rows in chain([()], result.partitions(_ROWS_AT_ONCE))]
    return RecordTable(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _table_of(rows: Sequence[Any]) -> RecordTable:
    starts, states, contents, coverage, flagged, packed = zip(*rows, strict=True) if rows else [()] * 6
    return RecordTable(
        np.array(starts, np.int64),
        np.array(states, "U9"),
        np.array(contents, np.int64),
        np.array(coverage, float),
        np.array(flagged, bool),
        _unpacked(packed),
    )


def list_records(
    turbine_id: int, first_s: int, last_s: int, having: Content | None = None, limit: int | None = None
) -> list[Record]:
    """Records in full, both ends included."""
    query = select(RecordRow.__table__).where(
        RecordRow.turbine_id == turbine_id, RecordRow.start_s.between(int(first_s), int(last_s))
    )
    if having:
        query = query.where(RecordRow.contents.bitwise_and(int(having)) != 0)
    return _records(query, limit)


def get_records(turbine_id: int, starts_s: Iterable[int]) -> list[Record]:
    """Those that exist, in order of time."""
    chosen = RecordRow.start_s.in_([int(start_s) for start_s in starts_s])
    return _records(select(RecordRow.__table__).where(RecordRow.turbine_id == turbine_id, chosen))


def _records(query: Any, limit: int | None = None) -> list[Record]:
    return [
        Record(
            row.start_s,
            State(row.state),
            Content(row.contents),
            row.coverage,
            _unpacked([row.statistics])[0],
            row.flags or (),
            row.clock_offsets_s or {},
            row.key,
        )
        for row in db.session.execute(query.order_by(RecordRow.start_s).limit(limit))
    ]


def get_record(turbine_id: int, start_s: int) -> Record | None:
    return next(iter(list_records(turbine_id, start_s, start_s)), None)


def list_days(turbine_id: int, period: Period = ALWAYS) -> list[Day]:
    return _days(turbine_id, period.first or date.min, period.last or date.max)


@remembered
def _days(turbine_id: int, first: date, last: date) -> list[Day]:
    return list(map(Day._make, run_statement(_DAYS, turbine=turbine_id, first=first, last=last).all()))


def record_counts(turbine_ids: Iterable[int], period: Period) -> dict[int, int]:
    """A turbine with no record in the period has no key."""
    rows = MONTHLY_RECORDS.over(period).c
    query = select(rows.turbine_id, func.sum(rows.records)).where(rows.turbine_id.in_(list(turbine_ids)))
    totals = db.session.execute(query.group_by(rows.turbine_id).order_by(rows.turbine_id))
    return {turbine_id: total for turbine_id, total in totals if total}


def last_record_starts(turbine_ids: Iterable[int]) -> dict[int, int]:
    """The start of each turbine's newest record. A turbine with none has no key."""
    starts = select(DayRow.last_start_s).where(DayRow.turbine_id == TurbineRow.id, DayRow.last_start_s.is_not(None))
    newest = starts.order_by(DayRow.day.desc()).limit(1).scalar_subquery()  # a seek, where max() would read every day
    rows = db.session.execute(select(TurbineRow.id, newest).where(TurbineRow.id.in_(list(turbine_ids))))
    return {turbine_id: start for turbine_id, start in rows if start is not None}


def replace_records(
    turbine_id: int, keys: Mapping[date, str], records: Sequence[Record], signals_keys: Mapping[date, str] | None = None
) -> None:
    """Make these the only records of the days in `keys`."""
    by_start: dict[int, list[Record]] = {day_start_s(day): [] for day in keys}
    for record in records:
        by_start[record.start_s - record.start_s % DAY_SECONDS].append(record)
    rows = [_row(turbine_id, record) for record in records]
    for start in by_start:
        of_day = RecordRow.start_s.between(start, start + DAY_SECONDS - 1)
        db.session.connection().execute(delete(RecordRow).where(RecordRow.turbine_id == turbine_id, of_day))
    insert_rows(RecordRow, rows)
    upsert(
        DayRow,
        [
            {
                "turbine_id": turbine_id,
                "day": day,
                "records_key": key,
                "signals_key": (signals_keys or keys)[day],
                **_summary(by_start[day_start_s(day)]),
            }
            for day, key in keys.items()
        ],
    )
    MONTHLY_RECORDS.renew(turbine_id, keys)


def _row(turbine_id: int, record: Record) -> dict[str, Any]:
    packed = np.asarray(record.statistics, "<f4").tobytes()
    while packed.endswith(_NO_QUANTITY):
        packed = packed[:-_QUANTITY_BYTES]
    return {
        "turbine_id": turbine_id,
        "start_s": record.start_s,
        "state": str(record.state),
        "contents": int(record.contents),
        "coverage": record.coverage,
        "statistics": packed,
        "flags": list(record.flags) or None,
        "clock_offsets_s": dict(record.clock_offsets_s) or None,
        "key": record.key,
    }


def _summary(records: Sequence[Record]) -> dict[str, Any]:
    contents = np.array([int(record.contents) for record in records], np.int64)
    causes = Counter(cause for record in records for cause in {flag["cause"] for flag in record.flags})
    return {
        "contents": int(np.bitwise_or.reduce(contents)),
        "records": len(records),
        "fast_records": int(np.count_nonzero(contents & int(FAST))),
        "flagged_records": sum(bool(record.flags) for record in records),
        "flag_counts": dict(sorted(causes.items())) or None,
        "last_start_s": max((record.start_s for record in records), default=None),
    }


def _unpacked(packed: Sequence[bytes]) -> Floats:
    whole = b"".join([item + _NOTHING[len(item) :] for item in packed])
    return np.frombuffer(whole, "<f4").reshape(len(packed), len(STORED_QUANTITIES), len(STATISTICS))
