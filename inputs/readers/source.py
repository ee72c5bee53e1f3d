"""What each format's reader provides: named columns, in batches, not yet interpreted."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from inputs.readers.options import DecimalMark, setting
from inputs.units import is_unit
from models.errors import InputError

BATCH_VALUES = 2_000_000
_BRACKETED_UNIT = re.compile(r"(.*?[^\s_])[\s_]*(?:\[([^\[\]]*)\]|[(（]([^()（）]*)[)）])")
_TRAILING_UNIT = re.compile(r"(.*?\S)(?:,| in| /) (\S+)")
_LONGEST_HEADING = 300
Part = TypeVar("Part")


@dataclass(frozen=True)
class Column:
    name: str  # as the file has it, so with the unit if that is part of the heading
    unit: str | None = None
    clock: int | None = None  # the column that holds its times, in a format that says so
    aliases: tuple[str, ...] = ()  # other names by which it may be asked for
    refusal: str | None = None  # why its numbers cannot be used


@dataclass(frozen=True)
class Batch:
    """Consecutive rows of the columns asked for, as numbers, times or text."""

    arrays: Sequence[pa.Array]
    place: Callable[[int], str]  # where a row of this batch is in the file, for messages


@dataclass
class Remarks:
    """What was noticed about a file. It grows while the file is read."""

    notes: list[str] = field(default_factory=list)
    truncated: bool = False

    def add(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def cut_short(self, note: str = "The file is cut short; what was complete has been read.") -> None:
        self.truncated = True
        self.add(note)


@dataclass(frozen=True)
class Source:
    format: str
    columns: tuple[Column, ...]
    batches: Callable[[Sequence[int]], Iterator[Batch]]
    head: Sequence[pa.Array]  # the first rows of every column, to tell what each one holds
    remarks: Remarks = field(default_factory=Remarks)
    timezone: str | None = None
    turbine: str | None = None  # where the header names it
    decimal: DecimalMark | None = "point"  # None where only the numbers themselves can tell
    missing_values: tuple[str, ...] = ()  # the codes that the format itself defines
    code_page: str | None = None  # set if it was guessed
    unread: str = ""  # what else the file holds, to tell whoever misses a column


def split_unit(heading: str) -> tuple[str, str | None]:
    """'Power (kW)' is the name 'Power' and the unit 'kW'."""
    if len(heading) > _LONGEST_HEADING:
        return heading, None
    if found := _BRACKETED_UNIT.fullmatch(heading):
        return found[1], clean_unit(found[2] or found[3] or "")
    if (found := _TRAILING_UNIT.fullmatch(heading)) and is_unit(found[2]):
        return found[1], found[2]
    return heading, None


def clean_unit(text: str) -> str | None:
    unit = text.strip()
    if unit[:1] + unit[-1:] in ("()", "[]"):
        unit = unit[1:-1].strip()
    return None if unit in ("", "-") else unit


def column_from(heading: str, unit: str | None = None) -> Column:
    name = " ".join(heading.replace("\ufeff", "").replace("\u200b", "").split())
    return Column(name, clean_unit(unit or "") or split_unit(name)[1])


def numbered_rows(first: int) -> Callable[[int], str]:
    return lambda row: f"row {first + row + 1}"


def sliced_source(
    format: str, columns: Sequence[Column], rows: int, read: Callable[[int, int, int], Any], **details: Any
) -> Source:
    """A source whose `read(column, start, stop)` gives any run of rows of any column."""

    def array(column: int, start: int, stop: int) -> pa.Array:
        return _as_array(read(column, start, stop))

    def batches(indices: Sequence[int]) -> Iterator[Batch]:
        step = max(1, BATCH_VALUES // max(len(indices), 4))
        for start in range(0, rows, step):
            yield Batch([array(index, start, min(start + step, rows)) for index in indices], numbered_rows(start))

    head = [array(index, 0, min(rows, 200)) for index in range(len(columns))]
    return Source(format, tuple(columns), batches, head, **details)


@dataclass(frozen=True)
class Series:
    """A column of a format in which columns differ in length."""

    column: Column
    length: int
    read: Callable[[int, int], Any]  # from a start to a stop within its length

    @staticmethod
    def of(column: Column, values: Any) -> "Series":
        return Series(column, len(values), lambda start, stop: values[start:stop])


def source_of_clocks(format: str, groups: Sequence[tuple[Series | None, Sequence[Series]]], **details: Any) -> Source:
    """A source from groups of channels, each with its own times. Only a single group may have none."""
    series: list[Series] = []
    for clock, channels in groups:
        index = len(series) + len(channels) if clock else None
        series += [replace(channel, column=replace(channel.column, clock=index)) for channel in channels]
        series += [clock] if clock else []

    def read(column: int, start: int, stop: int) -> pa.Array:
        own = series[column]
        values = _as_array(own.read(min(start, own.length), min(stop, own.length)))
        return pa.concat_arrays([values, pa.nulls(stop - start - len(values), values.type)])

    return sliced_source(format, [one.column for one in series], max(one.length for one in series), read, **details)


def _as_array(values: Any) -> pa.Array:
    if isinstance(values, np.ndarray):
        return pa.array(np.ascontiguousarray(values, values.dtype.newbyteorder("=")))
    return values


def choose_part(parts: Mapping[str, Part], wanted: str | None, what: str) -> Part:
    """The one table that is meant, of a file that can hold several."""
    if not parts:
        raise InputError("holds no table of numbers.")
    if len(parts) == 1 and wanted is None:
        return next(iter(parts.values()))
    for name, part in parts.items():
        if wanted is not None and name.strip().casefold() == wanted.strip().casefold():
            return part
    names = ", ".join(f"'{name}'" for name in list(parts)[:20])
    problem = f"holds more than one {what}" if wanted is None else f"holds no {what} named '{wanted}'"
    raise InputError(f"{problem}. Choose from {names} with {setting('sheet')}.")


class CellError(InputError):
    """One cell cannot be read. Whoever knows the batch adds the place."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row
