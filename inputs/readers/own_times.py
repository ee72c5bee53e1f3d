"""Which time column each channel belongs to, in a table that has several."""

import re
from collections.abc import Callable

import numpy as np

from inputs.readers.names import letters
from inputs.readers.options import ReadOptions
from inputs.readers.source import Source, split_unit
from inputs.readers.time_column import TimeColumn, find_time_column, spelling_of, time_column_at
from inputs.units import seconds_in
from models.arrays import Floats
from models.errors import InputError

_TIME_WORD = r"time ?stamps?|date ?time|zeitstempel|time|zeit|date|datum|temps|tid|tijd|ts|t|x value"
# A second time that describes the same row is no channel's clock.
_ABOUT_THE_ROW = re.compile(
    r"\b(local|utc|gmt|start|end|stop|max|min|of|since|to|zone|step|received|inserted|created|updated|modified|server"
    r"|elapsed|run|running|operating|up|down|cycle|response|delay|rise|remaining|total|last|next)\b"
)


def find_clocks(
    source: Source, named: int | None, options: ReadOptions, numbers: Callable[[int], Floats]
) -> tuple[TimeColumn | None, dict[int, TimeColumn]]:
    """The table's time column, and by column number the channels that have another."""
    stated = {n: column.clock for n, column in enumerate(source.columns) if column.clock is not None}
    if stated and named in (None, *stated.values()):
        clocks = {index: time_column_at(source, index, options, numbers) for index in dict.fromkeys(stated.values())}
        if len({clock.is_timestamp for clock in clocks.values()}) > 1:
            raise InputError("has dates for some channels and seconds for others. Export them apart.")
        return next(iter(clocks.values())), {n: clocks[index] for n, index in stated.items()}
    main = find_time_column(source, named, options, numbers)
    running = [
        index
        for index, column in enumerate(source.columns)
        if time_subject(column.name) is not None and _runs_on(source, index, numbers)
    ]
    if main is None and len(running) < 2:
        return None, {}
    main = main or time_column_at(source, running[0], options, numbers)
    clocks, subjects = {main.index: main}, {main.index: time_subject(source.columns[main.index].name) or ""}
    for index in running:
        if not any(index in clock.indices for clock in clocks.values()):
            clock = time_column_at(source, index, options, numbers)
            if clock.is_timestamp == main.is_timestamp:
                clocks[clock.index], subjects[clock.index] = clock, time_subject(source.columns[index].name) or ""
    if len(clocks) == 1:
        return main, {}
    first = min(clocks)
    own = _by_position(len(source.columns), clocks) if named in (None, *clocks[first].indices) else {}
    by_subject = {subject: clocks[index] for index, subject in subjects.items() if subject}
    for index, column in enumerate(source.columns):
        if clock_of_name := by_subject.get(letters(column.name).removesuffix("value")):
            own[index] = clock_of_name
    return main, own


def time_subject(heading: str) -> str | None:
    """'my' for 'Time My', and None for a heading that does not name a channel's time."""
    words = " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+", split_unit(heading)[0][:200])).lower()
    found = re.fullmatch(rf"(?:{_TIME_WORD})(?: (.*))?|(.*?) (?:{_TIME_WORD})", words)
    if not found or _ABOUT_THE_ROW.search(words):
        return None
    return (found[1] or found[2] or "").replace(" ", "")


def _runs_on(source: Source, index: int, numbers: Callable[[int], Floats]) -> bool:
    spelling = spelling_of(source.head[index])
    if spelling != "numbers":
        return spelling is not None
    unit = source.columns[index].unit
    head = numbers(index)
    head = head[np.isfinite(head)]
    return (unit is None or seconds_in(unit) is not None) and head.size > 1 and bool((head[1:] > head[:-1]).all())


def _by_position(count: int, clocks: dict[int, TimeColumn]) -> dict[int, TimeColumn]:
    """A channel takes the time column before it or, where the last column is a time, the one after it."""
    times = {index for clock in clocks.values() for index in clock.indices}
    order = range(count - 1, -1, -1) if count - 1 in times and 0 not in times else range(count)
    own: dict[int, TimeColumn] = {}
    current, is_used = None, True
    for index in order:
        if index in clocks and is_used:  # of times that stand together, the first counts
            current, is_used = clocks[index], False
        elif index not in times and current:
            own[index], is_used = current, True
    return own if len({clock.index for clock in own.values()}) > 1 else {}
