"""A mode's frequency and damping, over time and against an operating variable."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from models.damping.analysis import Limit
from models.intervals import Z_90
from store.modes.damping import Trace
from webapp import theme
from webapp.components.graphs import band, new_figure
from webapp.quantities import QUANTITIES


def damping_figure(trace: Trace, variable: str | None = None, limit: Limit | None = None) -> go.Figure:
    """Against `variable`, or else over time."""
    figure = _figure(
        trace, variable, "Damping (% of critical)", 100 * np.array([trace.damping, trace.damping_std], float)
    )
    if variable and limit:
        last, factor = np.flatnonzero(np.isfinite(np.array(trace.damping, float)))[-1], QUANTITIES[variable].factor
        bars = {
            "array": [0, (limit.high - limit.value) * factor],
            "arrayminus": [0, (limit.value - limit.low) * factor],
        }
        figure.add_scatter(
            x=[figure.data[1].x[last], limit.value * factor],
            y=[figure.data[1].y[last], 0],
            error_x=bars,
            name="Trend to zero",
            line={"color": theme.VERMILION, "dash": "dash"},
        )
    return figure.update_layout(yaxis_rangemode="tozero")


def frequency_figure(trace: Trace, variable: str | None = None) -> go.Figure:
    return _figure(trace, variable, "Frequency (Hz)", np.array([trace.frequency_hz, trace.frequency_std_hz], float))


def _figure(trace: Trace, variable: str | None, title: str, mean_and_std: np.ndarray) -> go.Figure:
    x = np.array(trace.x, float)
    if variable:
        shown = QUANTITIES[variable]
        figure, x = new_figure(f"{shown.name} ({shown.unit})", title), x * shown.factor
    else:
        figure, x = new_figure("Time (UTC)", title), pd.to_datetime(x, unit="s").round("ms").to_numpy()
    mean, std = mean_and_std
    figure.add_trace(band(x, mean - Z_90 * std, mean + Z_90 * std, theme.BLUE))
    return figure.add_scatter(x=x, y=mean, name="GP-TARMA", mode="lines", line={"color": theme.BLUE, "width": 2})
