"""Walk a farm's stages in order, and queue the due jobs of each one that need not wait for another."""

from typing import Any

from sqlalchemy import select, update

from store.farms import Farm
from store.home.database import db
from store.home.tables.farms import FarmRow
from store.home.tables.jobs import JobRow
from store.jobs import Status
from workers import pipeline
from workers.engine import lifecycle, queue
from workers.engine.job import Job


def run(job: Job) -> dict[str, Any] | None:
    """The result names the first stage with jobs left. The last of those asks for a plan, which goes on from there."""
    epoch = db.session.scalars(select(FarmRow.epoch).filter_by(id=job.farm_id)).one()
    farm = job.farm
    for stages in pipeline.walks_from(_stage_reached(farm.id, epoch)):
        busy: list[str] = []
        for stage in stages:
            if pipeline.must_wait(stage, busy) or _keep_busy(farm, stage, epoch):
                busy.append(stage)
            db.session.commit()
        if busy:
            return {"epoch": epoch, "stage": busy[0]}
    behind = update(FarmRow).filter_by(id=farm.id).where(FarmRow.settled_epoch < epoch)
    db.session.execute(behind.values(settled_epoch=epoch))
    return None


def _keep_busy(farm: Farm, stage: str, epoch: int) -> bool:
    """Queue what is due, unless the stage is at work already. False if it has nothing left to do."""
    if lifecycle.has_active_jobs(farm.id, stage):
        return True
    requests = pipeline.due_in(stage, farm)
    if not requests:
        return False
    db.session.execute(update(FarmRow).filter_by(id=farm.id).values(name=FarmRow.name))  # a second planner waits here
    if lifecycle.has_active_jobs(farm.id, stage):
        return True
    # One go in each epoch: a job that failed or was cancelled must neither loop nor hold up the rest.
    tried = set(db.session.scalars(select(JobRow.identity).filter_by(farm_id=farm.id, epoch=epoch)))
    fresh = [request for request in requests if queue.identity_of(request) not in tried]
    queue.submit_staged(fresh, stage, pipeline.priority_of(stage), epoch)
    return bool(fresh)


def _stage_reached(farm_id: int, epoch: int) -> str:
    plans = select(JobRow.result).filter_by(farm_id=farm_id, kind="plan", status=Status.SUCCEEDED)
    last = db.session.scalar(plans.order_by(JobRow.id.desc()).limit(1))
    return last["stage"] if last and last["epoch"] == epoch and last["stage"] in pipeline.STAGES else pipeline.READING
