"""Opens a file of any supported format. The format is told from the content, since names mislead."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from inputs.readers.archives import Opener, unpacker
from inputs.readers.catman import is_catman, open_catman
from inputs.readers.hawc2 import description_of, open_hawc2
from inputs.readers.limits import MAX_COLUMNS, MAX_FILE_BYTES, size_text
from inputs.readers.lvm import is_lvm, open_lvm
from inputs.readers.matlab import open_mat
from inputs.readers.netcdf import is_netcdf, open_netcdf
from inputs.readers.openfast import is_outb, open_outb
from inputs.readers.options import ReadOptions
from inputs.readers.parquet import open_parquet
from inputs.readers.source import Remarks, Source
from inputs.readers.spreadsheet import is_workbook, open_workbook
from inputs.readers.table import Table, naming
from inputs.readers.tdms import open_tdms
from inputs.readers.text import open_text
from inputs.readers.udbf import is_udbf, open_udbf
from inputs.readers.whole import WholeTable, read_whole
from models.errors import InputError

Reader = Callable[[Path, ReadOptions], Source]
_START_BYTES = 256


def open_table(path: Path, options: ReadOptions | None = None) -> Table:
    """Reads only the start of the file. `Table.chunks` streams the rest."""
    options = options or ReadOptions()
    with naming(path):
        if not path.is_file():
            raise InputError("is a folder, not a file." if path.is_dir() else "there is no such file.")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(f"is {size_text(size)}, and the limit is {size_text(MAX_FILE_BYTES)}. Split it by period.")
        source = _open_source(path, options)
        if len(source.columns) > MAX_COLUMNS:
            raise InputError(f"has {len(source.columns)} columns, and the limit is {MAX_COLUMNS}. Export fewer.")
        if not source.columns:
            raise InputError("has no columns.")
        return Table(path, source, options)


def read_table(
    path: Path, names: Sequence[str] | None = None, options: ReadOptions | None = None, optional: Sequence[str] = ()
) -> WholeTable:
    """These channels, or all, in time order. Those in `optional` are read if the file has them."""
    table = open_table(path, options)
    tags = table.tags() if names is None or optional else []
    everything = tags if len(tags) > 1 else [column.name for column in table.numeric_columns if not column.refusal]
    wanted = list(everything if names is None else names)
    wanted += [name for name in optional if table.has(name) or name in tags]
    with naming(path):
        return read_whole(table, list(dict.fromkeys(wanted)))


def _open_source(path: Path, options: ReadOptions) -> Source:
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if description := description_of(path, start):
        return open_hawc2(description, options)
    if is_workbook(path, start):
        return open_workbook(path, options)
    remarks = Remarks()
    if (unpack := unpacker(path, start, options.sheet, remarks)) is None:
        if reader := _binary_reader(start):
            return reader(path, options)
        return (open_lvm if is_lvm(start) else open_text)(lambda: path.open("rb"), options, remarks)
    with unpack() as stream:
        start = stream.read(_START_BYTES)
    if reader := _binary_reader(start):
        return _open_unpacked_copy(unpack, reader, options, remarks)
    return (open_lvm if is_lvm(start) else open_text)(unpack, options, remarks)


def _binary_reader(start: bytes) -> Reader | None:
    readers: list[tuple[bool, Reader]] = [
        (start.startswith(b"PAR1") and start[4:5] < b" ", lambda path, _: open_parquet(path)),
        (start.startswith(b"TDSm"), open_tdms),
        (start.startswith(b"MATLAB ") and b"MAT-file" in start, open_mat),
        (is_netcdf(start), open_netcdf),
        (is_udbf(start), lambda path, _: open_udbf(path)),
        (is_catman(start), open_catman),
        (is_outb(start), lambda path, _: open_outb(path)),
    ]
    return next((reader for fits, reader in readers if fits), None)


def _open_unpacked_copy(unpack: Opener, reader: Reader, options: ReadOptions, remarks: Remarks) -> Source:
    """Binary formats are not read from front to back, so they are unpacked to a file that lasts while it is needed."""
    with ExitStack() as cleanup:
        copy = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="mudline-"))) / "unpacked"
        with unpack() as stream, copy.open("wb") as file:
            shutil.copyfileobj(stream, file)
        source = reader(copy, replace(options, sheet=None) if options.sheet and "." in options.sheet else options)
        weakref.finalize(source.batches, cleanup.pop_all().close)
    if remarks.truncated:
        source.remarks.cut_short()
    return source
