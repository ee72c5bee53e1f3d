"""The long form: a row for each reading, with its tag, time and value."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from inputs.readers.chunk import Chunk
from inputs.readers.encoding import other_readings
from inputs.readers.names import ColumnNames, folded, letters, same_turbine
from inputs.readers.numbers import holds_numbers, is_text
from inputs.readers.options import ReadOptions, setting
from inputs.readers.source import BATCH_VALUES, Source, clean_unit, split_unit
from inputs.readers.times import coded_texts
from inputs.units import is_unit
from models.arrays import Bools, Floats, Ints
from models.errors import InputError

GATHERED_READINGS = 4_000_000  # about 100 MB; fewer would cut a farm's file into many more pieces
_TAG = re.compile(
    r"(pi|data)?(tag|var|variable|signal|channel|point|item|node|parameter|sensor|measurement|metric|kanal|messstelle)"
    r"(name|id|path|index|key)?|name|field"
)
_VALUE = re.compile(r"(var|tag|real|float|num|numeric|double|raw|data|mess)?(value|val|wert|valeur|valor)|reading")
_NO_TAG = re.compile(r"stat(e|us)|mode|zustand|comment|remark|note|event|alarm|flag|type|time|date|zeit|zone")
_UNIT = re.compile(r"(eng|engineering)?units?|uom|einheit")
_LOGGER_EVENT = re.compile(r"\$RT_\w+\$")  # WinCC's rows about itself, such as $RT_OFF$
_JOINTS = r"[\W_]+"


@dataclass(frozen=True)
class LongForm:
    tag: int
    value: int
    unit: int | None


def find_long_form(source: Source, names: ColumnNames, options: ReadOptions, taken: Collection[int]) -> LongForm | None:
    """From the settings, or else from the headings and first rows. `taken` are the time, turbine and quality."""
    headings = {n: letters(column.name) for n, column in enumerate(source.columns) if n not in taken}
    unit = next((n for n, heading in headings.items() if _UNIT.fullmatch(heading)), None)
    tag = None if options.tag_column is None else names.index(options.tag_column)
    value = None if options.value_column is None else names.index(options.value_column)
    numeric = [n for n in headings if n not in (tag, unit) and holds_numbers(source.head[n])]
    if value is None:
        value = next((n for n, heading in headings.items() if _VALUE.fullmatch(heading)), None)
    if tag is None:
        free = {n: heading for n, heading in headings.items() if n not in (value, unit)}
        tag = _likely_tag_column(source, free, numeric, value is not None)
    if value is None and len(others := [n for n in numeric if n != tag]) == 1:
        value = others[0]
    if tag is not None and value is not None and tag != value:
        return LongForm(tag, value, unit)
    if tag is not None or options.value_column:
        key = "tag_column" if tag is None else "value_column"
        raise InputError(f"nothing shows which column holds the {key.split('_')[0]}s. Name it with {setting(key)}.")
    return None


def _likely_tag_column(
    source: Source, headings: Mapping[int, str], numeric: Sequence[int], has_value: bool
) -> int | None:
    filled = [n for n in headings if source.head[n].null_count == 0]
    texts = [n for n in filled if n not in numeric and is_text(source.head[n]) and not _NO_TAG.search(headings[n])]
    named = [n for n in texts if _TAG.fullmatch(headings[n])]
    taking_turns = [n for n in texts if _takes_turns(source.head[n])]
    if has_value:  # then any text that is not explained otherwise may be tags, and so may numbers
        likely = named + [n for n in filled if _TAG.fullmatch(headings[n])] + taking_turns + texts
    elif len(numeric) == 1:
        likely = named + taking_turns
    else:
        likely = [n for n in named if n in taking_turns and headings[n] != "name"]
    return next(iter(likely), None)


def _takes_turns(head: pa.Array) -> bool:
    """Tags alternate from row to row. A state, such as 'running', lasts."""
    codes = coded_texts(head)[1]
    return codes.size > 5 and np.mean(codes[1:] != codes[:-1]) > 0.4 and codes.max() < codes.size / 2


def is_value_heading(heading: str) -> bool:
    return bool(_VALUE.fullmatch(letters(heading)))


def is_tag(cell: str) -> bool:
    return bool(cell) and not _LOGGER_EVENT.fullmatch(cell)


def _plain(name: str) -> str:
    bare, unit = split_unit(name.strip())
    return re.sub(_JOINTS, " ", folded(bare if unit and is_unit(unit) else name)).strip()


def without_turbine(tag: str, turbine: str) -> list[str]:
    """'Farm.WTG01.Wind' is WTG01's 'Farm.Wind', or just its 'Wind'. Empty if the tag does not name the turbine."""
    before, found, after = f" {_plain(tag)} ".partition(f" {_plain(turbine)} ")
    return list(dict.fromkeys(filter(None, [f"{before} {after}".strip(), after.strip()]))) if found else []


