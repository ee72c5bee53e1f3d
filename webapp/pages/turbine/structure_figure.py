"""The structure drawn beside its DEL profile, on one axis of elevation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from models.estimation.profile import Profile
from models.structure.description import Jacket, Structure
from reports import formats
from reports.formats import METHOD_NAMES
from store.loads.dels import VALUES
from store.loads.profiles import SensorLevel
from webapp import theme
from webapp.components.graphs import band, new_figure, plain

_DRAWING = {"xaxis": "x2", "showlegend": False, "hoverinfo": "skip"}


def structure_figure(
    structure: Structure, sensors: Sequence[SensorLevel], profile: Profile | None, colour: str
) -> go.Figure:
    """Widths are exaggerated, to fill the drawing's part of the figure."""
    half_width = _half_width(structure)
    bottom, top = min(structure.axis_span_m[0], structure.mudline_m) - 4, structure.hub_elevation_m + 6
    figure = new_figure(
        "DEL (kNm)",
        "Elevation above mean sea level (m)",
        xaxis={"domain": [0.3, 1], "rangemode": "tozero", "showgrid": True, "visible": profile is not None},
        xaxis2={"domain": [0, 0.26], "visible": False, "fixedrange": True, "range": [-3 * half_width, 3 * half_width]},
        yaxis={"range": [bottom, top], "anchor": "x2", "showgrid": False, "zeroline": False},
    )
    for name, low, high, tint in (
        ("Sea", structure.mudline_m, 0, theme.SKY),
        ("Soil", bottom, structure.mudline_m, theme.OLIVE),
    ):
        if high > low:
            fill = {"fillcolor": theme.translucent(tint, 0.16), "line_width": 0, "layer": "below"}
            label = {"text": name, "textposition": "top left", "font": {"color": theme.MUTED, "size": 11}}
            figure.add_shape(type="rect", xref="paper", x0=0, x1=1, y0=low, y1=high, label=label, **fill)
    figure.add_traces(_steel(structure, half_width))
    figure.add_traces(_sensors(sensors, half_width))
    if profile:
        figure.add_traces(_profile(profile, colour))
    return figure


def location_markers(dels: pd.DataFrame, elevations_m: Mapping[str, float]) -> list[go.Scatter]:
    """For rows of `period_dels`."""
    return [
        go.Scatter(
            x=rows["del_knm"],
            y=[elevations_m[name] for name in rows["location"]],
            mode="markers",
            name=f"Location, {METHOD_NAMES[str(method)]}",
            marker={
                "color": theme.METHOD_COLOURS[str(method)],
                "size": 9,
                "line": {"color": theme.SURFACE, "width": 1},
            },
            text=[plain(formats.words(name)) for name in rows["location"]],
            customdata=rows[VALUES[1:]].to_numpy(),
            hovertemplate="%{text}: %{x:,.0f} kNm (%{customdata[0]:,.0f} to %{customdata[1]:,.0f})<extra></extra>",
        )
        for method, rows in dels.groupby("method")
    ]


def _half_width(structure: Structure) -> float:
    widths = [section.diameter_m / 2 for tube in structure.tubes for section in (tube.bottom, tube.top)]
    if isinstance(structure.foundation, Jacket):
        widths += [0.6 * abs(foot.joint.x_m) for foot in structure.foundation.supports]
    return max(widths, default=3.0)


def _steel(structure: Structure, half_width: float) -> list[go.Scatter]:
    def outline(x: Any, y: Any, width: float = 1, **style: Any) -> go.Scatter:
        return go.Scatter(x=x, y=y, mode="lines", line={"color": theme.MUTED, "width": width}, **_DRAWING, **style)

    filled: dict[str, Any] = {"fill": "toself", "fillcolor": theme.translucent(theme.GREY, 0.45)}
    traces = [outline([0, 0], structure.axis_span_m, line_dash="dot")]
    for tube in structure.tubes:
        low, high = tube.bottom.diameter_m / 2, tube.top.diameter_m / 2
        levels = [tube.bottom_m, tube.bottom_m, tube.top_m, tube.top_m, tube.bottom_m]
        traces.append(outline([-low, low, high, -high, -low], levels, **filled))
    if isinstance(jacket := structure.foundation, Jacket):
        for member in jacket.members:
            ends = member.start, member.end
            width = 1 + 10 * member.section.diameter_m / half_width
            traces.append(outline([end.x_m for end in ends], [end.elevation_m for end in ends], width))
        for joint in jacket.tower_joints:
            traces.append(outline([joint.x_m, 0], [joint.elevation_m, structure.axis_span_m[0]], 5))
    nacelle_x, nacelle_y = half_width * np.array([-1.2, 1.6, 1.6, -1.2, -1.2]), np.array([-2.2, -2.2, 2.2, 2.2, -2.2])
    return [*traces, outline(nacelle_x, structure.hub_elevation_m + nacelle_y, **filled)]


def _sensors(sensors: Sequence[SensorLevel], half_width: float) -> list[go.Scatter]:
    kinds = (False, "Accelerometers", "triangle-left", theme.BLUE, 1), (True, "Gauges", "square", theme.VERMILION, -1)
    return [
        go.Scatter(
            x=[1.5 * side * half_width] * len(levels),
            y=[level.elevation_m for level in levels],
            xaxis="x2",
            mode="markers",
            name=name,
            marker={"symbol": symbol, "color": colour, "size": 11},
            text=[plain(", ".join(level.names)) for level in levels],
            hovertemplate="%{text} at %{y} m<extra></extra>",
        )
        for is_ring, name, symbol, colour, side in kinds
        if (levels := [level for level in sensors if level.is_ring == is_ring])
    ]


def _profile(profile: Profile, colour: str) -> list[go.Scatter]:
    (value, low, high), elevations = profile.dels, profile.elevations_m
    lying = band(elevations, low, high, colour)
    hover = "%{y:.1f} m: %{x:,.0f} kNm<extra></extra>"
    return [
        lying.update(x=lying.y, y=lying.x),
        go.Scatter(x=value, y=elevations, mode="lines", name="DEL", line={"color": colour}, hovertemplate=hover),
        go.Scatter(
            x=[value[profile.worst]],
            y=[elevations[profile.worst]],
            mode="markers",
            name=f"Largest, at {elevations[profile.worst]:g} m",
            marker={"symbol": "diamond-open", "color": theme.VERMILION, "size": 16, "line": {"width": 2}},
            hovertemplate=hover,
        ),
    ]
