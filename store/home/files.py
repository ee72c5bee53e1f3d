"""The file store: samples, cycles, trained models and reports, in a folder or an object store.

A file never changes. It gets a new name, and becomes part of the home when a committed row names it in a `FileName`
column. So a crash leaves at worst a file that nothing names, and nobody deletes files but the tidying job.
"""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from pyarrow import ArrowInvalid, fs

from models.errors import InputError


class FileStore:
    def __init__(self, location: str) -> None:
        if "://" in location:
            try:
                self.filesystem, self.root = fs.FileSystem.from_uri(location)
            except (ArrowInvalid, OSError) as error:
                raise InputError(f"MUDLINE_FILES_URL cannot be opened: {error}") from error
        else:
            self.filesystem, self.root = fs.LocalFileSystem(), Path(location).resolve().as_posix()
        self.place = self.root  # for messages: unlike the location, it holds no key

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
            self.filesystem.create_dir(path.rpartition("/")[0])
            with self.filesystem.open_output_stream(path, compression=None) as stream:
                yield stream  # an object exists only once its upload is complete
            return
        with replacing(Path(path)) as temporary, temporary.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())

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
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
