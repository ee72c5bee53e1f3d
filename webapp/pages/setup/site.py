"""The forms for welds, the site and its turbines, automatic imports, and the farm file as text."""

from collections.abc import Sequence
from typing import get_args

from inputs.farm_file.loading import FARM_FILE_NAME, validate_farm_file
from inputs.readers.yaml_text import parse_yaml
from models.fatigue.sn_curves import DNV_CURVES, Environment
from store.setup.editing import farm_file_text, replace_farm_file
from store.setup.farm_text import rewritten
from store.setup.merging import merged
from webapp.pages.setup.drawing import structure_picture
from webapp.pages.setup.fields import Entry, Fault, Field, Sheet, Values
from webapp.pages.setup.forms import Data, Form, farm_form, request_import
from webapp.pages.setup.structure import Chosen
from webapp.view import View


def welds_form(view: View) -> Form:
    chosen, file = Chosen.of(view), view.farm.file
    members = sorted({name for foundation in file.foundations.values() for name in foundation.members})
    columns = [
        Entry(("elevation_m",), "Elevation (m)"),
        Entry(("below_mudline_m",), "Below mudline (m)"),
        *[Entry(("member",), "Member", "text", options=members), Entry(("position",), "Position")] * bool(members),
        Entry(("fatigue", "curve"), "S-N curve", "text", "D", list(DNV_CURVES)),
        Entry(("fatigue", "scf"), "SCF", hint="1"),
        Entry(("fatigue", "dff"), "DFF", hint="1"),
        Entry(("fatigue", "environment"), "Environment", "text", "by place", get_args(Environment)),
        Entry(("fatigue", "corrosion_allowance_mm"), "Corrosion (mm)", hint="0"),
        Entry(("fatigue", "diameter_m"), "Diameter (m)"),
        Entry(("fatigue", "thickness_mm"), "Wall (mm)"),
    ]
    note = (
        "Give each an elevation or a depth below the mudline; the mudline itself is 0 m below. The stress "
        "concentration factor (SCF) and design fatigue factor (DFF) of 1 give the longest life, so enter your "
        "design's. A diameter and wall are needed only where they are not the structure's."
    )
    return farm_form(
        view,
        "The table of locations",
        [Sheet(("locations",), "Locations", columns, "Location", note)],
        picture=lambda data: structure_picture(view.farm, data, chosen.type, chosen.foundation),
    )


def site_form(view: View) -> Form:
    file = view.farm.file
    first = next(iter(file.turbines.values()))
    columns = [
        Entry(("latitude",), "Latitude (°)"),
        Entry(("longitude",), "Longitude (°)"),
        Entry(("water_depth_m",), "Water depth (m)", hint="foundation's"),
        Entry(("type",), "Type", "text", first.type, list(file.turbine_types)),
        Entry(("foundation",), "Foundation", "text", options=list(file.foundations)),
        Entry(("commissioned",), "Commissioned", "text", "farm's"),
    ]
    note = "At another water depth, a monopile keeps its length in the seabed, and the tube above makes up the rest."
    turbines = Sheet(("turbines",), "Turbines", columns, "Turbine", note)
    fields: list[Field] = [
        Entry(("commissioned",), "Commissioned", "text", "such as 2018-06-30"),
        Entry(("design_life_years",), "Design life (years)", hint="25"),
        Entry(("site", "mean_wind_speed_m_s"), "Mean wind speed (m/s)"),
        Entry(("site", "weibull_scale_m_s"), "Or its Weibull scale (m/s)"),
        Entry(("site", "weibull_shape"), "Wind's Weibull shape", hint="2"),
        Entry(("availability",), "Future availability (0 to 1)", hint="as so far"),
        Entry(("timezone",), "Time zone", "text", "UTC"),
        turbines,
    ]

    def complete(data: Data, _: Values) -> Sequence[Fault]:
        """A row without a type takes the type and foundation of the farm's first turbine."""
        for turbine in data.get("turbines", {}).values():
            if "type" not in turbine:
                turbine |= (
                    {"type": first.type} | ({"foundation": first.foundation} if first.foundation else {}) | turbine
                )
        lost = [name for name, entry in file.turbines.items() if entry.files and name not in data.get("turbines", {})]
        return [Fault(f"{name} has files, so it must keep its row and its name.", turbines.id) for name in lost[:1]]

    return farm_form(view, "The site", fields, complete)


def watching_form(view: View) -> Form:
    fields = [
        Entry(("watch",), "Import whenever the folder changes", "flag"),
        Entry(("import_every_minutes",), "Also look every (minutes)"),
    ]
    return farm_form(view, "The schedule", fields)


def text_form(view: View) -> Form:
    def merge(base: Data, mine: Data, theirs: Data) -> Data:
        """What other forms saved while the text was being edited is kept."""
        if base == theirs or mine == base:
            return theirs if mine == base else mine
        documents = [parse_yaml(data.get("text", ""), FARM_FILE_NAME) for data in (base, mine, theirs)]
        validate_farm_file(documents[1], FARM_FILE_NAME)
        return {"text": rewritten(documents[1], merged(*(document.data for document in documents)))}

    def check(data: Data, _: Values) -> Sequence[Fault]:
        validate_farm_file(parse_yaml(data.get("text", ""), FARM_FILE_NAME), FARM_FILE_NAME)
        return ()

    def save(data: Data) -> str:
        replace_farm_file(view.farm, data["text"])
        request_import(view)
        return "The farm file was saved."

    field = Entry(("text",), FARM_FILE_NAME, "lines")
    return Form("text", [field], {"text": farm_file_text(view.farm)}, save, check, merge)
