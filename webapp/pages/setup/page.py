"""From an empty install to a life at the mudline, in steps."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any
from urllib.parse import urlencode

from dash import html

from inputs.readers.limits import MAX_FILE_BYTES, size_text
from models.errors import InputError
from store.home.keys import key_of
from store.setup.uploads import Upload, waiting_uploads
from webapp.access import Role
from webapp.callbacks import Callbacks
from webapp.components.controls import url_select
from webapp.components.layout import (
    banner,
    card,
    columns,
    download_link,
    empty_state,
    link,
    muted,
    nav_link,
    page_header,
    toolbar,
)
from webapp.page import Page, Refresh
from webapp.pages.setup import forms, preview
from webapp.pages.setup.channels import chosen_layout, layout_form
from webapp.pages.setup.forms import Form, form_view, picture_view
from webapp.pages.setup.new_farm import new_farm_form, new_farm_page
from webapp.pages.setup.site import site_form, text_form, watching_form, welds_form
from webapp.pages.setup.steps import STEPS
from webapp.pages.setup.structure import Chosen, structure_choice, structure_form
from webapp.view import View

FORMS: dict[str, Callable[[View], Form]] = {
    "new": new_farm_form,
    "preview": preview.preview_form,
    "schedule": watching_form,
    "layout": layout_form,
    "structure": structure_form,
    "welds": welds_form,
    "site": site_form,
    "text": text_form,
}
_SEVERAL = " "  # no turbine can have this name
_TEXT = "text"


def layout(view: View) -> list[Any]:
    if not view.farms or view.get("new"):
        return new_farm_page(view)
    missing = {key: list(step.missing(view.farm)) for key, step in STEPS.items()}
    key = view.choice("step", [*STEPS, _TEXT])
    try:
        body = _BODIES[key](view, key)
    except InputError as error:  # the file was broken outside Mudline, and only its text can mend it
        body = [banner(str(error), "bad"), *_text(view, _TEXT)]
    following = dict(pairwise(STEPS)).get(key)
    actions = [
        link(f"Next: {STEPS[following].title}", _step_link(view, following), button=True) if following else None,
        link("See the data", view.link("/data"), button=True),
        link("Add another farm", view.link("/setup", new=1), button=True),
    ]
    return [
        _step_links(view, key, missing),
        page_header("Set up", *_standing(view, key, missing), actions=actions),
        html.Div(body, id=f"step-{key}", className="stack"),
    ]


def _step_link(view: View, key: str) -> str:
    return view.link("/setup", step=key, type=view.get("type"), foundation=view.get("foundation"))


def _step_links(view: View, shown: str, missing: Mapping[str, list[str]]) -> html.Nav:
    links = [
        nav_link(f"{number}. {step.title}{'' if missing[key] else ' ✓'}", _step_link(view, key), key == shown)
        for number, (key, step) in enumerate(STEPS.items(), 1)
    ]
    label: dict[str, Any] = {"aria-label": "Steps"}
    return html.Nav([*links, nav_link("farm.yaml", _step_link(view, _TEXT), shown == _TEXT)], className="tabs", **label)


def _standing(view: View, key: str, missing: Mapping[str, list[str]]) -> tuple[str, Any]:
    """The next thing to do in this step, and under it the rest."""
    if key == _TEXT:
        return (
            "The whole farm as text.",
            "It also holds what has no form: jackets, modal tables and your own S-N curves.",
        )
    unlocks = f"This step unlocks {STEPS[key].unlocks}."
    if missing[key]:
        return missing[key][0], " ".join([*missing[key][1:], unlocks])
    if other := next((other for other in STEPS if missing[other]), None):
        elsewhere = link(STEPS[other].title, _step_link(view, other))
        return "This step is complete.", [unlocks, " Still missing, under ", elsewhere, f": {missing[other][0]}"]
    return f"{view.farm.name} is set up.", f"{unlocks} Files like those it has are imported as soon as you drop them."


def _files_step(view: View, _: str) -> list[Any]:
    shown = preview.shown_upload(view)
    note = f"Files that the farm file's paths match in {view.farm.folder} are imported once they have stopped changing."
    return [
        _files(view, [upload for upload in waiting_uploads(view.farm) if upload != shown]),
        shown and html.Div(preview.preview_card(view, shown), id=f"preview-{key_of(shown.path)}"),
        card("Automatic imports", form_view(view, "schedule", watching_form(view), "Save schedule"), note=note),
    ]


def _sensors(view: View, _: str) -> list[Any]:
    if not view.farm.file.layouts:
        files = link("Add files", _step_link(view, "files"), button=True)
        return [card("Sensors", empty_state("No layout yet", "A layout is made from a file's columns.", files))]
    name = chosen_layout(view)
    users = ", ".join(turbine.name for turbine in view.farm.turbines if name in turbine.layouts) or "no turbine"
    return [
        toolbar(url_select("layout", "Layout", {other: other for other in view.farm.file.layouts}, name)),
        card(
            f"Layout {name}",
            form_view(view, "layout", layout_form(view), "Save layout"),
            note=f"Used by {users}. A change applies to the files that are imported already, too.",
        ),
    ]


def _structure(view: View, key: str) -> list[Any]:
    chosen, form = Chosen.of(view), structure_form(view)
    shown = {"type": chosen.type_fields, "structure": chosen.steel_fields, "soil": chosen.soil_fields}[key]
    note = None
    if chosen.kind != "monopile" and key != "type":
        note = [
            "A jacket's frame and supports, or a modal table, are edited in ",
            link("farm.yaml", _step_link(view, _TEXT)),
            ".",
        ]
    fields = card(STEPS[key].title, form_view(view, "structure", form, "Save structure", shown), note=note)
    return [structure_choice(view), columns(fields, picture_view(form), widths=(5, 2))]


def _welds(view: View, _: str) -> list[Any]:
    form = welds_form(view)
    return [columns(card("Welds", form_view(view, "welds", form, "Save locations")), picture_view(form), widths=(3, 1))]


def _site(view: View, _: str) -> list[Any]:
    return [card("Site", form_view(view, "site", site_form(view), "Save site"))]


def _text(view: View, _: str) -> list[Any]:
    export = download_link("Export farm.yaml", f"/farms/{view.farm.id}/farm.yaml")
    return [card("The farm file", form_view(view, "text", text_form(view), "Save the farm file"), actions=[export])]


def _files(view: View, others: list[Upload]) -> html.Section:
    options = {name: name for name in view.farm.file.turbines} | {_SEVERAL: "Several, named in a column"}
    turbine = view.choice("turbine", options)
    address = f"/uploads/{view.farm.id}?{urlencode({'turbine': '' if turbine == _SEVERAL else turbine})}"
    props: dict[str, Any] = {"data-address": address, "data-limit": str(MAX_FILE_BYTES)}
    label: dict[str, Any] = {"aria-label": "Upload"}
    formats_read = (
        f"CSV, Excel, Parquet, NetCDF, MATLAB and loggers' own formats, up to {size_text(MAX_FILE_BYTES)} each"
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


_BODIES = {
    "files": _files_step,
    "sensors": _sensors,
    **dict.fromkeys(("type", "structure", "soil"), _structure),
    "welds": _welds,
    "site": _site,
    _TEXT: _text,
}


def register(callbacks: Callbacks) -> None:
    forms.register(callbacks, FORMS)
    preview.register(callbacks)


PAGE = Page("/setup", "Set up", layout, register, Role.ENGINEER, Refresh.NEVER, needs_farm=False)
