"""Which column holds the time, and what its values count."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from inputs.readers.dates import looks_like_clock, looks_like_date
from inputs.readers.numbers import holds_numbers, is_missing, is_text, looks_numeric
from inputs.readers.options import ReadOptions, setting
from inputs.readers.source import Column, Source, split_unit
from inputs.units import seconds_in
from models.arrays import Floats
from models.errors import InputError

Spelling: TypeAlias = Literal["dates", "clocks", "numbers"]
_TIME_NAME = re.compile(
    r"(elapsed|rel(ative)?|unix|epoch|utc|local|sample|sim(ulation)?|source|labview|windows|(dot)?net)?"
    r"(t|ts|time|times|timestamp|datetime|dateandtime|date|zeit|zeitstempel|datum|tid|tijd|temps|tiempo|"
    r"seconds?|secs?|epoch|elapsed|filetime|ticks|millis|milliseconds)(utc|local|in)?"
    r"(s|sec|secs|seconds|ms|msec|millis|milliseconds|us|usec|micros|microseconds|ns|nanos|nanoseconds|min|h|ticks)?"
)
_UNIT_WORDS = {"millis": "ms", "millisec": "ms", "millisecs": "ms", "micros": "us", "nanos": "ns", "mins": "min"}
_UNIT_ENDING = re.compile(r"(?:time|stamp|zeit|elapsed|epoch|unix)(?:in)?(ms|msec|millis|us|usec|micros|ns|nanos)$")
_FRACTIONS = {r"ms|msecs?|millis?|millitm|millisec(ond)?s?|millisekunden?": 10**6, r"usecs?|microsec(ond)?s?": 1000}
_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103; no record lasts the ten years that these would otherwise mean
_LOGGING_MINUTES = (1 / 6, 1 / 4, 1 / 2, 1, 2, 5, 10, 15, 20, 30, 60, 120)
_DAYS_TO_1970 = {"excel_days": 25_569, "matlab_days": 719_529}
_MEASURED_SECONDS = (8e8, 2.1e9)  # 1995 to 2036: when a count from another epoch is believed to lie


@dataclass(frozen=True)
class _Epoch:
    said_by: str  # in a heading
    seconds_per_unit: float
    count_at_1970: int
    local: bool = False


_EPOCHS = {
    "windows_ticks": _Epoch("filetime|windows", 1e-7, 116_444_736 * 10**9),  # from 1601
    "dotnet_ticks": _Epoch("ticks|net", 1e-7, 621_355_968 * 10**9, local=True),  # from the year 1
    "labview_s": _Epoch("labview|1904", 1.0, 2_082_844_800),
}


@dataclass(frozen=True)
class TimeColumn:
    index: int
    spelling: Spelling
    clock_index: int | None = None  # where the date and the time of day have a column each
    seconds_per_unit: float = 1.0
    epoch: float | None = None  # the number that means 1970, if numbers are dates
    local: bool = False  # whether such numbers show the clock on the wall
    counts_days: bool = False
    fraction_index: int | None = None  # where the parts of a second have a column of their own
    ns_per_fraction: int = 0

    @property
    def indices(self) -> list[int]:
        return [index for index in (self.index, self.clock_index, self.fraction_index) if index is not None]

    @property
    def is_timestamp(self) -> bool:
        return self.spelling == "dates" or self.epoch is not None


def is_time_name(heading: str) -> bool:
    return bool(_TIME_NAME.fullmatch(re.sub(r"[\W_]", "", split_unit(heading.strip())[0].casefold())))


def find_time_column(
    source: Source, named: int | None, options: ReadOptions, numbers: Callable[[int], Floats]
) -> TimeColumn | None:
    """The column named, else the first with dates, else the first that is called time. `numbers` reads a head."""
    index = _likeliest(source, [spelling_of(array) for array in source.head]) if named is None else named
    if index is None:
        return None
    found = time_column_at(source, index, options, numbers)
    if found.spelling == "numbers" and not (found.seconds_per_unit == 1 and (numbers(index) % 1 == 0).all()):
        return found
    return _with_fractions(source, found, numbers)


def time_column_at(source: Source, index: int, options: ReadOptions, numbers: Callable[[int], Floats]) -> TimeColumn:
    """How this column tells the time, with the nearest column that gives its day or its time of day."""
    spelling = spelling_of(source.head[index])
    if spelling is None:
        example = next((cell for cell in source.head[index].to_pylist() if cell), "")
        raise InputError(
            f"column '{source.columns[index].name}' holds '{str(example)[:40]}', which is neither a date nor a "
            f"number. Write times like 2024-03-31 13:50:00, or name another column with {setting('time')}."
        )
    if spelling == "numbers":
        return _counting(source, index, numbers(index), options)
    if spelling == "clocks" or _is_dates_only(source.head[index]):
        after = 0.25 if spelling == "dates" else -0.25  # the day usually stands first
        for other in sorted(range(len(source.head)), key=lambda n: abs(n - index - after)):
            kind = spelling_of(source.head[other])
            if spelling == "dates" and kind == "clocks":
                return TimeColumn(index, "dates", other)
            if spelling == "clocks" and kind == "dates" and _is_dates_only(source.head[other]):
                return TimeColumn(other, "dates", index)
    return TimeColumn(index, spelling)


def _with_fractions(source: Source, time: TimeColumn, numbers: Callable[[int], Floats]) -> TimeColumn:
    """Where times stop at the second, another column may hold the rest."""
    for index, column in enumerate(source.columns):
        name = re.sub(r"[\W_]", "", column.name.casefold())
        size = next((ns for words, ns in _FRACTIONS.items() if re.fullmatch(f"(time|zeit)?({words})", name)), None)
        if size is None or index in time.indices or not (head := numbers(index)[:50]).size:
            continue
        if ((head >= 0) & (head * size < 1e9) & (head % 1 == 0)).all():
            return replace(time, fraction_index=index, ns_per_fraction=size)
        if time.spelling == "dates" and (finer := _wincc_time(index, column.name, head[0])):
            return finer
    return time


def _wincc_time(index: int, heading: str, typical: float) -> TimeColumn | None:
    """WinCC's Time_ms counts no milliseconds, but millionths of Excel's days."""
    if heading.casefold() != "time_ms" or not 3e10 < typical < 7e10:
        return None
    return TimeColumn(index, "numbers", None, 0.0864, _DAYS_TO_1970["excel_days"] * 10**6, local=True, counts_days=True)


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


def spelling_of(array: pa.Array) -> Spelling | None:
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
    typical = float(np.median(head)) if head.size else 0.0
    if not options.time_unit and (
        counted := _since_a_stated_time(index, column.unit or "") or _wincc_time(index, column.name, typical)
    ):
        return counted
    unit = options.time_unit or _other_epoch(column, typical) or _unit_in_heading(column)
    if epoch := _EPOCHS.get(unit):
        return TimeColumn(index, "numbers", None, epoch.seconds_per_unit, epoch.count_at_1970, epoch.local)
    step = seconds_in(unit)
    if step is None and not options.time_unit and (days := _serial_days(head, column.name)):
        source.remarks.add(
            f"'{column.name}' was read as day numbers. If it counts seconds, set {setting('time_unit')}."
        )
        unit = days
    if unit in _DAYS_TO_1970:
        return TimeColumn(index, "numbers", None, 86_400, _DAYS_TO_1970[unit], local=True, counts_days=True)
    for size in [step] if step else [1.0, 1e-3, 1e-6, 1e-9]:
        if _UNIX_SECONDS[0] < typical * size < _UNIX_SECONDS[1]:
            return TimeColumn(index, "numbers", seconds_per_unit=size, epoch=0)
    if step is None and (typical > _UNIX_SECONDS[1] or re.search("tick|sample|count", f"{column.unit}".lower())):
        raise InputError(f"nothing shows what '{column.name}' counts. Set {setting('time_unit')}.")
    if step is None and "tick" in column.name.lower():
        raise InputError(f"nothing shows how long a tick in '{column.name}' is. Set {setting('time_unit')}.")
    return TimeColumn(index, "numbers", seconds_per_unit=step or 1.0)


def _unit_in_heading(column: Column) -> str:
    """From 'Time [ms]', 'time_ms', 'TimeMs' or 'Time (ms since start)'."""
    if column.unit and seconds_in(column.unit):
        return column.unit
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-zµ]+", split_unit(column.name)[0][:200])
    ending = _UNIT_ENDING.search("".join(words).lower())
    candidates = [*(column.unit or "").split()[:1], *([ending[1]] if ending else []), *words[-1:]]
    units = (_UNIT_WORDS.get(word.lower(), word) for word in candidates)
    return next((unit for unit in units if seconds_in(unit) and unit.lower() not in ("d", "day", "days")), "")


def _since_a_stated_time(index: int, unit: str) -> TimeColumn | None:
    """The CF conventions' 'seconds since 2024-03-14 10:00:00', which is in UTC unless it has an offset."""
    found = re.fullmatch(r"(\w+) since (\d.*)", unit.strip(), re.IGNORECASE)
    if not found or (step := seconds_in(found[1])) is None:
        return None
    try:
        start = pd.Timestamp(found[2])
    except ValueError:
        raise InputError(f"counts time from '{found[2][:40]}', which is no date. Set {setting('time_unit')}.") from None
    return TimeColumn(index, "numbers", None, step, -start.timestamp() / step, counts_days=step > 60)


def _other_epoch(column: Column, typical: float) -> str | None:
    """An epoch other than Unix's. Where the number could count from both and the heading is silent, it is refused."""
    heading = f"{column.name} {column.unit}".casefold()
    for name, epoch in _EPOCHS.items():
        seconds = (typical - epoch.count_at_1970) * epoch.seconds_per_unit
        if not _MEASURED_SECONDS[0] < seconds < _MEASURED_SECONDS[1] or re.search("unix|1970", heading):
            continue
        unix_unit, size = ("s", 1.0) if epoch.seconds_per_unit == 1 else ("ns", 1e-9)
        stated = seconds_in(_unit_in_heading(column))
        if stated and stated != epoch.seconds_per_unit:
            continue
        if re.search(epoch.said_by, heading) or not _UNIX_SECONDS[0] < typical * size < _UNIX_SECONDS[1]:
            return name
        one, other = (np.datetime64(int(since), "s").astype("M8[D]") for since in (seconds, typical * size))
        raise InputError(
            f"'{column.name}' could mean {one} or, as Unix time, {other}. "
            f"Set {setting('time_unit')} to {name} for the first, or {unix_unit} for the second."
        )
    return None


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
