"""A waiting file's columns, with guesses to correct before they are saved as a layout."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

import dash_mantine_components as dmc
import numpy as np
from dash import html
from pydantic import BaseModel

from inputs.farm_file.farm import Name
from inputs.farm_file.layouts import Layout
from inputs.readers.names import same_turbine
from inputs.readers.options import DateOrder, DecimalMark, ReadOptions
from inputs.readers.table import Table
from models.errors import InputError
from reports import formats
from store.home.keys import key_of
from store.setup.drafting import guessed_channels, layout_name, layout_settings, open_long_table
from store.setup.guessing import Guess, Preview, preview
from store.setup.uploads import PREVIEW_BATCHES, Upload, discard_upload, fitting_layout, save_layout, waiting_uploads
from webapp.access import Role
from webapp.callbacks import Callbacks, navigate
from webapp.components.controls import action_button, bound_to_url, url_select
from webapp.components.layout import banner, card, link, muted, toolbar
from webapp.pages.setup.channels import channel_sheet
from webapp.pages.setup.fields import NAME, Entry, Fault, Field, Values
from webapp.pages.setup.forms import Data, Form, form_view, request_import
from webapp.view import View

_FIND = {"auto": "Find it"}
_KINDS = {"samples": "Samples", "statistics": "Ten-minute statistics", "modes": "Identified modes"}
_STAMPS = {"start": "Start of the ten minutes", "end": "End of the ten minutes"}
_ORDERS = _FIND | dict(zip(get_args(DateOrder), ("Day first", "Month first", "Year first"), strict=True))
_DECIMALS = _FIND | {mark: mark.capitalize() for mark in get_args(DecimalMark)}
_LOGGED = _FIND | {"on_change": "On change", "at_intervals": "At intervals"}
_TYPED = {
    "timezone": "Time zone",
    "sheet": "Sheet or group",
    "missing": "Codes for missing",
    "good": "Good quality codes",
}
_LONG_FORM = {"tag_column": "Tag column", "value_column": "Value column"}
_READING = {"kind", "stamp", "time", "turbine_column", "date_order", "decimal", "logged", *_TYPED, *_LONG_FORM}
_SEEN = (Entry(("values",), "First values", "shown"), Entry(("stated",), "Unit in file", "shown"))
_START = Entry(("start",), "Time of the first sample", "text", "2025-05-01T00:00:00Z")


class _NewLayout(BaseModel):
    name: Name
    layout: Layout


def shown_upload(view: View) -> Upload | None:
    waiting = waiting_uploads(view.farm)
    return next((upload for upload in waiting if upload.path == view.get("file")), next(iter(waiting), None))


def preview_card(view: View, upload: Upload) -> html.Section:
    remove = action_button("Remove this file", "discard-upload", upload.path, variant="default")
    try:
        table = _open(view, upload)
        seen = _preview(upload, table)
    except InputError as error:
        problem = banner(str(error).replace(str(view.farm.folder / upload.path), upload.name), "bad")
        return card(f"Preview of {upload.name}", problem, _settings(view, None, None), actions=[remove])
    fits = fitting_layout(view.farm, upload)
    return card(
        f"Preview of {upload.name}",
        _settings(view, table, view.choice("kind", _KINDS, seen.kind)),
        banner(" ".join(table.notes), "info") if table.notes else None,
        banner(_doubts(seen), "info") if _doubts(seen) and not fits else None,
        banner(f"This starts from the layout '{fits[0]}'. Check that it holds for this turbine.", "info")
        if fits
        else None,
        muted("Shaded cells need a value. Check each unit that the file does not state."),
        form_view(view, "preview", _form(view, upload, table, seen), "Save layout and import"),
        note=_summary(table, seen),
        actions=[remove],
    )


def preview_form(view: View) -> Form:
    if (upload := shown_upload(view)) is None:
        raise InputError("That file is no longer waiting. It may have been imported or removed.")
    table = _open(view, upload)
    return _form(view, upload, table, _preview(upload, table))


def _preview(upload: Upload, table: Table) -> Preview:
    """Where each turbine has its own columns, only those of the upload's turbine are proposed."""
    file_name = upload.name.partition(".")[0].replace(upload.turbine or "", "")
    seen = preview(table, file_name, table.first_part(PREVIEW_BATCHES).tags())
    turbines = {guess.turbine for guess in seen.guesses} - {None}
    guesses = (
        guess
        if guess.turbine is None or len(turbines) == 1 or same_turbine(guess.turbine, upload.turbine or "")
        else replace(guess, channel={}, doubt=None)
        for guess in seen.guesses
    )
    return replace(seen, guesses=tuple(guesses))


def _doubts(seen: Preview) -> str:
    return " ".join(f"Check the quantity of '{one.column.name}': {one.doubt}." for one in seen.guesses if one.doubt)


