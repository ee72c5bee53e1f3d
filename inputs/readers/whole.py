"""A whole file in memory and in time order, for the commands that take one file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from inputs.readers.chunk import Chunk
from inputs.readers.dates import NO_TIME, SECOND, DateFields, find_date_order
from inputs.readers.limits import MAX_WHOLE_FILE_VALUES
from inputs.readers.local_time import both_readings
from inputs.readers.options import DateOrder, find_zone, setting
from inputs.readers.table import Table, TimeKind
from models.arrays import Bools, Floats, Ints
from models.errors import InputError
from models.quality.sentinels import find_sentinels
from models.signals.holding import (
    dead_band,
    latest_reading,
    logger_alive,
    looks_logged_on_change,
    scan_step,
    scan_times,
)

_GAP_STEPS = 1.75  # a step this many times the usual one has lost a sample; less is the jitter of rounded times
_MOST_CONFLICTS = 0.2  # beyond this share of rows, times that repeat are not corrections


@dataclass(frozen=True)
class WholeTable:
    """Sorted by time, with one row for each time. NaN marks what is missing, bad or a sentinel."""

    path: Path
    time: np.ndarray | None  # int64 ns UTC or float seconds
    time_kind: TimeKind
    values: dict[str, Floats]
    units: dict[str, str | None]
    input_rows: Ints  # for each row of the file, its row here
    suspect_time: Bools
    notes: tuple[str, ...]
    zone: tzinfo
    date_order: DateOrder | None
    readings: dict[str, Bools]  # the rows in which each channel was read, well or badly
    dead_bands: dict[str, float]  # of the channels logged on change, whose values are held in the rows between

    @property
    def seconds(self) -> Floats:
        """Each row's time since the first."""
        if self.time is None:
            raise InputError(f"{self.path}: has no time column. Add one, or name it with {setting('time')}.")
        return (self.time - self.time[0]) / (SECOND if self.time_kind == "timestamp" else 1)

    @property
    def duration_s(self) -> float:
        return float(self.seconds[-1])

    def with_gaps(self, name: str) -> Floats:
        """A channel's readings, with a NaN wherever some are missing, so that nothing is counted across a gap."""
        if self.time is None or len(self.time) < 3:
            return self.values[name]
        seconds, values = self._own(name)
        if name in self.dead_bands:
            return values
        steps = np.diff(seconds)
        return np.insert(values, np.flatnonzero(steps > _GAP_STEPS * _usual_step(steps)) + 1, np.nan)

    def uniform(self) -> tuple[float, dict[str, Floats]]:
        """The fastest channel's rate, and every channel on a grid from its first row, with NaN in the gaps."""
        if len(self.seconds) < 2:
            raise InputError(f"{self.path}: has only one row, so it has no sample rate.")
        own = {name: self._own(name) for name in self.values}
        seconds = max((times for times, _ in own.values()), key=_pace, default=self.seconds)
        steps = np.diff(seconds)
        usual, span = _usual_step(steps), seconds[-1] - seconds[0]
        if span / usual * max(1, len(own)) > max(MAX_WHOLE_FILE_VALUES / 4, 2 * len(seconds) * len(own)):
            raise InputError(f"{self.path}: has a gap of {steps.max():.0f} s, too long to span. Split the file there.")
        slots = np.append(0, np.cumsum(np.where(steps > _GAP_STEPS * usual, np.rint(steps / usual), 1))).astype(int)
        step = span / slots[-1]
        grid = seconds[0] + np.arange(slots[-1] + 1) * step
        regular = np.abs(seconds - grid[slots]).max() < 0.5 * step
        gridded = {}
        for name, (times, values) in own.items():
            gridded[name] = np.full(len(grid), np.nan)
            if regular and np.array_equal(times, seconds):
                gridded[name][slots] = values
            else:
                gaps = np.diff(times) > _GAP_STEPS * _usual_step(np.diff(times))
                covered = ~gaps[(np.searchsorted(times, grid, "right") - 1).clip(0, len(gaps) - 1)]
                covered &= (grid > times[0] - step / 2) & (grid < times[-1] + step / 2)
                gridded[name][covered] = np.interp(grid[covered], times, values)
        return float(f"{1 / step:.9g}"), gridded

    def _own(self, name: str) -> tuple[Floats, Floats]:
        """A channel's own times and values: without the rows that are other channels', and held where it rests."""
        seconds, values, read = self.seconds, self.values[name], self.readings[name]
        if name in self.dead_bands and (step := scan_step(seconds[read])):
            if seconds[-1] / step > MAX_WHOLE_FILE_VALUES / 4:
                raise InputError(f"{self.path}: spans too long a time to hold '{name}' through. Split it.")
            scans = scan_times(seconds[read], step, 0, seconds[-1] + step / 2)
            latest = latest_reading(seconds[read], scans, step)
            held = np.where(logger_alive(seconds, scans, step) & (latest >= 0), values[read][latest], np.nan)
            return (scans, held) if scans.size > 2 else (seconds, values)
        if name in self.dead_bands or read.all() or read.sum() < 3:
            return seconds, values
        steps = np.diff(seconds[read])
        if _usual_step(steps) < 1.1 * _usual_step(np.diff(seconds)):  # the table's own rate, with empty cells
            return seconds, values
        return seconds[read], values[read]

    def time_labels(self, time: np.ndarray) -> np.ndarray:
        """Times of this table's kind as an output file has them: ISO 8601 in UTC, or seconds."""
        if self.time_kind != "timestamp":
            return time
        exact = np.asarray(time, dtype=np.int64)
        unit = next(
            unit for unit, size in (("s", SECOND), ("ms", 10**6), ("us", 1000), ("ns", 1)) if not (exact % size).any()
        )
        return np.datetime_as_string(exact.view("M8[ns]"), unit=unit, timezone="UTC")  # type: ignore[call-overload]

    def parse_time(self, text: str) -> float | int:
        """A time typed by the user, in the terms of `time`."""
        if self.time_kind != "timestamp":
            try:
                return float(text)
            except ValueError:
                raise InputError(f"{self.path}: counts time in seconds, so give a number, not '{text}'.") from None
        cell = pa.array([text])
        stamps = DateFields(cell).stamps(self.date_order or find_date_order([cell]))
        if stamps.time[0] == NO_TIME:
            raise InputError(f"'{text}' is not a time. Write it like 2024-03-31 or 2024-03-31T13:50:00Z.")
        return int((both_readings(stamps.time, self.zone)[0] if stamps.local[0] else stamps.time)[0])


