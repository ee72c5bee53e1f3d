"""Read some of an import's files into stored samples. Each file is stored whole or not at all."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import date

from models.errors import InputError
from store.farms import Farm, lock_turbine
from store.home.tables.sources import SourceRow
from store.records.assembly.held import LONGEST_HOLD_S
from store.records.assembly.streams import margin_s
from store.records.importing.overlaps import disagreements
from store.records.importing.paths import on_disk, storable
from store.records.importing.reading import FileTask, digest_of, open_checked, reading_key, stream_samples
from store.records.importing.sources import Reach, accepted_twin, add_source, final_days, is_recorded, is_unchanged
from store.records.samples import SampleFile, write_samples
from workers.engine.job import Job


@dataclass(frozen=True)
class _Content:
    files: dict[str, list[SampleFile]] = field(default_factory=lambda: defaultdict(list))  # by turbine
    rows: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    truncated: bool = False
    by_tag: bool = False  # then a file need not hold every turbine
    refusal: str | None = None


def run(job: Job) -> None:
    farm, tasks = job.farm, [FileTask(**task) for task in job.parameters["files"]]
    for number, task in enumerate(tasks):
        job.progress(number / len(tasks), task.path)
        # An earlier try may have finished this file, and the farm file may have changed since the survey.
        turbines = {
            name: label
            for name, label in task.turbines.items()
            if name in farm.file.turbines
            and not is_recorded(job.parameters["import_id"], farm.turbine(name).id, task.path, task.layout)
        }
        if turbines and task.layout in farm.file.layouts and on_disk(farm.folder, task.path).is_file():
            _import_file(job, farm, replace(task, turbines=turbines))
            job.checkpoint()


def _import_file(job: Job, farm: Farm, task: FileTask) -> None:
    path = on_disk(farm.folder, task.path)
    before = path.stat()
    keys = {
        name: reading_key(farm.file, task.layout, task.start, label) + job.revision
        for name, label in task.turbines.items()
    }
    digest, twins = "", {}
    try:
        digest = digest_of(path)
        twins = {name: accepted_twin(farm.turbine(name).id, task.layout, digest, key) for name, key in keys.items()}
        unread = {name: label for name, label in task.turbines.items() if twins[name] is None}
        content = _read(job, farm, replace(task, turbines=unread)) if unread else _Content()
    except InputError as error:
        content = _Content(refusal=storable(str(error)))
        job.log(f"Refused {content.refusal}")
    if not is_unchanged(path, before.st_size, before.st_mtime_ns):
        job.log(f"{task.path} changed while it was read, so it waits for the next import.")
        return
    for name, label in sorted(task.turbines.items()):
        turbine, twin = farm.turbine(name), twins.get(name)
        lock_turbine(turbine.id)
        if twin is not None and twin.path == task.path:  # touched, but the same
            twin.size, twin.modified_ns = before.st_size, before.st_mtime_ns
            continue
        status, reason = _verdict(content, name, label, twin, task.path)
        source = SourceRow(
            import_id=job.parameters["import_id"],
            turbine_id=turbine.id,
            path=task.path,
            layout=task.layout,
            reading_key=keys[name],
            size=before.st_size,
            modified_ns=before.st_mtime_ns,
            digest=digest,
            status=status,
            reason=reason,
            rows=content.rows[name],
            notes=[
                *content.notes,
                *_unused(final_days(turbine.id, content.files[name])),
                *disagreements(turbine.id, task.layout, task.path, content.files[name]),
                *[f"It has no tag of the turbine '{label}'."] * (status == "accepted" and not content.rows[name]),
            ],
            cut_at_ns=max((file.last_ns for file in content.files[name]), default=None) if content.truncated else None,
        )
        other_layouts = turbine.layouts.keys() - {task.layout}
        layout = farm.layouts[task.layout]
        reach = Reach(margin_s(layout), LONGEST_HOLD_S if layout.held_channels else 0)
        add_source(source, content.files[name], reach, other_layouts, farm.folder)


def _read(job: Job, farm: Farm, task: FileTask) -> _Content:
    table, names = open_checked(farm.file, farm.folder, task)
    content = _Content()
    for name, samples in stream_samples(farm.file, task, table, names):
        job.progress(job.fraction)
        content.files[name].append(write_samples(farm.turbine(name).id, samples))
        content.rows[name] += samples.time_ns.size
    return replace(content, notes=list(table.notes), truncated=table.truncated, by_tag=table.is_tag(names[0]))


def _unused(days: list[date]) -> list[str]:
    if not days:
        return []
    return [f"Its rows from {days[0]} to {days[-1]} are not used: the retention period has made those days final."]


def _verdict(content: _Content, name: str, label: str, twin: SourceRow | None, path: str) -> tuple[str, str | None]:
    if twin is not None:
        return "duplicate", f"The same as {twin.path}, so it counts once."
    if content.refusal:
        return "refused", content.refusal
    if not content.rows[name] and not content.by_tag:
        return "refused", f"{path}: has no row for turbine '{label}'. Give its name there as `turbine` in the entry."
    return "accepted", None
