"""The parts of the farm file that have a form, and the whole of it as text."""

from typing import Any

import dash_mantine_components as dmc
from dash import State, html

from models.errors import InputError
from reports import formats
from store.farms import Farm
from store.home.keys import key_of
from store.records.assembly.signals import gauge_section
from store.setup.editing import add_turbines, farm_file_text, replace_farm_file, set_location, set_watching
from webapp.access import Role
from webapp.callbacks import Callbacks
from webapp.components.controls import action_button
from webapp.components.layout import card, columns, download_link, muted
from webapp.components.tables import table
from webapp.pages.setup.forms import form, names, number, number_field, numbers, request_import
from webapp.view import View


def description_cards(farm: Farm) -> list[Any]:
    return [columns(_turbines(farm), _locations(farm)), _watching(farm), _text(farm)]


def rings_without_tube(farm: Farm) -> list[float]:
    """The elevations at which strain cannot be turned into moments yet."""
    levels = {
        channel.elevation_m or 0.0
        for turbine in farm.turbines
        for layout in turbine.layouts.values()
        for channel in layout.channels.values()
        if channel.quantity == "strain" and gauge_section(turbine, channel.elevation_m or 0.0) is None
    }
    return sorted(levels)


def _turbines(farm: Farm) -> html.Section:
    rows = [
        [turbine.name, "Leader" if turbine.is_leader else "Follower", ", ".join(turbine.layouts) or "No files yet"]
        for turbine in farm.turbines
    ]
    field = dmc.TextInput(id="more-turbines", label="More turbines", placeholder="A04, A05", value="", w=220)
    return card(
        "Turbines",
        html.Div(table(["Turbine", "Role", "Layouts"], rows), className="long-list"),
        form(field, action_button("Add turbines", "add-turbines", variant="default")),
        note="A leader has strain gauges or accelerometers. A follower has only SCADA.",
    )


def _locations(farm: Farm) -> html.Section:
    rows = []
    for name, place in farm.file.locations.items():
        depth = f"{place.below_mudline_m:g} m below" if place.below_mudline_m else "at"
        where = f"on {place.member}" if place.member else f"{depth} the mudline"
        size = place.fatigue.diameter_m, place.fatigue.thickness_mm
        tube = "{:g} m by {:g} mm".format(*size) if all(size) else formats.ABSENT
        rows.append([name, where if place.elevation_m is None else f"{place.elevation_m:g} m", tube])
    return card(
        "Locations",
        table(["Location", "Place", "Tube, if not the structure's"], rows)
        if rows
        else muted("None yet. Each level of gauges becomes one."),
        form(
            dmc.TextInput(id="location-name", label="Location", placeholder="tower_base", value="", w=110),
            number_field("location-elevation", "Elevation (m)", 90, next(iter(rings_without_tube(farm)), None)),
            number_field("location-diameter", "Outer diameter (m)", 120),
            number_field("location-thickness", "Wall (mm)", 70),
            action_button("Save location", "save-location", variant="default"),
        ),
        note="Where loads and fatigue are wanted. Elevations are above mean sea level.",
    )


def _watching(farm: Farm) -> html.Section:
    return card(
        "Automatic imports",
        form(
            dmc.Checkbox(id="watch", label="Import whenever the folder changes", checked=farm.file.watch, pb=8),
            number_field("import-every", "Also look every (minutes)", 190, farm.file.import_every_minutes),
            action_button("Save schedule", "save-watching", variant="default"),
        ),
        note=f"Files that the farm file's paths match in {farm.folder} are imported once they have stopped changing.",
    )


def _text(farm: Farm) -> html.Section:
    text = farm_file_text(farm)
    editor = dmc.Textarea(
        id="farm-text",
        label="farm.yaml",
        value=text,
        autosize=True,
        maxRows=24,
        spellCheck=False,
        className="farm-text",
    )
    return card(
        "The farm file",
        editor,
        form(action_button("Save the farm file", "save-farm-text", key_of(text), variant="default")),
        note="Everything on this page, and the place for towers, foundations, soil and S-N curves.",
        actions=[download_link("Export farm.yaml", f"/farms/{farm.id}/farm.yaml")],
    )


def register(callbacks: Callbacks) -> None:
    @callbacks.action(Role.ENGINEER, "add-turbines", State("more-turbines", "value"))
    def more_turbines(view: View, _: str, typed: str) -> str:
        add_turbines(view.farm, names(typed))
        request_import(view)
        return f"Added {formats.some_of(names(typed))}."

    fields = (State(f"location-{name}", "value") for name in ("name", "elevation", "diameter", "thickness"))

    @callbacks.action(Role.ENGINEER, "save-location", *fields)
    def location(view: View, _: str, name: str, elevation: object, diameter: object, thickness: object) -> str:
        set_location(
            view.farm,
            name.strip(),
            number(elevation, "Elevation"),
            numbers(diameter_m=diameter, thickness_mm=thickness),
        )
        request_import(view)
        return f"The location {name.strip()} was saved."

    @callbacks.action(Role.ENGINEER, "save-watching", State("watch", "checked"), State("import-every", "value"))
    def watching(view: View, _: str, watch: bool, every: object) -> str:
        set_watching(view.farm, bool(watch), number(every, "Minutes"))
        request_import(view)
        return "The schedule was saved."

    @callbacks.action(Role.ENGINEER, "save-farm-text", State("farm-text", "value"))
    def farm_text(view: View, shown_key: str, text: str) -> str:
        if shown_key != key_of(farm_file_text(view.farm)):
            raise InputError("The farm file has changed since this page was drawn. Copy your edits, and reload.")
        replace_farm_file(view.farm, text)
        request_import(view)
        return "The farm file was saved."
