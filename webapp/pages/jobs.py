"""What the workers are doing and have done, with each job's log."""

from collections.abc import Sequence
from typing import Any

from dash import html

from models.errors import InputError
from reports import formats
from store import jobs
from store.home.database import now
from store.jobs import JobView, Status
from webapp.access import Role, current_actor
from webapp.callbacks import Callbacks, navigate
from webapp.components.controls import action_button, url_segments
from webapp.components.jobs import job_progress, job_status
from webapp.components.layout import banner, card, columns, empty_state, facts, muted, page_header
from webapp.components.tables import Column, cell, grid, paging_links
from webapp.page import Page, Refresh
from webapp.view import View, whole_number
from workers.engine import queue

PAGE_SIZE = 200
FILTERS: dict[str, tuple[str, Sequence[str]]] = {
    "all": ("All", ()),
    "running": ("Running", [Status.RUNNING]),
    "queued": ("Queued", [Status.QUEUED]),
    "failed": ("Failed", [Status.FAILED]),
}
COLUMNS = (
    Column("job", "Job", 260),
    Column("status", "Status", 110),
    Column("asked", "Asked for (UTC)", 130),
    Column("took", "Took", 80, numeric=True),
)


def layout(view: View) -> list[Any]:
    farm_id = view.farm.id if view.farms else None
    shown = view.choice("status", FILTERS)
    listed = jobs.list_jobs(farm_id, statuses=FILTERS[shown][1], before_id=view.integer("before"), limit=PAGE_SIZE)
    running = jobs.list_jobs(farm_id, statuses=[Status.RUNNING])
    chosen = jobs.get_job(view.integer("job") or 0) if view.get("job") else next(iter(running + listed), None)
    workers = f"{formats.count(len(jobs.live_workers()), 'worker')} alive. Select a job to see its log."
    choice = url_segments("status", "Show", {key: label for key, (label, _) in FILTERS.items()}, shown)
    return [
        page_header("Jobs", _answer(jobs.active_counts(farm_id)), workers, [choice]),
        columns(
            card("Newest first", _list(view, listed), actions=paging_links(view, listed, PAGE_SIZE)),
            _detail(chosen),
            widths=(3, 2),
        ),
    ]


def _answer(counts: dict[str, int]) -> str:
    if any(counts.values()):
        return f"{formats.count(counts[Status.RUNNING], 'job')} running and {counts[Status.QUEUED]:,} waiting."
    if finished := jobs.last_finished_at():
        return f"Nothing is running. The last job ended {formats.duration((now() - finished).total_seconds())} ago."
    return "No job has run yet."


def _list(view: View, listed: Sequence[JobView]) -> Any:
    if not listed:
        return empty_state("No such jobs", "Imports, training and reports appear here as they are asked for.")
    return grid("jobs", view, COLUMNS, [_row(view, job) for job in listed], visible_rows=11, row_height=44)


def _row(view: View, job: JobView) -> dict[str, Any]:
    status, tone = job_status(job)
    seconds = _seconds(job)
    note = job.error or (f"{job.progress:.0%} {job.message}" if job.status == Status.RUNNING else None)
    return {
        "id": job.id,
        "job": cell(job.title, job.title, note=note, href=view.link(job=job.id), hint=job.title),
        "status": cell(status, status, tone=tone),
        "asked": cell(f"{job.created_at.day} {job.created_at:%b, %H:%M:%S}", job.id),
        "took": cell(formats.duration(seconds), seconds),
    }


def _seconds(job: JobView) -> float | None:
    return ((job.finished_at or now()) - job.started_at).total_seconds() if job.started_at else None


def _detail(job: JobView | None) -> html.Section:
    if job is None:
        return card(
            "Log", empty_state("No job selected", "Select one in the list. Old jobs are removed after a while.")
        )
    lines = "\n".join(f"{at:%H:%M:%S}  {text}" for at, text in jobs.job_log(job.id))
    about = facts(
        ("Number", job.id),
        ("Asked for", f"{formats.minute(job.created_at)}, by {job.requested_by or 'Mudline itself'}"),
        ("Took", formats.duration(_seconds(job))),
        ("Attempts", job.attempts),
    )
    state = banner(job.error, "bad") if job.status == Status.FAILED else job_progress(job)
    log = html.Pre(lines, className="log", tabIndex=0) if lines else muted("Nothing has been logged.")
    return card(job.title, state, about, html.H3("Log"), log, actions=_buttons(job))


def _buttons(job: JobView) -> list[Any]:
    if job.active:
        return [action_button("Cancel", "cancel-job", job.id, variant="default", disabled=job.cancel_requested)]
    return [] if job.status == Status.SUCCEEDED else [action_button("Retry", "retry-job", job.id)]


def _job_id(target: str) -> int:
    if (job_id := whole_number(target)) is None:
        raise InputError(f"There is no job '{target}'.")
    return job_id


def register(callbacks: Callbacks) -> None:
    @callbacks.action(Role.ENGINEER, "cancel-job")
    def cancel(view: View, target: str) -> str:
        queue.cancel(_job_id(target))
        navigate(view.link(job=target))
        return f"Job {target} was told to stop."

    @callbacks.action(Role.ENGINEER, "retry-job")
    def retry(view: View, target: str) -> str:
        job_id = queue.retry(_job_id(target), current_actor().name)
        navigate(view.link(job=job_id))
        return f"It runs again as job {job_id}."


PAGE = Page("/jobs", "Jobs", layout, register=register, refresh=Refresh.WHILE_JOBS_RUN, needs_farm=False)
