"""A waiting file's columns, with guesses to correct before they are saved as a layout."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

import dash_ag_grid as dag
import dash_mantine_components as dmc
import numpy as np
from dash import State, html

from inputs.farm_file.layouts import MODAL, MOMENTS, SENSORS
from inputs.readers.options import DateOrder, DecimalMark, ReadOptions
from inputs.readers.table import Table
from inputs.units import UNITS
from models.errors import InputError
from reports import formats
from store.records.ten_minute import STATISTICS
from store.setup.drafting import layout_name, layout_settings, open_long_table
from store.setup.guessing import Guess, Preview, preview
from store.setup.uploads import Upload, discard_upload, fitting_layout, save_layout, waiting_upload
from webapp.access import Role
from webapp.callbacks import Callbacks, navigate
from webapp.components.controls import action_button, bound_to_url, url_select
from webapp.components.layout import banner, card, link, muted, toolbar
from webapp.pages.setup.forms import form, number, request_import
from webapp.view import View

_UNUSED = "not used"
_FIND = {"auto": "Find it"}
_KINDS = {"samples": "Samples", "statistics": "Ten-minute statistics", "modes": "Identified modes"}
_STAMPS = {"start": "Start of the ten minutes", "end": "End of the ten minutes"}
_ORDERS = _FIND | dict(zip(get_args(DateOrder), ("Day first", "Month first", "Year first"), strict=True))
_DECIMALS = _FIND | {mark: mark.capitalize() for mark in get_args(DecimalMark)}
_TYPED = {"timezone": "Time zone", "sheet": "Sheet or group", "missing": "Codes for missing"}
_PLACED = (*SENSORS, "mode_shape")
_NEEDED_BY = {"elevation_m": (*_PLACED, *MOMENTS), "heading_deg": _PLACED, "wall": ("strain",), "feature": MODAL}


def preview_card(view: View, upload: Upload) -> html.Section:
    remove = action_button("Remove this file", "discard-upload", upload.path, variant="default")
    try:
        table = _open(view, upload)
        seen = preview(table)
    except InputError as error:
        problem = banner(str(error).replace(str(view.farm.folder / upload.path), upload.name), "bad")
        return card(f"Preview of {upload.name}", problem, _settings(view, None, None), actions=[remove])
    kind = view.choice("kind", _KINDS, seen.kind)
    guessed = {
        "kind": None if kind == "samples" else kind,
        "channels": {n: g.channel for n, g in enumerate(seen.guesses) if g.channel},
    }
    fits = fitting_layout(view.farm, upload)
    return card(
        f"Preview of {upload.name}",
        _settings(view, table, kind),
        banner(" ".join(table.notes), "info") if table.notes else None,
        muted("Select a cell to change it. Shaded cells need a value. Check each unit that the file does not state."),
        _grid(seen.guesses, kind),
        form(
            dmc.TextInput(
                id="layout-start",
                label="Time of the first sample",
                placeholder="2025-05-01T00:00:00Z",
                value="",
                w=230,
                display=None if table.time_kind == "seconds" else "none",
            ),
            dmc.TextInput(
                id="layout-name", label="Name of the layout", value=layout_name(guessed, list(view.farm.layouts)), w=200
            ),
            action_button("Save layout and import", "save-layout", upload.path),
            fits
            and action_button(f"Use the layout '{fits[0]}' instead", "reuse-layout", upload.path, variant="default"),
        ),
        note=_summary(table, seen),
        actions=[remove],
    )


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
        missing_values=tuple((view.get("missing") or "").split()),
    )
    return open_long_table(view.farm.folder / upload.path, replace(options, turbine_column=chosen("turbine_column")))


def _summary(table: Table, seen: Preview) -> str:
    parts = [f"Read as {table.source.format}, with {formats.count(len(table.columns), 'column')}"]
    if table.time_kind == "timestamp":
        parts.append(f"from {np.datetime64(int(seen.first_time), 'ns').astype('M8[s]').item():%d %b %Y, %H:%M:%S} UTC")
    if seen.step_s:
        parts.append(f"at {1 / seen.step_s:.4g} Hz" if seen.step_s <= 1 else f"every {seen.step_s:g} s")
    return ", ".join(parts) + "."


def _settings(view: View, table: Table | None, kind: str | None) -> html.Div:
    controls: list[Any] = []
    if table and kind:
        headings = {column.name: column.name for column in table.columns}
        controls += [
            url_select("kind", "Rows are", _KINDS, kind, 190),
            url_select("stamp", "Stamped with the", _STAMPS, view.choice("stamp", _STAMPS), 215)
            if kind != "samples"
            else None,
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
    for name, label in _TYPED.items():
        hint = view.farm.file.timezone if name == "timezone" else None
        controls.append(
            dmc.TextInput(
                label=label, placeholder=hint, debounce=True, w=135, **bound_to_url(name, view.get(name) or "")
            )
        )
    return toolbar(*controls)


def _grid(guesses: Sequence[Guess], kind: str) -> html.Div:
    def choice(values: Sequence[str]) -> dict[str, Any]:
        return {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": list(values)}}

    units: dict[str, Any] = {
        "cellEditor": "agSelectCellEditor",
        "cellEditorParams": {"function": "unitChoices(params)"},
    }
    definitions = [
        {"field": "column", "headerName": "Column", "flex": 3, "minWidth": 150},
        {"field": "values", "headerName": "First values", "flex": 3, "minWidth": 150},
        {"field": "stated", "headerName": "Unit in file"},
        _editable("quantity", "Quantity", "true", **choice([_UNUSED, *UNITS]), flex=3, minWidth=180),
        _editable("unit", "Unit", **units),
        _editable("statistic", "Statistic", **choice(STATISTICS), hide=kind == "samples"),
        _editable("feature", "Feature", hide=kind != "modes"),
        _editable("elevation_m", "Elevation (m)", minWidth=105),
        _editable("heading_deg", "Heading (°)", minWidth=95),
        _editable("wall", "Wall", **choice(("inner", "outer")), hide=kind != "samples"),
        _editable("scale", "Scale"),
    ]
    rows = [_row(guess) for guess in sorted(guesses, key=lambda guess: not guess.channel)]
    grid = dag.AgGrid(
        id="layout-channels",
        columnDefs=definitions,
        rowData=rows,
        getRowId="params.data.column",
        defaultColDef={"cellDataType": False, "sortable": False, "suppressMovable": True, "flex": 1, "minWidth": 85},
        dashGridOptions={
            "context": {"units": {quantity: [unit.symbol for unit in known] for quantity, known in UNITS.items()}},
            "singleClickEdit": True,
            "stopEditingWhenCellsLoseFocus": True,
            "suppressColumnVirtualisation": True,
            "rowHeight": 36,
            "headerHeight": 40,
        },
        className="grid channels",
        style={"height": "100%"},
    )
    return html.Div(grid, style={"height": 46 + 36 * min(max(len(rows), 5), 14)})


def _editable(field: str, title: str, applies: str | None = None, **more: Any) -> dict[str, Any]:
    """`applies` is the grid's own expression for the rows in which the cell has a meaning."""
    quantities = _NEEDED_BY.get(field)
    applies = applies or (
        f"{list(quantities)}.includes(params.data.quantity)" if quantities else f"params.data.quantity != '{_UNUSED}'"
    )
    rules = {
        "editable": applies,
        "idle": f"!({applies})",
        "needed": f"{applies} && !params.value && params.value !== 0",
    }
    return {"field": field, "headerName": title, "editable": {"function": applies}, "cellClassRules": rules} | more


