"""Reads a time column, batch by batch, as UTC or as seconds."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import tzinfo
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from inputs.readers.dates import DAY, NO_TIME, SECOND, DateFields, Stamps, find_date_order, parse_clocks, parse_iso
from inputs.readers.local_time import RepeatedHours, both_readings, settle_repeated_hours
from inputs.readers.numbers import is_text, matches, trimmed
from inputs.readers.options import DateOrder, ReadOptions, find_zone
from inputs.readers.source import CellError, Source
from inputs.readers.time_column import TimeColumn
from models.arrays import Bools, Floats, Ints

_LARGEST_SECONDS = 7e9  # beyond this, nanoseconds overflow


class TimeReader:
    """What one batch cannot settle, the order of dates and the repeated hour, is settled by a pass over the file."""

    def __init__(
        self,
        source: Source,
        column: TimeColumn,
        options: ReadOptions,
        to_floats: Callable[[pa.Array], Floats],
        series_indices: Sequence[int],
    ) -> None:
        self.source = source
        self.column = column
        self.options = options
        self.to_floats = to_floats
        self.series_indices = list(series_indices)  # the turbine and the tag: each series has its own order of rows

    @cached_property
    def zone(self) -> tzinfo:
        headings = (self.source.columns[index] for index in reversed(self.column.indices))
        text = " ".join(f"{heading.name} {heading.unit}" for heading in headings).upper()
        in_heading = re.search(r"(?<![A-Z])(UTC|GMT)(?![A-Z])( ?[+-]\d\d?(:?\d\d)?)?", text)
        declared = in_heading[0] if in_heading else self.source.timezone
        return find_zone(self.options.timezone or declared or self.options.default_timezone)

    def seconds(self, arrays: Sequence[pa.Array], previous: float) -> Floats:
        """NaN where a cell holds no time. A clock that passes midnight goes on from `previous`."""
        return self._seconds(arrays[0], previous) + self._fractions(arrays) / SECOND

    def _fractions(self, arrays: Sequence[pa.Array]) -> Ints | int:
        if self.column.fraction_index is None:
            return 0
        counts = np.nan_to_num(self._numbers(arrays[len(self.column.indices) - 1]))
        if (wrong := (counts < 0) | (counts * self.column.ns_per_fraction >= SECOND)).any():
            name = self.source.columns[self.column.fraction_index].name
            raise CellError(int(np.argmax(wrong)), f"'{name}' reaches a whole second here. Mend it, or rename it.")
        return np.rint(counts * self.column.ns_per_fraction).astype(np.int64)

    def _seconds(self, array: pa.Array, previous: float) -> Floats:
        if self.column.spelling == "numbers":
            return self._numbers(array) * self.column.seconds_per_unit
        clocks = _clocks(array)
        seconds = np.where(clocks == NO_TIME, np.nan, clocks / SECOND)
        if not pa.types.is_duration(array.type) and (known := np.isfinite(seconds)).any():
            minutes_only = is_text(array) and matches(array, r"^\s*\d+:\d+[.,]")[known].all()
            period = 3600 if minutes_only else 86_400
            start = previous if np.isfinite(previous) else seconds[known][0]
            wraps = np.diff(seconds[known], prepend=start % period) < -0.95 * period
            seconds[known] += period * (np.cumsum(wraps) + (start // period if np.isfinite(previous) else 0))
        return seconds

    def utc(self, arrays: Sequence[pa.Array], first_row: int) -> tuple[Ints, Bools | None]:
        """The times, NO_TIME where a cell holds none, and which lie in a repeated hour that cannot be settled."""
        earlier, later = self._readings(self._stamps(arrays))
        repeated = np.flatnonzero(earlier != later)
        if repeated.size == 0:
            return earlier, None
        second_pass, unsettled = self._repeated_hours.of(first_row + repeated)
        earlier[repeated[second_pass]] = later[repeated[second_pass]]
        if not unsettled.any():
            return earlier, None
        self.source.remarks.add(
            "The order of the rows does not show which belong to each pass of the hour that is repeated when summer "
            "time ends, so their times are suspect."
        )
        suspect = np.zeros(len(earlier), dtype=bool)
        suspect[repeated[unsettled]] = True
        return earlier, suspect

    def _readings(self, stamps: Stamps) -> tuple[Ints, Ints]:
        if not stamps.local.any():
            return stamps.time, stamps.time
        wall = np.where(stamps.local, stamps.time, NO_TIME)
        if (offset := self.zone.utcoffset(None)) is not None:
            time = np.where(wall == NO_TIME, stamps.time, wall - int(offset.total_seconds()) * SECOND)
            return time, time
        earlier, later = both_readings(wall, self.zone)
        return np.where(stamps.local, earlier, stamps.time), np.where(stamps.local, later, stamps.time)

    def _stamps(self, arrays: Sequence[pa.Array]) -> Stamps:
        stamps = self._whole_stamps(arrays)
        if self.column.fraction_index is None:
            return stamps
        time = stamps.time - stamps.time % SECOND + self._fractions(arrays)
        return Stamps(np.where(stamps.time == NO_TIME, NO_TIME, time), stamps.local)

    def _whole_stamps(self, arrays: Sequence[pa.Array]) -> Stamps:
        if self.column.epoch is not None:
            return self._counted(arrays[0], self.column.epoch)
        stamps = self._dates(arrays[0])
        if self.column.clock_index is None:
            return stamps
        clocks = _clocks(arrays[1])
        absent = (clocks == NO_TIME) | (stamps.time == NO_TIME)
        in_utc = matches(arrays[1], "[zZ]$") if is_text(arrays[1]) else False
        return Stamps(np.where(absent, NO_TIME, stamps.time // DAY * DAY + clocks), stamps.local & ~np.array(in_utc))

    def _dates(self, array: pa.Array) -> Stamps:
        if not is_text(array):
            zone = getattr(array.type, "tz", None)
            time = array.cast(pa.timestamp("ns", zone)).cast(pa.int64()).fill_null(NO_TIME).to_numpy()
            return Stamps(time, np.full(len(time), zone is None))
        if quick := parse_iso(array):
            return quick
        fields = DateFields(array)
        return fields.stamps(self._date_order if fields.open.any() else "ymd")

    def _counted(self, array: pa.Array, epoch: float) -> Stamps:
        seconds = self._since(array, epoch) * self.column.seconds_per_unit
        known = np.abs(seconds) < _LARGEST_SECONDS
        # Rounding takes away the error of a float: a day number holds milliseconds, and Unix time microseconds.
        tick = 1_000_000 if self.column.counts_days else 1000
        time = np.rint(np.where(known, seconds, 0) * (SECOND // tick)).astype(np.int64) * tick
        return Stamps(np.where(known, time, NO_TIME), np.full(len(time), self.column.local))

    def _since(self, array: pa.Array, epoch: float) -> Floats:
        if isinstance(epoch, int) and epoch > 2**53 and not pa.types.is_floating(array.type):
            with suppress(pa.ArrowInvalid):  # a float would lose the microseconds of so large a count
                return self.to_floats(pc.subtract_checked(array.cast(pa.int64()), epoch))
        return self._numbers(array) - epoch

    def _numbers(self, array: pa.Array) -> Floats:
        if pa.types.is_float32(array.type):  # 0.1 was meant, not 0.100000001
            return self.to_floats(array.cast(pa.string()).cast(pa.float64()))
        if is_text(array):
            array = pc.if_else(pc.match_substring_regex(array, r"^\W*\pL"), None, array)
        return self.to_floats(array)

    @cached_property
    def _date_order(self) -> DateOrder:
        batches = self.source.batches([self.column.index])
        return self.options.date_order or find_date_order(batch.arrays[0] for batch in batches)

    @cached_property
    def _repeated_hours(self) -> RepeatedHours:
        return settle_repeated_hours(self._wall_times())

    def _wall_times(self) -> Iterator[pd.DataFrame]:
        first_row = 0
        for batch in self.source.batches(self.column.indices + self.series_indices):
            stamps = self._stamps(batch.arrays)
            earlier, later = self._readings(stamps)
            rows = first_row + np.arange(len(earlier))
            names: np.ndarray | str = ""
            for array in batch.arrays[len(self.column.indices) :]:
                names = names + turbine_names(array)
            frame = pd.DataFrame({"row": rows, "turbine": names, "wall": stamps.time, "repeated": earlier != later})
            yield frame[stamps.time != NO_TIME]
            first_row += len(rows)


def coded_texts(array: pa.Array) -> tuple[list[str], np.ndarray]:
    """The distinct cells, and each row's number among them."""
    coded = array.cast(pa.string()).fill_null("").dictionary_encode()
    return trimmed(coded.dictionary).to_pylist(), coded.indices.to_numpy()


def turbine_names(array: pa.Array) -> np.ndarray:
    names, rows = coded_texts(array)
    return np.array(names, dtype=object)[rows]


def _clocks(array: pa.Array) -> Ints:
    if is_text(array):
        return parse_clocks(array)
    exact = pa.duration("ns") if pa.types.is_duration(array.type) else pa.time64("ns")
    return array.cast(exact).cast(pa.int64()).fill_null(NO_TIME).to_numpy()
