"""Which column holds the time, and what its values count."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pyarrow as pa

from inputs.readers.dates import looks_like_clock, looks_like_date
from inputs.readers.numbers import holds_numbers, is_missing, is_text, looks_numeric
from inputs.readers.options import ReadOptions, setting
from inputs.readers.source import Source, split_unit
from inputs.units import seconds_in
from models.arrays import Floats
from models.errors import InputError

Spelling: TypeAlias = Literal["dates", "clocks", "numbers"]
_TIME_NAME = re.compile(
    r"(elapsed|rel(ative)?|unix|epoch|utc|local|sample|sim(ulation)?)?"
    r"(t|ts|time|times|timestamp|datetime|dateandtime|date|zeit|zeitstempel|datum|tid|tijd|temps|tiempo|"
    r"seconds?|secs?|epoch|elapsed)(utc|local|in)?(s|sec|secs|seconds|ms|us|ns|min|h)?"
)
_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103; no record lasts the ten years that these would otherwise mean
_LOGGING_MINUTES = (1 / 6, 1 / 4, 1 / 2, 1, 2, 5, 10, 15, 20, 30, 60, 120)
_DAYS_TO_1970 = {"excel_days": 25_569, "matlab_days": 719_529}


@dataclass(frozen=True)
class TimeColumn:
    index: int
    spelling: Spelling
    clock_index: int | None = None  # where the date and the time of day have a column each
    seconds_per_unit: float = 1.0
    epoch: float | None = None  # the number that means 1970, if numbers are dates
    local: bool = False  # whether such numbers show the clock on the wall

    @property
    def indices(self) -> list[int]:
        return [self.index] if self.clock_index is None else [self.index, self.clock_index]

    @property
    def is_timestamp(self) -> bool:
        return self.spelling == "dates" or self.epoch is not None


def is_time_name(heading: str) -> bool:
    return bool(_TIME_NAME.fullmatch(re.sub(r"[\W_]", "", split_unit(heading.strip())[0].casefold())))


def find_time_column(
    source: Source, named: int | None, options: ReadOptions, numbers: Callable[[int], Floats]
) -> TimeColumn | None:
    """The column named, else the first with dates, else the first that is called time. `numbers` reads a head."""
    spellings = [_spelling(array) for array in source.head]
    index = _likeliest(source, spellings) if named is None else named
    if index is None:
        return None
    spelling = spellings[index]
    if spelling is None:
        example = next((cell for cell in source.head[index].to_pylist() if cell), "")
        raise InputError(
            f"column '{source.columns[index].name}' holds '{str(example)[:40]}', which is neither a date nor a "
            f"number. Write times like 2024-03-31 13:50:00, or name another column with {setting('time')}."
        )
    if spelling == "numbers":
        return _counting(source, index, numbers(index), options)
    days = [n for n, kind in enumerate(spellings) if kind == "dates" and _is_dates_only(source.head[n])]
    clocks = [n for n, kind in enumerate(spellings) if kind == "clocks"]
    if days and clocks and index in days + clocks:
        return TimeColumn(index if index in days else days[0], "dates", index if index in clocks else clocks[0])
    return TimeColumn(index, spelling)


def _likeliest(source: Source, spellings: list[Spelling | None]) -> int | None:
    def rank(index: int) -> tuple[bool, bool, bool]:
        dates = spellings[index] == "dates"
        changes = len(source.head[index].unique()) > 1
        return changes, dates, is_time_name(source.columns[index].name)

    candidates = [
        index
        for index, (column, spelling) in enumerate(zip(source.columns, spellings, strict=True))
        if spelling in ("dates", "clocks") or (is_time_name(column.name) and _may_be_time(source, index))
    ]
    if not candidates and spellings[:1] == ["numbers"] and seconds_in(source.columns[0].unit or "") == 1:
        return 0
    return max(candidates, key=rank, default=None)


def _may_be_time(source: Source, index: int) -> bool:
    """A column named T is a temperature if its unit says so."""
    column = source.columns[index]
    return len(split_unit(column.name)[0]) > 2 or column.unit is None or seconds_in(column.unit) is not None


def _spelling(array: pa.Array) -> Spelling | None:
    if pa.types.is_timestamp(array.type) or pa.types.is_date(array.type):
        return "dates"
    if pa.types.is_time(array.type) or pa.types.is_duration(array.type):
        return "clocks"
    if not is_text(array):
        return "numbers" if holds_numbers(array) else None
    cells = [cell for cell in array[:20].to_pylist() if cell and not is_missing(cell)]
    tests: dict[Spelling, Callable[[str], bool]] = {
        "dates": _is_date,
        "clocks": looks_like_clock,
        "numbers": looks_numeric,
    }
    return next((kind for kind, test in tests.items() if sum(map(test, cells)) * 2 > len(cells)), None)


def _is_date(cell: str) -> bool:
    """Digits alone are a date only with a time of day: 20240131 could as well be a count."""
    if cell.strip().isdigit():
        return len(cell.strip()) in (12, 14) and looks_like_date(cell)
    return looks_like_date(cell) and not re.fullmatch(r"\s*\d{1,3}([ .,]\d{3})+([.,]\d+)?\s*", cell)


def _is_dates_only(array: pa.Array) -> bool:
    cells = array[:20].cast(pa.string()).drop_null().to_pylist()
    return not any(re.search(r"[1-9]", cell.partition(":")[1] and cell[cell.index(":") - 2 :]) for cell in cells)


def _counting(source: Source, index: int, head: Floats, options: ReadOptions) -> TimeColumn:
    column = source.columns[index]
    head = head[np.isfinite(head)]
    suffix = re.search(r"[_ ](ms|us|ns|min|h)$", column.name.casefold())
    unit = options.time_unit or column.unit or (suffix[1] if suffix else "")
    step = seconds_in(unit)
    if step is None and not options.time_unit and (days := _serial_days(head, column.name)):
        source.remarks.add(
            f"'{column.name}' was read as day numbers. If it counts seconds, set {setting('time_unit')}."
        )
        unit = days
    if unit in _DAYS_TO_1970:
        return TimeColumn(index, "numbers", seconds_per_unit=86_400, epoch=_DAYS_TO_1970[unit], local=True)
    typical = float(np.median(head)) if head.size else 0.0
    for size in [step] if step else [1.0, 1e-3, 1e-6, 1e-9]:
        if _UNIX_SECONDS[0] < typical * size < _UNIX_SECONDS[1]:
            return TimeColumn(index, "numbers", seconds_per_unit=size, epoch=0)
    return TimeColumn(index, "numbers", seconds_per_unit=step or 1.0)


def _serial_days(head: Floats, name: str) -> str | None:
    """Spreadsheets and MATLAB count days. As seconds, steps of a 144th or an 864000th would be very odd."""
    steps = np.diff(np.unique(head))
    if steps.size == 0:
        return None
    step = float(np.median(steps))
    for unit, epoch in _DAYS_TO_1970.items():
        if epoch + 7000 < head[0] < epoch + 47_000:
            odd_rate = step < 1e-4 or any(abs(step * 1440 / minutes - 1) < 2e-3 for minutes in _LOGGING_MINUTES)
            return unit if odd_rate or "dat" in name.casefold() else None
    return None
