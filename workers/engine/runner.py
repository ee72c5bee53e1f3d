"""Running claimed jobs, for a Celery worker and for the commands that need no server alike."""

import logging
import threading
import time
import traceback
from collections.abc import Callable, Sequence

from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from models.errors import InputError, NotComputableError
from store.home.database import db, first_line
from store.home.installation import Home
from store.jobs import Status
from workers.engine import lifecycle
from workers.engine.job import Job, JobStoppedError
from workers.engine.memory import collect_garbage_seldom, keep_freed_memory
from workers.engine.stage import Run

HEARTBEAT_S = 1.0
_PASSING_FAULTS = (OSError, MemoryError, DBAPIError)  # a full disk, a lost connection: worth another try

logger = logging.getLogger(__name__)


def run_next(
    run_job: Run,
    home: Home,
    worker: str,
    dispatched_id: int | None = None,
    kinds: Sequence[str] = (),
    on_start: Callable[[Job], None] | None = None,
) -> bool:
    """Claim one job and run it to its end. False when none is due."""
    keep_freed_memory()
    collect_garbage_seldom()
    with home.context():
        job = lifecycle.claim_next(worker, dispatched_id, kinds)
        if job is None:
            return False
        if on_start:
            on_start(job)
        started = time.monotonic()
        outcome = _run(run_job, home, job)
        logger.info(
            "Job %s: %s",
            job.id,
            outcome,
            extra={"job": job.id, "kind": job.kind, "seconds": time.monotonic() - started},
        )
    return True


def _run(run_job: Run, home: Home, job: Job) -> str:
    done = threading.Event()
    heart = threading.Thread(target=_beat_until, args=(home, job, done), daemon=True)
    heart.start()
    try:
        result = run_job(job)
        job.progress(1.0)
        done.set()
        lifecycle.end(job, Status.SUCCEEDED, result=result, progress=1.0, message="")
    except Exception as error:
        done.set()
        db.session.rollback()
        heart.join()
        return _end_badly(job, error)
    finally:
        done.set()
    heart.join()
    return Status.SUCCEEDED


def _end_badly(job: Job, error: Exception) -> str:
    if isinstance(error, JobStoppedError):
        lifecycle.end(job, Status.CANCELLED)
        return Status.CANCELLED
    if isinstance(error, InputError | NotComputableError):
        lifecycle.end(job, Status.FAILED, error=str(error))
        return f"{Status.FAILED}: {error}"
    cause = error.orig if isinstance(error, DBAPIError) else error
    reason = f"{type(cause).__name__}: {cause}".strip()
    job.log("".join(traceback.format_exception(error)))
    if isinstance(error, _PASSING_FAULTS):
        lifecycle.try_again_or_fail(job, reason)
    else:
        logger.error("Job %s met a fault in Mudline", job.id, exc_info=error, extra={"job": job.id, "kind": job.kind})
        lifecycle.end(job, Status.FAILED, error=f"A fault in Mudline itself; the job's log has the details. {reason}")
    return reason


def _beat_until(home: Home, job: Job, done: threading.Event) -> None:
    while not done.wait(HEARTBEAT_S):
        try:
            with home.context():
                if not lifecycle.beat(job) and not done.is_set():
                    job.stop.set()
        except SQLAlchemyError as error:
            logger.warning("Job %s missed a heartbeat: %s", job.id, first_line(error))
