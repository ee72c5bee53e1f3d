"""LabVIEW's measurement files (.lvm): text in segments, each of which may have a header with its own start."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice

import numpy as np
import pyarrow as pa

from inputs.readers.archives import Opener
from inputs.readers.encoding import WESTERN_FALLBACK, find_encoding
from inputs.readers.limits import MAX_COLUMNS, MAX_LINE_CHARS, MAX_LVM_VALUES
from inputs.readers.numbers import to_floats
from inputs.readers.options import DecimalMark, ReadOptions
from inputs.readers.source import CellError, Column, Remarks, Series, Source, column_from, source_of_clocks
from models.arrays import Floats
from models.errors import InputError

_LABVIEW_1970_S = 2_082_844_800
_ROWS_AT_ONCE = 50_000


@dataclass
class _Segment:
    header: dict[str, list[str]]  # a tag's cells stand above their columns
    names: list[str]
    blocks: list[Floats] = field(default_factory=list)  # [column, row]


def is_lvm(start: bytes) -> bool:
    return start.decode(find_encoding(start), "replace").startswith("LabVIEW Measurement")


def open_lvm(opener: Opener, options: ReadOptions, remarks: Remarks) -> Source:
    """Read whole. Its dates are those of the computer's own clock."""
    with opener() as stream:
        encoding = find_encoding(stream.read(256 * 1024), options.encoding)
    with io.TextIOWrapper(opener(), encoding, WESTERN_FALLBACK) as text:
        segments = _segments(iter(lambda: text.readline(MAX_LINE_CHARS), ""), options, remarks)
    pieces: dict[Column, list[tuple[np.ndarray, Floats]]] = defaultdict(list)
    origins: dict[tuple[Column, datetime | None], float] = {}
    for segment in (segment for segment in segments if segment.blocks):
        cells, clock = np.concatenate(segment.blocks, axis=1), 0
        for index, name in enumerate(segment.names):
            if name == "X_Value":
                clock = index
            elif name != "Comment" and (read := np.flatnonzero(~np.isnan(cells[index]))).size:
                column = column_from(name or f"column_{index + 1}", _cell(segment, "Y_Unit_Label", index))
                if column in pieces and name in segment.names[:index]:
                    column = Column(f"{column.name} #{index + 1}", column.unit, aliases=(column.name,))
                start, first_s, step_s = _time_base(segment, index)
                seconds = cells[clock, : read[-1] + 1]
                if np.isnan(seconds).all():
                    seconds = first_s + step_s * np.arange(seconds.size)
                # A segment's time is that of its first row, unless it only repeats an earlier segment's.
                times = _times(seconds, start, origins.setdefault((column, start), first_s))
                pieces[column].append((times, cells[index, : read[-1] + 1]))
    return _source(pieces, remarks)


def _source(pieces: dict[Column, list[tuple[np.ndarray, Floats]]], remarks: Remarks) -> Source:
    kinds = {times.dtype for parts in pieces.values() for times, _ in parts}
    if len(kinds) != 1:
        raise InputError(
            "is a LabVIEW file " + ("whose segments count time differently." if kinds else "with no data.")
        )
    groups: dict[bytes, tuple[Series, list[Series]]] = {}
    for column, parts in pieces.items():
        times, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        stamps = pa.array(times, pa.timestamp("ns", "UTC")) if times.dtype == "M8[ns]" else times
        name = "X_Value" + f" #{len(groups) + 1}" * bool(groups)
        groups.setdefault(times.tobytes(), (Series.of(Column(name), stamps), []))[1].append(Series.of(column, values))
    return source_of_clocks("LabVIEW", list(groups.values()), remarks=remarks)


