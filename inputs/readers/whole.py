"""A whole file in memory and in time order, for the commands that take one file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from inputs.readers.dates import NO_TIME, SECOND, DateFields, find_date_order
from inputs.readers.limits import MAX_WHOLE_FILE_VALUES
from inputs.readers.local_time import both_readings
from inputs.readers.options import DateOrder, find_zone, setting
from inputs.readers.table import Chunk, Table, TimeKind
from models.arrays import Bools, Floats, Ints
from models.errors import InputError
from models.quality.sentinels import find_sentinels

_GAP_STEPS = 1.75  # a step this many times the usual one has lost a sample; less is the jitter of rounded times
_MOST_CONFLICTS = 0.2  # beyond this share of rows, times that repeat are not corrections


@dataclass(frozen=True)
class WholeTable:
    """Sorted by time, with one row for each time. NaN marks what is missing, sentinels included."""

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
        """A column with a NaN put in wherever rows are missing, so that nothing is counted across a gap."""
        if self.time is None or len(self.time) < 3:
            return self.values[name]
        steps = np.diff(self.seconds)
        return np.insert(self.values[name], np.flatnonzero(steps > _GAP_STEPS * _usual_step(steps)) + 1, np.nan)

    def uniform(self) -> tuple[float, dict[str, Floats]]:
        """The sample rate, and every column on a grid that starts at the first row, with NaN in the gaps."""
        seconds = self.seconds
        if len(seconds) < 2:
            raise InputError(f"{self.path}: has only one row, so it has no sample rate.")
        steps = np.diff(seconds)
        usual = _usual_step(steps)
        if seconds[-1] / usual * max(1, len(self.values)) > max(
            MAX_WHOLE_FILE_VALUES / 4, 2 * len(seconds) * len(self.values)
        ):
            raise InputError(f"{self.path}: has a gap of {steps.max():.0f} s, too long to span. Split the file there.")
        gaps = steps > _GAP_STEPS * usual
        slots = np.concatenate([[0], np.cumsum(np.where(gaps, np.rint(steps / usual), 1))]).astype(np.int64)
        step = seconds[-1] / slots[-1]
        regular = np.abs(seconds - slots * step).max() < 0.5 * step
        grid = np.arange(slots[-1] + 1) * step
        gridded = {}
        for name, values in self.values.items():
            gridded[name] = np.full(len(grid), np.nan)
            if regular:
                gridded[name][slots] = values
            else:
                covered = ~gaps[(np.searchsorted(seconds, grid, "right") - 1).clip(0, len(gaps) - 1)]
                gridded[name][covered] = np.interp(grid[covered], seconds, values)
        return float(f"{1 / step:.9g}"), gridded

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


def read_whole(table: Table, names: Sequence[str]) -> WholeTable:
    chunks = _all_chunks(table, names)
    time = np.concatenate([chunk.time for chunk in chunks])
    suspect = np.concatenate(
        [np.zeros(len(chunk.time), bool) if chunk.suspect_time is None else chunk.suspect_time for chunk in chunks]
    )
    values = {name: np.concatenate([chunk.values.pop(name) for chunk in chunks]) for name in names}
    for name, column in values.items():
        if (codes := find_sentinels(column)).any():
            table.source.remarks.add(f"{column[codes][0]:g} in '{name}' was taken as missing ({codes.sum()} values).")
            column[codes] = np.nan
    input_rows = np.arange(len(time))
    if (np.diff(time) <= 0).any():
        time, first, input_rows = np.unique(time, return_index=True, return_inverse=True)
        values, suspect = _merge_duplicates(table, values, input_rows, len(time)), suspect[first]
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
    )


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
    merged, conflicts = {}, np.zeros(len(rows), dtype=bool)
    for name, column in values.items():
        merged[name] = pd.Series(column).groupby(rows).last().to_numpy(copy=True)
        conflicts |= np.isfinite(column) & (column != merged[name][rows])
    if conflicts.sum() > max(1, _MOST_CONFLICTS * len(rows)):
        raise InputError(
            f"{conflicts.sum()} of {len(rows)} rows share their time in '{table.time_name}' with a row that has other "
            "values. A spreadsheet may have cut the seconds off: export the times in full. If the rows belong to "
            "several turbines, choose one with --turbine-column and --turbine."
        )
    if conflicts.any():
        table.source.remarks.add(f"{conflicts.sum()} rows were replaced by later rows with the same time.")
    elif count < len(rows):
        table.source.remarks.add(f"{len(rows) - count} repeated rows were counted once.")
    return merged
