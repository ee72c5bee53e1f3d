"""The farm from above, and its turbines month by month."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from webapp import theme
from webapp.components.graphs import new_figure, plain

KM_PER_DEGREE = 111.2
MOST_LABELS = 30


@dataclass(frozen=True)
class Scale:
    """How a measure is coloured."""

    title: str
    unit: str
    colours: Sequence[str] = theme.SEQUENTIAL
    least_reach: float | None = None  # for a scale centred on zero, so that small differences look small

    def coloraxis(self, values: ArrayLike, **bar: Any) -> dict[str, Any]:
        colorbar = {"thickness": 8, "outlinewidth": 0, "ticksuffix": self.unit, "tickfont": {"color": theme.MUTED}}
        axis: dict[str, Any] = {"colorscale": list(self.colours), "colorbar": colorbar | bar}
        if self.least_reach is None:
            return axis
        reach = np.nanmax(np.abs(np.asarray(values, float)), initial=self.least_reach)
        return axis | {"cmin": -reach, "cmax": reach}


@dataclass(frozen=True)
class Marker:
    name: str
    latitude: float
    longitude: float
    value: float | None
    text: str
    href: str
    leader: bool
    alerted: bool


def farm_map(markers: Sequence[Marker], scale: Scale) -> go.Figure:
    """The markers come most urgent first. In a large farm only the first is named."""
    latitudes = np.array([marker.latitude for marker in markers])
    # Measured from one of the turbines, so that a farm on the date line holds together.
    longitudes = (np.array([marker.longitude - markers[0].longitude for marker in markers]) + 180) % 360 - 180
    east = (longitudes - longitudes.min()) * KM_PER_DEGREE * np.cos(np.radians(latitudes.mean()))
    north = (latitudes - latitudes.min()) * KM_PER_DEGREE
    crowded = len(markers) > MOST_LABELS
    size = 11 if crowded else 18
    values = np.array([marker.value for marker in markers], float)
    figure = new_figure(
        "East (km)",
        "North (km)",
        showlegend=False,
        coloraxis=scale.coloraxis(values, orientation="h", y=1.02, yanchor="bottom", nticks=5),
        xaxis={"showgrid": True},
        yaxis={"scaleanchor": "x", "zeroline": False},
    )
    alerted = np.array([marker.alerted for marker in markers])
    ring = {"symbol": "circle-open", "size": size + 7, "color": theme.VERMILION, "line": {"width": 2}}
    figure.add_scatter(x=east[alerted], y=north[alerted], mode="markers", marker=ring, hoverinfo="skip")
    for known in (False, True):
        chosen = [index for index, marker in enumerate(markers) if (marker.value is not None) == known]
        shown = [markers[index] for index in chosen]
        fill = (
            {"color": [item.value for item in shown], "coloraxis": "coloraxis"} if known else {"color": theme.SURFACE}
        )
        shapes = ["diamond" if item.leader else "circle" for item in shown]
        figure.add_scatter(
            x=east[chosen],
            y=north[chosen],
            mode="markers+text",
            text=["" if crowded and index > 0 else plain(markers[index].name) for index in chosen],
            textposition="top center",
            textfont={"size": 11},
            cliponaxis=False,
            marker={"size": size, "symbol": shapes, "line": {"color": theme.MUTED, "width": 1}, **fill},
            customdata=[[item.href, plain(item.name), plain(item.text)] for item in shown],
            hovertemplate=f"<b>%{{customdata[1]}}</b><br>{scale.title}: %{{customdata[2]}}<extra></extra>",
        )
    return figure


def heat_map(values: pd.DataFrame, scale: Scale) -> go.Figure:
    """`values` has a row for each turbine and a column for each month that has any, as YYYY-MM."""
    months = pd.period_range(min(values.columns), max(values.columns), freq="M")
    names = [plain(name) for name in values.index]
    figure = new_figure(
        coloraxis=scale.coloraxis(values, lenmode="pixels", len=min(220, 24 * max(len(names), 4)), y=1, yanchor="top"),
        xaxis={"type": "category", "showline": False, "ticks": "", "nticks": 13, "side": "top"},
        yaxis={"type": "category", "autorange": "reversed", "showgrid": False, "dtick": 1, "ticklabelstandoff": 6},
    )
    return figure.add_heatmap(
        z=values.reindex(columns=months.strftime("%Y-%m")).to_numpy(float),
        x=list(months.strftime("%b %Y")),
        y=names,
        coloraxis="coloraxis",
        xgap=2,
        ygap=2,
        hoverongaps=False,
        hovertemplate=f"<b>%{{y}}</b>, %{{x}}<br>{scale.title}: %{{z:.3~r}}{scale.unit}<extra></extra>",
    )
