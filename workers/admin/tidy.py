"""Apply the retention setting, forget old jobs, and delete the files that nothing names."""

import json
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import delete

from store.admin.retention import named_files, remove_old_samples
from store.home.database import db, now
from store.home.files import FileStore
from store.home.installation import current_home
from store.home.tables.jobs import JobRow, WorkerRow
from store.jobs import WORKER_SILENCE, Status
from workers.engine.job import Job

# A file is written before its row is committed, and a backup reads files after their rows. Both get this long.
GRACE = timedelta(hours=5)
_SUSPECTS = "unused.json"
_KEEP_JOBS = timedelta(days=30)
_KEEP_FAILURES = timedelta(days=365)


def run(job: Job) -> None:
    if days := current_home().settings.retention_days:
        job.log(f"Removed {remove_old_samples((now() - timedelta(days)).date())} files of raw samples.")
    db.session.execute(delete(JobRow).filter_by(status=Status.SUCCEEDED).where(JobRow.finished_at < now() - _KEEP_JOBS))
    db.session.execute(delete(JobRow).where(JobRow.finished_at < now() - _KEEP_FAILURES))
    db.session.execute(delete(WorkerRow).where(WorkerRow.seen_at < now() - 100 * WORKER_SILENCE))
    job.checkpoint()
    job.log(f"Deleted {_delete_unused_files()} unused files.")


def _delete_unused_files() -> int:
    files = current_home().files
    earlier = json.loads(files.read(_SUSPECTS)) if files.exists(_SUSPECTS) else {}
    since = {name: earlier.get(name, now().isoformat()) for name in _unused_files(files)}
    overdue = [name for name, first in since.items() if datetime.fromisoformat(first) < now() - GRACE]
    for name in overdue:
        files.delete(name)
        del since[name]
    with files.writing(_SUSPECTS) as stream:
        stream.write(json.dumps(since).encode())
    return len(overdue)


def _unused_files(files: FileStore) -> Iterator[str]:
    """Names are held as hashes, since there may be tens of millions. A clash only spares a file."""
    named = np.sort(np.fromiter(map(hash, named_files(db.session.connection())), np.int64))
    # Only names of our own making, in case the store was pointed at a place that holds other things.
    for name in filter(files.made_here, files.names()):
        at = named.searchsorted(hash(name))
        if at == named.size or named[at] != hash(name):
            yield name
