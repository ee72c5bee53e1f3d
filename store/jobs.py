"""Jobs and workers as pages and the API show them. `workers.engine.lifecycle` changes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

from sqlalchemy import func, or_, select

from store.home.database import db, now
from store.home.tables.farms import FarmRow
from store.home.tables.jobs import JobLogRow, JobRow, WorkerRow

WORKER_SILENCE = timedelta(seconds=30)
SCHEDULER = "scheduler-"  # how a scheduler's name starts, in the table that it shares with the workers
HOUSEKEEPING = ("plan", "tidy")  # worth showing only when they fail


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


ACTIVE = (Status.QUEUED, Status.RUNNING)
IS_ACTIVE = or_(*(JobRow.status == status for status in ACTIVE))


@dataclass(frozen=True)
class JobView:
    id: int
    kind: str
    title: str
    parameters: Mapping[str, Any]
    farm_id: int | None
    turbine_id: int | None
    requested_by: str | None
    status: str
    progress: float
    message: str
    error: str | None
    result: Mapping[str, Any] | None
    cancel_requested: bool
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @property
    def active(self) -> bool:
        return self.status in ACTIVE


_VIEW = tuple(getattr(JobRow, name) for name in JobView.__dataclass_fields__)
_WORTH_SHOWING = or_(JobRow.kind.not_in(HOUSEKEEPING), JobRow.status == Status.FAILED)


def get_job(job_id: int) -> JobView | None:
    row = db.session.execute(select(*_VIEW).where(JobRow.id == job_id)).one_or_none()
    return JobView(*row) if row else None


def list_jobs(
    farm_id: int | None = None,
    kinds: Sequence[str] = (),
    statuses: Sequence[str] = (),
    turbine_id: int | None = None,
    before_id: int | None = None,
    limit: int = 200,
) -> list[JobView]:
    """The newest first. A farm's list includes the jobs that belong to no farm."""
    query = select(*_VIEW).where(JobRow.kind.in_(kinds) if kinds else _WORTH_SHOWING)
    if farm_id is not None:
        query = query.where(or_(JobRow.farm_id == farm_id, JobRow.farm_id.is_(None)))
    if statuses:
        query = query.where(JobRow.status.in_(statuses))
    if turbine_id is not None:
        query = query.where(JobRow.turbine_id == turbine_id)
    if before_id is not None:
        query = query.where(JobRow.id < before_id)
    return [JobView(*row) for row in db.session.execute(query.order_by(JobRow.id.desc()).limit(limit))]


def job_log(job_id: int) -> list[tuple[datetime, str]]:
    query = select(JobLogRow.at, JobLogRow.text).where(JobLogRow.job_id == job_id).order_by(JobLogRow.id)
    return [(row.at, row.text) for row in db.session.execute(query)]


def active_counts(farm_id: int | None = None) -> dict[str, int]:
    """How many jobs are queued, and how many running."""
    query = select(JobRow.status, func.count()).where(JobRow.status.in_(ACTIVE)).group_by(JobRow.status)
    if farm_id is not None:
        query = query.where(JobRow.farm_id == farm_id)
    return {status.value: 0 for status in ACTIVE} | {row[0]: row[1] for row in db.session.execute(query)}


def last_finished_at() -> datetime | None:
    """Changes whenever results may have, so pages refresh on it."""
    query = select(JobRow.finished_at).where(JobRow.finished_at.is_not(None), _WORTH_SHOWING)
    return db.session.scalar(query.order_by(JobRow.finished_at.desc()).limit(1))


def durations_since(start: datetime) -> dict[tuple[str, str], list[float]]:
    """By kind and status, the seconds that each job ran for."""
    query = select(JobRow.kind, JobRow.status, JobRow.started_at, JobRow.finished_at).where(JobRow.finished_at >= start)
    found: dict[tuple[str, str], list[float]] = {}
    for row in db.session.execute(query.where(JobRow.started_at.is_not(None))):
        found.setdefault((row.kind, row.status), []).append((row.finished_at - row.started_at).total_seconds())
    return found


def live_workers() -> list[str]:
    return [name for name in _alive() if not name.startswith(SCHEDULER)]


def live_schedulers() -> list[str]:
    return [name for name in _alive() if name.startswith(SCHEDULER)]


def _alive() -> list[str]:
    return list(db.session.scalars(select(WorkerRow.name).where(WorkerRow.seen_at > now() - WORKER_SILENCE)))


def undone_jobs(farm_id: int) -> int:
    """The pipeline's jobs that failed or were cancelled since the farm last changed. Their old results still show."""
    query = select(func.count()).select_from(JobRow).join(FarmRow, FarmRow.id == JobRow.farm_id)
    query = query.where(FarmRow.id == farm_id, JobRow.epoch == FarmRow.epoch, JobRow.stage.is_not(None))
    return db.session.scalars(query.where(JobRow.status.in_([Status.FAILED, Status.CANCELLED]))).one()
