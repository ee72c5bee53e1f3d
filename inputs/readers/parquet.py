"""Parquet files."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from inputs.readers.source import BATCH_VALUES, Batch, Source, column_from, numbered_rows


def open_parquet(path: Path) -> Source:
    with pq.ParquetFile(path) as file:
        fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
    names = [field.name for field in fields]

    def batches(indices: Sequence[int], rows: int | None = None) -> Iterator[Batch]:
        wanted = list(dict.fromkeys(names[index] for index in indices))
        first = 0
        with pq.ParquetFile(path, buffer_size=256 * 1024, pre_buffer=False) as file:
            size = rows or max(1, BATCH_VALUES // max(len(wanted), 4))
            for batch in file.iter_batches(size, columns=wanted, use_threads=False):
                arrays = dict(zip(batch.schema.names, batch.columns, strict=True))
                yield Batch([_plain(arrays[names[index]]) for index in indices], numbered_rows(first))
                first += batch.num_rows

    head = next(batches(range(len(fields)), 200), None) if fields else None
    columns = tuple(column_from(field.name, _unit(field)) for field in fields)
    arrays = head.arrays if head else [_plain(pa.array([], field.type)) for field in fields]
    return Source("Parquet", columns, batches, arrays, decimal=None)


def _unit(field: pa.Field) -> str | None:
    metadata = field.metadata or {}
    unit = metadata.get(b"unit") or metadata.get(b"units")
    return unit.decode(errors="replace") if unit else None


def _plain(array: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_large_string(array.type) or pa.types.is_string_view(array.type):
        array = array.cast(pa.string())
    elif pa.types.is_decimal(array.type) or pa.types.is_null(array.type) or pa.types.is_float16(array.type):
        array = array.cast(pa.float64())
    array.validate(full=True)
    return array