def _form(view: View, upload: Upload, table: Table, seen: Preview) -> Form:
    """It starts from the guesses, or from a saved layout that fits the file. Left as it is, that one is used again."""
    kind = view.choice("kind", _KINDS, seen.kind)
    settings = layout_settings(table, kind, seen) | (
        {} if kind == "samples" else {"stamp": view.choice("stamp", _STAMPS)}
    )
    channels = guessed_channels(table, seen.guesses)
    name = layout_name(settings | {"channels": channels}, list(view.farm.layouts))
    if fits := fitting_layout(view.farm, upload):
        name, saved = fits[0], view.farm.layouts[fits[0]].model_dump(mode="json", exclude_unset=True)
        channels = saved.pop("channels")
        settings = settings if _READING & view.parameters.keys() else saved
    guesses = sorted(seen.guesses, key=lambda guess: guess.column.name not in channels)
    rows = {guess.column.name: _about(guess) | channels.get(guess.column.name, {}) for guess in guesses}
    sheet = channel_sheet(("layout", "channels"), kind, _SEEN)
    fields: list[Field] = [sheet, Entry(("name",), "Name of the layout", "text")]
    fields += [_START] * (table.time_kind == "seconds")

    def check(data: Data, values: Values) -> Sequence[Fault]:
        used = {column: row for column, row in data["layout"]["channels"].items() if row.get("quantity")}
        if not used:
            return [Fault("Choose a quantity for at least one column.", sheet.id, missing=True)]
        numbers = {row[NAME]: number for number, row in enumerate(values.get(sheet.id) or ())}
        faults = [
            Fault("The file states no unit, so give it here.", sheet.id, numbers.get(column), "unit", missing=True)
            for column, row in used.items()
            if not row.get("unit") and row["stated"] == formats.ABSENT and row["quantity"] != "mode_shape"
        ]
        data["layout"]["channels"] = {
            column: {key: value for key, value in row.items() if key not in ("values", "stated") and value is not None}
            for column, row in used.items()
        }
        if faults:
            return faults
        new = _NewLayout(**data)
        taken = new.name in view.farm.layouts and new.layout not in view.farm.file.layouts.values()
        return [Fault("Another layout has this name. Choose a new one.", "name")] * taken

    def save(data: Data) -> str:
        count = save_layout(view.farm, upload, data["name"], data["layout"], data.get("start"))
        importing, files = request_import(view), formats.count(count, "file")
        navigate(view.link("/setup", step="files", turbine=view.get("turbine")))
        return (
            f"Saved. Importing {files}."
            if importing
            else f"Saved. {files} will be imported once the farm has a leader."
        )

    subject = key_of(upload.turbine, sorted(rows))
    return Form(subject, fields, {"name": name, "layout": settings | {"channels": rows}}, save, check)


def _open(view: View, upload: Upload) -> Table:
    def chosen(name: str, known: Mapping[str, str] | None = None) -> Any:
        value = view.get(name)
        return None if value == "auto" or (known and value not in known) else value

    options = ReadOptions(
        time=chosen("time"),
        timezone=chosen("timezone"),
        default_timezone=view.farm.file.timezone,
        date_order=chosen("date_order", _ORDERS),
        decimal=chosen("decimal", _DECIMALS),
        sheet=chosen("sheet"),
        tag_column=chosen("tag_column") or None,
        value_column=chosen("value_column") or None,
        logged=chosen("logged", _LOGGED),
        good_quality=tuple((view.get("good") or "").split()),
        missing_values=tuple((view.get("missing") or "").split()),
    )
    return open_long_table(view.farm.folder / upload.path, replace(options, turbine_column=chosen("turbine_column")))


def _summary(table: Table, seen: Preview) -> str:
    parts = [f"Read as {table.source.format}, with {formats.count(len(table.columns), 'column')}"]
    if table.time_kind == "timestamp":
        parts.append(f"from {np.datetime64(int(seen.first_time), 'ns').astype('M8[s]').item():%d %b %Y, %H:%M:%S} UTC")
    if seen.step_s and not seen.on_change:
        parts.append(f"at {1 / seen.step_s:.4g} Hz" if seen.step_s <= 1 else f"every {seen.step_s:g} s")
    found = layout_settings(table, seen.kind, seen)
    said = {
        "tag_column": "Each row is one reading of the tag in '{}'.",
        "quality_column": "Readings that '{}' marks as bad are left out.",
    }
    sentences = [text.format(found[key]) for key, text in said.items() if key in found]
    sentences += ["It is logged on change, so each value holds until the next."] * (found.get("logged") == "on_change")
    return " ".join([", ".join(parts) + ".", *sentences])


def _settings(view: View, table: Table | None, kind: str | None) -> html.Div:
    controls: list[Any] = []
    if table and kind:
        headings = {column.name: column.name for column in table.columns}
        controls += [
            url_select("kind", "Rows are", _KINDS, kind, 190),
            url_select("stamp", "Stamped with the", _STAMPS, view.choice("stamp", _STAMPS), 215)
            if kind != "samples"
            else None,
            url_select("logged", "Logged", _LOGGED, view.choice("logged", _LOGGED), 125) if kind == "samples" else None,
            url_select("time", "Time column", headings, table.time_name, 150),
            url_select(
                "turbine_column",
                "Turbine column",
                {"auto": "None"} | headings,
                table.options.turbine_column or "auto",
                150,
            ),
        ]
    elif view.get("time") or view.get("turbine_column"):
        controls.append(link("Find the columns again", view.link(time=None, turbine_column=None)))
    controls += [
        url_select("date_order", "Dates", _ORDERS, view.choice("date_order", _ORDERS), 125),
        url_select("decimal", "Decimal mark", _DECIMALS, view.choice("decimal", _DECIMALS), 110),
    ]
    for name, label in (_TYPED | (_LONG_FORM if table is None or table.long_form else {})).items():
        hint = view.farm.file.timezone if name == "timezone" else None
        controls.append(
            dmc.TextInput(
                label=label, placeholder=hint, debounce=True, w=135, **bound_to_url(name, view.get(name) or "")
            )
        )
    return toolbar(*controls)


def _about(guess: Guess) -> dict[str, Any]:
    finite = guess.first_values[np.isfinite(guess.first_values)]
    values = " · ".join(f"{value:.3g}" for value in finite[:3])
    return {"values": values, "stated": guess.column.unit or formats.ABSENT}


def register(callbacks: Callbacks) -> None:
    @callbacks.action(Role.ENGINEER, "discard-upload")
    def discard(view: View, path: str) -> str:
        discard_upload(view.farm, path)
        navigate(view.link("/setup", step="files", turbine=view.get("turbine")))
        return "The file was removed."
