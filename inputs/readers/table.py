"""An open file of any format: its columns, and its rows as times and numbers."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from inputs.readers.dates import NO_TIME
from inputs.readers.encoding import other_readings
from inputs.readers.numbers import find_decimal_mark, holds_numbers, is_missing, is_text, to_floats
from inputs.readers.options import DecimalMark, ReadOptions, setting
from inputs.readers.source import Batch, CellError, Column, Source, split_unit
from inputs.readers.time_column import find_time_column
from inputs.readers.times import TimeReader, turbine_names
from inputs.suggestions import suggestion
from models.arrays import Bools, Floats
from models.errors import InputError

TimeKind: TypeAlias = Literal["timestamp", "seconds", "none"]


@dataclass(frozen=True)
class Chunk:
    """Consecutive rows, in file order. NaN marks a missing value; a sentinel such as -9999 is still a number."""

    time: np.ndarray  # int64 ns UTC, float seconds, or the row's number in a table that has no time
    values: dict[str, Floats]
    turbines: np.ndarray | None = None
    suspect_time: Bools | None = None  # rows of a repeated autumn hour that file order cannot place

    def rows_of(self, turbine: str) -> Bools:
        """Whatever the letter case, and whether or not a spreadsheet has turned turbine 01 into 1."""
        codes, names = self._turbine_codes
        return np.isin(codes, [code for code, name in enumerate(names) if same_turbine(name, turbine)])

    @cached_property
    def _turbine_codes(self) -> tuple[np.ndarray, np.ndarray]:
        return pd.factorize(np.full(len(self.time), "") if self.turbines is None else self.turbines)


def same_turbine(one: str, other: str) -> bool:
    return folded(one).lstrip("0") == folded(other).lstrip("0")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of every refusal."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        joint = ", " if str(error).startswith(("line ", "row ")) else ": "
        raise InputError(f"{path}{joint}{error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from None
    except pa.ArrowException as error:
        raise InputError(f"{path}: is damaged ({str(error)[:200]}). Export it again.") from None


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Table:
    def __init__(self, path: Path, source: Source, options: ReadOptions) -> None:
        self.path = path
        self.source = source
        self.options = options
        self.columns = source.columns
        self.turbine_index = self._find_turbine_column()
        time = find_time_column(
            source, None if options.time is None else self._index(options.time), options, self._head_numbers
        )
        self._times = TimeReader(source, time, options, self._floats, self.turbine_index) if time else None
        self.time_kind: TimeKind = "none" if time is None else "timestamp" if time.is_timestamp else "seconds"
        self.time_name = None if time is None else self.columns[time.index].name
        self._time_indices = time.indices if time else []
        self._key_indices = self._time_indices + ([] if self.turbine_index is None else [self.turbine_index])

    @property
    def notes(self) -> list[str]:
        """What the user should know about how the file was read. Complete once `chunks` is exhausted."""
        return self.source.remarks.notes

    @property
    def truncated(self) -> bool:
        return self.source.remarks.truncated

    @cached_property
    def numeric_columns(self) -> tuple[Column, ...]:
        """The columns that may be channels: not the time, the turbine or text."""
        pairs = enumerate(zip(self.columns, self.source.head, strict=True))
        return tuple(column for n, (column, head) in pairs if n not in self._key_indices and holds_numbers(head))

    def has(self, name: str) -> bool:
        return bool(self._matching(name))

    def absence(self, name: str) -> str:
        """What to say of a column that the file lacks."""
        return f"has no column '{name}'. {suggestion(name, [column.name for column in self.columns])[:600]}"

    def is_unique(self, name: str) -> bool:
        return len(self._matching(name)) == 1

    def first_values(self, name: str) -> Floats:
        """For a preview. Empty where they cannot be read."""
        with naming(self.path):
            return self._head_numbers(self._index(name))

    def likely_turbine_column(self) -> str | None:
        names = ("turbine", "windturbine", "wtg", "wt", "wea", "asset", "anlage")
        headings = {name + ending for name in names for ending in ("", "name", "id", "no", "nr", "number")}
        return next((column.name for column in self.columns if _squeezed(column.name) in headings), None)

    def turbines(self) -> list[str]:
        """All that the turbine column names. This reads the whole file."""
        if self.turbine_index is None:
            return []
        names = {name for chunk in self.chunks([]) if chunk.turbines is not None for name in set(chunk.turbines)}
        return sorted({folded(name): name for name in sorted(names, reverse=True) if name}.values())

    def column(self, name: str) -> Column:
        with naming(self.path):
            return self.columns[self._index(name)]

    def chunks(self, names: Sequence[str]) -> Iterator[Chunk]:
        """Stream these columns, keyed by the names as asked for. Rows with no time are left out."""
        with naming(self.path):
            indices = [self._index(name) for name in names]
            rows, kept, latest = 0, 0, np.nan
            for batch in self.source.batches(self._key_indices + indices or [0]):
                chunk = self._interpret(batch, names, rows, latest)
                rows += len(batch.arrays[0])
                if len(chunk.time):
                    kept, latest = kept + len(chunk.time), chunk.time[-1]
                    yield chunk
            if rows == 0:
                raise InputError("has no rows of data.")
            if kept == 0 and self.options.turbine is None:
                raise InputError(
                    f"no row has a time in column '{self.time_name}'. Name another with {setting('time')}."
                )

    def _interpret(self, batch: Batch, names: Sequence[str], first_row: int, latest: float) -> Chunk:
        with _placing(batch.place, self.time_name):
            time, keep, suspect = self._time(batch, first_row, latest)
            cells = batch.arrays[len(self._key_indices) :]
            if not keep.all():
                self._check_rows_without_time(batch.arrays[: len(self._time_indices)], cells, ~keep)
        turbines = None
        if self.turbine_index is not None:
            turbines = turbine_names(batch.arrays[len(self._key_indices) - 1])
            if self.options.turbine is not None:
                keep = keep & Chunk(time, {}, turbines).rows_of(self.options.turbine)
        rows = np.flatnonzero(keep)
        values = {}
        for name, array in zip(names, cells, strict=False):
            with _placing(lambda row: batch.place(int(rows[row]) if rows.size else 0), name):
                values[name] = self._floats(
                    array if keep.all() else array.take(rows), self.options.missing_values + self.source.missing_values
                )
        return Chunk(
            time[rows], values, None if turbines is None else turbines[rows], None if suspect is None else suspect[rows]
        )

    def _time(self, batch: Batch, first_row: int, latest: float) -> tuple[np.ndarray, Bools, Bools | None]:
        if self._times is None:
            count = len(batch.arrays[0])
            return np.arange(first_row, first_row + count, dtype=float), np.ones(count, dtype=bool), None
        if self.time_kind == "seconds":
            seconds = self._times.seconds(batch.arrays[0], latest)
            return seconds, np.isfinite(seconds), None
        time, suspect = self._times.utc(batch.arrays, first_row)
        return time, time != NO_TIME, suspect

    def _check_rows_without_time(self, times: Sequence[pa.Array], cells: Sequence[pa.Array], absent: Bools) -> None:
        """Totals, footers and repeated headings are passed over. A row of numbers with a garbled time is not."""
        rows = np.flatnonzero(absent)
        spellings = (array.take(rows).cast(pa.string()).fill_null("").to_pylist() for array in times)
        for row, *parts in zip(rows.tolist(), *spellings, strict=True):
            others = [array[row : row + 1] for array in cells]
            if not any(holds_numbers(cell) and not is_missing(str(cell[0].as_py())) for cell in others):
                continue
            if parts[0].strip()[:1].isdigit():
                raise CellError(
                    row, f"'{' '.join(parts).strip()[:40]}' is not a time. Write it like 2024-03-31 13:50:00."
                )
            self.source.remarks.add("Rows that have values but no time were left out.")

    def _floats(self, array: pa.Array, missing: Sequence[str] = ()) -> Floats:
        return to_floats(array, self._decimal if is_text(array) else "point", missing)

    def _head_numbers(self, index: int) -> Floats:
        try:
            return self._floats(self.source.head[index])
        except CellError:  # reported with its place when the rows are read
            return np.empty(0)

    @cached_property
    def _decimal(self) -> DecimalMark:
        numeric = [index for index, head in enumerate(self.source.head) if holds_numbers(head)]
        everything = (batch.arrays for batch in self.source.batches(numeric or [0]))
        head = [self.source.head[index] for index in numeric]
        return self.options.decimal or self.source.decimal or find_decimal_mark(chain([head], everything))

    def _find_turbine_column(self) -> int | None:
        if self.options.turbine_column is not None:
            return self._index(self.options.turbine_column)
        if self.options.turbine is None:
            return None
        if (name := self.likely_turbine_column()) is None:
            raise InputError(f"has no column that names the turbine. Say which it is with {setting('turbine_column')}.")
        return self._index(name)

    @cached_property
    def _by_spelling(self) -> list[dict[str, list[int]]]:
        """Column numbers by name, from the strictest way of comparing names to the most lenient."""
        lookups: list[dict[str, list[int]]] = [{}, {}, {}, {}]
        for index, column in enumerate(self.columns):
            bare = split_unit(column.name)[0]
            others = {bare, f"{bare} ({column.unit})", f"{bare} [{column.unit}]"}
            if self.source.code_page and not column.name.isascii():
                others |= other_readings(column.name, self.source.code_page) | other_readings(
                    bare, self.source.code_page
                )
            spellings = ({column.name}, {folded(column.name)}, set(map(folded, others)), set(map(_squeezed, others)))
            for lookup, keys in zip(lookups, spellings, strict=True):
                for key in keys:
                    lookup.setdefault(key, []).append(index)
        return lookups

    def _matching(self, name: str) -> list[int]:
        keys = (name.strip(), folded(name), folded(name), _squeezed(name))
        return next((lookup[key] for lookup, key in zip(self._by_spelling, keys, strict=True) if key in lookup), [])

    def _index(self, name: str) -> int:
        found = self._matching(name)
        if not found:
            raise InputError(self.absence(name))
        if len(found) > 1:
            raise InputError(f"columns {found[0] + 1} and {found[1] + 1} are both named '{name}'. Rename one of them.")
        return found[0]


def _squeezed(name: str) -> str:
    return folded(name).replace(" ", "").replace("_", "")


@contextmanager
def _placing(place: Callable[[int], str], column: str | None) -> Iterator[None]:
    try:
        yield
    except CellError as error:
        raise InputError(f"{place(error.row)}, column '{column}': {error}") from None
