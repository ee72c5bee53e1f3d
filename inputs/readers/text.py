"""Delimited text: CSV, TSV, Campbell TOA5, Greenbyte exports and OpenFAST's .out."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from inputs.readers.archives import Opener
from inputs.readers.encoding import WESTERN_FALLBACK, find_encoding, is_code_page
from inputs.readers.limits import MAX_LINE_CHARS, MAX_LINES_ABOVE_DATA, size_text
from inputs.readers.openfast import fast_columns
from inputs.readers.options import ReadOptions
from inputs.readers.source import Batch, Remarks, Source, column_from
from inputs.readers.text_shape import COMMENT, SPACES, TextShape, find_shape, split_line
from models.errors import InputError

_BLOCK_CHARS = 4 * 1024**2
_HEAD_CHARS = 8 * 1024**2
_HEAD_LINES = MAX_LINES_ABOVE_DATA + 100
_CUT_LINE = "The last line is cut short and was left out."


def open_text(opener: Opener, options: ReadOptions, remarks: Remarks, separator: str | None = None) -> Source:
    with opener() as stream:
        start = stream.read(256 * 1024)
    encoding = find_encoding(start, options.encoding)
    if not start.strip():
        raise InputError("is empty.")
    sample = start[:4096].decode(encoding, "replace").rstrip("\0")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", sample)) > len(sample) // 50:
        raise InputError(
            "is not in a format that Mudline reads. Export it as CSV or Parquet; if it is a HAWC2 result, put its "
            ".sel file beside it."
        )
    with _decoded(opener, encoding) as text:
        lines = _head_lines(text)
    is_toa5 = lines[0].lstrip('"').startswith("TOA5")
    shape = _toa5_shape(lines) if is_toa5 else find_shape(lines, separator)
    if shape.names_line is None:
        remarks.add("The file has no column names, so they are column_1, column_2 and so on.")
    rows = _Rows(opener, encoding, shape, remarks)
    # A note about the first lines alone, such as that they end early, would not be true of the file.
    head = _Rows(opener, encoding, shape, Remarks())
    first = "".join(f"{line}\n" for line in lines[shape.first_line :][:100])
    quoted_commas = shape.separator == "," and re.search(r'"\s*[-+−]?[\d.]*,[\d.,]+\s*"', first)
    is_fast = any("FAST" in line for line in shape.above if line != shape.names_line)
    return Source(
        "Campbell TOA5" if is_toa5 else "OpenFAST text" if is_fast else "text",
        fast_columns(shape.columns) if is_fast else shape.columns,
        rows.batches,
        head.parse(first, first.encode(errors="replace"), shape.first_line, range(len(shape.columns))),
        remarks,
        timezone=_declared(shape, "time ?zone"),
        turbine=_declared(shape, "turbine"),
        decimal="point" if is_toa5 or is_fast or (shape.separator == "," and not quoted_commas) else None,
        missing_values=("7999", "-7999") if is_toa5 else (),
        code_page=encoding if is_code_page(encoding) and not options.encoding else None,
    )


def _decoded(opener: Opener, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(opener(), encoding, WESTERN_FALLBACK)


def _read_line(text: IO[str]) -> str:
    line = text.readline(MAX_LINE_CHARS)
    if len(line) == MAX_LINE_CHARS:
        raise _too_long()
    return line


def _too_long() -> InputError:
    return InputError(f"has a line longer than the limit of {size_text(MAX_LINE_CHARS)}, so it is not a table.")


def _check_line_lengths(block: str) -> None:
    """Leaps from line end to line end, as far as the limit allows."""
    start = 0
    while len(block) - start >= MAX_LINE_CHARS:
        if (end := block.rfind("\n", start, start + MAX_LINE_CHARS - 1)) < 0:
            raise _too_long()
        start = end + 1


def _head_lines(text: IO[str]) -> list[str]:
    """A row with a line break in a quoted cell stands whole on its first line, and its others are empty."""
    lines: list[str] = []
    size = 0
    while len(lines) < _HEAD_LINES and size < _HEAD_CHARS and (line := _read_line(text)):
        lines.append(line.rstrip("\n\0\x1a").lstrip("\ufeff"))
        size += len(line)
    whole = dict(_logical_lines("\n".join(lines), 0))
    return [whole.get(number, "") for number in range(1, max(len(lines), 1) + 1)]


def _toa5_shape(lines: Sequence[str]) -> TextShape:
    """Four lines: the logger, the names, the units, and how each value was processed."""
    if len(lines) < 5:
        raise InputError("is a TOA5 file with no rows of data.")
    separator = find_shape(lines[1:]).separator
    names, units = (split_line(line, separator) for line in lines[1:3])
    units += [""] * (len(names) - len(units))
    return TextShape(separator, tuple(map(column_from, names, units)), 4, lines[1], ())


def _declared(shape: TextShape, key: str) -> str | None:
    """A fact from the lines above the table, such as Greenbyte's '# Time zone: UTC'."""
    pattern = rf'[#"\s]*{key}\s*[:=]\s*([^,;"\t]*[^,;"\s])[,;"\s]*'
    return next((found[1] for line in shape.above if (found := re.fullmatch(pattern, line, re.IGNORECASE))), None)


