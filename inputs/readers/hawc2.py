"""HAWC2's results: a .sel file that describes a .dat file, which is text or scaled 16-bit integers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from inputs.readers.binary import read_rows
from inputs.readers.limits import MAX_COLUMNS, MB
from inputs.readers.options import ReadOptions
from inputs.readers.source import Column, Remarks, Source, clean_unit, sliced_source
from inputs.readers.text import open_text
from models.arrays import Floats
from models.errors import InputError

_SIZES = re.compile(r"Scans\s+Channels[^\n]*\n\s*(\d{1,10})\s+(\d{1,6})\s+(\S+)\s+(ASCII|BINARY)", re.IGNORECASE)
_NAME, _UNIT, _DESCRIPTION = slice(12, 43), slice(43, 54), slice(54, None)  # a channel's line has fixed widths


def description_of(path: Path, start: bytes) -> Path | None:
    """The .sel file, if this is one or is the .dat file beside one."""
    if _is_description(start):
        return path
    beside = path.with_suffix(".SEL" if path.suffix == ".DAT" else ".sel")
    if path.suffix.lower() == ".dat" and beside.is_file():
        with beside.open("rb") as file:
            return beside if _is_description(file.read(len(start) + 512)) else None
    return None


def _is_description(start: bytes) -> bool:
    return bool(re.match(rb"\s*_{40,}\s+Version ID", start))


def hawc2_columns(headings: Sequence[Sequence[str]], first_number: int = 1) -> list[Column]:
    """From each channel's name, unit and description. Names repeat, so its number or description also finds it."""
    counts = Counter(name for name, _, _ in headings)
    return [
        Column(
            name if name and counts[name] == 1 else f"{name} #{number}".strip(),
            clean_unit(unit),
            aliases=(name, str(number), f"{name} #{number}", description, f"{name} {description}"),
        )
        for number, (name, unit, description) in enumerate(headings, first_number)
    ]


def open_hawc2(description: Path, options: ReadOptions) -> Source:
    with description.open(encoding="latin-1") as file:
        text = file.read(4 * MB)
    damaged = InputError(f"is a HAWC2 result whose description, {description.name}, is damaged. Run it again.")
    if not (sizes := _SIZES.search(text)) or not 0 < int(sizes[2]) <= MAX_COLUMNS:
        raise damaged
    scans, count = int(sizes[1]), int(sizes[2])
    listed, _, factors = text[sizes.end() :].partition("Scale factors:")
    lines = [line for line in listed.split("\n") if re.match(r"\s*\d+\s", line)]
    if [line.split()[0] for line in lines] != [str(number + 1) for number in range(count)]:
        raise damaged
    columns = hawc2_columns([[" ".join(line[part].split()) for part in (_NAME, _UNIT, _DESCRIPTION)] for line in lines])
    data = description.with_suffix(".DAT" if description.suffix == ".SEL" else ".dat")
    if not data.is_file():
        raise InputError(f"describes a HAWC2 result, whose numbers are in {data.name}. Put that file beside it.")
    if sizes[4].upper() == "ASCII":
        source = open_text(lambda: data.open("rb"), options, Remarks())
        if len(source.columns) != count:
            raise InputError(f"has {len(source.columns)} columns, but {description.name} describes {count}.")
        source.remarks.notes.clear()  # that it has no column names
        return replace(source, format="HAWC2 text", columns=tuple(columns), decimal="point")
    try:
        duration_s, scales = float(sizes[3]), [float(factor) for factor in factors.split()]
    except ValueError:
        raise damaged from None
    if len(scales) != count or not np.isfinite([duration_s, *scales]).all() or duration_s <= 0:
        raise damaged
    if (size := data.stat().st_size) != 2 * scans * count or not scans:
        raise InputError(f"is a HAWC2 result of {size} bytes, but {description.name} describes {2 * scans * count}.")
    return _binary(data, columns, scans, duration_s, scales)


def _binary(data: Path, columns: Sequence[Column], scans: int, duration_s: float, scales: Sequence[float]) -> Source:
    def stored(column: int, start: int, stop: int) -> Floats:
        with np.errstate(over="ignore"):
            return read_rows(data, 2 * scans * column, "<i2", start, stop) * scales[column]

    # Sixteen bits are too coarse for the time, which advances evenly.
    clock = next((index for index, column in enumerate(columns) if column.aliases[0] == "Time"), None)
    step_s = duration_s / scans
    first_s = step_s
    if clock is not None:
        first_s, last_s = (float(stored(clock, row, row + 1)[0]) for row in (0, scans - 1))
        if scans > 1 and abs(last_s - first_s - (scans - 1) * step_s) > 2 * abs(scales[clock]):
            step_s = (last_s - first_s) / (scans - 1)
        if not 1e-9 < step_s < 1e9 or not abs(first_s) < 1e12:
            raise InputError("is a HAWC2 result whose time does not advance. Run it again.")
        some = stored(clock, 0, min(scans, 1000))  # their rounding averages out
        first_s = round(float(np.mean(some / step_s - np.arange(some.size)))) * step_s
    else:
        clock, columns = len(columns), [*columns, Column("Time", "s")]

    def read(column: int, start: int, stop: int) -> Floats:
        if column == clock:
            return np.round(first_s + step_s * np.arange(start, stop), 9)
        return stored(column, start, stop)

    return sliced_source("HAWC2 binary", columns, scans, read)
