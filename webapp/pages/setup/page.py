"""From an empty install to a farm with its files."""

from typing import Any
from urllib.parse import urlencode

from dash import html

from inputs.readers.limits import MAX_FILE_BYTES, size_text
from reports import formats
from store.home.keys import key_of
from store.records.importing.survey import has_leader
from store.setup.uploads import Upload, waiting_uploads
from webapp.access import Role
from webapp.callbacks import Callbacks
from webapp.components.controls import url_select
from webapp.components.layout import card, link, muted, page_header
from webapp.page import Page, Refresh
from webapp.pages.setup import description, new_farm, preview
from webapp.view import View

_SEVERAL = " "  # no turbine can have this name


def layout(view: View) -> list[Any]:
    if not view.farms or view.get("new"):
        return new_farm.new_farm_page()
    waiting = waiting_uploads(view.farm)
    shown = next((upload for upload in waiting if upload.path == view.get("file")), next(iter(waiting), None))
    # Each file gets a grid of its own, so that edits never carry over from another.
    previewed = shown and html.Div(preview.preview_card(view, shown), id=f"preview-{key_of(shown.path)}")
    actions = [
        link("See the data", view.link("/data"), button=True),
        link("Add another farm", view.link("/setup", new=1), button=True),
    ]
    return [
        page_header("Set up", _next_step(view, waiting), actions=actions),
        _files(view, [upload for upload in waiting if upload != shown]),
        previewed,
        *description.description_cards(view.farm),
    ]


def _next_step(view: View, waiting: list[Upload]) -> str:
    farm = view.farm
    if waiting:
        return f"Say what the columns mean, for {formats.count(len(waiting), 'waiting file')}."
    if not has_leader(farm.file):
        return "Add files from a turbine with strain gauges or accelerometers. Nothing is imported until then."
    if levels := description.rings_without_tube(farm):
        return f"Under Locations, give the tube's diameter and wall at {levels[0]:g} m, so that strain becomes moments."
    if without := [turbine.name for turbine in farm.turbines if not turbine.entry.files]:
        return f"Add files for {formats.some_of(without)}."
    return f"{farm.name} is set up. Files like those it has are imported as soon as you drop them."


def _files(view: View, others: list[Upload]) -> html.Section:
    options = {name: name for name in view.farm.file.turbines} | {_SEVERAL: "Several, named in a column"}
    turbine = view.choice("turbine", options)
    address = f"/uploads/{view.farm.id}?{urlencode({'turbine': '' if turbine == _SEVERAL else turbine})}"
    props: dict[str, Any] = {"data-address": address, "data-limit": str(MAX_FILE_BYTES)}
    label: dict[str, Any] = {"aria-label": "Upload"}
    formats_read = (
        f"CSV, Excel, Parquet, TDMS, MATLAB, OpenFAST, TOA5, catman or UDBF, up to {size_text(MAX_FILE_BYTES)} each"
    )
    whose = "several turbines" if turbine == _SEVERAL else turbine
    also = [
        part
        for upload in others[:20]
        for part in (link(upload.name, view.link("/setup", turbine=view.get("turbine"), file=upload.path)), " ")
    ]
    return card(
        "Add files",
        url_select("turbine", "For turbine", options, turbine, 250),
        html.Button(
            [html.Strong(f"Drop files of {whose} here, or choose them"), formats_read], className="drop-zone", **props
        ),
        html.Progress(id="upload-progress", max="1", hidden=True, **label),
        html.P(id="upload-status", role="status"),
        muted(["Also waiting: ", *also, "and more." if len(others) > 20 else None]) if others else None,
    )


def register(callbacks: Callbacks) -> None:
    for part in (new_farm, preview, description):
        part.register(callbacks)


PAGE = Page("/setup", "Set up", layout, register, Role.ENGINEER, Refresh.NEVER, needs_farm=False)