def _usual_step(steps: Floats) -> float:
    """The mean of the ordinary steps, which unlike their median is not biased when times are rounded."""
    median = np.quantile(steps, 0.5, method="lower")
    return float(steps[steps <= _GAP_STEPS * median].mean())


def _pace(seconds: Floats) -> tuple[float, int]:
    return float(f"{1 / _usual_step(np.diff(seconds)):.2g}"), len(seconds)


def read_whole(table: Table, names: Sequence[str]) -> WholeTable:
    chunks = _all_chunks(table, names)
    time = np.concatenate([chunk.time for chunk in chunks])
    suspect = np.concatenate(
        [np.zeros(len(chunk.time), bool) if chunk.suspect_time is None else chunk.suspect_time for chunk in chunks]
    )
    values = {name: _joined(table, chunks, name) for name in names}
    input_rows = np.arange(len(time))
    if (np.diff(time) <= 0).any():
        time, first, input_rows = np.unique(time, return_index=True, return_inverse=True)
        values, suspect = _merge_duplicates(table, values, input_rows, len(time)), suspect[first]
    readings = {name: ~np.isnan(column) for name, column in values.items()}
    for column in values.values():
        column[np.isinf(column)] = np.nan
    dead_bands = {}
    seconds = (time - time[0]) / (SECOND if table.time_kind == "timestamp" else 1)
    for name, read in readings.items():
        if read.any() and _is_held(table, name, seconds[read], values[name][read]):
            dead_bands[name] = dead_band(values[name][read])
            values[name] = values[name][np.maximum.accumulate(np.where(read, np.arange(read.size), 0))]
    options = table.options
    return WholeTable(
        table.path,
        None if table.time_kind == "none" else time,
        table.time_kind,
        values,
        {name: table.column(name).unit for name in names},
        input_rows,
        suspect,
        tuple(table.notes),
        find_zone(options.timezone or options.default_timezone),
        options.date_order,
        readings,
        dead_bands,
    )


