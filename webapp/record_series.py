"""One record's moments for a page: from a job that has made them already, or else from a new one."""

from dataclasses import replace

from store.farms import Farm, Turbine
from store.home.database import db
from store.home.periods import Period, day_of
from store.jobs import JobView, Status, get_job, list_jobs
from store.loads.series import MethodSeries, read_series
from store.records.ten_minute import list_days
from webapp.access import current_actor
from workers.engine import queue
from workers.loads.series import series_request


def find_or_request(farm: Farm, turbine: Turbine, start_s: int) -> dict[str, MethodSeries] | JobView:
    """The series by method, or the job that is making them or has failed to."""
    (day,) = list_days(turbine.id, Period(day_of(start_s), day_of(start_s)))
    request = series_request(farm, turbine, start_s)
    # A series made before the day's loads last changed would disagree with the DELs beside it.
    request = replace(request, parameters={**request.parameters, "loads_revision": day.loads_revision})
    earlier = list_jobs(kinds=[request.kind], turbine_id=turbine.id)
    job = next((job for job in earlier if job.parameters == request.parameters), None)
    if job and job.status != Status.SUCCEEDED:
        return job
    if job and (series := read_series(job)) is not None:
        return series
    job = get_job(queue.submit(request, current_actor().name))
    db.session.commit()
    assert job
    return job
