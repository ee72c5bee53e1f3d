"""The stored form of a day's cycles and residues: Parquet, with one row for each record and location."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from models.errors import InputError
from models.fatigue.counting import HEADINGS_DEG, RANGE_BINS, CountedMoment, HeadingCycles

FORMAT = b"1"
_FORMAT_KEY = b"mudline_cycles_format"
_SHAPE = (HEADINGS_DEG.size, RANGE_BINS)
_SCALARS = {
    "coverage": pa.float32(),
    "low_factor": pa.float32(),
    "high_factor": pa.float32(),
    "heading_known": pa.bool_(),
    "side_side_known": pa.bool_(),
}


def encode_cycles(counted: Mapping[tuple[int, str], CountedMoment]) -> bytes:
    """Keys are (the record's slot in its day, location). Entries without cycles are left out."""
    rows = {key: moment.cycles for key, moment in sorted(counted.items()) if moment.cycles is not None}
    records = list(rows.values())
    largest = [record.ranges.max() or 1.0 for record in records]
    columns = {
        "slot": pa.array([slot for slot, _ in rows], pa.uint8()),
        "location": pa.array([location for _, location in rows], pa.string()),
        **{name: pa.array([getattr(record, name) for record in records], kind) for name, kind in _SCALARS.items()},
        "largest_range_nm": pa.array(largest, pa.float64()),
        "relative_ranges": _lists([r.ranges.ravel() / top for r, top in zip(records, largest, strict=True)], "f2"),
        "counts": _lists([record.counts.ravel() for record in records], "i4"),
        "residue_lengths": _lists([np.array([part.size for part in record.residues]) for record in records], "i4"),
        "residues_nm": _lists([np.concatenate(record.residues) for record in records], "f4"),
    }
    sink = pa.BufferOutputStream()
    pq.write_table(
        pa.table(columns, metadata={_FORMAT_KEY: FORMAT}),
        sink,
        compression="zstd",
        use_dictionary=["location", "counts.list.element", "residue_lengths.list.element"],
        use_byte_stream_split=["relative_ranges.list.element", "residues_nm.list.element"],
        write_statistics=False,
    )
    return bytes(sink.getvalue())


def decode_cycles(data: bytes) -> dict[tuple[int, str], HeadingCycles]:
    table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    found = (table.schema.metadata or {}).get(_FORMAT_KEY, b"none")
    if found != FORMAT:
        raise InputError(
            f"Stored cycles have format {found.decode()}, which this version cannot read. Upgrade Mudline."
        )
    counts = _flat(table, "counts").reshape(-1, *_SHAPE)
    ranges = _flat(table, "relative_ranges").reshape(-1, *_SHAPE) * table["largest_range_nm"].to_numpy()[:, None, None]
    points, ends = _flat(table, "residues_nm"), np.cumsum(_flat(table, "residue_lengths")).tolist()
    residues = [points[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    headings = _SHAPE[0]
    return {
        (row.pop("slot"), row.pop("location")): HeadingCycles(
            counts[i], ranges[i], tuple(residues[i * headings : (i + 1) * headings]), **row
        )
        for i, row in enumerate(table.select(["slot", "location", *_SCALARS]).to_pylist())
    }


def _lists(rows: list[np.ndarray], dtype: str) -> pa.ListArray:
    offsets = np.cumsum([0, *(row.size for row in rows)], dtype=np.int32)
    return pa.ListArray.from_arrays(offsets, np.concatenate([np.empty(0), *rows]).astype(dtype))


def _flat(table: pa.Table, column: str) -> np.ndarray:
    return table[column].combine_chunks().flatten().to_numpy()
