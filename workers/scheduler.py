"""The clock of an installation: it recovers lost jobs and starts recurring ones. Several may run at once."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from datetime import timedelta

from sqlalchemy import or_, select, update
from sqlalchemy.exc import OperationalError

from store.home.database import db, first_line, now, upsert
from store.home.installation import Home, current_home
from store.home.tables.jobs import JobRow, WorkerRow
from store.jobs import SCHEDULER, Status
from workers.admin import monthly_report
from workers.engine import lifecycle, queue
from workers.engine.job import JobRequest
from workers.health import webhook
from workers.watcher import Watcher

_TICK_S = 1.0
_DISPATCH_AGAIN_AFTER = timedelta(seconds=5)
_DISPATCHES_AT_ONCE = 8
_TIDY_EVERY = timedelta(hours=6)

logger = logging.getLogger(__name__)


def run_scheduler(home: Home, stop: threading.Event) -> None:
    duties: dict[Callable[[], None], float] = {  # each with the seconds between its turns
        _say_alive: 10,
        _recover: 2,
        _dispatch_again: 1,
        Watcher().look_for_new_files: 5,
        webhook.request_if_due: 10,
        monthly_report.request_if_due: 600,
        _tidy_when_due: 600,
    }
    next_turn = dict.fromkeys(duties, 0.0)
    while not stop.is_set():
        for duty, every_s in duties.items():
            if time.monotonic() >= next_turn[duty]:
                next_turn[duty] = time.monotonic() + every_s
                _take_turn(home, duty)
        stop.wait(_TICK_S)


def _take_turn(home: Home, duty: Callable[[], None]) -> None:
    task = duty.__name__.strip("_").replace("_", " ")
    try:
        with home.context():
            duty()
            db.session.commit()
    except OperationalError as error:
        logger.error("The scheduler could not %s, since the database failed: %s", task, first_line(error))
    except Exception:  # nothing may stop the clock
        logger.exception("The scheduler could not %s; it will try again.", task)


def _say_alive() -> None:
    upsert(WorkerRow, [{"name": f"{SCHEDULER}{os.getpid()}@{socket.gethostname()}", "seen_at": now()}])


def _recover() -> None:
    lifecycle.recover_stale(current_home().settings.stale_after_s)
    lifecycle.resume_unsettled()


def _dispatch_again() -> None:
    """For jobs whose message was lost or never sent, and for those whose wait after a fault is over."""
    waiting = select(JobRow.id).filter_by(status=Status.QUEUED).where(JobRow.due_at <= now())
    first = waiting.order_by(JobRow.priority, JobRow.id).limit(_DISPATCHES_AT_ONCE)
    unheard = or_(JobRow.dispatched_at < now() - _DISPATCH_AGAIN_AFTER, JobRow.dispatched_at < JobRow.due_at)
    if job_ids := db.session.scalars(select(JobRow.id).where(JobRow.id.in_(first), unheard)).all():
        db.session.execute(update(JobRow).where(JobRow.id.in_(job_ids)).values(dispatched_at=now()))
        for job_id in job_ids:
            queue.dispatch_after_commit(job_id)


def _tidy_when_due() -> None:
    recent = select(JobRow.id).filter_by(kind="tidy").where(JobRow.created_at > now() - _TIDY_EVERY)
    if db.session.scalar(recent.limit(1)) is None:
        queue.submit(JobRequest("tidy", "Remove unused files and old jobs"))
