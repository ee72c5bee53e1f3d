"""The binary output of FAST and OpenFAST (.outb)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from inputs.readers.binary import Fields, read_rows
from inputs.readers.source import Column, Remarks, Source, column_from, sliced_source
from models.arrays import Floats

_WITH_TIME, _UNSCALED, _WITH_NAME_LENGTH = 1, 3, 4


def is_outb(start: bytes) -> bool:
    return start[:2] in (b"\1\0", b"\2\0", b"\3\0", b"\4\0")


def fast_columns(columns: Sequence[Column]) -> tuple[Column, ...]:
    """An output list may name a channel twice, and both columns then hold the same. One it does not know is zeros."""
    seen: Counter[str] = Counter()
    named = []
    for column in columns:
        seen[column.name.casefold()] += 1
        if (count := seen[column.name.casefold()]) > 1:
            column = replace(column, name=f"{column.name} #{count}")
        if (column.unit or "").upper() == "INVALID":
            column = replace(column, refusal="is marked INVALID: OpenFAST did not compute it. Check its output list.")
        named.append(column)
    return tuple(named)


def open_outb(path: Path) -> Source:
    with path.open("rb") as file:
        fields = Fields(file, "OpenFAST")
        variant = fields.number("h")
        name_length = fields.number("h") if variant == _WITH_NAME_LENGTH else 10
        count = fields.channel_count("i")
        stated_rows, time_a, time_b = fields.numbers("Idd")
        scaled = variant != _UNSCALED
        slopes, offsets = (fields.numbers(f"{count}f") if scaled else (plain,) * count for plain in (1.0, 0.0))
        fields.counted_text("i")
        names, units = ([fields.text(name_length) for _ in range(count + 1)] for _ in range(2))
        time_at = fields.position
        data_at = time_at + (4 * stated_rows if variant == _WITH_TIME else 0)
        row = np.dtype(("<i2" if scaled else "<f8", (count,)))
        rows = max(0, min(stated_rows, (fields.size - data_at) // row.itemsize))
        if 0 in slopes or not np.isfinite([time_a, time_b]).all() or (time_a if variant == _WITH_TIME else time_b) <= 0:
            raise fields.damaged("its time step or a scale is impossible")
    remarks = Remarks()
    if rows < stated_rows:
        remarks.cut_short()
    block = lru_cache(maxsize=1)(lambda start, stop: read_rows(path, data_at, row, start, stop))

    def read(column: int, start: int, stop: int) -> Floats:
        with np.errstate(all="ignore"):
            if column > 0:
                return (block(start, stop)[:, column - 1].astype(float) - offsets[column - 1]) / slopes[column - 1]
            if variant == _WITH_TIME:
                return (read_rows(path, time_at, "<i4", start, stop) - time_b) / time_a
            # FAST works out the step in single precision: 0.10000000149 means 0.1.
            return np.round(time_a + float(f"{time_b:.7g}") * np.arange(start, stop), 9)

    return sliced_source(
        "OpenFAST binary", fast_columns(list(map(column_from, names, units))), rows, read, remarks=remarks
    )
