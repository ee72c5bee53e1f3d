"""Sample files: a source's columns in inside units, sorted by its logger's clock."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from sqlalchemy import Select, select

from models.arrays import Bools, Floats, Ints
from models.errors import InputError
from models.signals.record import RECORD_SECONDS
from store.home.database import db
from store.home.installation import current_home
from store.home.keys import key_of
from store.home.tables.sources import SampleFileRow, SourceRow

SAMPLES_FORMAT = b"1"
NANOSECONDS = 10**9
_FORMAT_KEY = b"mudline_samples_format"
_CHANNEL = "channel:"  # keeps users' column names apart from ours
_ROW_GROUP = 32_768
_EVER = 2**62
# A stored NaN is a row in which a channel was not read. A reading that failed is stored as one of these:
SENTINEL = -np.inf  # a logger's code for a missing value
BAD_READING = np.inf  # by its quality code, or a historian's word such as I/O Timeout


@dataclass(frozen=True)
class Samples:
    time_ns: Ints
    values: Mapping[str, Floats]  # by the layout's channel names
    suspect_time: Bools  # rows whose time the file leaves open, as in the repeated autumn hour
    lacking: Mapping[str, Bools] = field(default_factory=dict)  # for the channels that only some of the files have

    def lacks(self, name: str) -> Bools:
        """The rows at times for which no file has such a column."""
        return self.lacking[name] if name in self.lacking else np.full(self.time_ns.size, name not in self.values)

    def take(self, rows: Ints | Bools | slice) -> "Samples":
        values = {name: column[rows] for name, column in self.values.items()}
        lacking = {name: mask[rows] for name, mask in self.lacking.items()}
        return Samples(self.time_ns[rows], values, self.suspect_time[rows], lacking)

    def between(self, first_ns: int, last_ns: int) -> "Samples":
        return self.take(slice(*np.searchsorted(self.time_ns, [first_ns, last_ns])))


@dataclass(frozen=True)
class SampleFile:
    file: str
    first_ns: int
    last_ns: int


@dataclass(frozen=True)
class SampleSource:
    """What a sample file holds, and the seconds in which its first and last rows lie."""

    layout: str
    content: str  # the digest of the user's file, and the key of how it was read
    first_s: int
    last_s: int


def write_samples(turbine_id: int, samples: Samples) -> SampleFile:
    """The samples must be sorted and not empty."""
    columns = {
        _CHANNEL + name: pa.array(values.astype(np.float32, copy=False)) for name, values in samples.values.items()
    }
    table = pa.table(
        {"time_ns": samples.time_ns, "suspect_time": samples.suspect_time, **columns},
        metadata={_FORMAT_KEY: SAMPLES_FORMAT},
    )
    # Rounded SCADA values repeat, and so suit a dictionary; a monitoring logger's do not.
    repeating = [_CHANNEL + name for name, values in samples.values.items() if np.unique(values[:4096]).size < 1500]
    encodings = {name: "BYTE_STREAM_SPLIT" for name in columns if name not in repeating}
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        compression="zstd",
        row_group_size=_ROW_GROUP,
        use_dictionary=repeating,
        column_encoding=encodings | {"time_ns": "DELTA_BINARY_PACKED"},
        write_statistics=["time_ns"],
    )
    month = np.datetime64(int(samples.time_ns[0]), "ns").astype("datetime64[M]")
    name = current_home().files.add(f"samples/{turbine_id}/{month}", ".parquet", sink.getvalue())
    return SampleFile(name, int(samples.time_ns[0]), int(samples.time_ns[-1]))


def read_samples(
    turbine_id: int,
    layouts: Sequence[str],
    first_ns: int = -_EVER,
    last_ns: int = _EVER,
    channels: Collection[str] | None = None,
) -> dict[str, Samples]:
    """By layout, for those that have any. Where sources overlap, the readings imported later win."""
    query = (
        select(SourceRow.layout, SampleFileRow.file)
        .join_from(SampleFileRow, SourceRow)
        .where(SampleFileRow.turbine_id == turbine_id, SourceRow.layout.in_(layouts))
        .where(SampleFileRow.last_ns >= first_ns, SampleFileRow.first_ns < last_ns)
        .order_by(SourceRow.import_id, SampleFileRow.source_id, SampleFileRow.id)
    )
    parts = defaultdict(list)
    for layout, file in db.session.execute(query).all():
        part = read_sample_file(file, first_ns, last_ns, channels)
        if part.time_ns.size:
            parts[layout].append(part)
    return {layout: merged(found) for layout, found in sorted(parts.items())}


def sample_sources(turbine_id: int, layouts: Sequence[str], first_s: int, last_s: int) -> list[SampleSource]:
    """The files of those layouts that reach into that span, in the order in which their readings win."""
    columns = SourceRow.layout, SourceRow.digest + SourceRow.reading_key, SampleFileRow.first_ns, SampleFileRow.last_ns
    query = (
        select(*columns)
        .join_from(SampleFileRow, SourceRow)
        .where(SampleFileRow.turbine_id == turbine_id, SourceRow.layout.in_(layouts))
        .where(SampleFileRow.last_ns >= first_s * NANOSECONDS, SampleFileRow.first_ns < last_s * NANOSECONDS)
        .order_by(SourceRow.import_id, SampleFileRow.source_id, SampleFileRow.id)
    )
    return [
        SampleSource(layout, content, first_ns // NANOSECONDS, last_ns // NANOSECONDS)
        for layout, content, first_ns, last_ns in db.session.execute(query)
    ]


def covered_starts(turbine_id: int, layouts: Sequence[str], first_s: int, last_s: int) -> list[int]:
    """The starts of the records in that span that some file of those layouts reaches into."""
    starts: set[int] = set()
    for source in sample_sources(turbine_id, layouts, first_s, last_s):
        begin = max(source.first_s // RECORD_SECONDS * RECORD_SECONDS, first_s)
        starts.update(range(begin, min(source.last_s + 1, last_s), RECORD_SECONDS))
    return sorted(starts)


def samples_key(turbine_id: int, layouts: Sequence[str], first_ns: int = -_EVER, last_ns: int = _EVER) -> str | None:
    """Changes whenever the turbine's samples in those layouts and that span do. None where it has none."""
    in_span = select(SampleFileRow.source_id).filter_by(turbine_id=turbine_id)
    in_span = in_span.where(SampleFileRow.last_ns >= first_ns, SampleFileRow.first_ns < last_ns)
    query = select(SourceRow.digest, SourceRow.reading_key).filter_by(turbine_id=turbine_id, status="accepted")
    sources = db.session.execute(
        query.where(SourceRow.layout.in_(layouts), SourceRow.id.in_(in_span)).order_by(SourceRow.id)
    ).all()
    return key_of([tuple(source) for source in sources]) if sources else None


