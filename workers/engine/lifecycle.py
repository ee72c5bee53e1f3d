"""A job's changes of state. Each is one conditional statement, so racing workers cannot both win."""

import uuid
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import bindparam, select, update
from sqlalchemy.orm import aliased

from store.home.database import db, insert_rows, now, run_statement
from store.home.tables.farms import FarmRow
from store.home.tables.jobs import JobLogRow, JobRow
from store.jobs import ACTIVE, IS_ACTIVE, Status
from workers.engine import queue
from workers.engine.job import Job

MAX_ATTEMPTS = 5
# These look at the world when they start, so a request that comes later must not join a running one.
_LOOK_AT_START = ("plan", "import_farm")
_SILENT = "Its worker stopped answering: it was killed, lost the database or ran out of memory."

# Every job runs these, so they are built once.
_OTHER = aliased(JobRow)
_PLANNER = select(_OTHER.id).where(_OTHER.status == Status.RUNNING, _OTHER.kind == "plan")
_DUE = (
    select(JobRow.id, JobRow.priority, JobRow.kind)
    .where(JobRow.status == Status.QUEUED, JobRow.due_at <= bindparam("now"))
    .where((JobRow.kind != "plan") | ~_PLANNER.where(_OTHER.farm_id == JobRow.farm_id).exists())  # one at a time
    .order_by(JobRow.priority, JobRow.id)
    .limit(16)
)
_THIS = JobRow.id == bindparam("job")
_ROW = select(JobRow.__table__).where(_THIS)
_CLAIM = update(JobRow).where(_THIS, JobRow.status == Status.QUEUED).values(attempts=JobRow.attempts + 1)
_CHANGE_OWN = update(JobRow).where(_THIS, JobRow.claim == bindparam("own_claim"))
_STAGED = select(JobRow.id).where(JobRow.farm_id == bindparam("farm"), JobRow.stage.is_not(None))
_ENOUGH_LEFT = select(
    _STAGED.where(IS_ACTIVE, JobRow.stage == bindparam("in_stage")).exists()
    & _STAGED.where(JobRow.status == Status.QUEUED).exists()
)


def claim_next(worker: str, dispatched_id: int | None = None, kinds: Sequence[str] = ()) -> Job | None:
    """The most urgent job that is due; among equals, the one that was dispatched."""
    due = _DUE.where(JobRow.kind.in_(kinds)) if kinds else _DUE
    while candidates := run_statement(due, now=now()).all():
        chosen = min(candidates, key=lambda row: (row.priority, row.id != dispatched_id))
        claimed: dict[str, Any] = {"status": Status.RUNNING, "claim": uuid.uuid4().hex, "worker": worker}
        claimed |= {"progress": 0.0, "started_at": now(), "heartbeat_at": now()}
        if chosen.kind in _LOOK_AT_START:
            claimed["open_identity"] = None
        won = run_statement(_CLAIM, job=chosen.id, **claimed).rowcount
        row = run_statement(_ROW, job=chosen.id).one() if won else None
        db.session.commit()
        if row is not None:
            return Job(row)
    db.session.rollback()
    return None


def beat(job: Job) -> bool:
    """Store the job's progress and log. False when it is to stop."""
    is_own = _change_own(job, heartbeat_at=now(), progress=job.fraction, message=job.message)
    goes_on = is_own and not db.session.scalar(select(JobRow.cancel_requested).filter_by(id=job.id))
    _commit_with_log(job)
    return bool(goes_on)


def end(job: Job, status: Status, **values: Any) -> bool:
    """Commit the session together with the job's end, or roll it back if the job is no longer this worker's."""
    if not _change_own(job, **_ended(status), **values):
        db.session.rollback()
        return False
    _commit_with_log(job)
    # Plan again when the stage is empty or this worker would be idle. Asked after the commit, so that of two jobs that
    # end together at least one sees it.
    if job.stage and job.farm_id is not None:
        if not run_statement(_ENOUGH_LEFT, farm=job.farm_id, in_stage=job.stage).scalar():
            queue.request_plan(job.farm_id)
        db.session.commit()
    return True


def try_again_or_fail(job: Job, reason: str) -> None:
    if job.attempt >= MAX_ATTEMPTS:
        end(job, Status.FAILED, error=f"Gave up after {job.attempt} tries. {reason}")
        return
    wait = timedelta(seconds=2 ** (job.attempt - 1))
    job.log(f"Try {job.attempt} ended early. {reason}")
    _change_own(job, status=Status.QUEUED, claim=None, due_at=now() + wait, dispatched_at=now())
    _commit_with_log(job)


def recover_stale(stale_after_s: float) -> None:
    """Take back the jobs whose worker has gone silent."""
    _recover(JobRow.heartbeat_at < now() - timedelta(seconds=stale_after_s))


def recover_from(worker: str) -> None:
    """Take back the jobs of a worker that is known to be dead."""
    _recover(JobRow.worker == worker)


def _recover(lost: Any) -> None:
    for row in db.session.execute(select(JobRow.__table__).where(JobRow.status == Status.RUNNING, lost)).all():
        if row.cancel_requested:
            end(Job(row), Status.CANCELLED)
        else:
            try_again_or_fail(Job(row), _SILENT)


def resume_unsettled() -> None:
    """Plan again where the chain of jobs broke: a stage's last job was cancelled, or its worker died just after it."""
    farms = select(FarmRow.id).where(FarmRow.settled_epoch < FarmRow.epoch)
    for farm in db.session.execute(farms).all():
        newest = select(JobRow.status).filter_by(farm_id=farm.id, kind="plan").order_by(JobRow.id.desc()).limit(1)
        # After a plan that failed, only a change or a retry is worth another.
        if not _has_staged_jobs(farm.id) and db.session.scalar(newest) not in (*ACTIVE, Status.FAILED):
            queue.request_plan(farm.id)
    db.session.commit()


def hand_back(worker: str) -> None:
    """Queue a stopped worker's jobs again. An orderly stop does not count as a try."""
    running = update(JobRow).filter_by(status=Status.RUNNING, worker=worker)
    db.session.execute(running.filter_by(cancel_requested=True).values(_ended(Status.CANCELLED)))
    db.session.execute(running.values(status=Status.QUEUED, claim=None, attempts=JobRow.attempts - 1))
    db.session.commit()


def idles_beside_jobs(worker: str) -> bool:
    """Whether a job is due while that worker runs none."""
    due = select(JobRow.id).filter_by(status=Status.QUEUED).where(JobRow.due_at <= now())
    own = select(JobRow.id).filter_by(status=Status.RUNNING, worker=worker)
    return bool(db.session.scalar(select(due.exists() & ~own.exists())))


def _has_staged_jobs(farm_id: int) -> bool:
    return run_statement(_STAGED.where(IS_ACTIVE).limit(1), farm=farm_id).first() is not None


def _change_own(job: Job, **values: Any) -> bool:
    """False if the job is no longer this worker's."""
    return bool(run_statement(_CHANGE_OWN, job=job.id, own_claim=job.claim, **values).rowcount)


def _ended(status: Status) -> dict[str, Any]:
    return {"status": status, "finished_at": now(), "claim": None, "open_identity": None}


def _commit_with_log(job: Job) -> None:
    lines = job.lines[:]
    insert_rows(JobLogRow, [{"job_id": job.id, "at": at, "text": text} for at, text in lines])
    db.session.commit()
    del job.lines[: len(lines)]
