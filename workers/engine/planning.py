"""Walk a farm's stages in order, and queue the due jobs that need not wait for others."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import bindparam, func, select, update

from store.farms import Farm
from store.home.database import db, run_statement
from store.home.remembering import remembering
from store.home.tables.farms import FarmRow
from store.home.tables.jobs import JobRow
from store.jobs import IS_ACTIVE, Status
from workers.engine import queue
from workers.engine.job import Job, JobRequest
from workers.engine.stage import Stage

DueIn = Callable[[str, Farm], Sequence[JobRequest]]
Held = set[int | None]  # the ids of the turbines whose results are not ready; None stands for all

_OWN = JobRow.farm_id == bindparam("farm")
# One statement, so that the epoch and the jobs are those of one instant.
_AT_WORK = (
    select(FarmRow.epoch, JobRow.stage, JobRow.turbine_id, func.count().filter(JobRow.status == Status.QUEUED))
    .outerjoin_from(FarmRow, JobRow, _OWN & IS_ACTIVE & JobRow.stage.is_not(None))
    .where(FarmRow.id == bindparam("farm"))
    .group_by(FarmRow.epoch, JobRow.stage, JobRow.turbine_id)
)
_PLANS = select(JobRow.result).where(_OWN).filter_by(kind="plan", status=Status.SUCCEEDED)
_LAST_PLAN = _PLANS.order_by(JobRow.id.desc()).limit(1)
_TRIED = select(JobRow.identity, IS_ACTIVE).where(_OWN, JobRow.epoch == bindparam("epoch"))
_LOCK = update(FarmRow).where(FarmRow.id == bindparam("farm")).values(name=FarmRow.name)


def run(
    job: Job, stages: Sequence[Stage], due_in: DueIn, feedback: Callable[[Farm], str], revisions: str
) -> dict[str, Any] | None:
    """Go on from where the last plan stopped. If `feedback` has changed by the end, look at every stage again.

    The result names the stages whose jobs are all queued or done. A job that ends asks for the next plan.
    """
    with remembering():
        walk = _Walk(job, due_in)
        passed, fed = set(walk.planned), walk.fed_back or feedback(walk.farm)
        busy = walk.through(stages)
        if passed and not busy and fed != (fed := feedback(walk.farm)):
            walk.planned -= passed
            busy = walk.through(stages)
    if busy:
        return {"epoch": walk.epoch, "planned": sorted(walk.planned), "fed_back": fed}
    behind = update(FarmRow).filter_by(id=job.farm_id).where(FarmRow.settled_epoch < walk.epoch)
    db.session.execute(behind.values(settled_epoch=walk.epoch, revisions=revisions))
    return None


def update_after_upgrade(revisions: str) -> None:
    """Look again at each farm that last settled under other revisions. Its files are read again at the next import."""
    for farm_id in db.session.scalars(select(FarmRow.id).where(FarmRow.revisions != revisions)).all():
        db.session.execute(update(FarmRow).filter_by(id=farm_id).values(revisions=revisions))
        queue.request_update(farm_id)
    db.session.commit()


class _Walk:
    def __init__(self, job: Job, due_in: DueIn) -> None:
        rows = run_statement(_AT_WORK, farm=job.farm_id).all()
        self.epoch: int = rows[0].epoch
        self.farm, self._due_in = job.farm, due_in
        self._followers = {turbine.id for turbine in self.farm.turbines if not turbine.is_leader}
        self._at_work: dict[str, Held] = defaultdict(set)
        for _, stage, turbine_id, _ in rows:
            self._at_work[stage].add(self._held_by(turbine_id))
        self._has_queued = any(queued for *_, queued in rows)
        last = run_statement(_LAST_PLAN, farm=job.farm_id).scalar()
        last = last if last and last["epoch"] == self.epoch else {}
        self.planned: set[str] = set(last.get("planned", ()))
        self.fed_back: str | None = last.get("fed_back")

    def through(self, stages: Sequence[Stage]) -> bool:
        """False if no stage has anything left to do."""
        held: dict[str, Held] = {}
        for place, stage in enumerate(stages):
            awaited = {one for name, some in held.items() if name not in stage.beside for one in some}
            held[stage.name] = self._advance(stage, place, awaited)
        return any(held.values())

    def _advance(self, stage: Stage, place: int, awaited: Held) -> Held:
        held = awaited | self._at_work[stage.name]
        if awaited:
            self.planned.discard(stage.name)
        if stage.name in self.planned:
            return held
        # Planning for some turbines costs as much as for all, so it is only worth it when a worker would be idle.
        if held and (None in held or self._has_queued or not stage.by_turbine):
            return {None}
        due = self._due_in(stage.name, self.farm)
        ready = [one for one in due if not held or (one.turbine_id is not None and one.turbine_id not in held)]
        started = self._queue(ready, stage.name, place) if ready else set()
        if not held and not (started and stage.in_rounds):
            self.planned.add(stage.name)
        waits_whole = held and any(one.turbine_id is None for one in due)
        return {None} if waits_whole else held | started

    def _queue(self, requests: Sequence[JobRequest], stage: str, place: int) -> Held:
        run_statement(_LOCK, farm=self.farm.id)  # a second planner waits here
        # One go in each epoch: a job that failed or was cancelled must neither loop nor hold up the rest.
        tried = {row[0]: row[1] for row in run_statement(_TRIED, farm=self.farm.id, epoch=self.epoch)}
        states = [(one, tried.get(queue.identity_of(one)) if tried else None) for one in requests]
        queue.submit_staged([one for one, is_active in states if is_active is None], stage, place, self.epoch)
        db.session.commit()
        started = {self._held_by(one.turbine_id) for one, is_active in states if is_active is None or is_active}
        self._has_queued |= bool(started)
        return started

    def _held_by(self, turbine_id: int | None) -> int | None:
        """Every turbine learns from the leaders, so a leader's job holds up all."""
        return turbine_id if turbine_id in self._followers else None
