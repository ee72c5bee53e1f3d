"""Uploaded files. One waits in its turbine's folder until a layout fits it, and then moves to that layout's."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from inputs.farm_file.layouts import Layout
from inputs.readers.limits import MAX_FILE_BYTES, size_text
from inputs.readers.long_form import without_turbine
from inputs.readers.names import same_turbine
from inputs.readers.opening import open_table
from inputs.readers.table import Table
from models.errors import InputError
from store.farms import Farm, get_farm, is_monitoring
from store.home.files import replacing
from store.home.keys import key_of
from store.records.importing.reading import channel_conversions, start_ns
from store.records.importing.survey import is_finished_name
from store.setup.editing import check_farm_data, check_layout, editing

PREVIEW_BATCHES = 10  # of a file in the long form, searched for tags while a user waits
UPLOADS = "uploads"
_WHOLE_FARM = "whole-farm"
_BLOCK_BYTES = 1024**2
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Upload:
    path: str  # relative to the farm's folder
    turbine: str | None  # None for a table that names its turbines in a column
    layout: str | None = None  # None while it waits for one

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


def receive_upload(farm: Farm, turbine: str | None, name: str, stream: IO[bytes], size: int | None = None) -> Upload:
    """Stream a file into the farm's folder. It appears whole or not at all. The caller commits, and asks for an import.

    `size` is what the sender announced. A file of the same name is replaced.
    """
    upload = Upload(f"{_folder(turbine and farm.turbine(turbine).name)}/{_file_name(name)}", turbine)
    too_large = InputError(f"{upload.name}: is larger than the limit of {size_text(MAX_FILE_BYTES)}. Split it.")
    if (size or 0) > MAX_FILE_BYTES:
        raise too_large
    try:
        with replacing(farm.folder / upload.path) as temporary, temporary.open("wb") as file:
            while block := stream.read(_BLOCK_BYTES):
                if file.tell() + len(block) > MAX_FILE_BYTES:
                    raise too_large
                file.write(block)
            if size is not None and file.tell() != size:
                raise InputError(f"{upload.name}: only a part of it arrived. Send it again.")
    except OSError as error:
        raise InputError(f"{upload.name}: cannot be stored in {farm.folder} ({error.strerror}).") from None
    return _sorted_in(farm, upload)


def waiting_uploads(farm: Farm) -> list[Upload]:
    return [
        Upload(f"{_folder(turbine)}/{path.name}", turbine)
        for turbine in [*farm.file.turbines, None]
        for path in sorted((farm.folder / _folder(turbine)).glob("[!.]*"))
        if path.is_file()
    ]


def waiting_upload(farm: Farm, path: str | None) -> Upload:
    for upload in waiting_uploads(farm):
        if upload.path == path:
            return upload
    raise InputError("That file is no longer waiting. It may have been imported or removed.")


def discard_upload(farm: Farm, path: str) -> None:
    (farm.folder / waiting_upload(farm, path).path).unlink(missing_ok=True)


def save_layout(farm: Farm, upload: Upload, name: str, layout: Mapping[str, Any], start: str | None) -> int:
    """Add the layout, and give it this file and the other waiting ones that it fits. Returns how many those are."""
    from_form = check_layout(layout)
    name = next((known for known, same in farm.file.layouts.items() if same == from_form), name)
    if name in farm.layouts and farm.layouts[name] != from_form:
        raise InputError(f"There is another layout named '{name}'. Choose a new name.")
    table = open_table(farm.folder / upload.path, from_form.read_options(farm.file.timezone))
    _check_has_channels(farm, upload, from_form, table)
    if table.time_kind == "none":
        raise InputError(f"{upload.name}: has no time column. Choose it under 'Time column'.")
    if table.time_kind == "seconds":
        if not start:
            raise InputError(f"{upload.name}: counts time in seconds. Give the time of its first sample.")
        start_ns(start, from_form.timezone or farm.file.timezone)
    _assign(farm, upload, table, name, layout, start if table.time_kind == "seconds" else None)
    farm = get_farm(farm.id)
    return 1 + sum(_sorted_in(farm, other).layout is not None for other in waiting_uploads(farm))


def fitting_layout(farm: Farm, upload: Upload) -> tuple[str, Table] | None:
    """Of the layouts whose columns the file has, the turbine's own, and then the one with the most."""
    own = farm.turbine(upload.turbine).layouts if upload.turbine else {}
    for name, layout in sorted(
        farm.file.layouts.items(), key=lambda pair: (pair[0] not in own, -len(pair[1].channels))
    ):
        if upload.turbine or layout.turbine_column or layout.tag_column:
            with suppress(InputError):
                table = open_table(farm.folder / upload.path, layout.read_options(farm.file.timezone))
                _check_has_channels(farm, upload, layout, table)
                return name, table
    return None


