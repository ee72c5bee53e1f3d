"""Gantner's Universal Data Bin File, version 1.07."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from inputs.readers.binary import Fields, read_rows, serial_day_times
from inputs.readers.source import Column, Remarks, Source, column_from, sliced_source
from models.errors import InputError

_VERSION = 107
_TYPES = dict(enumerate(("u1", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "u1", "u2", "u4", "f8", "i8", "u8", "u8"), 1))
_INTEGER_TYPES = (2, 3, 4, 5, 6, 7, 13, 14)  # these hold fixed-point numbers
_LOGGED_DIRECTIONS = (0, 2)  # input, and input-output


def is_udbf(start: bytes) -> bool:
    return start[5:].startswith(b"UniversalDataBinFile")


def open_udbf(path: Path) -> Source:
    with path.open("rb") as file:
        order = "<" if file.read(1) == b"\0" else ">"
        fields = Fields(file, "Gantner UDBF", order)
        if (version := fields.numbers("BH")[1]) != _VERSION:
            raise InputError(f"is UDBF {version / 100:.2f}, and Mudline reads 1.07. Export it as that or as CSV.")
        fields.counted_text()
        checksum_bytes = 4 if fields.number("B") else 0
        fields.take(fields.number("H"))
        day_factor, time_type, second_factor, start, rate_hz = fields.numbers("dHddd")
        variables = [_variable(fields) for _ in range(fields.channel_count("H"))]
        logged = [variable for variable in variables if variable]
        if not logged or time_type > len(_TYPES) or not (time_type or rate_hz > 0):
            raise fields.damaged("it has no channels or no time")
        data_at = -(-(fields.position + 8) // 16) * 16  # at least 8 stars, up to a multiple of 16
    stored = [("time", order + _TYPES[time_type])] if time_type else []
    row = np.dtype(stored + [(str(n), order + kind) for n, (_, kind, _) in enumerate(logged, 1)])
    rows, left_over = divmod(max(0, fields.size - data_at), row.itemsize)
    remarks = Remarks()
    if left_over not in (0, checksum_bytes):
        remarks.cut_short()
    block = lru_cache(maxsize=1)(lambda first, stop: read_rows(path, data_at, row, first, stop))

    def read(column: int, first: int, stop: int) -> np.ndarray:
        with np.errstate(all="ignore"):
            if column > 0:
                return block(first, stop)[str(column)].astype(float) * logged[column - 1][2]
            seconds = block(first, stop)["time"] * second_factor if time_type else np.arange(first, stop) / rate_hz
            return serial_day_times(start * day_factor, seconds.astype(float))

    columns = [Column("time"), *(column for column, _, _ in logged)]
    return sliced_source("Gantner UDBF", columns, rows, read, remarks=remarks)


def _variable(fields: Fields) -> tuple[Column, str, float] | None:
    """Its column, its stored type and its scale, or None if it is not logged."""
    name = fields.counted_text()
    direction, kind, _, decimals = fields.numbers("4H")
    unit = fields.counted_text()
    fields.take(fields.number("H"))
    if direction not in _LOGGED_DIRECTIONS:
        return None
    if kind not in _TYPES:
        raise fields.damaged(f"channel '{name[:40]}' has the unknown type {kind}")
    return column_from(name, unit), _TYPES[kind], 10.0**-decimals if kind in _INTEGER_TYPES else 1.0
