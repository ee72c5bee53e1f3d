"""Packed files, unpacked as they are read and never past the limits."""

import bz2
import copy
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

import inflate64

from inputs.readers.binary import library_reading
from inputs.readers.limits import MAX_PACKING_RATIO, MAX_UNPACKED_BYTES, RATIO_FREE_BYTES, size_text
from inputs.readers.source import Remarks, choose_part
from models.errors import InputError

Opener = Callable[[], IO[bytes]]
_PACKERS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DEFLATE64 = 9  # what Windows Explorer packs large files with
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, _DEFLATE64, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


def unpacking_limit(path: Path) -> int:
    return min(MAX_UNPACKED_BYTES, max(RATIO_FREE_BYTES, MAX_PACKING_RATIO * path.stat().st_size))


def too_large(limit: int) -> InputError:
    return InputError(f"unpacks to more than {size_text(limit)}, the limit for a file of its size. Send it unpacked.")


def zip_members(path: Path) -> list[zipfile.ZipInfo]:
    with library_reading("zip"), zipfile.ZipFile(path) as archive:
        return [member for member in archive.infolist() if not member.is_dir()]


def unpacker(path: Path, start: bytes, member_name: str | None, remarks: Remarks) -> Opener | None:
    """How to open what a packed file holds, or None if it is not packed."""
    limit = unpacking_limit(path)
    for mark, unpack in _PACKERS.items():
        if start.startswith(mark):
            return lambda unpack=unpack: io.BufferedReader(_Unpacked(unpack(path), limit, remarks))  # type: ignore[misc]
    if not start.startswith(b"PK\3\4"):
        return None
    members = {member.filename: member for member in zip_members(path) if _may_be_data(member.filename)}
    tables = {name: member for name, member in members.items() if not name.lower().endswith(".txt")}
    member = choose_part(members if member_name or not tables else tables, member_name, "file")
    if member.file_size > limit:
        raise too_large(limit)
    if member.flag_bits & 1:
        raise InputError("is protected by a password. Send it without one.")

    if member.compress_type not in _ZIP_METHODS:
        method = zipfile.compressor_names.get(member.compress_type, member.compress_type)  # type: ignore[attr-defined]
        raise InputError(f"is a zip packed by the method {method}, which is not read. Pack it with Deflate.")

    def open_member() -> IO[bytes]:
        with library_reading("zip"), zipfile.ZipFile(path) as archive:
            stream = _Deflate64(archive, member) if member.compress_type == _DEFLATE64 else archive.open(member)
            return io.BufferedReader(_Unpacked(stream, limit, remarks))

    return open_member


def _may_be_data(name: str) -> bool:
    path = PurePosixPath(name.lower())
    hidden = any(part.startswith((".", "__macosx")) for part in path.parts)
    return not hidden and path.suffix not in (".md", ".pdf", ".db", ".ini") and not path.name.startswith("readme")


class _Deflate64:
    """Python's zipfile hands over the member as it is stored, and this unpacks it."""

    def __init__(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
        stored = copy.copy(member)
        stored.compress_type, stored.file_size = zipfile.ZIP_STORED, member.compress_size
        del stored.CRC  # it is that of the unpacked bytes
        self.packed = archive.open(stored)
        self.inflater = inflate64.Inflater()
        self.unpacked = io.BytesIO()
        self.checksum, self.right_checksum = 0, member.CRC

    def read1(self, size: int) -> bytes:
        while not (data := self.unpacked.read(size)):
            if not (packed := self.packed.read(2048)):  # little, since it may unpack to 20,000 times as much
                if self.checksum != self.right_checksum:
                    raise zipfile.BadZipFile("its checksum is wrong")
                break
            try:
                self.unpacked = io.BytesIO(self.inflater.inflate(packed))
            except ValueError as error:
                raise zipfile.BadZipFile(error) from None
            self.checksum = zlib.crc32(self.unpacked.getbuffer(), self.checksum)
        return data

    def close(self) -> None:
        self.packed.close()


class _Unpacked(io.RawIOBase):
    def __init__(self, stream: Any, limit: int, remarks: Remarks) -> None:
        self.stream = stream
        self.limit = limit
        self.remarks = remarks
        self.count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self.stream.read1(len(buffer))
        except EOFError:
            self.remarks.cut_short()
            return 0
        except (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            raise InputError(f"cannot be unpacked ({error}). Send it again.") from None
        self.count += len(data)
        if self.count > self.limit:
            raise too_large(self.limit)
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self.stream.close()
        super().close()
