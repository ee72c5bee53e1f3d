"""Excel and OpenDocument workbooks. A sheet is laid out as freely as a text file, so it is read as one."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from inputs.readers.archives import too_large, unpacking_limit, zip_members
from inputs.readers.binary import library_reading
from inputs.readers.limits import MAX_IN_MEMORY_BYTES, MAX_SHEET_CELLS
from inputs.readers.options import ReadOptions
from inputs.readers.source import Remarks, Source, choose_part
from inputs.readers.text import open_text
from models.errors import InputError

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path, start: bytes) -> bool:
    if start.startswith(b"PK\3\4"):
        return any(member.filename.startswith(("xl/workbook", "content.xml")) for member in zip_members(path))
    return start.startswith(_OLD_EXCEL)


def open_workbook(path: Path, options: ReadOptions) -> Source:
    if zipfile.is_zipfile(path):
        _check_size(path)
    with library_reading("spreadsheet"), path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
        names = {name: name for name in workbook.sheet_names}
        wanted = [choose_part(names, options.sheet, "worksheet")] if options.sheet else list(names)
        texts = {name: _as_text(workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)) for name in wanted}
    sources: dict[str, Source] = {}
    for name, text in texts.items():
        try:
            sources[name] = _sheet_source(text, options)
        except InputError:  # a cover sheet or notes, unless there is nothing else
            if len(texts) == 1:
                raise
    largest = max((len(texts[name]) for name in sources), default=0)
    tables = {name: source for name, source in sources.items() if len(texts[name]) * 20 > largest}
    return choose_part(tables, options.sheet, "worksheet")


def _sheet_source(text: bytes, options: ReadOptions) -> Source:
    # A CSV file that was opened with the wrong separator has whole lines in its first column.
    separator = "\t" if b"\t" in text else None
    source = open_text(lambda: io.BytesIO(text), replace(options, encoding="utf-8"), Remarks(), separator)
    has_commas = re.search(rb"(^|\t)-?[\d.]+,\d", text[:100_000], re.MULTILINE)
    return replace(source, format="spreadsheet", decimal=source.decimal if has_commas else "point")


def _check_size(path: Path) -> None:
    """A sheet is held whole, empty cells included, so one stray far-off cell could fill the memory."""
    members = zip_members(path)
    if sum(member.file_size for member in members) > (limit := min(MAX_IN_MEMORY_BYTES, unpacking_limit(path))):
        raise too_large(limit)
    with library_reading("spreadsheet"), zipfile.ZipFile(path) as archive:
        for member in members:
            if member.filename.startswith("xl/worksheets/") and _extent(archive, member) > MAX_SHEET_CELLS:
                raise InputError(f"has a sheet that spans more than {MAX_SHEET_CELLS:,} cells. Export it as CSV.")


def _extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    columns, rows, carried = 0, 0, b""
    with archive.open(member) as sheet:
        while block := sheet.read(4 * 1024**2):
            cells = re.findall(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>', carried + block)
            letters = max({cell[0] for cell in cells}, key=lambda name: (len(name), name), default=b"")
            columns = max(columns, sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])))
            rows = max(rows, *map(int, {cell[1] for cell in cells}), 0)
            carried = block[-200:]
    return columns * rows


def _as_text(rows: list[list[Any]]) -> bytes:
    return "".join("\t".join(map(_cell_text, row)) + "\n" for row in rows).encode(errors="replace")


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(cell).replace('"', "").split())