def readings_before(
    turbine_id: int, layout: str, names: Collection[str], at_ns: int, most_ns: int, longest_break_ns: int
) -> list[Samples]:
    """The last reading of each of these channels, from at most `most_ns` back and not across a longer break."""
    files = _files(turbine_id, layout, at_ns - most_ns, at_ns).order_by(SampleFileRow.last_ns.desc())
    found: dict[str, tuple[int, float]] = {}
    reached_ns = at_ns
    for file, first_ns, last_ns in db.session.execute(files).all():
        settled = all(name in found and found[name][0] >= last_ns for name in names)
        if settled or reached_ns - last_ns > longest_break_ns:
            break
        ends = _last_readings(file) if last_ns < at_ns else _ends(read_sample_file(file, -_EVER, at_ns), -1)
        found |= {name: max(ends[name], found.get(name, ends[name])) for name in names if name in ends}
        reached_ns = min(reached_ns, first_ns)
    return _as_rows(found)


def readings_after(turbine_id: int, layout: str, names: Collection[str], at_ns: int, most_ns: int) -> list[Samples]:
    """The first reading of each of these channels, from at most `most_ns` ahead."""
    files = _files(turbine_id, layout, at_ns, at_ns + most_ns).order_by(SampleFileRow.first_ns)
    found: dict[str, tuple[int, float]] = {}
    for file, first_ns, _ in db.session.execute(files).all():
        if all(name in found and found[name][0] <= first_ns for name in names):
            break
        ends = _ends(read_sample_file(file, at_ns, _EVER), 0)
        found |= {name: min(ends[name], found.get(name, ends[name])) for name in names if name in ends}
    return _as_rows(found)


