"""Find one method's moments for some of a turbine's days, count their cycles and store the DELs."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from operator import attrgetter

import numpy as np

from models.errors import NotComputableError
from models.notes import Code, Note
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import Period
from store.loads.day_loads import (
    DayLoads,
    DayNote,
    read_day_loads,
    replace_day_loads,
    replace_method_refusals,
    stored_keys,
)
from store.modes.periods import by_period, during, structure_periods
from store.records.ten_minute import Content, Day, list_days
from workers.engine.batches import day_jobs, days_of
from workers.engine.job import Job, JobRequest
from workers.loads.counting import counted_days, statistics_days
from workers.loads.doubts import SensorDoubts
from workers.loads.imported import with_imported
from workers.loads.method import Method, Prepare, SeriesMethod

_VERBS = {
    "measured": "Count measured loads",
    "gplfm": "Estimate loads by GPLFM",
    "jis": "Estimate loads by joint input-state",
    "gp": "Estimate loads from SCADA",
    "stats": "Estimate loads from statistics",
}
_LIGHT_DAYS_PER_JOB = 184


def plan(name: str, prepare: Prepare, farm: Farm, revision: str) -> list[JobRequest]:
    requests, refusals = [], {}
    for turbine in farm.turbines:
        stored = stored_keys(turbine.id, name)
        for period in structure_periods(turbine):
            method, refusals[turbine.id] = _method(prepare, farm, during(turbine, period))
            every_day = list_days(turbine.id, period.days) if method or stored else []
            days = [day for day in every_day if _can_redo(name, day)]
            wanted = _wanted_keys(name, method, farm, turbine, days, revision)
            due = {
                day.day: (wanted.get(day.day, ""), _work(method, day) if day.day in wanted else 1 / _LIGHT_DAYS_PER_JOB)
                for day in days
                if wanted.get(day.day) != stored.get(day.day)
            }
            final = [day.day for day in every_day if not _can_redo(name, day) and day.day in stored]
            due |= {day: (revision, 1 / _LIGHT_DAYS_PER_JOB) for day in final if not stored[day].endswith(revision)}
            requests += day_jobs("loads", _VERBS[name], farm, turbine, due, {"method": name})
    replace_method_refusals(name, refusals)
    return requests


def run(name: str, prepare: Prepare, job: Job) -> None:
    """A job's days lie in one period of the structure, unless that changed after it was planned."""
    for turbine, dates in by_period(job.turbine, days_of(job), lambda day: day):
        _run_period(name, prepare, job, turbine, dates)


def _run_period(name: str, prepare: Prepare, job: Job, turbine: Turbine, dates: Sequence[date]) -> None:
    farm = job.farm
    method, refusal = _method(prepare, farm, turbine)
    asked = [day for day in list_days(turbine.id, Period(dates[0], dates[-1])) if day.day in dates]
    days = [day for day in asked if _can_redo(name, day)]
    outdated = [
        _marked_older(stored, job.revision)
        for day in asked
        if not _can_redo(name, day)
        for stored in read_day_loads(turbine.id, Period(day.day, day.day), name)
        if not stored.key.endswith(job.revision)
    ]
    keys = _wanted_keys(name, method, farm, turbine, days, job.revision)
    if method is None or not keys:
        if days:
            job.log(refusal or "This method no longer serves these days, so its results for them are removed.")
        loads = []
    elif isinstance(method, SeriesMethod):
        loads = counted_days(job, name, method, [day for day in days if day.contents & method.needs], keys)
        loads = with_imported(farm, turbine, keys, loads) if method.imports else loads
    else:
        loads = statistics_days(job, name, method, keys)
    for text in sorted({one.note.text for item in loads for one in item.notes if one.kind == "reason"})[:20]:
        job.log(f"Some results are absent: {text}")
    replace_day_loads(turbine.id, name, [day.day for day in days] + [item.day for item in outdated], loads + outdated)


def _marked_older(loads: DayLoads, revision: str) -> DayLoads:
    """The same results with a note that this revision could not make them again."""
    notes = [one for one in loads.notes if one.note.code is not Code.OLDER_REVISION]
    slots = np.flatnonzero(np.isfinite(loads.dels).any(axis=(1, 2, 3, 4))).tolist()
    notes.append(DayNote("warning", Note(Code.OLDER_REVISION), loads.locations, slots))
    return replace(loads, key=loads.key + revision, notes=notes)


def _method(prepare: Prepare, farm: Farm, turbine: Turbine) -> tuple[Method | None, str | None]:
    try:
        return prepare(farm, turbine), None
    except NotComputableError as error:
        return None, str(error)


def _can_redo(name: str, day: Day) -> bool:
    """Statistics outlive the raw samples; the other methods' results for such a day are final."""
    return name == "stats" or not day.samples_removed


def _wanted_keys(
    name: str, method: Method | None, farm: Farm, turbine: Turbine, days: Sequence[Day], revision: str
) -> dict[date, str]:
    if method is None:
        return {}
    needs = int(method.needs if isinstance(method, SeriesMethod) else Content.STATISTICS)
    places = {
        name: place.model_dump(exclude={"fatigue"}, exclude_defaults=True) for name, place in turbine.locations.items()
    }
    shared = key_of(method.key, places, dict(turbine.elevations_m), farm.file.slopes)
    own = attrgetter("signals_key" if isinstance(method, SeriesMethod) else "records_key")
    doubt = SensorDoubts(farm, turbine, name, method.model_version).key_of_day
    keys = {day.day: f"{own(day)}-{shared}{doubt(day.day)}{revision}" for day in days if day.contents & needs}
    if isinstance(method, SeriesMethod) and method.imports:
        tabled = (day for day in days if day.contents & Content.DELS.value)
        keys |= {
            day.day: f"{day.records_key}-{method.imports}-{keys.get(day.day, shared + revision)}" for day in tabled
        }
    return keys


def _work(method: Method | None, day: Day) -> float:
    counting = day.fast_records / method.records_per_job if isinstance(method, SeriesMethod) else 0
    return max(counting, 1 / _LIGHT_DAYS_PER_JOB)
