"""An open file of any format: its channels, each as its own times and numbers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pyarrow as pa

from inputs.readers.chunk import Chunk
from inputs.readers.long_form import TagSorter, find_long_form, is_tag
from inputs.readers.names import ColumnNames, folded, letters
from inputs.readers.numbers import disowned, holds_numbers
from inputs.readers.options import ReadOptions, setting
from inputs.readers.own_times import find_clocks
from inputs.readers.quality import Quality
from inputs.readers.rows import RowReader, Rows
from inputs.readers.source import Column, Source
from inputs.readers.time_column import TimeColumn
from inputs.readers.times import coded_texts, turbine_names
from inputs.suggestions import suggestion
from models.arrays import Bools, Floats
from models.errors import InputError

TimeKind: TypeAlias = Literal["timestamp", "seconds", "none"]
_TURBINE_HEADINGS = {
    name + ending
    for name in ("turbine", "windturbine", "wtg", "wt", "wea", "asset", "anlage")
    for ending in ("", "name", "id", "no", "nr", "number")
} | {"stationid"}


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
        self._reader = RowReader(source, options)
        self._most_batches: int | None = None
        self._names = names = ColumnNames(source)
        named = None if options.time is None else names.index(options.time)
        self._clock, self._own_clocks = find_clocks(source, named, options, self._reader.head_numbers)
        self._clocks = list[TimeColumn | None](dict.fromkeys(self._own_clocks.values())) or [self._clock]
        self.time_kind: TimeKind = "timestamp" if self._clock and self._clock.is_timestamp else "seconds"
        if self._clock is None:
            self.time_kind = "none"
        self.time_name = self._reader.name_of(self._clock)
        self.quality = Quality(source, names, options)
        turbine_index = names.index(options.turbine_column) if options.turbine_column else self._likely_turbine_index()
        times = {index for clock in (self._clock, *self._clocks) if clock for index in clock.indices}
        self._keys = times | self.quality.columns
        taken = self._keys | ({turbine_index} if turbine_index is not None else set())
        self.long_form = find_long_form(source, names, options, taken) if self._clock else None
        if options.turbine is not None and turbine_index is None and not self.long_form:
            raise InputError(f"has no column that names the turbine. Say which it is with {setting('turbine_column')}.")
        self.turbine_index = turbine_index if options.turbine_column or options.turbine or self.long_form else None
        tag_index = self.long_form.tag if self.long_form else None
        self._reader.series_indices = [index for index in (self.turbine_index, tag_index) if index is not None]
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
        keys = self._keys.union(self._reader.series_indices)
        pairs = enumerate(zip(self.columns, self.source.head, strict=True))
        return tuple(column for n, (column, head) in pairs if n not in keys and holds_numbers(head))

    def first_part(self, batches: int) -> "Table":
        """The same file, cut off after so many of its batches, which hold a few megabytes each."""
        part = copy(self)
        part._most_batches = batches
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
            return self._reader.head_numbers(self._names.index(name))

    def likely_turbine_column(self) -> str | None:
        return None if (index := self._likely_turbine_index()) is None else self.columns[index].name

    def _likely_turbine_index(self) -> int | None:
        return next((n for n, column in enumerate(self.columns) if letters(column.name) in _TURBINE_HEADINGS), None)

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
        for clock, rows in self._reader.rows(wanted, judges, self._most_batches):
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
        for _, rows in self._reader.rows({self._clock: [value]}, others, self._most_batches):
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
            batches = self._reader.rows({self._clock: []}, [], self._most_batches)
            return list(dict.fromkeys(cell for _, rows in batches for cell in coded_texts(rows.column(index))[0]))

    def _readings(self, rows: Rows, name: str, index: int) -> tuple[Floats, Bools]:
        """The values, and which of them are NaN because the logger disowns them."""
        cells, missing = rows.column(index), self.options.missing_values + self.source.missing_values
        bad = np.zeros(len(cells), bool)
        for judge in self.quality.judges_of(name, index):
            bad |= self.quality.bad(judge, rows.column(judge))
        if bad.any():  # what stands in such a cell need not be a number
            cells = cells.take(pa.array(np.arange(len(cells)), mask=bad))
        with rows.placing(name):
            values = self._reader.floats(cells, missing)
        return values, bad | disowned(cells, values, missing)