class TagSorter:
    """Gathers the rows of a long file, and hands them on as chunks of one turbine's channels.

    Each pair of a tag and a turbine cell is a series. Two series never feed the same channel of a turbine.
    """

    def __init__(self, names: Sequence[str], turbines: Sequence[str], code_page: str | None) -> None:
        self.turbines = turbines
        self.code_page = code_page
        self.tags: dict[str, None] = {}  # all that were met, in order
        self.units: dict[str, str | None] = {}  # of the channels that were met
        self._names: dict[str, list[str]] = defaultdict(list)
        for name in names:
            self._names[_plain(name)].append(name)
        self._series: dict[tuple[str, str | None], int] = {}  # -1 for one that is not wanted
        self._feeds: dict[str | None, dict[str, int]] = defaultdict(dict)  # by turbine and channel
        self._sources: dict[tuple[str | None, str], tuple[str, str | None]] = {}
        self._gathered: list[tuple[Ints, np.ndarray, Floats, Bools]] = []

    def series_of(self, tags: pa.Array, turbines: pa.Array | None, units: pa.Array | None) -> Ints:
        """Each row's series, or -1."""
        names, codes = coded_texts(tags)
        owners: Sequence[str | None]
        owners, owner_codes = ([None], 0) if turbines is None else coded_texts(turbines)
        rows, pairs = pd.factorize(codes.astype(np.int64) * len(owners) + owner_codes)
        keys = [(names[pair // len(owners)], owners[pair % len(owners)]) for pair in pairs.tolist()]
        for number, key in enumerate(keys):
            if key not in self._series:
                self._series[key] = -1
                for name in self._meet(*key):
                    stated = units[int(np.argmax(rows == number))].as_py() if units is not None else None
                    unit = clean_unit(str(stated or "")) or split_unit(key[0])[1]
                    self.units.setdefault(name, unit if stated or is_unit(unit or "") else None)
        return np.array([self._series[key] for key in keys], np.int32)[rows]

    def _meet(self, tag: str, cell: str | None) -> list[str]:
        """Enter a new series. Returns the channels that it feeds."""
        if not is_tag(tag):
            return []
        self.tags[tag] = None
        fed = []
        owners: Sequence[str | None] = [name for name in self.turbines if cell is None or same_turbine(name, cell)]
        for owner in owners if self.turbines else [None]:
            for name in self._channels(tag, owner):
                other, other_cell = self._sources.setdefault((owner, name), (tag, cell))
                if other != tag:
                    raise InputError(f"the tags '{other}' and '{tag}' both fit the channel '{name}'. Name it in full.")
                if self._series[tag, cell] < 0:  # T01 and t01 are one turbine
                    self._series[tag, cell] = len(self._series) if other_cell == cell else self._series[tag, other_cell]
                self._feeds[owner][name] = self._series[tag, cell]
                fed.append(name)
        return fed

    def _channels(self, tag: str, turbine: str | None) -> list[str]:
        spellings = [_plain(tag), *(without_turbine(tag, turbine) if turbine else ())]
        if self.code_page and not tag.isascii():
            spellings += map(_plain, other_readings(tag, self.code_page))
        found = next((self._names[spelling] for spelling in spellings if spelling in self._names), [])
        return [tag] if tag in found else found

    def add(self, series: Ints, time: np.ndarray, values: Floats, suspect_time: Bools) -> bool:
        """True when it is time to hand on what was gathered."""
        self._gathered.append((series, time, values, suspect_time))
        return sum(len(part[0]) for part in self._gathered) >= GATHERED_READINGS

    def chunks(self) -> Iterator[Chunk]:
        """All that was gathered. A row with no value is a bad reading."""
        if not self._gathered:
            return
        series, time, values, suspect = (np.concatenate(parts) for parts in zip(*self._gathered, strict=True))
        self._gathered = []
        order = np.argsort(series.astype(np.uint16) if len(self._series) < 2**16 else series, kind="stable")
        bounds = np.append(0, np.cumsum(np.bincount(series, minlength=len(self._series) + 1)))
        for owner, feeds in self._feeds.items():
            parts = [order[bounds[number] : bounds[number + 1]] for number in feeds.values()]
            rows, channels = np.concatenate(parts), np.repeat(np.arange(len(parts)), list(map(len, parts)))
            by_time = np.argsort(time[rows], kind="stable")
            for piece in _pieces(time[rows[by_time]], by_time, 4 * BATCH_VALUES // len(parts)):
                own = rows[piece]
                yield _side_by_side(list(feeds), channels[piece], time[own], values[own], suspect[own], owner)


def _pieces(time: np.ndarray, rows: Ints, most: int) -> list[Ints]:
    """Cut between two times, and never within one."""
    cuts = np.unique(np.searchsorted(time, time[::most]))
    return [rows[first:stop] for first, stop in pairwise([*cuts, len(rows)])]


def _side_by_side(
    names: Sequence[str], channels: Ints, time: np.ndarray, values: Floats, suspect: Bools, owner: str | None
) -> Chunk:
    """Readings in time order, as a table. A tag's second reading at one time gets a row of its own."""
    starts_row = np.append(True, (time[1:] != time[:-1]) | (channels[1:] == channels[:-1]))
    rows = np.cumsum(starts_row) - 1
    cells = np.full((len(names), rows[-1] + 1), np.nan)
    cells[channels, rows] = values
    void = np.isnan(values)
    bad = np.zeros(cells.shape, bool)
    bad[channels[void], rows[void]] = True
    present = np.flatnonzero(np.bincount(channels)).tolist()
    return Chunk(
        time[starts_row],
        {names[n]: cells[n] for n in present},
        suspect_time=suspect[starts_row],
        bad={names[n]: bad[n] for n in present if bad[n].any()},
        owner=owner,
    )
