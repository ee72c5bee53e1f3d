"""DELs as CSV, made while they are sent, and the files of finished reports."""

import re
from collections.abc import Iterable, Iterator
from datetime import date

from flask import Blueprint, Response, abort, request, stream_with_context

from models.errors import InputError
from reports.files.del_csv import csv_chunks
from reports.files.selection import Selection
from reports.files.validation_csv import TABLES, validation_csv
from store.admin.reports import FORMATS, get_report
from store.farms import Farm, get_farm
from store.home.installation import current_home
from store.home.periods import Period
from store.loads.dels import Choice
from store.validation.results import read_validation
from webapp.access import Role, requires
from webapp.pages.turbine.signals.download import csv_chunks as signal_chunks
from webapp.pages.turbine.signals.selection import Selection as SignalSelection
from webapp.view import View

blueprint = Blueprint("downloads", __name__)

_CHUNK_BYTES = 1 << 20


@blueprint.get("/download/del.csv")
@requires(Role.VIEWER)
def del_csv() -> Response:
    view = View.at(request.full_path)
    try:
        selection = _selection(view)
    except InputError as error:
        return Response(str(error), 400, mimetype="text/plain")
    return _attachment(stream_with_context(csv_chunks(selection)), selection.farm, "csv")


@blueprint.get("/download/signals.csv")
@requires(Role.VIEWER)
def signals_csv() -> Response:
    view = View.at(request.full_path)
    chunks = signal_chunks(view, SignalSelection.of(view))
    return _attachment(stream_with_context(chunks), view.farm, "csv", f"{view.turbine.name} signals")


@blueprint.get(f"/download/<any({', '.join(TABLES)}):table>.csv")
@requires(Role.VIEWER)
def validation_table(table: str) -> Response:
    farm = View.at(request.full_path).farm
    if (validation := read_validation(farm)) is None:
        abort(404, "This farm has not been validated. Start that on the Models page.")
    return _attachment([validation_csv(validation, table)], farm, "csv", table)


@blueprint.get("/download/reports/<int(max=2147483647):report_id>")
@requires(Role.VIEWER)
def stored_report(report_id: int) -> Response:
    report, files = get_report(report_id), current_home().files
    if report is None or not files.exists(report.file):
        abort(404, "This report has been deleted. Make it again on the reports page.")

    def chunks() -> Iterator[bytes]:
        with files.open(report.file) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                yield chunk

    response = _attachment(chunks(), get_farm(report.farm_id), report.format)
    response.content_length = report.size_bytes
    return response


def _selection(view: View) -> Selection:
    """Unlike a page, a file cannot show that it fell back to a default, so a wrong parameter is refused."""
    try:
        first, last = (date.fromisoformat(text) if (text := view.get(name)) else None for name in ("from", "to"))
        m = float(slope) if (slope := view.get("m")) else None
    except ValueError:
        raise InputError("Give 'from' and 'to' as dates such as 2024-03-31, and 'm' as a number.") from None
    choice = Choice(view.get("location"), view.get("direction"), m)
    return Selection.checked(view.farm, view.all("turbine"), Period(first, last), choice)


def _attachment(chunks: Iterable[bytes], farm: Farm, format: str, subject: str = "") -> Response:
    words = re.findall(r"[a-z0-9]+", f"{farm.name} {subject}".lower())
    name = f"{'-'.join(words)}.{format}" if subject else "-".join([*words, FORMATS[format].file_name])
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(chunks, mimetype=FORMATS[format].media_type, headers=headers)
