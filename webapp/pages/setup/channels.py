"""The table of a layout's channels, for a new layout and for a saved one."""

from collections.abc import Sequence
from typing import get_args

from inputs.farm_file.layouts import MODAL, MOMENTS, SENSORS, Channel
from inputs.readers.yaml_text import KeyPath
from inputs.units import QUANTITIES, UNITS
from webapp.pages.setup.fields import Entry, Sheet
from webapp.pages.setup.forms import Form, farm_form
from webapp.view import View

_PLACED = (*SENSORS, "mode_shape")
_STATISTICS = get_args(Channel.model_fields["statistic"].annotation)
_UNITS = {quantity: [unit.symbol for unit in known] for quantity, known in UNITS.items()}


def channel_sheet(path: KeyPath, kind: str, seen: Sequence[Entry] = ()) -> Sheet:
    """`seen` are columns that show what a file holds. With them, the rows are that file's columns."""
    columns = [
        *seen,
        Entry(("quantity",), "Quantity", "text", "not used" if seen else "", QUANTITIES),
        Entry(("unit",), "Unit", "text", options=_UNITS, needed_by=QUANTITIES if seen else ()),
        Entry(("elevation_m",), "Elevation (m)", needed_by=(*_PLACED, *MOMENTS)),
        Entry(("heading_deg",), "Heading (°)", needed_by=_PLACED),
    ]
    if kind == "samples":
        columns.append(Entry(("wall",), "Wall", "text", options=("inner", "outer")))
    else:
        columns.append(Entry(("statistic",), "Statistic", "text", "mean", _STATISTICS))
    if kind == "modes":
        columns.append(Entry(("feature",), "Feature", "text", needed_by=MODAL))
    note = (
        "Elevations are above mean sea level, and headings clockwise from north. A gauge stands at its heading, on the "
        "inner wall unless you say outer; an accelerometer points to it."
    )
    return Sheet(path, "Channels", [*columns, Entry(("scale",), "Scale", hint="1")], "Column", note, fixed=bool(seen))


def chosen_layout(view: View) -> str:
    """By default, the first with sensors."""
    layouts = view.farm.file.layouts
    placed = (name for name, at in layouts.items() if any(one.elevation_m is not None for one in at.channels.values()))
    return view.choice("layout", layouts, next(placed, None))


def layout_form(view: View) -> Form:
    name = chosen_layout(view)
    path, kind = ("layouts", name), view.farm.file.layouts[name].kind
    fields = [
        Entry((*path, "time"), "Time column", "text", "found in the file"),
        Entry((*path, "timezone"), "Time zone", "text", view.farm.file.timezone),
        *[Entry((*path, "stamp"), "Rows are stamped with their", "text", "start", ("start", "end"))]
        * (kind != "samples"),
    ]
    return farm_form(view, f"The layout {name}", [*fields, channel_sheet((*path, "channels"), kind)])
