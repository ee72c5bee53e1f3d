"""Finding what is new in a farm's folder, and the faults that must stop an import before it stores anything."""

import glob
import os
import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest
from pathlib import Path

from inputs.farm_file.farm import FarmFile, FileEntry
from inputs.farm_file.loading import FARM_FILE_NAME
from models.errors import InputError
from store.farms import Farm, is_monitoring
from store.records.importing.paths import on_disk, storable
from store.records.importing.reading import FileTask, open_checked, reading_key
from store.records.importing.sources import Seen, holders_of, last_seen

_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload", "thumbs.db", "desktop.ini")
_TRIALS = 3  # of a new layout's files; if none can be read, the fault is the layout's


@dataclass(frozen=True)
class Survey:
    tasks: list[FileTask]
    unchanged: int
    waiting: int  # still being written
    reassigned: list[tuple[str, str]]  # the turbine and path of each imported file that is now another turbine's


def survey(
    file: FarmFile, folder: Path, stored: Farm | None, revision: str, settled_before_ns: int | None = None
) -> Survey:
    """`stored` is the farm as last imported. Files changed after `settled_before_ns` are left for a later look."""
    _check_has_leader(file, folder)
    ids = {turbine.name: turbine.id for turbine in stored.turbines} if stored else {}
    turbines_of: dict[tuple[str, str, str | None], dict[str, str]] = defaultdict(dict)
    unchanged = waiting = 0
    newly_listed: set[str] = set()
    proven = set()  # layouts that files were read with, as they are now
    for name, turbine in file.turbines.items():
        seen = last_seen(ids[name]) if name in ids else {}
        had = {path for path, _ in seen}
        read_with = {(layout, last.reading_key) for (_, layout), last in seen.items()}
        for entry in turbine.files:
            label = entry.turbine or name
            key = reading_key(file, entry.layout, entry.start, label) + revision
            if (entry.layout, key) in read_with:
                proven.add(entry.layout)
            for path in _matches(folder, name, entry, any(layout == entry.layout for _, layout in seen)):
                if path not in had:
                    newly_listed.add(path)
                status = on_disk(folder, path).stat()
                if seen.get((path, entry.layout)) == Seen(status.st_size, status.st_mtime_ns, key):
                    unchanged += 1
                elif settled_before_ns is not None and not has_lain_still(status, settled_before_ns):
                    waiting += 1
                else:
                    turbines_of[path, entry.layout, entry.start][name] = label
    tasks = [FileTask(*key, turbines) for key, turbines in turbines_of.items()]
    _check_layouts(file, folder, stored, tasks, proven)
    return Survey(tasks, unchanged, waiting, _reassigned(file, folder, ids, newly_listed))


def has_leader(file: FarmFile) -> bool:
    layouts = [file.layouts[entry.layout] for turbine in file.turbines.values() for entry in turbine.files]
    return any(is_monitoring(layout) or layout.kind == "modes" or layout.holds_dels for layout in layouts)


def is_finished_name(name: str) -> bool:
    """Programs that copy or edit a file keep it under such names until they are done."""
    return not name.startswith((".", "~$")) and not name.lower().endswith(_UNFINISHED)


def has_lain_still(status: os.stat_result, before_ns: int) -> bool:
    """A sender whose clock is ahead dates its files in the future. Then the file system's own record counts."""
    return (status.st_ctime_ns if status.st_mtime_ns > time.time_ns() else status.st_mtime_ns) <= before_ns


def matching_files(folder: Path, entry: FileEntry) -> list[str]:
    pattern = entry.path.replace("\\", "/")
    if (folder / pattern).is_file():
        return [Path(pattern).as_posix()]
    found = map(Path, glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    return sorted(
        storable(path.as_posix()) for path in found if is_finished_name(path.name) and (folder / path).is_file()
    )


def _reassigned(
    file: FarmFile, folder: Path, ids: Mapping[str, int], newly_listed: Collection[str]
) -> list[tuple[str, str]]:
    """Asked of the database, since the paths of a whole farm's history would not fit in memory."""
    names = {turbine_id: name for name, turbine_id in ids.items() if name in file.turbines}
    had: dict[str, set[str]] = defaultdict(set)
    for turbine_id, path in holders_of(list(names), sorted(newly_listed)):
        had[names[turbine_id]].add(path)
    for name, paths in had.items():
        paths.difference_update(*(matching_files(folder, entry) for entry in file.turbines[name].files))
    return sorted((name, path) for name, paths in had.items() for path in paths)


def _check_has_leader(file: FarmFile, folder: Path) -> None:
    if not has_leader(file):
        raise InputError(
            f"{folder / FARM_FILE_NAME}, turbines: the farm has no leader, so there is nothing to learn loads from. "
            "Give at least one turbine files whose layout has strain, fore_aft_moment or acceleration channels, "
            "or DELs."
        )


def _matches(folder: Path, turbine: str, entry: FileEntry, imported_before: bool) -> list[str]:
    """Imported files may be moved to an archive, so only an entry that never had one is a fault."""
    paths = matching_files(folder, entry)
    place = f"{folder / FARM_FILE_NAME}, turbines.{turbine}.files"
    if not paths and not imported_before:
        raise InputError(f"{place}: no file matches '{entry.path}' in {folder}. Correct the path, or add the file.")
    if len(paths) > 1 and entry.start is not None:
        raise InputError(f"{place}: '{entry.path}' matches {len(paths)} files, but has one start. List each file.")
    return paths


def _check_layouts(
    file: FarmFile, folder: Path, stored: Farm | None, tasks: Sequence[FileTask], proven: Collection[str]
) -> None:
    for layout in file.layouts:
        own = [task for task in tasks if task.layout == layout]
        if stored is None or stored.file.layouts.get(layout) != file.layouts[layout]:
            _try_layout(file, folder, own)
        if layout not in proven:
            _check_columns_exist(file, folder, layout, own)


def _try_layout(file: FarmFile, folder: Path, tasks: Sequence[FileTask]) -> None:
    faults = []
    for task in tasks[:: max(len(tasks) // _TRIALS, 1)]:
        try:
            open_checked(file, folder, task)
        except InputError as error:
            faults.append(error)
        else:
            return
    if faults:
        raise faults[0]


def _check_columns_exist(file: FarmFile, folder: Path, layout: str, tasks: Sequence[FileTask]) -> None:
    """A column that some files lack is a sensor that was out. One that all of them lack is a fault in the layout."""
    unseen: dict[str, str] | None = None  # what the first file said of each column that no file has had yet
    for task in _spread(tasks):
        try:
            table, present = open_checked(file, folder, task)
        except InputError:
            continue  # it is refused by itself when it is read
        if unseen is None:
            absent = [name for name in file.layouts[layout].channels if name not in present]
            unseen = {name: f"{task.path} {table.absence(name)}" for name in absent}
        unseen = {name: said for name, said in unseen.items() if name not in present}
        if not unseen:
            return
    if unseen:
        raise InputError(
            f"{folder / FARM_FILE_NAME}, layouts.{layout}.channels: {next(iter(unseen.values()))} "
            "No other file of this layout has it either, so correct the name or remove the channel."
        )


def _spread(tasks: Sequence[FileTask]) -> Iterator[FileTask]:
    """Each turbine's first file and its last, then the next from either end, so that a search ends early."""
    by_turbines = defaultdict(list)
    for task in tasks:
        by_turbines[tuple(task.turbines)].append(task)
    halves = [half for own in by_turbines.values() for half in (own[: len(own) // 2], own[len(own) // 2 :][::-1])]
    return filter(None, chain.from_iterable(zip_longest(*halves)))