def _check_has_channels(farm: Farm, upload: Upload, layout: Layout, table: Table) -> None:
    """A file must have all of a layout's columns, or near its start one of its tags, in units that fit."""
    if not all(map(table.is_tag, layout.channels)):
        channel_conversions(layout, table)
        return
    start = table.first_part(PREVIEW_BATCHES)
    chunks = start.chunks(list(layout.channels), [upload.turbine] if upload.turbine else list(farm.file.turbines))
    if not (found := {name for chunk in chunks for name in chunk.values}):
        raise InputError(f"{upload.name}: {start.absence(next(iter(layout.channels)))} Check its turbine's name too.")
    channel_conversions(layout, start, found)


def _sorted_in(farm: Farm, upload: Upload) -> Upload:
    if (found := fitting_layout(farm, upload)) is None:
        return upload
    name, table = found
    # Equal column names do not mean that another turbine's sensors sit in the same places, so the user confirms that.
    if upload.turbine and is_monitoring(farm.layouts[name]) and name not in farm.turbine(upload.turbine).layouts:
        return upload
    start = None
    if table.time_kind != "timestamp":
        entries = farm.turbine(upload.turbine).entry.files if upload.turbine else ()
        start = next((entry.start for entry in entries if entry.path == _destination(upload, name, True)), None)
        if start is None:
            return upload
    with suppress(InputError):  # the preview will say why
        return _assign(farm, upload, table, name, None, start)
    return upload


def _assign(
    farm: Farm, upload: Upload, table: Table, name: str, layout: Mapping[str, Any] | None, start: str | None
) -> Upload:
    turbines = [upload.turbine] if upload.turbine else _turbines_in(farm, upload, table)
    path = _destination(upload, name, start is not None)
    entry = (
        {"path": path, "layout": name, "start": start}
        if start
        else {"path": f"{path.rpartition('/')[0]}/*", "layout": name}
    )
    with editing(farm) as data:
        if layout is not None:
            data.setdefault("layouts", {}).setdefault(name, dict(layout))
        for turbine in turbines:
            files = data["turbines"][turbine].setdefault("files", [])
            if entry not in files:
                files[:] = [other for other in files if other["path"] != entry["path"]] + [entry]
        check_farm_data(data)
        # Moved before the farm file is saved, since an import refuses an entry that has no file.
        (farm.folder / path).parent.mkdir(parents=True, exist_ok=True)
        (farm.folder / upload.path).replace(farm.folder / path)
    return Upload(path, upload.turbine, name)


def _turbines_in(farm: Farm, upload: Upload, table: Table) -> list[str]:
    if table.turbine_index is None:
        tags = table.tags()
        if found := [name for name in farm.file.turbines if any(without_turbine(tag, name) for tag in tags)]:
            return found
        raise InputError(f"{upload.name}: was sent for the whole farm, so choose the column that names the turbine.")
    named = table.turbines()
    if found := [turbine for turbine in farm.file.turbines if any(same_turbine(turbine, name) for name in named)]:
        return found
    raise InputError(f"{upload.name}: names the turbines {', '.join(named[:8])}. Add one of those to the farm first.")


def _destination(upload: Upload, layout: str, has_own_start: bool) -> str:
    return f"{_folder(upload.turbine)}/{_folder_name(layout)}/{'timed/' * has_own_start}{upload.name}"


def _folder(turbine: str | None) -> str:
    return f"{UPLOADS}/{_WHOLE_FARM if turbine is None else _folder_name(turbine)}"


def _folder_name(name: str) -> str:
    """The name itself where that is safe on every system, and else what is safe of it with a fingerprint."""
    if (
        re.fullmatch(r"[A-Za-z0-9_][\w-]{0,39}", name, re.ASCII)
        and name != _WHOLE_FARM
        and not _WINDOWS_DEVICE.fullmatch(name)
    ):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name)[:30]}.{key_of(name)[:6]}"


def _file_name(name: str) -> str:
    """The last part of whatever path the sender gave, without the signs that mean something to a file system."""
    last = unicodedata.normalize("NFC", name).replace("\\", "/").rpartition("/")[2]
    safe = re.sub(r"[^\w .,()+=@-]", "_", last).strip(" .")
    if not safe or len(safe.encode()) > 200 or _WINDOWS_DEVICE.fullmatch(safe) or not is_finished_name(safe):
        raise InputError(f"'{name[:100]}' cannot be used as a file's name. Rename the file.")
    return safe
