"""Make one record's moments over time, by every method that serves it."""

from collections.abc import Mapping
from typing import Any

from models.errors import NotComputableError
from store.home.periods import Period, day_of
from store.loads.series import MethodSeries, write_series
from store.records.ten_minute import FAST, get_record, list_days
from workers.engine.job import Job
from workers.loads.method import Prepare
from workers.loads.series import columns_of, frame_of, loads_by_method


def run(methods: Mapping[str, Prepare], job: Job) -> dict[str, Any]:
    start_s, turbine = job.parameters["start_s"], job.turbine
    record = get_record(turbine.id, start_s)
    if record is None or not record.contents & FAST:
        raise NotComputableError(
            "This record has no sampled signals, at most ten-minute statistics, so it has no series."
        )
    if any(day.samples_removed for day in list_days(turbine.id, Period(day_of(start_s), day_of(start_s)))):
        raise NotComputableError("This record's raw samples are past their retention time. Its DELs are kept.")
    _, answers = next(loads_by_method(methods, job.farm, turbine, [record]))
    files = [
        (method, write_series(MethodSeries(frame_of(start_s, columns_of(loads) | dict(loads.extras)), loads.reasons)))
        for method, loads in answers.items()
    ]
    return {"files": files}
