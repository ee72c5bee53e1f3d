"""Starting an import: check the farm as a whole, store its description, and queue its new files."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from pathlib import Path

from inputs.farm_file.loading import load_farm_file
from store.farms import Farm, farm_names, find_farm, get_farm, lock_turbine, save_farm
from store.records.assembly.streams import margin_s
from store.records.importing.paths import on_disk
from store.records.importing.reading import FileTask
from store.records.importing.sources import forget_file, new_import
from store.records.importing.survey import has_leader, survey
from workers.engine import queue
from workers.engine.job import JobRequest

READING = "read_files"  # the pipeline's first stage
_FILES_PER_JOB = 200
_BYTES_PER_JOB = 500_000_000


@dataclass(frozen=True)
class StartedImport:
    farm: Farm
    import_id: int | None  # None where no file is new
    new: int
    unchanged: int
    waiting: int


def start_import(folder: Path, revision: str, settled_before_ns: int | None = None) -> StartedImport:
    """Queue the files that are new, changed or last read by another revision. It raises InputError before it writes."""
    file = load_farm_file(folder)
    stored = find_farm(file.name) if file.name in farm_names().values() else None
    found = survey(file, folder, stored, revision, settled_before_ns)
    farm = save_farm(file, folder)
    for name, path in found.reassigned:
        lock_turbine(farm.turbine(name).id)
        forget_file(farm.turbine(name).id, path, max(map(margin_s, farm.layouts.values())))
    import_id = new_import(farm.id) if found.tasks else None
    if found.tasks or found.reassigned or stored is None or stored.file != farm.file:
        requests = [_request(farm, import_id, tasks) for tasks in _batches(found.tasks, folder)]
        epoch = queue.request_update(farm.id)
        queue.submit_staged(requests, READING, 0, epoch)
    return StartedImport(farm, import_id, len(found.tasks), found.unchanged, found.waiting)


def request_after_edit(farm_id: int, requested_by: str) -> bool:
    """Bring results up to a farm file that was changed and saved. False if the farm has no leader to import yet."""
    if not has_leader(get_farm(farm_id).file):
        return False
    queue.request_import(farm_id, requested_by)
    queue.request_update(farm_id)
    return True


def _batches(tasks: Sequence[FileTask], folder: Path) -> Iterator[list[FileTask]]:
    ordered = sorted(tasks, key=lambda task: (list(task.turbines), task.path))
    for _, of_turbines in groupby(ordered, key=lambda task: list(task.turbines)):
        batch: list[FileTask] = []
        size = 0
        for task in of_turbines:
            batch.append(task)
            size += on_disk(folder, task.path).stat().st_size
            if len(batch) == _FILES_PER_JOB or size >= _BYTES_PER_JOB:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch


def _request(farm: Farm, import_id: int | None, tasks: Sequence[FileTask]) -> JobRequest:
    first, *others = tasks[0].turbines
    title = f"Read {len(tasks)} file{'s' * (len(tasks) > 1)}: " + (f"{len(others) + 1} turbines" if others else first)
    parameters = {"import_id": import_id, "files": [asdict(task) for task in tasks]}
    return JobRequest("read_files", title, parameters, farm.id, None if others else farm.turbine(first).id)
