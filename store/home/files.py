"""The file store: samples, cycles, trained models and reports, in a folder or an object store.

A file never changes. It gets a new name, and becomes part of the home when a committed row names it in a `FileName`
column. So a crash leaves at worst a file that nothing names, and nobody deletes files but the tidying job.
"""

import os
import re
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, Any

from pyarrow import ArrowInvalid, fs

from models.errors import InputError
from store.home.addresses import without_secrets

_ONE_REQUEST_BYTES = 5 * 2**20
_IN_USE_PATIENCE_S = 5.0
_SILENCE_S, _TRIES = 10, 3  # of a request to an object store


class FileInUseError(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path}: cannot be replaced. Close it in the program that has it open, and try again.")


class FileStore:
    def __init__(self, location: str) -> None:
        self.place = without_secrets(location) if "://" in location else location  # for messages
        if "://" in location:
            try:
                self.filesystem, self.root = _impatient_file_system(location)
            except (ArrowInvalid, OSError) as error:
                cause = re.sub(r"\w+://.*", self.place, str(error), flags=re.DOTALL)  # it may quote the keys
                raise InputError(f"MUDLINE_FILES_URL cannot be opened: {cause}") from None
        else:
            self.filesystem, self.root = fs.LocalFileSystem(), Path(location).resolve().as_posix()

    def add(self, folder: str, suffix: str, content: bytes) -> str:
        """Store the bytes, and return the name to keep in a `FileName` column."""
        name = f"{folder}/{uuid.uuid4().hex}{suffix}"
        with self.writing(name) as stream:
            stream.write(content)
        return name

    @contextmanager
    def writing(self, name: str) -> Iterator[Any]:
        """A binary stream whose content appears under the name whole, or not at all."""
        path = self._path(name)
        if not isinstance(self.filesystem, fs.LocalFileSystem):
            # pyarrow cannot abandon an upload, so none starts before the content is complete.
            with tempfile.SpooledTemporaryFile(_ONE_REQUEST_BYTES) as content:
                yield content
                self._upload(content, path)
            return
        with replacing(Path(path)) as temporary, temporary.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())

    def _upload(self, content: IO[bytes], path: str) -> None:
        """What takes several requests goes under another name first, since any of them may fail."""
        folder, _, name = path.rpartition("/")
        first = path if content.tell() <= _ONE_REQUEST_BYTES else f"{folder}/.{name}.part"
        content.seek(0)
        self.filesystem.create_dir(folder)
        with self.filesystem.open_output_stream(first, compression=None) as stream:
            shutil.copyfileobj(content, stream, _ONE_REQUEST_BYTES)
        if first != path:
            self.filesystem.move(first, path)

    def open(self, name: str) -> Any:
        return self.filesystem.open_input_file(self._path(name))

    def read(self, name: str) -> bytes:
        with self.open(name) as stream:
            return bytes(stream.read())

    def exists(self, name: str) -> bool:
        return bool(self.filesystem.get_file_info(self._path(name)).is_file)

    def delete(self, name: str) -> None:
        if self.exists(name):
            self.filesystem.delete_file(self._path(name))

    def names(self, folder: str = "") -> Iterator[str]:
        return chain.from_iterable(self.listings(folder))

    def listings(self, folder: str = "") -> Iterator[dict[str, int]]:
        """For each folder in turn, its files' names and when they were written, in nanoseconds."""
        folders = [self._path(folder) if folder else self.root]
        while folders:
            entries = self.filesystem.get_file_info(fs.FileSelector(folders.pop(), allow_not_found=True))
            folders += [entry.path for entry in entries if entry.type == fs.FileType.Directory]
            yield {
                entry.path.removeprefix(self.root).lstrip("/"): entry.mtime_ns or 0
                for entry in entries
                if entry.is_file
            }

    @staticmethod
    def made_here(name: str) -> bool:
        """Whether `add` could have made this name, or left it behind in a crash."""
        return re.search(r"/\.?[0-9a-f]{32}\.[^/]*$", name) is not None

    def _path(self, name: str) -> str:
        if ".." in name.replace("\\", "/").split("/"):
            raise InputError(f"The stored file name '{name}' leads outside the file store.")
        return f"{self.root.rstrip('/')}/{name}"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` if the block ends well, and is removed if not."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield temporary
        move_into_place(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def move_into_place(source: Path, target: Path) -> None:
    """Rename, and wait a little if that is refused: on Windows it is while any program has either file open."""
    deadline = time.monotonic() + _IN_USE_PATIENCE_S
    while True:
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if time.monotonic() > deadline:
                raise FileInUseError(target) from error
            time.sleep(0.1)


def _impatient_file_system(location: str) -> tuple[Any, str]:
    """With its root. Left alone, Amazon's client waits minutes for a silent server, and Google's fifteen."""
    if location.startswith(("gs://", "gcs://")) and "retry_limit_seconds=" not in location:
        location += f"{'&' if '?' in location else '?'}retry_limit_seconds={_TRIES * _SILENCE_S}"
    system, root = fs.FileSystem.from_uri(location)
    if system.type_name == "s3":
        _, (options,) = system.__reduce__()  # an address cannot carry these limits
        retries = fs.AwsStandardS3RetryStrategy(max_attempts=_TRIES)
        limits = {"connect_timeout": _SILENCE_S, "request_timeout": _SILENCE_S, "retry_strategy": retries}
        system = fs.S3FileSystem(**options | limits)
    return system, root
