"""A job's state, as every page shows it."""

from typing import Any

from dash import ALL, Output, State, html

from store.jobs import JobView, Status, get_job, list_jobs
from webapp.access import Role
from webapp.callbacks import PULSE, Callbacks
from webapp.components.layout import Tone, badge

_TONES: dict[str, Tone] = {Status.RUNNING: "info", Status.SUCCEEDED: "good", Status.FAILED: "bad"}


def job_status(job: JobView) -> tuple[str, Tone]:
    text = "Cancelling" if job.active and job.cancel_requested else job.status.capitalize()
    return text, _TONES.get(job.status, "neutral")


def job_progress(job: JobView) -> html.Div:
    """Keeps itself up to date, without the page being drawn again."""
    return html.Div(_progress(job), id={"job-progress": job.id}, className="job-progress")


def unfinished_job(farm_id: int, kind: str, turbine_id: int) -> html.Div | None:
    """The turbine's newest job of this kind, unless it succeeded."""
    newest = list_jobs(farm_id, kinds=[kind], turbine_id=turbine_id, limit=1)
    return next((job_progress(job) for job in newest if job.status != Status.SUCCEEDED), None)


def _progress(job: JobView | None) -> list[Any]:
    if job is None:
        return []
    line = html.Div([badge(*job_status(job)), " ", html.Span(job.error or job.message, className="muted")])
    label: dict[str, Any] = {"aria-label": job.title}
    return [line, html.Progress(value=f"{job.progress:.3f}", max="1", **label)] if job.active else [line]


def register(callbacks: Callbacks) -> None:
    every = {"job-progress": ALL}

    @callbacks.add(Role.VIEWER, Output(every, "children"), PULSE, State(every, "id"), prevent_initial_call=True)
    def follow(_: Any, ids: list[dict[str, int]]) -> list[Any]:
        return [_progress(get_job(shown["job-progress"])) for shown in ids]
