from typing import Any

from apiflask import EmptySchema, FileSchema, Schema, fields, validators
from flask import abort

from reports.files.selection import describe
from store.admin import reports
from webapp.access import Role, current_actor
from webapp.api.dels import ChoiceFields, selection_of
from webapp.api.jobs import JobInFull, job_in_full
from webapp.api.routing import FARM, LARGEST_ID, PageQuery, Query, change, farm_or_404, page_of, paged, route, text
from webapp.routes.downloads import stored_report
from workers.admin import report as report_job
from workers.engine import queue

REPORT = f"/reports/<int(max={LARGEST_ID}):report_id>"


class ReportOrder(ChoiceFields):
    format = fields.String(required=True, validate=validators.OneOf(list(reports.FORMATS)))
    turbines = fields.List(text(), load_default=list, metadata={"description": "All where none is named"})


class Report(Schema):
    id = fields.Integer()
    format = fields.String()
    description = fields.Function(lambda report: describe(report.selection), metadata={"type": "string"})
    size_bytes = fields.Integer()
    requested_by = fields.String(allow_none=True)
    created_at = fields.DateTime()


@route("GET", f"{FARM}/reports", Role.VIEWER, page_of(Report), query=PageQuery)
def list_reports(farm_id: int, query: Query) -> Any:
    """A farm's finished reports, the newest first."""
    return paged(reports.list_reports(farm_or_404(farm_id).id), query)


@route("POST", f"{FARM}/reports", Role.VIEWER, JobInFull, body=ReportOrder, status=202)
def make_report(farm_id: int, body: Query) -> Any:
    """Ask for a report. When the job has succeeded, it has a report_id."""
    selection = selection_of(farm_or_404(farm_id), body["turbines"], body)
    with change("make-report", body["format"], farm_id):
        job_id = queue.submit(report_job.request(selection, body["format"]), current_actor().name)
    return job_in_full(job_id)


@route("GET", f"{REPORT}/file", Role.VIEWER, FileSchema(), content_type="*/*")
def download_report(report_id: int) -> Any:
    """A report's file."""
    return stored_report(report_id)


@route("DELETE", REPORT, Role.ENGINEER, EmptySchema, status=204)
def delete_report(report_id: int) -> Any:
    """Delete a report."""
    report = reports.get_report(report_id) or abort(404, f"There is no report {report_id}.")
    with change("delete-report", report_id, report.farm_id):
        reports.delete_report(report_id)
    return ""
