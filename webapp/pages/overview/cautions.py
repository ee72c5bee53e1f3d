"""What should make the overview's reader careful: unfinished or failed work, stopped data, absent results."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from dash import html

from reports import formats
from reports.cautions import records_without_del
from store.farms import is_settled
from store.home.database import now
from store.home.periods import time_of
from store.jobs import Status, list_jobs, undone_jobs
from store.loads.day_loads import method_refusals
from store.loads.model_drift import agreements
from store.records.ten_minute import last_record_starts
from webapp.components.layout import banner, link
from webapp.filters import Filters
from webapp.ranking import Ranking
from webapp.view import View

STOPPED_AFTER = timedelta(days=2)  # files often come once a day, so one day's silence is normal
RECENT = timedelta(days=1)


def cautions(view: View, ranking: Ranking, filters: Filters) -> list[Any]:
    if not is_settled(view.farm.id):
        jobs = link("Follow the jobs", view.link("/jobs"))
        return [banner(["Results are still being computed. This page fills in as they arrive. ", jobs], "info")]
    starts = last_record_starts(turbine.id for turbine in view.farm.turbines)
    last = {turbine_id: time_of(start) for turbine_id, start in starts.items()}
    left_out = records_without_del(view.farm.turbines, filters.period, ranking.del_location, ranking.loads)
    faults = [html.P(line) for line in (left_out, _failed_jobs(view), _stopped_data(view, last), *_drift(view)) if line]
    gaps = [html.P(line) for line in _missing_results(ranking)] if last else _first_step(view)
    return [banner(faults) if faults else None, banner(gaps, "info") if gaps else None]


def _failed_jobs(view: View) -> list[Any]:
    failed = list_jobs(view.farm.id, statuses=[Status.FAILED])
    recent = [job for job in failed if not job.requested_by and job.finished_at and now() - job.finished_at < RECENT]
    text = f"{formats.count(len(recent), 'job')} failed in the last day, so results may be missing or old. "
    return [text, link("See why", view.link("/jobs", status="failed"))] if recent else _undone_jobs(view)


def _undone_jobs(view: View) -> list[Any]:
    undone = undone_jobs(view.farm.id)
    text = f"{formats.count(undone, 'job')} did not finish, so results may be missing or old. "
    return [text, link("See the jobs", view.link("/jobs"))] if undone else []


def _drift(view: View) -> list[list[Any]]:
    drifted = [found.sentence for found in agreements(view.farm) if found.drifted]
    return [[f"{sentence} ", link("See the model", view.link("/models"))] for sentence in drifted]


def _first_step(view: View) -> list[Any]:
    if view.farm.file.simulated:
        return ["The farm is being simulated. This page fills in as its results arrive."]
    return ["No records have been imported. ", link("Add the turbines' files", view.link("/setup"))]


def _stopped_data(view: View, last: Mapping[int, datetime]) -> list[Any]:
    farm = view.farm
    if not last:
        return []
    newest = max(last.values())
    stopped = [
        f"{turbine.name} (last on {formats.day(last[turbine.id])})"
        for turbine in farm.turbines
        if newest - last.get(turbine.id, newest) > STOPPED_AFTER
    ]
    texts = [f"Data has stopped for {formats.some_of(stopped)}. "] if stopped else []
    if not farm.file.simulated and now() - newest > STOPPED_AFTER:
        texts.append(f"The farm's newest record is from {formats.day(newest)}. ")
    return [*texts, link("See the data", view.link("/data"))] if texts else []


def _missing_results(ranking: Ranking) -> list[str]:
    """Names the turbines that the ranking cannot place, since the worst one may be among them."""
    unplaced = [standing for standing in ranking.standings if standing.remaining_years is None]
    refusals = method_refusals(standing.turbine.id for standing in unplaced)
    names_by_text = defaultdict(list)
    for standing in unplaced:
        refusal = None if standing.load else refusals.get(standing.turbine.id, {}).get("gp")
        if reason := refusal or (standing.life and standing.life.reason):
            names_by_text["loads" if refusal else "remaining life", reason].append(standing.turbine.name)
    if len(names_by_text) > 3:
        names = [name for names in names_by_text.values() for name in names]
        return [f"No remaining life for {formats.some_of(names)}. Each turbine's page says why."]
    return [f"No {what} for {formats.some_of(names)}. {reason}" for (what, reason), names in names_by_text.items()]