def _joined(table: Table, chunks: Sequence[Chunk], name: str) -> Floats:
    """A channel in all the chunks' rows. Until rows are merged, infinity tells a failed reading from none."""
    column = np.concatenate([chunk.values.pop(name, np.full(len(chunk.time), np.nan)) for chunk in chunks])
    bad = np.concatenate([chunk.bad.get(name, np.zeros(len(chunk.time), bool)) for chunk in chunks])
    if bad.any():
        table.source.remarks.add(f"{bad.sum()} readings of '{name}' are marked as bad, and were left out.")
    if (codes := find_sentinels(column)).any():
        table.source.remarks.add(f"{column[codes][0]:g} in '{name}' was taken as missing ({codes.sum()} values).")
    column[bad | codes] = np.inf
    return column


def _is_held(table: Table, name: str, seconds: Floats, values: Floats) -> bool:
    if table.options.logged or table.time_kind == "none" or not looks_logged_on_change(seconds, values):
        return table.options.logged == "on_change"
    table.source.remarks.add(
        f"'{name}' seems to be logged on change, so each value was held until the next. If its pauses are gaps, set "
        f"{setting('logged')} to at_intervals."
    )
    return True


def _all_chunks(table: Table, names: Sequence[str]) -> list[Chunk]:
    if table.options.turbine is None:
        _refuse_several_turbines(table)
    chunks, count = [], 0
    for chunk in table.chunks(names):
        chunks.append(chunk)
        count += len(chunk.time) * (len(names) + 1)
        if count > MAX_WHOLE_FILE_VALUES:
            raise InputError(
                f"holds more than the {MAX_WHOLE_FILE_VALUES:,} values that this command can take. "
                "Split it, or import it into a farm."
            )
    if absent := [name for name in names if not table.has(name)]:
        raise InputError(table.absence(absent[0]))
    if not chunks:
        raise InputError(f"has no rows for the turbine '{table.options.turbine}'.")
    return chunks


def _refuse_several_turbines(table: Table) -> None:
    if column := table.options.turbine_column or table.likely_turbine_column():
        names = Table(table.path, table.source, replace(table.options, turbine_column=column)).turbines()
        if len(names) > 1:
            raise InputError(
                f"column '{column}' names the turbines {', '.join(names[:10])}. Choose one with --turbine."
            )


def _merge_duplicates(table: Table, values: dict[str, Floats], rows: Ints, count: int) -> dict[str, Floats]:
    """Of rows with the same time the last wins, as a correction would; an empty cell overwrites nothing."""
    merged, conflicts, repeats = {}, np.zeros(len(rows), dtype=bool), 0
    for name, column in values.items():
        merged[name] = pd.Series(column).groupby(rows).last().to_numpy(copy=True)
        conflicts |= np.isfinite(column) & (column != merged[name][rows])
        repeats = max(repeats, int(np.isnan(merged[name]).sum() - np.isnan(column).sum()) + len(rows) - count)
    if conflicts.sum() > max(1, _MOST_CONFLICTS * len(rows)):
        raise InputError(
            f"{conflicts.sum()} of {len(rows)} rows share their time in '{table.time_name}' with a row that has other "
            "values. A spreadsheet may have cut the seconds off: export the times in full. If the rows belong to "
            "several turbines, choose one with --turbine-column and --turbine."
        )
    if conflicts.any():
        table.source.remarks.add(f"{conflicts.sum()} rows were replaced by later rows with the same time.")
    elif repeats:
        table.source.remarks.add(f"{repeats} repeated rows were counted once.")
    return merged
