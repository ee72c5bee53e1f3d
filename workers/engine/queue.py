"""Asking for jobs. Nothing here commits: a job is dispatched when the caller's transaction does."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from sqlalchemy import Executable, bindparam, event, select, update
from sqlalchemy.orm import Session

from models.errors import InputError
from store.home.database import changed_rows, conflict_aware_insert, db, now, run_statement
from store.home.installation import current_home
from store.home.keys import key_of
from store.home.tables.farms import FarmRow
from store.home.tables.jobs import JobRow
from store.jobs import ACTIVE, Status
from workers.engine import dispatch
from workers.engine.job import JobRequest

PLANNING_PRIORITY = 1  # after what a person waits for, which is 0, and before the pipeline's stages
_UNSENT = "mudline.unsent"
_MOST_DISPATCHES = 256  # a woken worker goes on through the backlog, so more would wake nobody
_OPEN = select(JobRow.id).where(JobRow.open_identity.in_(bindparam("identities"))).order_by(JobRow.id)


def submit(request: JobRequest, requested_by: str | None = None) -> int:
    """The new job's id, or that of an identical one that has not ended."""
    return _add(request, requested_by=requested_by, priority=0)


def submit_staged(requests: Sequence[JobRequest], stage: str, place: int, epoch: int) -> None:
    """Queue the jobs of the stage at that place in the pipeline, where earlier stages are more urgent."""
    if not requests:
        return
    # In one statement: a retraining makes a job of every turbine's every day, and other writers wait meanwhile.
    rows = [
        _row(request) | {"stage": stage, "priority": PLANNING_PRIORITY + 1 + place, "epoch": epoch}
        for request in requests
    ]
    db.session.connection().execute(_inserts(db.engine.dialect.name)[0], rows)
    for job_id in run_statement(_OPEN, identities=[row["identity"] for row in rows[:_MOST_DISPATCHES]]).scalars():
        dispatch_after_commit(job_id)


def request_update(farm_id: int) -> int:
    """Say that something changed for the farm. The pipeline then finds what is due. Returns the new epoch."""
    db.session.execute(update(FarmRow).filter_by(id=farm_id).values(epoch=FarmRow.epoch + 1))
    epoch = db.session.execute(select(FarmRow.epoch).filter_by(id=farm_id)).scalar_one()
    request_plan(farm_id)
    return epoch


def request_plan(farm_id: int) -> None:
    _add(JobRequest("plan", "Find what is due", farm_id=farm_id), priority=PLANNING_PRIORITY)


def request_import(farm_id: int, requested_by: str | None = None) -> int:
    """Read the farm's folder again, its farm file included."""
    return submit(JobRequest("import_farm", "Look for new files", farm_id=farm_id), requested_by)


def cancel(job_id: int) -> None:
    """A queued job ends now, and a running one at its next report of progress."""
    job = update(JobRow).filter_by(id=job_id)
    ended = {"status": Status.CANCELLED, "finished_at": now(), "open_identity": None}
    if not changed_rows(job.filter_by(status=Status.QUEUED).values(ended)) and not changed_rows(
        job.filter_by(status=Status.RUNNING).values(cancel_requested=True)
    ):
        raise InputError(f"Job {job_id} is neither queued nor running, so it cannot be cancelled.")


def retry(job_id: int, requested_by: str | None = None) -> int:
    """Ask again for a failed or cancelled job. It keeps its log; the new job's id is returned."""
    row = db.session.execute(select(JobRow.__table__).where(JobRow.id == job_id)).one_or_none()
    if row is None or row.status in (*ACTIVE, Status.SUCCEEDED):
        raise InputError(f"Job {job_id} has neither failed nor been cancelled, so it cannot be retried.")
    request = JobRequest(row.kind, row.title, row.parameters, row.farm_id, row.turbine_id)
    epoch = request_update(row.farm_id) if row.stage else None  # so that the later stages follow
    return _add(request, requested_by=requested_by, stage=row.stage, priority=row.priority, epoch=epoch)


def identity_of(request: JobRequest) -> str:
    return key_of(request.kind, dict(request.parameters), request.farm_id, request.turbine_id)


def dispatch_after_commit(job_id: int) -> None:
    db.session.info.setdefault(_UNSENT, []).append(job_id)


def _add(request: JobRequest, **columns: Any) -> int:
    row = _row(request)
    run_statement(_inserts(db.engine.dialect.name)[1], **row, **columns)
    job_id: int = run_statement(_OPEN, identities=[row["identity"]]).scalar_one()
    dispatch_after_commit(job_id)
    return job_id


@cache
def _inserts(dialect: str) -> tuple[Executable, Executable]:
    """Neither adds a job that is open already. The second also keeps that one open until its id is read."""
    insert, key = conflict_aware_insert(JobRow), ["open_identity"]
    unchanged = {"identity": insert.excluded.identity}
    return insert.on_conflict_do_nothing(index_elements=key), insert.on_conflict_do_update(
        index_elements=key, set_=unchanged
    )


def _row(request: JobRequest) -> dict[str, Any]:
    identity = identity_of(request)
    queued = {"identity": identity, "open_identity": identity, "status": Status.QUEUED}
    return vars(request) | {"parameters": dict(request.parameters)} | queued


@event.listens_for(db.session, "after_commit")
def _send(session: Session) -> None:
    if job_ids := session.info.pop(_UNSENT, None):
        dispatch.send(current_home().broker.url, job_ids[:_MOST_DISPATCHES])


@event.listens_for(db.session, "after_rollback")
def _forget(session: Session) -> None:
    session.info.pop(_UNSENT, None)
