"""A structure drawn to scale from what has been typed so far, valid or not, so that a wrong unit shows at once."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from inputs.farm_file.geometry import Foundation, TurbineType, structure_of
from models.errors import NotComputableError
from models.structure.model import plane_model
from reports import formats
from store.farms import Farm
from store.loads.profiles import sensor_levels
from webapp import theme
from webapp.components.graphs import graph, new_figure, plain
from webapp.components.layout import banner, card, muted
from webapp.pages.setup.fields import value_at

Part = Mapping[str, Any]
_USUAL_HZ = 0.1, 0.7  # the first mode of any multi-megawatt turbine on a fixed foundation
_LEAST_TOP_MASS_KG = 5000
_ROCK_N_M2 = 1e13


def structure_picture(farm: Farm, data: Part, type_name: str, foundation_name: str) -> Any:
    kind = value_at(data, ("turbine_types", type_name)) or {}
    base = value_at(data, ("foundations", foundation_name)) or {}
    if not (kind.get("tower") or base.get("sections")):
        return card("To scale", muted("The structure is drawn here as you type its sections."))
    turbines = [turbine for turbine in farm.turbines if turbine.entry.type == type_name]
    sensors = {(level.is_ring, level.elevation_m) for turbine in turbines for level in sensor_levels(turbine)}
    figure = scale_drawing(kind, base, sensors, data.get("locations") or {})
    return card("To scale", frequency_note(kind, base), graph(figure, "The structure, drawn to scale", 520))


def frequency_note(kind: Part, base: Part) -> Any:
    """Without soil, it is that of a pile held rigidly in the seabed."""
    try:
        turbine_type, foundation = TurbineType(**kind), Foundation(**{"kind": "monopile", **base})
        held = foundation.kind == "monopile" and not foundation.soil
        if held and (embedded := -foundation.water_depth_m - min(tube.from_m for tube in foundation.sections)):
            rock = [{"depth_m": depth, "stiffness_n_m2": _ROCK_N_M2} for depth in (0, embedded)]
            foundation = Foundation(**{"kind": "monopile", **base, "soil": rock})
        frequency = float(plane_model(structure_of(turbine_type, foundation), "fa").frequencies_hz[0])
    except ValueError:
        return muted("The first natural frequency follows once the tower and foundation are whole.")
    except NotComputableError as reason:
        lacking = not (turbine_type.top_mass and turbine_type.tower)
        return (
            muted("The first natural frequency needs the tower and its top mass.") if lacking else banner(str(reason))
        )
    text = f"First natural frequency: {formats.number(frequency, 'Hz')}{', before any soil' * held}."
    if rpm := turbine_type.rated_rpm:
        text += f" At rated speed, 1P is {rpm / 60:.2f} Hz and 3P is {rpm / 20:.2f} Hz."
    if turbine_type.top_mass and turbine_type.top_mass.mass_kg < _LEAST_TOP_MASS_KG:
        return banner(f"{text} A rotor and nacelle weigh tens or hundreds of tonnes, so check the units.")
    if _USUAL_HZ[0] <= frequency <= _USUAL_HZ[1]:
        return banner(text, "info")
    return banner(f"{text} Most turbines have {_USUAL_HZ[0]:g} to {_USUAL_HZ[1]:g} Hz, so check the units.")


def scale_drawing(kind: Part, base: Part, sensors: set[tuple[bool, float]], locations: Mapping[str, Part]) -> go.Figure:
    """`sensors` has, for each level, whether it is a ring of gauges and its elevation."""
    mudline = -_number(base, "water_depth_m")
    steel = [*_tubes(base.get("sections") or ()), *_tubes(kind.get("tower") or ()), *_members(base)]
    hub, radius = _number(kind, "hub_elevation_m"), _number(kind, "rotor_diameter_m") / 2
    half = max([3.0, *(abs(x) for xs, _ in steel for x in xs)])
    foot = min([mudline, *(y for _, ys in steel for y in ys)]) - 5
    figure = new_figure(
        "m", "Elevation (m)", yaxis={"scaleanchor": "x", "showgrid": False, "zeroline": False}, uirevision=foot
    )
    for low, high, tint in ((mudline, 0, theme.SKY), (foot, mudline, theme.OLIVE)):
        fill = {"fillcolor": theme.translucent(tint, 0.2), "line_width": 0, "layer": "below"}
        figure.add_shape(type="rect", xref="paper", x0=0, x1=1, y0=low, y1=high, **fill)
    line: dict[str, Any] = {"mode": "lines", "line": {"color": theme.MUTED, "width": 1}, "showlegend": False}
    solid = line | {"fill": "toself", "fillcolor": theme.translucent(theme.GREY, 0.5), "hoverinfo": "x+y"}
    figure.add_traces([go.Scatter(x=xs, y=ys, **solid) for xs, ys in steel])
    if hub:
        blades = radius * np.exp(2j * np.pi * (np.arange(3) / 3 + 0.25))
        rotor = np.column_stack([blades, np.zeros(3)]).ravel()
        figure.add_scatter(x=rotor.real, y=hub + rotor.imag, hoverinfo="skip", **line)
        figure.add_scatter(x=[0], y=[hub], name="Hub", showlegend=False, marker={"color": theme.MUTED, "size": 9})
    for is_ring, name, symbol, colour in (
        (False, "Accelerometers", "triangle-right", theme.BLUE),
        (True, "Gauges", "square", theme.VERMILION),
    ):
        if levels := sorted(level for ring, level in sensors if ring == is_ring):
            marker = {"symbol": symbol, "color": colour, "size": 9}
            figure.add_scatter(
                x=[-half - 4 - 7 * is_ring] * len(levels), y=levels, mode="markers", name=name, marker=marker
            )
    places = {
        plain(formats.words(name)): _number(place, "elevation_m", mudline - _number(place, "below_mudline_m"))
        for name, place in locations.items()
        if not place.get("member")
    }
    if places:
        figure.add_scatter(
            x=[half + 4] * len(places),
            y=list(places.values()),
            text=list(places),
            mode="markers+text",
            textposition="middle right",
            textfont={"size": 10},
            name="Locations",
            marker={"symbol": "triangle-left", "color": theme.GREEN, "size": 8},
        )
    return figure


def _number(part: Part, key: str, otherwise: float = 0.0) -> float:
    return float(value) if isinstance(value := part.get(key), int | float) else otherwise


def _tubes(sections: Any) -> Iterator[tuple[list[float], list[float]]]:
    for tube in sections:
        low, high = (value_at(tube, ("diameter_m", end)) for end in (0, 1))
        bottom, top = tube.get("from_m"), tube.get("to_m")
        if all(isinstance(value, int | float) for value in (low, high or low, bottom, top)):
            low, high = low / 2, (high or low) / 2
            yield [-low, low, high, -high, -low], [bottom, bottom, top, top, bottom]


def _members(base: Part) -> Iterator[tuple[list[float], list[float]]]:
    for member in (base.get("members") or {}).values():
        ends = [base["joints"][str(name)] for name in member["joints"]]
        yield [_number(end, "x_m") for end in ends], [_number(end, "elevation_m") for end in ends]