def _segments(lines: Iterator[str], options: ReadOptions, remarks: Remarks) -> list[_Segment]:
    top = list(islice(lines, 30))
    stated = re.search(r"^Separator(.)", "".join(top), re.MULTILINE)
    separator = stated[1] if stated else "\t"
    has_commas = re.search(r"^Decimal_Separator.,|^Time.\d+:\d+:\d+,\d", "".join(top), re.MULTILINE)
    decimal = options.decimal or ("comma" if has_commas and separator != "," else "point")
    segments: list[_Segment] = []
    header: dict[str, list[str]] = {}
    rows: list[tuple[int, list[str]]] = []
    is_special, count = False, 0
    for number, line in enumerate((line for part in (top, lines) for line in part), 1):
        cells = line.rstrip("\n").split(separator)
        if cells[0].startswith(("***Start_Special", "***End_Special")):
            is_special = cells[0].startswith("***Start")
        elif is_special or not any(map(str.strip, cells)):
            continue
        elif not segments or re.match(r"(?!NaN|Inf)[A-Za-z*]", cells[0]):
            count += _store(segments, rows, decimal)
            header[cells[0]] = cells
            if cells[0] == "X_Value":
                segments.append(_Segment(header, [cell.strip() for cell in cells[:MAX_COLUMNS]]))
                header = {}
        elif not line.endswith("\n") and rows and len(line) < len(separator.join(rows[-1][1])) - 1:
            remarks.cut_short("The last line is cut short and was left out.")
        else:
            rows.append((number, cells))
            count += _store(segments, rows, decimal) if len(rows) >= _ROWS_AT_ONCE else 0
        if count > MAX_LVM_VALUES:
            raise InputError(f"holds more than {MAX_LVM_VALUES:,} values. Split it, or save it as TDMS.")
    _store(segments, rows, decimal)
    return segments


def _store(segments: list[_Segment], rows: list[tuple[int, list[str]]], decimal: DecimalMark) -> int:
    """Move the rows into the last segment, as numbers. Returns how many values they hold."""
    if not rows:
        return 0
    names = segments[-1].names
    block = np.full((len(names), len(rows)), np.nan)
    for index in (index for index, name in enumerate(names) if name != "Comment"):
        texts = [(cells[index] or None) if index < len(cells) else None for _, cells in rows]
        try:
            block[index] = to_floats(pa.array(texts, pa.string()), decimal)
        except CellError as error:
            raise InputError(f"line {rows[error.row][0]}, column '{names[index][:40]}': {error}") from None
    segments[-1].blocks.append(block)
    rows.clear()
    return block.size


def _cell(segment: _Segment, tag: str, index: int) -> str:
    """A tag's value for a channel: above it, or else above its own X column."""
    cells = segment.header.get(tag, [])[1:]
    near = cells[max(index - 2, 0) : index] if segment.names[index - 1] == "X_Value" else cells[index - 1 : index]
    return next((cell.strip() for cell in reversed(near) if cell.strip()), "")


def _time_base(segment: _Segment, index: int) -> tuple[datetime | None, float, float]:
    """When the segment starts, its first X and its step."""
    name = segment.names[index][:40]
    if (dimension := _cell(segment, "X_Dimension", index)).lower() not in ("", "time", "zeit", "temps"):
        raise InputError(f"holds '{name}' against {dimension[:40]}, not against time.")
    clock = re.fullmatch(r"(\d+):(\d+):(\d+)([.,]\d+)?", _cell(segment, "Time", index))
    try:
        first_s, step_s = (float(_cell(segment, tag, index).replace(",", ".") or "nan") for tag in ("X0", "Delta_X"))
        start = None
        if clock and (day := _cell(segment, "Date", index)):
            fraction = timedelta(seconds=float((clock[4] or ".0").replace(",", ".")))
            start = datetime.fromisoformat(f"{day.replace('/', '-')}T{clock[1]:0>2}:{clock[2]}:{clock[3]}") + fraction
    except (ValueError, OverflowError):
        raise InputError(f"is a LabVIEW file whose Date, Time, X0 or Delta_X for '{name}' is damaged.") from None
    if abs(first_s) > 1e12 or abs(step_s) > 1e9:
        raise InputError(f"is a LabVIEW file whose X0 or Delta_X for '{name}' is impossible.")
    return start if start and 1970 < start.year < 2200 else None, float(np.nan_to_num(first_s)), step_s


def _times(seconds: Floats, start: datetime | None, origin_s: float) -> np.ndarray:
    """Seconds; or local times in microseconds; or, where X counts from LabVIEW's epoch, UTC in nanoseconds."""
    with np.errstate(all="ignore"):
        is_absolute = bool((seconds > _LABVIEW_1970_S).any())
        if start is None and not is_absolute:
            return seconds
        since = seconds - (_LABVIEW_1970_S if is_absolute else origin_s)
        known = np.abs(since) < (7e9 if is_absolute else 1e9)
        steps = np.rint(np.where(known, since, 0) * 1e6).astype("m8[us]")
    times = np.where(known, np.array("1970" if is_absolute else start, "M8[us]") + steps, np.array("NaT", "M8[us]"))
    return times.astype("M8[ns]") if is_absolute else times