def _row(guess: Guess) -> dict[str, Any]:
    finite = guess.first_values[np.isfinite(guess.first_values)]
    about = {
        "column": guess.column.name,
        "values": "  ·  ".join(f"{value:.4g}" for value in finite[:3]),
        "stated": guess.column.unit or formats.ABSENT,
    }
    return about | {"quantity": _UNUSED, "statistic": "mean", "wall": "inner", "scale": 1} | dict(guess.channel)


def _channel(row: Mapping[str, Any]) -> dict[str, Any]:
    channel = {"quantity": row["quantity"], "unit": row.get("unit") or None}
    for key, quantities in _NEEDED_BY.items():
        if row["quantity"] in quantities:
            channel[key] = (
                row.get(key) if key in ("wall", "feature") else number(row.get(key), f"Column '{row['column']}'")
            )
    if row.get("statistic") != "mean":
        channel["statistic"] = row.get("statistic")
    if (scale := number(row.get("scale"), f"Column '{row['column']}'")) != 1:
        channel["scale"] = scale
    return {key: value for key, value in channel.items() if value is not None}


def _saved(view: View, count: int) -> str:
    importing = request_import(view)
    navigate(view.link("/setup", turbine=view.get("turbine")))
    files = formats.count(count, "file")
    return f"Saved. Importing {files}." if importing else f"Saved. {files} will be imported once the farm has a leader."


def register(callbacks: Callbacks) -> None:
    start = State("layout-start", "value")

    @callbacks.action(
        Role.ENGINEER, "save-layout", State("layout-channels", "rowData"), State("layout-name", "value"), start
    )
    def save(view: View, path: str, rows: list[dict[str, Any]], name: str, first_time: str) -> str:
        upload = waiting_upload(view.farm, path)
        table = _open(view, upload)
        kind = view.choice("kind", _KINDS, preview(table).kind)
        layout = layout_settings(table, kind) | ({} if kind == "samples" else {"stamp": view.choice("stamp", _STAMPS)})
        layout["channels"] = {row["column"]: _channel(row) for row in rows if row["quantity"] != _UNUSED}
        return _saved(view, save_layout(view.farm, upload, name.strip(), layout, first_time))

    @callbacks.action(Role.ENGINEER, "reuse-layout", start)
    def reuse(view: View, path: str, first_time: str) -> str:
        upload = waiting_upload(view.farm, path)
        if (fits := fitting_layout(view.farm, upload)) is None:
            raise InputError(f"No layout fits {upload.name} any longer. Save a new one.")
        layout = view.farm.layouts[fits[0]].model_dump(mode="json", exclude_unset=True)
        return _saved(view, save_layout(view.farm, upload, fits[0], layout, first_time))

    @callbacks.action(Role.ENGINEER, "discard-upload")
    def discard(view: View, path: str) -> str:
        discard_upload(view.farm, path)
        navigate(view.link("/setup", turbine=view.get("turbine")))
        return "The file was removed."
