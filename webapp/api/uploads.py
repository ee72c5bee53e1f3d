from typing import Any

from apiflask import Schema, fields

from webapp.access import Role, current_actor
from webapp.api.jobs import JobInFull, job_in_full
from webapp.api.routing import FARM, Query, Strict, change, farm_or_404, route, text
from webapp.receiving import receive
from workers.engine import queue


class UploadQuery(Strict):
    name = text(required=True, metadata={"description": "The file's name. One of the same name is replaced"})
    turbine = text(metadata={"description": "Left out for a table that names its turbines in a column"})


class Upload(Schema):
    path = fields.String()
    layout = fields.String(
        allow_none=True, metadata={"description": "Null if none fits; it then waits on the set-up page"}
    )


@route("PUT", f"{FARM}/uploads", Role.ENGINEER, Upload, query=UploadQuery, status=201)
def upload_file(farm_id: int, query: Query) -> Any:
    """Send a file as the body. If a layout fits it, it is imported."""
    return receive(farm_or_404(farm_id), query.get("turbine"), query["name"], "api")


@route("POST", f"{FARM}/imports", Role.ENGINEER, JobInFull, status=202)
def import_new_files(farm_id: int) -> Any:
    """Look through the farm's folder for new and changed files."""
    with change("import-now", "", farm_or_404(farm_id).id):
        job_id = queue.request_import(farm_id, current_actor().name)
    return job_in_full(job_id)
