"""Figures: how to start one, add an interval to it, thin it and put it on a page."""

import html as markup
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from dash import dcc, html
from numpy.typing import ArrayLike, NDArray

from webapp import theme

_CONFIG: Any = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
}


def plain(text: str) -> str:
    """Users' text, made to show as it is: Plotly reads tags, entities and %{fields} in any label."""
    return markup.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def new_figure(x: str = "", y: str = "", **layout: Any) -> go.Figure:
    """With these axis titles. `graph` applies the theme. A layout given here is much quicker than one updated later."""
    for axis, title in (("xaxis", x), ("yaxis", y)):
        layout[axis] = {"title": {"text": title}} | layout.get(axis, {})
    return go.Figure(layout={"template": {}, **layout})


def times(values: ArrayLike) -> NDArray[np.datetime64]:
    """In UTC and without a zone, which Plotly would ignore."""
    return pd.DatetimeIndex(pd.to_datetime(values, utc=True)).tz_localize(None).to_numpy("M8[s]")


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, name: str = "90% interval") -> go.Scatter:
    """A shaded interval, broken wherever a bound is missing."""
    x, low, high = np.asarray(x), np.asarray(low, float), np.asarray(high, float)
    known = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
    runs = [run for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if run.size]
    return go.Scatter(
        x=np.concatenate([x[:0], *(x[np.r_[run, run[::-1], run[0]]] for run in runs)]),
        y=np.concatenate([low[:0], *(np.r_[low[run], high[run[::-1]], np.nan] for run in runs)]),
        name=name,
        mode="lines",
        line={"width": 0},
        fill="toself",
        fillcolor=theme.translucent(theme.GREY if colour == theme.INK else colour, 0.25),
        hoverinfo="skip",
    )


def peak_indices(values: ArrayLike, limit: int = 2000) -> NDArray[np.intp]:
    """At most `limit` samples to draw: both ends, and each stretch's lowest, highest and first missing one."""
    values = np.asarray(values, float)
    if values.size <= limit:
        return np.arange(values.size)
    width = -(-values.size // ((limit - 2) // 3))
    stretches = np.pad(values, (0, -values.size % width), mode="edge").reshape(-1, width)
    missing = np.isnan(stretches)
    picks = [np.where(missing, np.inf, stretches).argmin(1), np.where(missing, -np.inf, stretches).argmax(1)]
    picks.append(np.where(missing.any(1), missing.argmax(1), picks[0]))
    return np.unique(np.r_[0, (np.array(picks) + width * np.arange(len(stretches))).ravel(), values.size - 1])


def evenly_thinned(rows: pd.DataFrame, limit: int) -> pd.DataFrame:
    return rows.iloc[:: max(-(-len(rows) // limit), 1)]


def graph(figure: go.Figure | dict[str, Any], description: str, height: int = 320) -> html.Div:
    """The description is read out by screen readers, and zoom is kept for as long as it stays the same.

    A point whose `customdata` starts with a link from `View.link` leads there when clicked.
    """
    drawn = figure if isinstance(figure, dict) else figure.to_dict()
    drawn["layout"]["template"] = theme.PLOTLY
    drawn["layout"].setdefault("uirevision", description)
    plot = dcc.Graph(figure=drawn, config=_CONFIG, responsive=True, style={"height": height})
    label: dict[str, Any] = {"aria-label": description}
    return html.Div(plot, className="graph", role="figure", **label)
