"""Sample files: a source's columns in inside units, sorted by its logger's clock."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from sqlalchemy import select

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


@dataclass(frozen=True)
class Samples:
    time_ns: Ints
    values: Mapping[str, Floats]  # by the layout's channel names
    suspect_time: Bools  # rows whose time the file leaves open, as in the repeated autumn hour
    lacking: Mapping[str, Bools] = field(default_factory=dict)  # for the channels that only some of the files have

    def lacks(self, name: str) -> Bools:
        """The rows from a file that has no such column."""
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
    turbine_id: int, layouts: Sequence[str], first_ns: int = -_EVER, last_ns: int = _EVER
) -> dict[str, Samples]:
    """By layout, for those that have any. Where sources overlap, the one imported later wins."""
    query = (
        select(SourceRow.layout, SampleFileRow.file)
        .join_from(SampleFileRow, SourceRow)
        .where(SampleFileRow.turbine_id == turbine_id, SourceRow.layout.in_(layouts))
        .where(SampleFileRow.last_ns >= first_ns, SampleFileRow.first_ns < last_ns)
        .order_by(SourceRow.import_id, SampleFileRow.source_id, SampleFileRow.id)
    )
    parts = defaultdict(list)
    for layout, file in db.session.execute(query).all():
        part = _read_file(file, first_ns, last_ns)
        if part.time_ns.size:
            parts[layout].append(part)
    return {layout: merged(found) for layout, found in sorted(parts.items())}


def covered_starts(turbine_id: int, layouts: Sequence[str], first_s: int, last_s: int) -> list[int]:
    """The starts of the records in that span that some file of those layouts reaches into."""
    query = (
        select(SampleFileRow.first_ns, SampleFileRow.last_ns)
        .join_from(SampleFileRow, SourceRow)
        .where(SampleFileRow.turbine_id == turbine_id, SourceRow.layout.in_(layouts))
        .where(SampleFileRow.last_ns >= first_s * NANOSECONDS, SampleFileRow.first_ns < last_s * NANOSECONDS)
    )
    starts: set[int] = set()
    for file_first, file_last in db.session.execute(query):
        begin = max(file_first // NANOSECONDS // RECORD_SECONDS * RECORD_SECONDS, first_s)
        starts.update(range(begin, min(file_last // NANOSECONDS + 1, last_s), RECORD_SECONDS))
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


def merged(parts: Sequence[Samples]) -> Samples:
    """In time order, with the last of the rows that share a time."""
    whole = parts[0]
    if len(parts) > 1:
        names = dict.fromkeys(name for part in parts for name in part.values)
        patchy = [name for name in names if any(name not in part.values for part in parts)]
        whole = Samples(
            np.concatenate([part.time_ns for part in parts]),
            {name: np.concatenate([_column(part, name) for part in parts]) for name in names},
            np.concatenate([part.suspect_time for part in parts]),
            {name: np.concatenate([part.lacks(name) for part in parts]) for name in patchy},
        )
    if (whole.time_ns[1:] > whole.time_ns[:-1]).all():
        return whole
    order = np.argsort(whole.time_ns, kind="stable")
    return whole.take(order[np.append(np.diff(whole.time_ns[order]) > 0, True)])


def _column(part: Samples, name: str) -> Floats:
    return part.values[name] if name in part.values else np.full(part.time_ns.size, np.nan, np.float32)


def _read_file(name: str, first_ns: int, last_ns: int) -> Samples:
    with current_home().files.open(name) as stream:
        file = pq.ParquetFile(stream)
        if (found := file.metadata.metadata.get(_FORMAT_KEY)) != SAMPLES_FORMAT:
            raise InputError(f"The samples in {name} have format {found!r}, which needs a newer Mudline.")
        spans = (file.metadata.row_group(group).column(0).statistics for group in range(file.num_row_groups))
        groups = [group for group, span in enumerate(spans) if span.max >= first_ns and span.min < last_ns]
        table = file.read_row_groups(groups, use_threads=False)
    values = {name.removeprefix(_CHANNEL): table[name].to_numpy() for name in table.column_names[2:]}
    return Samples(table["time_ns"].to_numpy(), values, table["suspect_time"].to_numpy()).between(first_ns, last_ns)
