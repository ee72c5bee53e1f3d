"""Taking a request's body as a file for a farm, from the set-up page and the API alike."""

from flask import request

from store.admin.audit import Through, audited
from store.farms import Farm
from store.home.database import db
from store.setup.uploads import Upload, receive_upload
from webapp.access import current_actor
from workers.records.importing import request_after_edit


def receive(farm: Farm, turbine: str | None, name: str, through: Through) -> Upload:
    db.session.rollback()  # a long upload holds no connection
    with audited(current_actor().name, "upload", f"{turbine}: {name}" if turbine else name, through, farm.name):
        received = receive_upload(farm, turbine, name, request.stream, request.content_length)
        if received.layout:
            request_after_edit(farm.id, current_actor().name)
    return received
