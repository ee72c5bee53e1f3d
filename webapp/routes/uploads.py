"""Receives the files that are dropped on the set-up page, and gives out the farm file."""

from typing import Any

from flask import Blueprint, Response, request

from inputs.farm_file.loading import FARM_FILE_NAME
from store.farms import get_farm
from store.setup.editing import farm_file_text
from webapp.access import Role, requires
from webapp.receiving import receive

blueprint = Blueprint("uploads", __name__)


@blueprint.put("/uploads/<int(max=999999999):farm_id>")
@requires(Role.ENGINEER)
def upload(farm_id: int) -> dict[str, Any]:
    """The body is the file itself, so that it goes to disk without being held in memory."""
    turbine, name = request.args.get("turbine") or None, request.args.get("name", "")
    received = receive(get_farm(farm_id), turbine, name, "page")
    return {"path": received.path, "layout": received.layout}


@blueprint.get(f"/farms/<int(max=999999999):farm_id>/{FARM_FILE_NAME}")
@requires(Role.VIEWER)
def farm_file(farm_id: int) -> Response:
    headers = {"Content-Disposition": f"attachment; filename={FARM_FILE_NAME}"}
    return Response(farm_file_text(get_farm(farm_id)), mimetype="application/yaml", headers=headers)
