"""An open file of any format: its channels, each as its own times and numbers."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pyarrow as pa

from inputs.readers.chunk import Chunk
from inputs.readers.dates import NO_TIME
from inputs.readers.long_form import TagSorter, find_long_form, is_tag
from inputs.readers.names import ColumnNames, folded, letters
from inputs.readers.numbers import disowned, find_decimal_mark, holds_numbers, is_missing, is_text, to_floats
from inputs.readers.options import DecimalMark, ReadOptions, setting
from inputs.readers.own_times import find_clocks
from inputs.readers.quality import Quality
from inputs.readers.source import CellError, Column, Source
from inputs.readers.time_column import TimeColumn
from inputs.readers.times import TimeReader, coded_texts, turbine_names
from inputs.suggestions import suggestion
from models.arrays import Bools, Floats, Ints
from models.errors import InputError

TimeKind: TypeAlias = Literal["timestamp", "seconds", "none"]
_TURBINE_HEADINGS = {
    name + ending
    for name in ("turbine", "windturbine", "wtg", "wt", "wea", "asset", "anlage")
    for ending in ("", "name", "id", "no", "nr", "number")
} | {"stationid"}


@dataclass(frozen=True)
class _Rows:
    """Those of a batch that have a time in one time column."""

    cells: Mapping[int, pa.Array]  # of the whole batch, by column
    place: Callable[[int], str]
    numbers: Ints
    time: np.ndarray
    suspect_time: Bools

    def where(self, chosen: Bools) -> "_Rows":
        return _Rows(self.cells, self.place, self.numbers[chosen], self.time[chosen], self.suspect_time[chosen])

    def column(self, index: int) -> pa.Array:
        array = self.cells[index]
        return array if len(array) == self.numbers.size else array.take(self.numbers)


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


class Table:
    """A channel is a column or, in the long form, a tag. Only `chunks`, `tags` and `turbines` read the whole file."""

    def __init__(self, path: Path, source: Source, options: ReadOptions) -> None:
        self.path = path
        self.source = source
        self.options = options
        self.columns = source.columns
        self._names = names = ColumnNames(source)
        named = None if options.time is None else names.index(options.time)
        self._clock, self._own_clocks = find_clocks(source, named, options, self._head_numbers)
        self._clocks = list[TimeColumn | None](dict.fromkeys(self._own_clocks.values())) or [self._clock]
        self.time_kind: TimeKind = "timestamp" if self._clock and self._clock.is_timestamp else "seconds"
        if self._clock is None:
            self.time_kind = "none"
        self.time_name = self._name_of(self._clock)
        self.quality = Quality(source, names, options)
        turbine_column = options.turbine_column or self.likely_turbine_column()
        turbine_index = None if turbine_column is None else names.index(turbine_column)
        times = {index for clock in (self._clock, *self._clocks) if clock for index in clock.indices}
        self._keys = times | self.quality.columns
        taken = self._keys | ({turbine_index} if turbine_index is not None else set())
        self.long_form = find_long_form(source, names, options, taken) if self._clock else None
        if options.turbine is not None and turbine_index is None and not self.long_form:
            raise InputError(f"has no column that names the turbine. Say which it is with {setting('turbine_column')}.")
        self.turbine_index = turbine_index if options.turbine_column or options.turbine or self.long_form else None
        tag_index = self.long_form.tag if self.long_form else None
        self._series_indices = [index for index in (self.turbine_index, tag_index) if index is not None]
        self._readers: dict[TimeColumn, TimeReader] = {}
        self._sorter = TagSorter((), (), None)  # of the latest reading

    @property
    def notes(self) -> list[str]:
        """What the user should know about how the file was read. Complete once `chunks` is exhausted."""
        return self.source.remarks.notes

    @property
    def truncated(self) -> bool:
        return self.source.remarks.truncated

    @property
    def has_own_times(self) -> bool:
        return len(self._clocks) > 1

    @cached_property
    def numeric_columns(self) -> tuple[Column, ...]:
        """The columns that may be channels: not a time, a quality code, the turbine, a tag or text."""
        keys = self._keys.union(self._series_indices)
        pairs = enumerate(zip(self.columns, self.source.head, strict=True))
        return tuple(column for n, (column, head) in pairs if n not in keys and holds_numbers(head))

    def first_part(self, batches: int) -> "Table":
        """The same file, cut off after so many of its batches, which hold a few megabytes each."""
        part = copy(self)
        part.source = replace(self.source, batches=lambda indices: islice(self.source.batches(indices), batches))
        part._readers = self._readers | {clock: self._reader(clock) for clock in self._clocks if clock}
        return part

    def is_tag(self, name: str) -> bool:
        """Whether this channel is looked for among the tags. If so, only reading shows that it is there."""
        return self.long_form is not None and not self._names.matching(name)

    def has(self, name: str) -> bool:
        return name in self._sorter.units if self.is_tag(name) else bool(self._names.matching(name))

    def absence(self, name: str) -> str:
        """What to say of a channel that the file lacks."""
        if self.is_tag(name):
            return f"has no tag '{name}'. {suggestion(name, list(self._sorter.tags)[:2000] or self.tags())[:600]}"
        return self._names.absence(name)

    def is_unique(self, name: str) -> bool:
        return len(self._names.matching(name)) == 1

    def first_values(self, name: str) -> Floats:
        """For a preview. Empty where they cannot be read."""
        with naming(self.path):
            return self._head_numbers(self._names.index(name))

    def likely_turbine_column(self) -> str | None:
        return next((column.name for column in self.columns if letters(column.name) in _TURBINE_HEADINGS), None)

    def turbines(self) -> list[str]:
        """All that the turbine column names in rows with a time."""
        if self.turbine_index is None:
            return []
        names = self._distinct(self.turbine_index)
        return sorted({folded(name): name for name in sorted(names, reverse=True) if name}.values())

    def tags(self) -> list[str]:
        return list(filter(is_tag, self._distinct(self.long_form.tag))) if self.long_form else []

    def column(self, name: str) -> Column:
        """A tag's unit is known once it has been read."""
        if self.long_form and self.is_tag(name):
            return Column(name, self._sorter.units.get(name) or self.columns[self.long_form.value].unit)
        with naming(self.path):
            return self.columns[self._names.index(name)]

    def chunks(self, names: Sequence[str], turbines: Sequence[str] = ()) -> Iterator[Chunk]:
        """Stream these channels, keyed by the names as asked for. Rows with no time are left out.

        `turbines` are those to look for in the long form, in its turbine column or in its tags.
        """
        with naming(self.path):
            if any(map(self.is_tag, names)):
                if columns := [name for name in names if not self.is_tag(name)]:
                    raise self._mixes_tags(columns[0])
                yield from self._tag_chunks(names, [self.options.turbine] if self.options.turbine else turbines)
            else:
                yield from self._column_chunks({name: self._names.index(name) for name in names})

    def _column_chunks(self, indices: Mapping[str, int]) -> Iterator[Chunk]:
        groups: dict[TimeColumn | None, dict[str, int]] = defaultdict(dict)
        for name, index in indices.items():
            if refusal := self.columns[index].refusal:
                raise InputError(f"'{name}' {refusal}")
            groups[self._own_clocks.get(index, self._clock)][name] = index
        judges = [judge for name, index in indices.items() for judge in self.quality.judges_of(name, index)]
        wanted = {clock: list(group.values()) for clock, group in groups.items()} or {c: [] for c in self._clocks}
        tags: set[str] = set()
        for clock, rows in self._rows(wanted, judges):
            turbines = None if self.turbine_index is None else turbine_names(rows.column(self.turbine_index))
            if turbines is not None and self.options.turbine is not None:
                own = Chunk(rows.time, {}, turbines).rows_of(self.options.turbine)
                rows, turbines = rows.where(own), turbines[own]
            if self.long_form and indices:
                cells, codes = coded_texts(rows.column(self.long_form.tag))
                if len(tags := tags.union(filter(is_tag, cells))) > 1:
                    raise self._mixes_tags(next(iter(indices)))
                own = np.array(list(map(is_tag, cells)), bool)[codes]
                rows, turbines = rows.where(own), None if turbines is None else turbines[own]
            read = {name: self._readings(rows, name, index) for name, index in groups[clock].items()}
            if rows.time.size:
                values = {name: pair[0] for name, pair in read.items()}
                bad = {name: pair[1] for name, pair in read.items() if pair[1].any()}
                yield Chunk(rows.time, values, turbines, rows.suspect_time, bad)

    def _tag_chunks(self, names: Sequence[str], turbines: Sequence[str]) -> Iterator[Chunk]:
        assert self.long_form
        tag, value, unit = self.long_form.tag, self.long_form.value, self.long_form.unit
        self._sorter = sorter = TagSorter(names, turbines, self.source.code_page)
        name = self.columns[value].name
        others = [*self.quality.judges_of(name, value), *([] if unit is None else [unit])]
        for _, rows in self._rows({self._clock: [value]}, others):
            owners, units = (None if index is None else rows.column(index) for index in (self.turbine_index, unit))
            series = sorter.series_of(rows.column(tag), owners, units)
            if (wanted := series >= 0).any():
                rows = rows.where(wanted)
                if sorter.add(series[wanted], rows.time, self._readings(rows, name, value)[0], rows.suspect_time):
                    yield from sorter.chunks()
        yield from sorter.chunks()

    def _mixes_tags(self, name: str) -> InputError:
        tags = self.tags()
        listed = ", ".join(f"'{tag}'" for tag in tags[:20]) + f" and {len(tags) - 20} more" * (len(tags) > 20)
        return InputError(
            f"has a row for each reading, so column '{name}' mixes the tags {listed}. Name tags as the channels. "
            f"If the wrong columns were found, set {setting('tag_column')} and `value_column`."
        )

    def _distinct(self, index: int) -> list[str]:
        with naming(self.path):
            batches = self._rows({self._clock: []}, [])
            return list(dict.fromkeys(cell for _, rows in batches for cell in coded_texts(rows.column(index))[0]))

    def _rows(
        self, channels: Mapping[TimeColumn | None, Sequence[int]], others: Sequence[int]
    ) -> Iterator[tuple[TimeColumn | None, _Rows]]:
        """One pass over the file. Each batch comes once for each time column, whose `channels` are read with it."""
        times = (clock.indices for clock in channels if clock)
        indices = list(dict.fromkeys(chain(*times, self._series_indices, *channels.values(), others))) or [0]
        count, latest = 0, dict[TimeColumn | None, float]()
        for batch in self.source.batches(indices):
            cells = dict(zip(indices, batch.arrays, strict=True))
            for clock, own in channels.items():
                arrays = [cells[index] for index in clock.indices] if clock else batch.arrays
                with _placing(batch.place, self._name_of(clock)):
                    time, keep, suspect = self._time(clock, arrays, count, latest.get(clock, np.nan))
                    if not keep.all():
                        self._check_rows_without_time(arrays, [cells[index] for index in own], ~keep)
                if keep.any():
                    suspect = np.zeros(time.size, bool) if suspect is None else suspect
                    rows = _Rows(cells, batch.place, np.arange(time.size), time, suspect).where(keep)
                    latest[clock] = rows.time[-1]
                    yield clock, rows
            count += len(batch.arrays[0])
        if count == 0:
            raise InputError("has no rows of data.")
        if not latest:
            name = self._name_of(next(iter(channels)))
            raise InputError(f"no row has a time in column '{name}'. Name another with {setting('time')}.")

    def _readings(self, rows: _Rows, name: str, index: int) -> tuple[Floats, Bools]:
        """The values, and which of them are NaN because the logger disowns them."""
        cells, missing = rows.column(index), self.options.missing_values + self.source.missing_values
        bad = np.zeros(len(cells), bool)
        for judge in self.quality.judges_of(name, index):
            bad |= self.quality.bad(judge, rows.column(judge))
        if bad.any():  # what stands in such a cell need not be a number
            cells = cells.take(pa.array(np.arange(len(cells)), mask=bad))
        with _placing(lambda row: rows.place(int(rows.numbers[row]) if rows.numbers.size else 0), name):
            values = self._floats(cells, missing)
        return values, bad | disowned(cells, values, missing)

    def _reader(self, clock: TimeColumn) -> TimeReader:
        if clock not in self._readers:
            self._readers[clock] = TimeReader(self.source, clock, self.options, self._floats, self._series_indices)
        return self._readers[clock]

    def _name_of(self, clock: TimeColumn | None) -> str | None:
        return None if clock is None else self.columns[clock.index].name

    def _time(
        self, clock: TimeColumn | None, arrays: Sequence[pa.Array], first_row: int, latest: float
    ) -> tuple[np.ndarray, Bools, Bools | None]:
        if clock is None:
            count = len(arrays[0])
            return np.arange(first_row, first_row + count, dtype=float), np.ones(count, dtype=bool), None
        if self.time_kind == "seconds":
            seconds = self._reader(clock).seconds(arrays, latest)
            return seconds, np.isfinite(seconds), None
        time, suspect = self._reader(clock).utc(arrays, first_row)
        return time, time != NO_TIME, suspect

    def _check_rows_without_time(self, times: Sequence[pa.Array], cells: Sequence[pa.Array], absent: Bools) -> None:
        """Totals, footers and repeated headings are passed over. A row of numbers with a garbled time is not."""
        filled = [array.is_valid().to_numpy(zero_copy_only=False) for array in cells]
        rows = np.flatnonzero(absent & np.any(filled, axis=0))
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


@contextmanager
def _placing(place: Callable[[int], str], column: str | None) -> Iterator[None]:
    try:
        yield
    except CellError as error:
        raise InputError(f"{place(error.row)}, column '{column}': {error}") from None
