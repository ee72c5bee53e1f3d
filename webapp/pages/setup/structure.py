"""The form for a turbine type on its foundation. Three steps show a part of it each, and share one draft."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc

from inputs.farm_file.starting_points import STARTING_POINTS
from webapp.components.controls import bound_to_url, url_select
from webapp.components.layout import toolbar
from webapp.pages.setup.drawing import structure_picture
from webapp.pages.setup.fields import Entry, Fault, Field, Sheet, Values, read_values
from webapp.pages.setup.forms import Data, Form, farm_form
from webapp.view import View

_TUBES = (
    Entry(("from_m",), "From (m)"),
    Entry(("to_m",), "To (m)"),
    Entry(("diameter_m", 0), "Diameter (m)"),
    Entry(("diameter_m", 1), "Top diameter (m)", hint="same"),
    Entry(("thickness_mm", 0), "Wall (mm)"),
    Entry(("thickness_mm", 1), "Top wall (mm)", hint="same"),
    Entry(("density_kg_m3",), "Density (kg/m³)", hint="7850"),
    Entry(("youngs_modulus_gpa",), "E (GPa)", hint="210"),
    Entry(("poisson_ratio",), "Poisson's ratio", hint="0.3"),
)
_MASSES = (
    Entry(("elevation_m",), "Elevation (m)"),
    Entry(("mass_kg",), "Mass (kg)"),
    Entry(("inertia_kg_m2",), "Inertia (kg m²)", hint="0"),
)
_SOIL = (
    Entry(("depth_m",), "Depth (m)"),
    Entry(("stiffness_n_m2",), "Stiffness (N/m²)"),
    Entry(("mass_kg_m",), "Moving soil (kg/m)", hint="0"),
)


@dataclass(frozen=True)
class Chosen:
    """The type and the foundation that the URL asks to edit. Either may be new."""

    type: str
    foundation: str
    kind: str

    @classmethod
    def of(cls, view: View) -> "Chosen":
        file = view.farm.file
        type_name = (view.get("type") or "").strip() or next(iter(file.turbine_types))
        under_it = (entry.foundation for entry in file.turbines.values() if entry.type == type_name)
        name = (view.get("foundation") or "").strip() or next(filter(None, under_it), None)
        name = name or (f"{type_name} pile" if file.foundations else "monopile")
        return cls(type_name, name, file.foundations[name].kind if name in file.foundations else "monopile")

    @property
    def type_fields(self) -> list[Field]:
        at = ("turbine_types", self.type)
        return [
            Entry((*at, "rated_power_kw"), "Rated power (kW)"),
            Entry((*at, "rated_rpm"), "Rated rotor speed (rpm)"),
            Entry((*at, "rated_wind_speed_m_s"), "Rated wind speed (m/s)"),
            Entry((*at, "rotor_diameter_m"), "Rotor diameter (m)"),
            Entry((*at, "hub_elevation_m"), "Hub elevation (m)"),
            Entry((*at, "top_mass", "mass_kg"), "Rotor and nacelle mass (kg)"),
            Entry((*at, "top_mass", "elevation_m"), "Centre of mass (m)", hint="the hub's elevation"),
            Entry((*at, "top_mass", "overhang_m"), "Overhang, upwind (m)", hint="learned from gauges"),
            Entry((*at, "top_mass", "fore_aft_inertia_kg_m2"), "Fore-aft inertia (kg m²)", hint="0"),
            Entry((*at, "top_mass", "side_side_inertia_kg_m2"), "Side-side inertia (kg m²)", hint="0"),
            Entry((*at, "starting_point"), "Marked as borrowed from", "text", "nothing", list(STARTING_POINTS)),
        ]

    @property
    def steel_fields(self) -> list[Field]:
        at = ("foundations", self.foundation)
        note = "Elevations are above mean sea level, and diameters are outer ones."
        tower = Sheet(("turbine_types", self.type, "tower"), "Tower", _TUBES, note=note)
        depth = Entry((*at, "water_depth_m"), "Water depth (m)")
        pile = Sheet((*at, "sections"), "Pile and transition piece", _TUBES, note="From the tip to the tower's foot.")
        masses = Sheet((*at, "point_masses"), "Added masses", _MASSES, note="Such as the platform and boat landing.")
        if self.kind == "modal_table":
            return [tower, depth]
        return [tower, depth, *[pile] * (self.kind == "monopile"), masses]

    @property
    def soil_fields(self) -> list[Field]:
        note = "Design lateral stiffness per metre of pile, from the mudline to the tip. It is linear between rows."
        return [Sheet(("foundations", self.foundation, "soil"), "Soil", _SOIL, note=note)] * (self.kind == "monopile")


def structure_form(view: View) -> Form:
    chosen = Chosen.of(view)
    fields = [*chosen.type_fields, *chosen.steel_fields, *chosen.soil_fields]

    def complete(data: Data, _: Values) -> Sequence[Fault]:
        """A new foundation goes under each turbine of the type that has none."""
        data.setdefault("turbine_types", {}).setdefault(chosen.type, {})
        if chosen.foundation in data.get("foundations", {}) and chosen.foundation not in view.farm.file.foundations:
            data["foundations"][chosen.foundation] = {"kind": "monopile"} | data["foundations"][chosen.foundation]
            for turbine in data["turbines"].values():
                if turbine["type"] == chosen.type and not turbine.get("foundation"):
                    turbine["foundation"] = chosen.foundation
        return ()

    presets = {
        f"Start from the {point.title} reference turbine": read_values(
            [*chosen.type_fields, *chosen.steel_fields],
            {
                "turbine_types": {chosen.type: point.turbine_type | {"starting_point": name}},
                "foundations": {chosen.foundation: point.foundation},
            },
        )
        for name, point in STARTING_POINTS.items()
        if chosen.kind == "monopile"
    }
    return farm_form(
        view,
        f"The structure of {chosen.type} on {chosen.foundation}",
        fields,
        complete,
        picture=lambda data: structure_picture(view.farm, data, chosen.type, chosen.foundation),
        presets=presets,
    )


def structure_choice(view: View) -> Any:
    chosen, file = Chosen.of(view), view.farm.file
    controls = []
    for key, label, known, name in (
        ("type", "Turbine type", file.turbine_types, chosen.type),
        ("foundation", "Foundation", file.foundations, chosen.foundation),
    ):
        options = {other: other for other in known} | ({} if name in known else {name: f"{name} (new)"})
        another = {"label": f"Add another {key}", "placeholder": "Its name, then Enter", "debounce": True, "w": 180}
        controls += [url_select(key, label, options, name), dmc.TextInput(**another, **bound_to_url(f"{key}/new", ""))]
    return toolbar(*controls)
