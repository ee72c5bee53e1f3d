"""How a text table is laid out: its separator, its headings and units, and where its rows start."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from inputs.readers.dates import looks_like_clock, looks_like_date
from inputs.readers.limits import MAX_COLUMNS, MAX_LINES_ABOVE_DATA
from inputs.readers.numbers import is_missing, looks_numeric
from inputs.readers.source import Column, column_from
from inputs.readers.time_column import is_time_name
from inputs.units import is_unit
from models.errors import InputError

SPACES = " "
SINGLE_COLUMN = "\x1f"  # a separator that no file holds
_SEPARATORS = ("\t", ";", "|", ",", SPACES, SINGLE_COLUMN)
COMMENT = re.compile(r'\s*"?(#(?![A-Z/0]+[!?]|N/?[AV])|//|%|!|\* )')
_SPACED_CELL = re.compile(r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M\b)?|[^\s(\[]\S* [(\[][^\s)\]]*[)\]]|\S+)')
_SAMPLE_ROWS = 30
_SAMPLE_CELLS = 200


@dataclass(frozen=True)
class TextShape:
    separator: str
    columns: tuple[Column, ...]
    first_line: int  # how many lines stand above the data
    names_line: str | None
    above: tuple[str, ...]


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or plain for quoted, plain in _SPACED_CELL.findall(line)]
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


@lru_cache(maxsize=4096)
def _is_value(cell: str) -> bool:
    return len(cell) < 80 and (looks_numeric(cell) or looks_like_clock(cell) or looks_like_date(cell))


def find_shape(lines: Sequence[str], separator: str | None = None) -> TextShape:
    """Try each separator, and keep the one under which the last of these lines read best as values."""
    tail = [line for line in lines if re.search(r"\d", line) and not COMMENT.match(line)][-_SAMPLE_ROWS:]
    if not tail:
        raise InputError("has no rows of numbers.")
    if hint := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE):
        separator = hint[1]
    shares = {mark: _share_of_values(tail, mark) for mark in ([separator] if separator else _SEPARATORS)}
    if not separator and shares["\t"] and not _has_values_apart_by_spaces(tail[-1].split("\t")):
        del shares[SPACES]  # they would score better only by cutting a name such as "Kelmarsh 2" in two
    best = max(shares.values())
    unnamed = None
    for mark in (mark for mark, share in shares.items() if share > 0 and share >= best - 0.02):
        shape = _shape(lines, tail, mark)
        if shape and shape.names_line is not None:  # 1,5 is two columns or one number: the headings decide
            return shape
        unnamed = unnamed or shape
    if unnamed is None:
        within = f" within its first {MAX_LINES_ABOVE_DATA} lines" * (len(lines) > MAX_LINES_ABOVE_DATA)
        raise InputError(
            f"has no rows of numbers{within}. It should have a row of column names, and then one row for each time."
        )
    return unnamed


def _has_values_apart_by_spaces(cells: Sequence[str]) -> bool:
    pieces = (split_line(cell, SPACES) for cell in cells[:_SAMPLE_CELLS])
    return any(sum(map(_is_value, some)) > 1 for some in pieces)


def _share_of_values(tail: Sequence[str], separator: str) -> float:
    rows = [split_line(line, separator) for line in tail]
    if separator != SINGLE_COLUMN and sum(len(row) > 1 for row in rows) * 2 <= len(rows):
        return 0.0
    shares = []
    for row in rows:
        cells = [cell.strip() for cell in row[:_SAMPLE_CELLS]]
        shares.append(sum(len(cell) for cell in cells if _is_value(cell)) / max(1, sum(map(len, cells))))
    return sorted(shares)[len(shares) // 2]


def _shape(lines: Sequence[str], tail: Sequence[str], separator: str) -> TextShape | None:
    rows = [split_line(line, separator) for line in tail]
    rows = [row for row in rows if any(_is_value(cell.strip()) for cell in row[:_SAMPLE_CELLS])]  # not the headings
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise InputError(f"has {width} columns, and the limit is {MAX_COLUMNS}. Export only the channels needed.")
    numeric = [n for n in range(min(width, _SAMPLE_CELLS)) if _mostly_values([row[n] for row in rows if n < len(row)])]
    headings: dict[int, list[str]] = {}
    first_values = None
    spoilt: list[int] = []  # rows under the headings that start with a value, but hold as many words
    for number, line in enumerate(lines[:MAX_LINES_ABOVE_DATA]):
        comment = COMMENT.match(line)
        cells = split_line(line.replace(comment[1], "", 1).strip(" ") if comment else line, separator)
        picked = [cells[n].strip() for n in numeric if n < len(cells)]
        values = sum(map(_is_value, picked))
        words = sum(not _is_value(cell) and not is_missing(cell) for cell in picked)
        named_time = any(map(is_time_name, picked)) and len(cells) >= width and all(picked)
        if _is_heading(cells, picked, words, values, width) or (named_time and not values == words == 1):
            headings[number] = [cell.strip() for cell in cells]
            spoilt = []
        elif values == words > 0 and not comment and len(cells) >= width and _is_value(picked[0]):
            spoilt.append(number)
        elif values > words and not comment and len(picked) * 2 > len(numeric):
            if headings:
                return _with_headings(lines, separator, headings, min([*spoilt, number]), width)
            first_values = number if first_values is None else first_values
    if first_values is None:
        return None
    columns = tuple(Column(f"column_{n + 1}") for n in range(width))
    return TextShape(separator, columns, first_values, None, tuple(lines[:first_values]))


def _mostly_values(cells: Sequence[str]) -> bool:
    filled = [cell.strip() for cell in cells if not is_missing(cell)]
    return bool(filled) and sum(map(_is_value, filled)) * 2 > len(filled)


def _is_heading(cells: Sequence[str], picked: Sequence[str], words: int, values: int, width: int) -> bool:
    return len(cells) >= width - 1 and len(cells) >= min(width, 2) and words > values and words * 2 >= len(picked)


def _is_units_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell and cell != "-"]
    units = [
        is_unit(cell) or cell[0] + cell[-1] in ("()", "[]") or cell.lower() in ("unit", "units", "invalid")
        for cell in filled
    ]
    return sum(units) * 2 >= len(filled) and not (filled and is_time_name(cells[0]) and not is_unit(cells[0]))


def _with_headings(
    lines: Sequence[str], separator: str, headings: dict[int, list[str]], first_line: int, width: int
) -> TextShape:
    def rank(number: int) -> tuple[bool, bool, bool, bool, int]:
        cells = headings[number]
        filled = [cell for cell in cells if cell]
        is_names = number == min(headings) or not _is_units_row(cells)
        fits = width - 1 <= len(filled) <= max(width, len(cells) if separator != SPACES else 0)
        return is_names, fits, any(map(is_time_name, filled)), not COMMENT.match(lines[number]), number

    names_at = max(headings, key=rank)
    names = headings[names_at]
    below = (split_line(lines[n].lstrip("#%"), separator) for n in range(names_at + 1, first_line) if lines[n].strip())
    stripped = ([cell.strip() for cell in row] for row in below)
    units = next((row for row in stripped if _is_units_row(row) and any(row)), [])
    if separator == SPACES and (len(names) != width or len(units) not in (0, width)):
        names, units = (_spaced_apart(cells, lines[names_at], width) for cells in (names, units))
    elif len(names) == width - 1 and any(split_line(lines[first_line], separator)[width - 1 :]):
        raise InputError(f"line {names_at + 1}: has {width - 1} column names for {width} columns. Name every column.")
    if len(names) > MAX_COLUMNS:
        raise InputError(f"has {len(names)} columns, and the limit is {MAX_COLUMNS}. Export only the channels needed.")
    names = names + [""] * (width - len(names))
    units = units + [""] * (len(names) - len(units))
    columns = tuple(column_from(name or f"column_{n + 1}", units[n]) for n, name in enumerate(names))
    return TextShape(separator, columns, first_line, lines[names_at], tuple(lines[:first_line]))


def _spaced_apart(cells: list[str], names_line: str, width: int) -> list[str]:
    """Where spaces separate the columns, names that hold spaces can only be told apart by wider gaps."""
    if len(cells) in (0, width):
        return cells
    if (
        len(wide := re.split(r"\s{2,}", names_line.lstrip("#%").strip())) == width
        and " ".join(wide).split() == " ".join(cells).split()
    ):
        return wide
    raise InputError(f"has {len(cells)} headings for {width} columns. Separate the columns with commas or tabs.")
