"""Walk a farm's stages in order, and queue the due jobs of each one that need not wait for another."""

from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import select, update

from store.farms import Farm
from store.home.database import db
from store.home.tables.farms import FarmRow
from store.home.tables.jobs import JobRow
from store.jobs import Status
from workers.engine import lifecycle, queue
from workers.engine.job import Job, JobRequest
from workers.engine.stage import Stage

DueIn = Callable[[str, Farm], Sequence[JobRequest]]


def run(job: Job, stages: Sequence[Stage], due_in: DueIn, revisions: str) -> dict[str, Any] | None:
    """Go on from the stage that the last plan reached, and check the earlier ones before the farm counts as settled.

    The result names the first stage with jobs left. The last of those jobs asks for the next plan.
    """
    epoch = db.session.scalars(select(FarmRow.epoch).filter_by(id=job.farm_id)).one()
    farm, reached = job.farm, _stage_reached(job.farm_id, epoch)
    numbered = list(enumerate(stages))
    first = next((place for place, stage in numbered if stage.name == reached and not stage.changes_records), 0)
    for walk in (numbered[first:], numbered[:first]):
        busy: list[str] = []
        for place, stage in walk:
            if set(busy) - set(stage.beside) or _keep_busy(farm, stage.name, due_in, place, epoch):
                busy.append(stage.name)
            db.session.commit()
        if busy:
            return {"epoch": epoch, "stage": busy[0]}
    behind = update(FarmRow).filter_by(id=farm.id).where(FarmRow.settled_epoch < epoch)
    db.session.execute(behind.values(settled_epoch=epoch, revisions=revisions))
    return None


def update_after_upgrade(revisions: str) -> None:
    """Look again at each farm that last settled under other revisions. Its files are read again at the next import."""
    for farm_id in db.session.scalars(select(FarmRow.id).where(FarmRow.revisions != revisions)).all():
        db.session.execute(update(FarmRow).filter_by(id=farm_id).values(revisions=revisions))
        queue.request_update(farm_id)
    db.session.commit()


def _keep_busy(farm: Farm, stage: str, due_in: DueIn, place: int, epoch: int) -> bool:
    """Queue what is due, unless the stage is at work already. False if it has nothing left to do."""
    if lifecycle.has_active_jobs(farm.id, stage):
        return True
    requests = due_in(stage, farm)
    if not requests:
        return False
    db.session.execute(update(FarmRow).filter_by(id=farm.id).values(name=FarmRow.name))  # a second planner waits here
    if lifecycle.has_active_jobs(farm.id, stage):
        return True
    # One go in each epoch: a job that failed or was cancelled must neither loop nor hold up the rest.
    tried = set(db.session.scalars(select(JobRow.identity).filter_by(farm_id=farm.id, epoch=epoch)))
    fresh = [request for request in requests if queue.identity_of(request) not in tried]
    queue.submit_staged(fresh, stage, place, epoch)
    return bool(fresh)


def _stage_reached(farm_id: int | None, epoch: int) -> str | None:
    plans = select(JobRow.result).filter_by(farm_id=farm_id, kind="plan", status=Status.SUCCEEDED)
    last = db.session.scalar(plans.order_by(JobRow.id.desc()).limit(1))
    return last["stage"] if last and last["epoch"] == epoch else None
