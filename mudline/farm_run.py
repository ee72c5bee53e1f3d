"""Importing a farm, and working its jobs off, with progress on standard error."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import click

from models.errors import InputError
from store.farms import Farm
from store.home.database import db, now
from store.home.installation import Home
from store.jobs import HOUSEKEEPING, JobView, Status, list_jobs
from store.records.importing.history import noted_files
from store.records.importing.paths import on_disk
from store.records.importing.sources import Outcome, standing_refusals
from workers.engine import queue
from workers.engine.pool import Pool
from workers.inline import share_until_done, work_until_done
from workers.pipeline import start_import


@dataclass(frozen=True)
class FarmRun:
    farm: Farm
    refused: Sequence[Outcome]
    failed: Sequence[JobView]

    def finish(self) -> None:
        """Called last: what could be done is done, and the exit code says whether that was everything."""
        if self.failed:
            lines = [f"{job.title}: {job.error}" for job in self.failed[:10]]
            raise click.ClickException(
                "\n".join([f"{len(self.failed)} job(s) failed, so results are missing.", *lines])
            )
        if reasons := list(dict.fromkeys(outcome.reason for outcome in self.refused)):
            more = [f"... and {len(reasons) - 20} more, listed on the data page."] if len(reasons) > 20 else []
            lead = f"{len(reasons)} file(s) refused; all others are imported."
            raise InputError("\n".join([lead, *map(str, reasons[:20]), *more]))


def run_farm(home: Home, folder: Path, kinds: Sequence[str] = (), pool: Pool | None = None) -> FarmRun:
    """With a pool, its processes do the jobs, of every kind."""
    began = now()
    with home.context():
        started = start_import(folder)
        farm = started.farm
        queue.request_update(farm.id)  # also picks up what an earlier run left undone
        db.session.commit()
    click.echo(f"{farm.name}: {started.new} new or changed files, {started.unchanged} unchanged.", err=True)
    if pool:
        share_until_done(home, farm.id, pool, _announce)
    else:
        work_until_done(home, farm.id, kinds, lambda job: _announce(job.kind, job.title))
    with home.context():
        if started.import_id is not None:
            _say_notes(started.import_id)
        failed = [job for job in list_jobs(farm.id, statuses=[Status.FAILED]) if (job.finished_at or began) > began]
        refused = [outcome for outcome in standing_refusals(farm.id) if on_disk(folder, outcome.path).exists()]
    return FarmRun(farm, refused, failed)


def _say_notes(import_id: int) -> None:
    for note, (first, *others) in noted_files(import_id).items():
        click.echo(f"{first}{f' and {len(others)} more' if others else ''}: {note}", err=True)


def _announce(kind: str, title: str) -> None:
    if kind not in HOUSEKEEPING:
        click.echo(title, err=True)
