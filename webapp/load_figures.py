"""Figures of DELs and moments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from models.arrays import Floats
from models.intervals import Z_90
from reports.formats import METHOD_NAMES
from store.loads.day_loads import METHODS
from webapp import theme
from webapp.components.graphs import band, new_figure, peak_indices, times

DEL_AXIS = "DEL (kNm)"
SERIES_POINTS = 6000  # a 10 Hz record is drawn whole

_SYMBOLS = dict(zip(METHODS, ("diamond", "square", "triangle-up", "circle", "circle-open"), strict=True))
_DEL_HOVER = "<br>%{y:,.4~r} kNm (%{customdata[1]:,.3~r} to %{customdata[2]:,.3~r})"


def dels_over_time(dels: pd.DataFrame, step: pd.Timedelta) -> go.Figure:
    """Columns: time, method, href and the three DEL values, one row for each record or day. Gaps stay open."""
    figure = new_figure("Time (UTC)", DEL_AXIS, yaxis_rangemode="tozero", showlegend=True)
    breaks = dels["time"][dels["time"].diff(-1) < -step] + step
    broken = pd.concat([dels, breaks.to_frame()]).sort_values("time")
    figure.add_trace(band(times(broken["time"]), broken["del_low_knm"], broken["del_high_knm"], theme.GREY))
    thread = {"line": {"color": theme.GREY, "width": 0.7}, "hoverinfo": "skip", "showlegend": False}
    figure.add_scatter(x=times(broken["time"]), y=broken["del_knm"], mode="lines", **thread)
    when = "%{x|%-d %b %Y}" if step >= pd.Timedelta(days=1) else "%{x|%-d %b %Y, %H:%M}"
    return figure.add_traces(_points(dels.assign(x=times(dels["time"])), when))


def dels_by_wind(dels: pd.DataFrame) -> go.Figure:
    """As `dels_over_time`, with a column wind_m_s."""
    figure = new_figure("Mean wind speed (m/s)", DEL_AXIS, yaxis_rangemode="tozero", showlegend=True)
    return figure.add_traces(_points(dels.assign(x=dels["wind_m_s"]), "%{x:.1f} m/s"))


def _points(dels: pd.DataFrame, x_text: str) -> list[go.Scatter]:
    few = len(dels) <= 100  # then each has its own bar, as a band cannot be seen round a lone point
    traces = []
    for method in reversed(METHODS):  # the most direct on top
        if (rows := dels[dels["method"] == method]).empty:
            continue
        colour = theme.METHOD_COLOURS[method]
        bars = {"array": rows["del_high_knm"] - rows["del_knm"], "arrayminus": rows["del_knm"] - rows["del_low_knm"]}
        traces.append(
            go.Scatter(
                x=rows["x"],
                y=rows["del_knm"],
                name=METHOD_NAMES[method],
                mode="markers",
                marker={"color": colour, "size": 8 if few else 5, "symbol": _SYMBOLS[method]},
                error_y=bars | {"color": colour, "thickness": 1, "width": 0} if few else None,
                customdata=rows[["href", "del_low_knm", "del_high_knm"]].to_numpy(),
                hovertemplate=x_text + _DEL_HOVER,
            )
        )
    return traces


def monthly_lines(dels: Mapping[str, pd.Series], styles: Mapping[str, dict[str, Any]]) -> go.Figure:
    """DELs by YYYY-MM, and line styles, by legend name."""
    figure = new_figure(y=DEL_AXIS, yaxis_rangemode="tozero", hovermode="x unified", showlegend=True)
    known = [month for series in dels.values() for month in series.index]
    months = pd.period_range(min(known), max(known), freq="M")
    for name, series in dels.items():
        values = series.reindex(months.strftime("%Y-%m"))
        look = {"mode": "lines+markers", "line": styles[name], "marker": {"size": 5}}
        figure.add_scatter(
            x=list(months.strftime("%b %Y")), y=values, name=name, hovertemplate="%{y:,.3~r} kNm", **look
        )
    return figure.update_xaxes(type="category", nticks=7)


@dataclass(frozen=True)
class MomentTrace:
    method: str
    seconds: Floats
    mean_knm: Floats
    std_knm: Floats


def moments_over_time(traces: Sequence[MomentTrace]) -> go.Figure:
    figure = new_figure("Time in the record (s)", "Bending moment (kNm)", hovermode="x unified", showlegend=True)
    for trace in traces:
        kept = peak_indices(trace.mean_knm, SERIES_POINTS)
        seconds, mean, spread = trace.seconds[kept], trace.mean_knm[kept], Z_90 * trace.std_knm[kept]
        colour = theme.METHOD_COLOURS[trace.method]
        if trace.method != "measured" or len(traces) == 1:
            figure.add_trace(band(seconds, mean - spread, mean + spread, colour, "90% band"))
        line = {"color": colour, "width": 0.8 if trace.method == "measured" else 1.3}
        figure.add_scatter(
            x=seconds, y=mean, name=METHOD_NAMES[trace.method], line=line, hovertemplate="%{y:,.4~r} kNm"
        )
    return figure.update_xaxes(hoverformat=".1f")