class _Rows:
    """Regular blocks go through pyarrow's parser. A block with anything odd in it is read line by line."""

    def __init__(self, opener: Opener, encoding: str, shape: TextShape, remarks: Remarks) -> None:
        self.opener = opener
        self.encoding = encoding
        self.shape = shape
        self.remarks = remarks
        self.width = len(shape.columns)

    def batches(self, indices: Sequence[int]) -> Iterator[Batch]:
        line = self.shape.first_line
        with _decoded(self.opener, self.encoding) as text:
            for _ in range(line):
                _read_line(text)
            while block := _read_block(text):
                if not block.endswith("\n"):
                    block = self._without_cut_line(block.rstrip("\0\x1a"))
                data = block.encode(errors="replace")
                yield Batch(self.parse(block, data, line, indices), partial(self._place, block, line))
                line += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))  # faster than str.count

    def _without_cut_line(self, block: str) -> str:
        """A last line with no line end is whole, unless it lacks cells or the decimals that all before it have."""
        *before, last = (split_line(line, self.shape.separator) for line in block.rsplit("\n", 21)[-21:])
        whole = [cells for cells in before if len(cells) >= self.width - 1 and cells]
        if not whole or not any(last) or COMMENT.match(last[0]) or not re.search(r"\d", last[0] + last[-1]):
            return block
        decimals = {_decimals(cells[-1]) for cells in whole}
        lacks_digits = len(whole) >= 10 and len(decimals) == 1 and _decimals(last[-1]) < min(decimals)
        lacks_cells = len(last) < min(map(len, whole))
        if lacks_cells or (lacks_digits and last[-1].strip()) or last[-1].strip() in ("-", "+"):
            self.remarks.cut_short(_CUT_LINE)
            return block[: block.rfind("\n") + 1]
        return block

    def parse(self, block: str, data: bytes, first_line: int, indices: Sequence[int]) -> list[pa.Array]:
        """`data` is the block in UTF-8."""
        if self.shape.separator != SPACES and not self._has_odd_lines(block):
            with suppress(pa.ArrowInvalid):
                arrays = self._parse_regular(data, indices)
                if not (all(array.null_count for array in arrays) and self._has_empty_row(block)):
                    return arrays
        rows = [cells for _, cells in self._rows(block, first_line)]
        return [pa.array([cells[index] or None for cells in rows], pa.string()) for index in indices]

    def _has_odd_lines(self, block: str) -> bool:
        marks = (*"#%!\0\x1a", "\n//", self.shape.names_line)
        if any(mark and _holds(block, mark) for mark in marks):
            return True
        return '"' in block and (_holds(block, ' "') or block.count('"') % 2 == 1)

    def _has_empty_row(self, block: str) -> bool:
        empty = self.shape.separator * (self.width - 1)
        return bool(empty) and (f"\n{empty}\n" in block or block.startswith(f"{empty}\n"))

    def _parse_regular(self, data: bytes, indices: Sequence[int]) -> list[pa.Array]:
        names = [str(index) for index in range(self.width)]
        wanted = [names[index] for index in dict.fromkeys(indices)]
        table = pyarrow.csv.read_csv(
            pa.py_buffer(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(delimiter=self.shape.separator),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.string()),
                include_columns=wanted,
                null_values=["", "NA", "N/A", "null", "NULL"],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
        columns = (table[str(index)] for index in indices)
        return [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in columns]

    def _rows(self, block: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
        for number, line in _logical_lines(block, first_line):
            if COMMENT.match(line) or line == self.shape.names_line or line in self.shape.above:
                continue
            cells = split_line(line, self.shape.separator)
            if not any(map(str.strip, cells)):
                continue
            if len(cells) != self.width or "#" in line:
                cells = self._fitted(cells, number)
            yield number, cells

    def _fitted(self, cells: list[str], number: int) -> list[str]:
        for index, cell in enumerate(cells):
            if remark := re.search(r"\s#(\s|$)", cell):
                cells = [*cells[:index], cell[: remark.start()]]
                break
        if not re.match(r"\W*\d", cells[0]) and not any(re.fullmatch(r"[-+\d.,eE ]+", cell) for cell in cells):
            return [""] * self.width  # a footer
        extra = any(map(str.strip, cells[self.width :]))
        if extra or (len(cells) < self.width and self.shape.separator == SPACES):
            raise InputError(
                f"line {number}: has {len(cells)} cells, but the table has {self.width} columns. Mend the line; "
                "if numbers have decimal commas, separate the columns with semicolons."
            )
        if len(cells) < self.width:
            self.remarks.add("Some rows have fewer cells than there are columns; the rest were taken as missing.")
        return (cells + [""] * self.width)[: self.width]

    def _place(self, block: str, first_line: int, row: int) -> str:
        numbers = [number for number, _ in self._rows(block, first_line)]
        return f"line {numbers[min(row, len(numbers) - 1)] if numbers else first_line + 1}"


def _holds(block: str, text: str) -> bool:
    """Single characters are found many times faster, and in a block of numbers one is usually absent."""
    return all(sign in block for sign in text) and text in block


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](\d*(?:[eE][-+]?\d*)?)", cell)
    return len(found[1]) if found else 0


def _read_block(text: IO[str]) -> str:
    """Whole lines, not ending inside a quoted cell."""
    block = text.read(_BLOCK_CHARS) + _read_line(text)
    if '"' in block and block.count('"') % 2:
        for _ in range(100):
            block += (line := _read_line(text))
            if line.count('"') % 2:
                break
    _check_line_lengths(block)
    return block


def _logical_lines(block: str, first_line: int) -> Iterator[tuple[int, str]]:
    """Lines with their numbers. One that ends inside a quoted cell is joined to those that finish it."""
    lines = re.sub("[\0\x1a\ufeff]", "", block).split("\n")
    at = 0
    while at < len(lines):
        end = at + 1
        if lines[at].count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', lines[at].replace('""', "")):
            closing = (n for n in range(at + 1, min(at + 20, len(lines))) if lines[n].count('"') % 2)
            end = next(closing, at) + 1
        yield first_line + at + 1, " ".join(lines[at:end])
        at = end