def _files(turbine_id: int, layout: str, first_ns: int, last_ns: int) -> Select[str, int, int]:
    return (
        select(SampleFileRow.file, SampleFileRow.first_ns, SampleFileRow.last_ns)
        .join_from(SampleFileRow, SourceRow)
        .where(SampleFileRow.turbine_id == turbine_id, SourceRow.layout == layout)
        .where(SampleFileRow.last_ns >= first_ns, SampleFileRow.first_ns < last_ns)
    )


@lru_cache(maxsize=5000)  # a stored file never changes
def _last_readings(file: str) -> dict[str, tuple[int, float]]:
    return _ends(read_sample_file(file, -_EVER, _EVER), -1)


def _ends(samples: Samples, end: int) -> dict[str, tuple[int, float]]:
    read = {name: np.flatnonzero(~np.isnan(values) & ~samples.suspect_time) for name, values in samples.values.items()}
    return {
        name: (int(samples.time_ns[rows[end]]), float(samples.values[name][rows[end]]))
        for name, rows in read.items()
        if rows.size
    }


def _as_rows(readings: Mapping[str, tuple[int, float]]) -> list[Samples]:
    return [
        Samples(np.array([time_ns]), {name: np.array([value], np.float32)}, np.zeros(1, bool))
        for name, (time_ns, value) in readings.items()
    ]


def merged(parts: Sequence[Samples]) -> Samples:
    """In time order, with one row for each time. Of a channel's readings at the same time, the last counts."""
    if len(parts) == 1 and (parts[0].time_ns[1:] > parts[0].time_ns[:-1]).all():
        return parts[0]
    time_ns = np.concatenate([part.time_ns for part in parts])
    names = dict.fromkeys(name for part in parts for name in part.values)
    values = {name: np.concatenate([_column(part, name) for part in parts]) for name in names}
    suspect_time = np.concatenate([part.suspect_time for part in parts])
    if not (time_ns[1:] > time_ns[:-1]).all():
        time_ns, rows = np.unique(time_ns, return_inverse=True)
        values = {name: _last_in_each_row(column, rows, time_ns.size) for name, column in values.items()}
        suspect_time = np.bincount(rows, suspect_time) > 0
    patchy = [name for name in names if any(name not in part.values or name in part.lacking for part in parts)]
    return Samples(time_ns, values, suspect_time, {name: _uncovered(parts, name, time_ns) for name in patchy})


def _last_in_each_row(column: Floats, rows: Ints, count: int) -> Floats:
    read = np.flatnonzero(~np.isnan(column))
    last = np.full(count, -1)
    np.maximum.at(last, rows[read], read)
    return np.where(last < 0, np.nan, column[last]).astype(column.dtype)


def _uncovered(parts: Sequence[Samples], name: str, time_ns: Ints) -> Bools:
    lacking = np.ones(time_ns.size, bool)
    for part in parts:
        if name in part.values and part.time_ns.size:
            first, last = np.searchsorted(time_ns, [part.time_ns.min(), part.time_ns.max()])
            lacking[first : last + 1] = False
    for part in parts:
        if name in part.lacking:
            lacking[np.searchsorted(time_ns, part.time_ns[part.lacking[name]])] = True
    return lacking


def _column(part: Samples, name: str) -> Floats:
    return part.values[name] if name in part.values else np.full(part.time_ns.size, np.nan, np.float32)


def read_sample_file(name: str, first_ns: int, last_ns: int, channels: Collection[str] | None = None) -> Samples:
    """Its rows in that span, with these channels or all."""
    with current_home().files.open(name) as stream:
        file = pq.ParquetFile(stream)
        if (found := file.metadata.metadata.get(_FORMAT_KEY)) != SAMPLES_FORMAT:
            raise InputError(f"The samples in {name} have format {found!r}, which needs a newer Mudline.")
        spans = (file.metadata.row_group(group).column(0).statistics for group in range(file.num_row_groups))
        groups = [group for group, span in enumerate(spans) if span.max >= first_ns and span.min < last_ns]
        columns = None if channels is None else ["time_ns", "suspect_time", *(_CHANNEL + name for name in channels)]
        table = file.read_row_groups(groups, columns, use_threads=False)
    values = {name.removeprefix(_CHANNEL): table[name].to_numpy() for name in table.column_names[2:]}
    return Samples(table["time_ns"].to_numpy(), values, table["suspect_time"].to_numpy()).between(first_ns, last_ns)
