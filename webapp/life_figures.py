"""Figures of fatigue life, for one turbine or several."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from models.fatigue.conditions import WIND_STEP_M_S
from store.life.results import LifeCurve
from webapp import theme
from webapp.components.graphs import band, new_figure, peak_indices, times

_PAST_POINTS = 600


def life_over_time(curve: LifeCurve) -> go.Figure:
    """Without a figure for the whole life, only what was monitored is drawn, on its own scale."""
    past = _thinned(curve.past)
    figure = new_figure(y="Life used (%)", yaxis_rangemode="tozero", hovermode="x unified", showlegend=True)
    if past["used"].isna().all():
        monitored = _thinned(curve.past[curve.past["monitored"].shift(-1) != 0])
        figure.add_trace(_line(monitored, "monitored", "Monitored records only", color=theme.BLUE, shape="hv"))
        return figure.update_yaxes(tickformat=".3~r")
    whole = pd.concat([past, curve.projection]) if len(curve.projection) else past
    figure.add_trace(band(times(whole["time"]), 100 * whole["low"], 100 * whole["high"], theme.BLUE))
    figure.add_trace(_line(past, "used", "So far", color=theme.BLUE, width=3))
    if len(curve.projection):
        figure.add_trace(_line(curve.projection, "used", "Projected", color=theme.BLUE, dash="dash"))
    return _with_design(figure, curve, max(past["used"].max(), 1))


def lives_over_time(curves: Mapping[str, LifeCurve], styles: Mapping[str, dict[str, Any]]) -> go.Figure:
    """Curves and line styles by legend name."""
    figure = new_figure(y="Life used (%)", yaxis_rangemode="tozero", showlegend=True)
    for name, curve in curves.items():
        figure.add_trace(_line(_thinned(curve.past), "used", name, width=3, **styles[name]).update(legendgroup=name))
        if len(curve.projection):
            projection = _line(curve.projection, "used", name, width=1.5, **styles[name])
            figure.add_trace(projection.update(legendgroup=name, showlegend=False))
    highest = max(curve.past["used"].max() for curve in curves.values())
    return _with_design(figure, next(iter(curves.values())), max(highest, 1))


def _thinned(past: pd.DataFrame) -> pd.DataFrame:
    return past.iloc[peak_indices(past["monitored"], _PAST_POINTS)]


def _line(frame: pd.DataFrame, column: str, name: str, **line: Any) -> go.Scatter:
    hover = {"hovertemplate": "%{y:.3~r}%", "xhoverformat": "%-d %b %Y"}
    return go.Scatter(x=times(frame["time"]), y=100 * frame[column], name=name, mode="lines", line=line, **hover)


def _with_design(figure: go.Figure, curve: LifeCurve, highest: float) -> go.Figure:
    if len(curve.design):
        figure.add_trace(_line(curve.design, "used", "Design line", color=theme.MUTED, dash="dot", width=1.5))
    limit = {"text": "Life spent", "textposition": "start", "font": {"color": theme.MUTED, "size": 11}}
    line = {"color": theme.VERMILION, "width": 1}
    figure.add_shape(type="line", xref="paper", x0=0, x1=1, y0=100, y1=100, line=line, label=limit)
    return figure.update_yaxes(range=[0, 118 * highest])


def rose(shares: Mapping[float, float]) -> go.Figure:
    """Life used at each heading round the tube."""
    headings, values = np.array(list(shares)), 100 * np.array(list(shares.values()))
    compass = {"tickvals": list(range(0, 360, 45)), "ticktext": ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]}
    # The scale lies along the emptiest direction, where no bar hides it.
    angle = float(90 - headings[values.argmin()]) % 180
    radial = {
        "ticksuffix": "%",
        "tickformat": ".2~r",
        "tickfont": {"color": theme.INK},
        "nticks": 4,
        "angle": angle,
        "tickangle": angle,
        "showline": False,
    }
    polar = {"angularaxis": compass, "radialaxis": radial, "bargap": 0.08}
    figure = new_figure(margin={"l": 28, "r": 28, "t": 28, "b": 28}, polar=polar)
    return figure.add_barpolar(
        theta=headings,
        opacity=0.6,  # so that the scale can be read through the bars
        r=values,
        marker={"color": np.where(np.isclose(values, values.max(), atol=0), theme.VERMILION, theme.BLUE)},
        hovertemplate="%{theta}: %{r:.3~r}% of the life<extra></extra>",
    )


def by_wind_and_state(conditions: pd.DataFrame) -> go.Figure:
    """Shares of the damage, with shares of the time beside them."""
    known = conditions.dropna(subset="wind_m_s")
    figure = new_figure("Mean wind speed (m/s)", "Share (%)", barmode="stack", hovermode="x unified", showlegend=True)
    for state, colour in theme.STATE_COLOURS.items():
        if len(rows := known[known["state"] == state]):
            share = 100 * rows["life_used"] / (conditions["life_used"].sum() or 1)
            bars = {"marker_color": colour, "width": 0.88 * WIND_STEP_M_S, "hovertemplate": "%{y:.1f}% of the damage"}
            figure.add_bar(x=rows["wind_m_s"], y=share, name=state.capitalize(), **bars)
    time = 100 * known.groupby("wind_m_s")["hours"].sum() / conditions["hours"].sum()
    line = {"color": theme.INK, "width": 1.5, "dash": "dot"}
    return figure.add_scatter(x=time.index, y=time, name="Time spent", line=line, hovertemplate="%{y:.1f}% of the time")


def spectrum(counts: pd.DataFrame) -> go.Figure:
    axes = {"xaxis": {"type": "log", "showgrid": True, "dtick": 1, "minexponent": 3}, "yaxis": {"rangemode": "tozero"}}
    return new_figure("Cycles of this range or larger", "Stress range (MPa)", **axes).add_scatter(
        x=counts["cycles_above"],
        y=counts["stress_mpa"],
        mode="lines+markers",
        line={"color": theme.BLUE, "shape": "hv"},
        marker={"size": 4},
        hovertemplate="%{x:,.3~r} cycles of about %{y:.2~r} MPa or more<extra></extra>",
    )
