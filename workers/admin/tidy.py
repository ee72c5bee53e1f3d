"""Apply the retention setting, forget old jobs, and delete the files that nothing names."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import numpy as np
from sqlalchemy import delete

from models.errors import InputError
from store.admin.retention import remove_old_samples
from store.home.database import db, now
from store.home.files import FileStore
from store.home.installation import current_home
from store.home.pairing import is_paired, mismatch, named_files
from store.home.tables.jobs import JobRow, WorkerRow
from store.jobs import WORKER_SILENCE, Status
from store.loads import estimates
from workers.engine.job import Job

# A file is written before its row is committed, and a backup reads files after their rows. Both get this long.
GRACE = timedelta(hours=5)
_SUSPECTS = "unused.json"
_KEEP_JOBS = timedelta(days=30)
_KEEP_FAILURES = timedelta(days=365)


@dataclass
class _Inventory:
    total: int = 0
    unused: list[str] = field(default_factory=list)
    unexplained: set[str] = field(default_factory=set)  # unused, though neither replaced nor expired


def run(job: Job) -> None:
    tidy(job.log)


def tidy(say: Callable[[str], None], *, force: bool = False) -> None:
    """It commits. Unless forced, it refuses to delete most of the home's files."""
    home = current_home()
    if not is_paired(home.files):
        raise mismatch(home.files, home.database_name)
    kept_from = None
    if days := home.settings.retention_days:
        kept_from = (now() - timedelta(days)).date()
        say(f"Removed {remove_old_samples(kept_from)} files of raw samples.")
    db.session.execute(delete(JobRow).filter_by(status=Status.SUCCEEDED).where(JobRow.finished_at < now() - _KEEP_JOBS))
    db.session.execute(delete(JobRow).where(JobRow.finished_at < now() - _KEEP_FAILURES))
    db.session.execute(delete(WorkerRow).where(WorkerRow.seen_at < now() - 100 * WORKER_SILENCE))
    db.session.commit()
    say(f"Deleted {_delete_unused_files(home.files, kept_from, force)} unused files.")


def _delete_unused_files(files: FileStore, kept_from: date | None, force: bool) -> int:
    found = _inventory(files, kept_from)
    earlier = json.loads(files.read(_SUSPECTS)) if files.exists(_SUSPECTS) else {}
    since = {name: earlier.get(name, now().isoformat()) for name in found.unused}
    overdue = [name for name, first in since.items() if datetime.fromisoformat(first) < now() - GRACE]
    if not force and 2 * len(found.unexplained.intersection(overdue)) > found.total:
        raise InputError(
            f"Tidying stopped and deleted no file: the database has no use for {len(overdue):,} of the {found.total:,} "
            f"files in {files.place}. That happens when it was emptied, or put back from an old dump. "
            "If it is as it should be, run `mudline tidy --force`."
        )
    for name in overdue:
        with suppress(PermissionError):  # on Windows, a file that is open stays until the next time
            files.delete(name)
            del since[name]
    with files.writing(_SUSPECTS) as stream:
        stream.write(json.dumps(since).encode())
    return len(overdue)


def _inventory(files: FileStore, kept_from: date | None) -> _Inventory:
    """Names are held as hashes, since there may be tens of millions. A clash only spares a file."""
    named = np.sort(np.fromiter(map(hash, named_files(db.session.connection())), np.int64))
    db.session.commit()  # listing a large store takes long

    def is_named(name: str) -> bool:
        at = named.searchsorted(hash(name))
        return bool(at < named.size and named[at] == hash(name))

    found = _Inventory()
    for listing in files.listings():
        # Only names of our own making, in case the store was pointed at a place that holds other things.
        written = {name: time for name, time in listing.items() if files.made_here(name)}
        unused = [name for name in written if not is_named(name)]
        newest_in_use = max((written[name] for name in written.keys() - unused), default=-1)
        found.total += len(written)
        found.unused += unused
        found.unexplained |= {
            name for name in unused if written[name] > newest_in_use and not _expires(name, kept_from)
        }
    return found


def _expires(name: str, kept_from: date | None) -> bool:
    """A record's time series and estimate are kept for some hours, and raw samples go after the retention period."""
    folders = name.split("/")[:-1]
    kind, month = folders[0], folders[-1]
    return kind in ("series", estimates.FOLDER) or (
        kind == "samples" and kept_from is not None and month <= f"{kept_from:%Y-%m}"
    )
