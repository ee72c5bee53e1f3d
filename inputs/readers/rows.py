"""A file's rows, batch by batch, with their times read and those that have none left out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from inputs.readers.dates import NO_TIME
from inputs.readers.numbers import find_decimal_mark, holds_numbers, is_missing, is_text, to_floats
from inputs.readers.options import DecimalMark, ReadOptions, setting
from inputs.readers.source import CellError, Source
from inputs.readers.time_column import TimeColumn
from inputs.readers.times import TimeReader
from models.arrays import Bools, Floats, Ints
from models.errors import InputError


@dataclass(frozen=True)
class Rows:
    """Those of a batch that have a time in one time column."""

    cells: Mapping[int, pa.Array]  # of the whole batch, by column
    place: Callable[[int], str]
    numbers: Ints
    time: np.ndarray
    suspect_time: Bools

    def where(self, chosen: Bools) -> "Rows":
        return Rows(self.cells, self.place, self.numbers[chosen], self.time[chosen], self.suspect_time[chosen])

    def placing(self, name: str) -> AbstractContextManager[None]:
        """Gives a faulty cell of this channel its place in the file."""
        return _placing(lambda row: self.place(int(self.numbers[row]) if self.numbers.size else 0), name)

    def column(self, index: int) -> pa.Array:
        array = self.cells[index]
        return array if len(array) == self.numbers.size else array.take(self.numbers)


class RowReader:
    """What one pass settles, such as the decimal mark or the order of dates, is kept for the next."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source = source
        self.options = options
        self.series_indices: list[int] = []  # the turbine and the tag, which are read with every time
        self._readers: dict[TimeColumn, TimeReader] = {}

    def rows(
        self, channels: Mapping[TimeColumn | None, Sequence[int]], others: Sequence[int], most_batches: int | None
    ) -> Iterator[tuple[TimeColumn | None, Rows]]:
        """One pass over the file. Each batch comes once for each time column, whose `channels` are read with it."""
        times = (clock.indices for clock in channels if clock)
        indices = list(dict.fromkeys(chain(*times, self.series_indices, *channels.values(), others))) or [0]
        count, latest = 0, dict[TimeColumn | None, float]()
        for batch in islice(self.source.batches(indices), most_batches):
            cells = dict(zip(indices, batch.arrays, strict=True))
            for clock, own in channels.items():
                arrays = [cells[index] for index in clock.indices] if clock else batch.arrays
                with _placing(batch.place, self.name_of(clock)):
                    time, keep, suspect = self._time(clock, arrays, count, latest.get(clock, np.nan))
                    if not keep.all():
                        self._check_rows_without_time(arrays, [cells[index] for index in own], ~keep)
                if keep.any():
                    suspect = np.zeros(time.size, bool) if suspect is None else suspect
                    rows = Rows(cells, batch.place, np.arange(time.size), time, suspect).where(keep)
                    latest[clock] = rows.time[-1]
                    yield clock, rows
            count += len(batch.arrays[0])
        if count == 0:
            raise InputError("has no rows of data.")
        if not latest:
            name = self.name_of(next(iter(channels)))
            raise InputError(f"no row has a time in column '{name}'. Name another with {setting('time')}.")

    def _reader(self, clock: TimeColumn) -> TimeReader:
        if clock not in self._readers:
            self._readers[clock] = TimeReader(self.source, clock, self.options, self.floats, self.series_indices)
        return self._readers[clock]

    def name_of(self, clock: TimeColumn | None) -> str | None:
        return None if clock is None else self.source.columns[clock.index].name

    def _time(
        self, clock: TimeColumn | None, arrays: Sequence[pa.Array], first_row: int, latest: float
    ) -> tuple[np.ndarray, Bools, Bools | None]:
        if clock is None:
            count = len(arrays[0])
            return np.arange(first_row, first_row + count, dtype=float), np.ones(count, dtype=bool), None
        if not clock.is_timestamp:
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

    def floats(self, array: pa.Array, missing: Sequence[str] = ()) -> Floats:
        return to_floats(array, self._decimal if is_text(array) else "point", missing)

    def head_numbers(self, index: int) -> Floats:
        try:
            return self.floats(self.source.head[index])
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
