"""Reading the fields of a binary file, with a clear refusal where it ends too soon."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike

from inputs.readers.limits import MAX_COLUMNS
from models.arrays import Floats
from models.errors import InputError


class Fields:
    def __init__(self, file: IO[bytes], format: str, byte_order: str = "<") -> None:
        self.file = file
        self.format = format
        self.byte_order = byte_order
        self.size = file.seek(0, 2)
        file.seek(0)

    @property
    def position(self) -> int:
        return self.file.tell()

    def damaged(self, problem: str) -> InputError:
        return InputError(f"is a damaged {self.format} file: {problem} near byte {self.position}. Export it again.")

    def take(self, count: int) -> bytes:
        if not 0 <= count <= self.size - self.position:
            raise self.damaged("its header ends early")
        return self.file.read(count)

    def numbers(self, codes: str) -> tuple[Any, ...]:
        layout = self.byte_order + codes
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def number(self, code: str) -> Any:
        return self.numbers(code)[0]

    def text(self, length: int) -> str:
        raw = self.take(length).split(b"\0")[0]
        try:
            return raw.decode().strip()
        except UnicodeDecodeError:
            return raw.decode("cp1252", "replace").strip()

    def counted_text(self, code: str = "H") -> str:
        """Text that follows its own length."""
        return self.text(self.number(code))

    def channel_count(self, code: str) -> int:
        count = int(self.number(code))
        if not 0 < count <= MAX_COLUMNS:
            raise self.damaged(f"it claims {count} channels, where 1 to {MAX_COLUMNS} are allowed,")
        return count


def read_rows(path: Path, offset: int, row: DTypeLike, start: int, stop: int) -> np.ndarray:
    """Rows of fixed size. The file is read, not mapped, so that memory stays flat."""
    rows = np.fromfile(path, row, stop - start, offset=offset + start * np.dtype(row).itemsize)
    if len(rows) < stop - start:
        raise InputError("became shorter while it was read. Import it again once it is complete.")
    return rows


@contextmanager
def library_reading(format: str) -> Iterator[None]:
    """Other people's parsers fail on a damaged file with whatever exception they happen to meet."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"is a damaged {format} file ({detail}). Export it again.") from None


def serial_day_times(start_day: float, seconds: Floats) -> np.ndarray:
    """Clock times, from a start counted in days since 1899-12-30 as Windows does. NaT where they are absurd."""
    with np.errstate(all="ignore"):
        microseconds = np.rint(np.round((start_day - 25_569) * 86_400, 3) * 1e6 + seconds * 1e6)
        known = np.abs(microseconds) < 7e15
        return np.where(known, np.where(known, microseconds, 0).astype(np.int64).view("M8[us]"), np.datetime64("NaT"))
