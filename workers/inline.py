"""Doing a farm's jobs without a broker, for the commands that need no server."""

import os
import socket
import time
from collections.abc import Callable, Sequence
from functools import partial

from sqlalchemy import select

from store.home.database import db
from store.home.installation import Home
from store.home.tables.jobs import JobRow
from store.jobs import ACTIVE
from workers.engine import lifecycle
from workers.engine.job import Job
from workers.engine.planning import update_after_upgrade
from workers.engine.pool import Answer, Death, News, Pool, Tell
from workers.pipeline import revisions_tag, run_next

IMPORT_KINDS = ("import_farm", "read_files", "plan", "records")
_LOOK_AGAIN_S = 0.2


def work_until_done(
    home: Home, farm_id: int, kinds: Sequence[str] = (), on_start: Callable[[Job], None] | None = None
) -> None:
    """In this process, until the farm has no job of those kinds left. A running server's workers share the work."""
    name = f"command-{os.getpid()}@{socket.gethostname()}"
    with home.context():
        update_after_upgrade(revisions_tag())
    try:
        while True:
            if run_next(home, name, kinds=kinds, on_start=on_start):
                continue
            if _is_done(home, farm_id, kinds):
                return
            time.sleep(_LOOK_AGAIN_S)
    except KeyboardInterrupt:
        with home.context():
            lifecycle.hand_back(name)
        raise


def share_until_done(home: Home, farm_id: int, pool: Pool, on_start: Callable[[str, str], None]) -> None:
    """As `work_until_done`, in the pool's processes. `on_start` gets each job's kind and title."""
    with home.context():
        update_after_upgrade(revisions_tag())
    try:
        _keep_busy(home, farm_id, pool, on_start)
    except BaseException:
        pool.end()
        with home.context():
            for process in pool.all:
                lifecycle.hand_back(process.worker)
        raise


def _keep_busy(home: Home, farm_id: int, pool: Pool, on_start: Callable[[str, str], None]) -> None:
    """One idle process looks for work whenever a job starts or ends, so work spreads without anyone polling fast."""
    next_job = partial(_next_job, len(pool.all))
    looks = 1
    while True:
        for process in pool.idle[:looks]:
            process.ask(next_job)
        messages = [message for _, message in pool.hear(_LOOK_AGAIN_S)]
        looks = 0 if messages else 1
        for message in messages:
            match message:
                case News(content):
                    on_start(*content)
                    looks += 1
                case Answer(has_run_one):
                    looks += has_run_one
                case Death(worker):
                    with home.context():
                        lifecycle.recover_from(worker)
        if not looks and pool.idle == pool.all:
            if _is_done(home, farm_id):
                return
            time.sleep(_LOOK_AGAIN_S)
            looks = 1


def _next_job(threads: int, home: Home, worker: str, tell: Tell) -> bool:
    def on_start(job: Job) -> None:
        job.threads = threads
        tell((job.kind, job.title))

    return run_next(home, worker, on_start=on_start)


def _is_done(home: Home, farm_id: int, kinds: Sequence[str] = ()) -> bool:
    left = select(JobRow.id).where(JobRow.farm_id == farm_id, JobRow.status.in_(ACTIVE)).limit(1)
    with home.context():
        lifecycle.recover_stale(home.settings.stale_after_s)
        lifecycle.resume_unsettled()
        return db.session.scalar(left.where(JobRow.kind.in_(kinds)) if kinds else left) is None
