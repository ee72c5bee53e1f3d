from typing import Any

from apiflask import Schema, fields, validators
from flask import abort

from store import jobs
from webapp.access import Role, current_actor
from webapp.api.routing import LARGEST_ID, PageQuery, Query, change, page_of, paged_by_id, route
from workers.engine import queue

JOB = f"/jobs/<int(max={LARGEST_ID}):job_id>"


class JobQuery(PageQuery):
    farm_id = fields.Integer(validate=validators.Range(1, LARGEST_ID))
    status = fields.List(fields.String(validate=validators.OneOf([status.value for status in jobs.Status])))


class Job(Schema):
    id = fields.Integer()
    kind = fields.String()
    title = fields.String()
    farm_id = fields.Integer(allow_none=True)
    status = fields.String(metadata={"description": ", ".join(jobs.Status)})
    progress = fields.Float()
    message = fields.String()
    error = fields.String(allow_none=True)
    attempts = fields.Integer()
    requested_by = fields.String(allow_none=True)
    created_at = fields.DateTime()
    started_at = fields.DateTime(allow_none=True)
    finished_at = fields.DateTime(allow_none=True)
    report_id = fields.Integer(attribute="result.report_id", metadata={"description": "Once a report is made"})


class LogLine(Schema):
    at = fields.DateTime()
    text = fields.String()


class JobInFull(Job):
    log = fields.List(fields.Nested(LogLine))


def _existing(job_id: int) -> jobs.JobView:
    return jobs.get_job(job_id) or abort(404, f"There is no job {job_id}.")


def job_in_full(job_id: int) -> dict[str, Any]:
    return vars(_existing(job_id)) | {"log": [{"at": at, "text": text} for at, text in jobs.job_log(job_id)]}


@route("GET", "/jobs", Role.VIEWER, page_of(Job), query=JobQuery)
def list_jobs(query: Query) -> Any:
    """Jobs, the newest first."""
    farm_id, statuses = query.get("farm_id"), query.get("status", ())
    return paged_by_id(lambda below, limit: jobs.list_jobs(farm_id, (), statuses, None, below, limit), query)


@route("GET", JOB, Role.VIEWER, JobInFull)
def get_job(job_id: int) -> Any:
    """A job, with its log."""
    return job_in_full(job_id)


@route("POST", f"{JOB}/cancel", Role.ENGINEER, JobInFull)
def cancel_job(job_id: int) -> Any:
    """Stop a queued or running job."""
    with change("cancel-job", job_id, _existing(job_id).farm_id):
        queue.cancel(job_id)
    return job_in_full(job_id)


@route("POST", f"{JOB}/retry", Role.ENGINEER, JobInFull, status=202)
def retry_job(job_id: int) -> Any:
    """Run a failed or cancelled job again, as a new job."""
    with change("retry-job", job_id, _existing(job_id).farm_id):
        again = queue.retry(job_id, current_actor().name)
    return job_in_full(again)
