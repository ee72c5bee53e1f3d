"""Figures of a turbine's features and scores, from the series of `store.health.baselines`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from models.novelty.probability import BAND_DEVIATIONS
from store.health.alerts import Alert
from store.health.baselines import FREQUENCY, SHAPE, Feature
from store.home.periods import Period
from webapp import theme
from webapp.components.graphs import band, evenly_thinned, new_figure, peak_indices, plain, times

_POINTS = 1500
_LOWEST_SCORE = 0.1
_DAY = "1D"
_SCORES = {FREQUENCY: ("Frequencies", theme.BLUE), SHAPE: ("Mode shapes", theme.PURPLE)}


def score_figure(series: pd.DataFrame, baseline: Period, alerts: Sequence[Alert]) -> go.Figure:
    axis = {"type": "log", "tickvals": [0.1, 0.3, 1, 3, 10, 30, 100]}
    figure = new_figure("", "Score (threshold = 1)", showlegend=True, yaxis=axis)
    for group, (name, colour) in _SCORES.items():
        if f"{group}:score" in series:
            _line(figure, series[f"{group}:score"].clip(lower=_LOWEST_SCORE), name, colour)
    _threshold(figure, series, 1.0)
    unknown = series.index[series["status"] == "unknown"].floor("6h").unique()
    marker = {"symbol": "line-ns-open", "color": theme.GREY, "size": 7}
    figure.add_scatter(
        x=times(unknown), y=np.full(len(unknown), _LOWEST_SCORE), mode="markers", marker=marker, name="Cannot tell"
    )
    for alert in alerts:
        if not alert.withdrawn and series.index[0] <= alert.detected_at <= series.index[-1]:
            at = alert.detected_at.replace(tzinfo=None)
            figure.add_vline(at, line={"color": theme.VERMILION, "width": 1, "dash": "dot"})
            label = {"text": f"Alert {alert.id}", "showarrow": False, "xanchor": "right", "yanchor": "top"}
            figure.add_annotation(x=at, y=1, yref="paper", **label)
    return _with_baseline(figure, series, baseline)


def probability_figure(series: pd.DataFrame, baseline: Period, threshold: float) -> go.Figure:
    figure = new_figure("", "p_MP, mean of 144 records")
    _line(figure, series["p_mp"], "p_MP", theme.BLUE)
    _threshold(figure, series, threshold)
    return _with_baseline(figure, series, baseline)


def raw_figure(series: pd.DataFrame, baseline: Period, feature: Feature) -> go.Figure:
    shown = _thinned(series, feature)
    value, mean, std = (shown[f"{feature.column}:{part}"] for part in ("value", "mean", "std"))
    figure = new_figure("", plain(f"{feature.label} ({'Hz' if feature.group == FREQUENCY else 'deg'})"))
    _records_in_band(figure, value, mean - BAND_DEVIATIONS * std, mean + BAND_DEVIATIONS * std)
    return _with_baseline(figure, series, baseline)


def normalised_figure(series: pd.DataFrame, baseline: Period, feature: Feature) -> go.Figure:
    """What is left of the feature once the GP's mean is taken away."""
    value, mean, std = (series[f"{feature.column}:{part}"] for part in ("value", "mean", "std"))
    factor = 100 / mean if feature.group == FREQUENCY else 1.0
    residual, shown = (value - mean) * factor, _thinned(series, feature).index
    reach = (BAND_DEVIATIONS * std * factor)[shown]
    figure = new_figure("", f"Departure from the expected ({feature.change_unit})")
    _records_in_band(figure, residual[shown], -reach, reach)
    _line(figure, residual.resample(_DAY).median(), "Daily median", theme.ORANGE)
    return _with_baseline(figure, series, baseline)


def _thinned(series: pd.DataFrame, feature: Feature) -> pd.DataFrame:
    """Evenly, because the extremes of a feature are its misidentified poles."""
    return evenly_thinned(series[series[f"{feature.column}:value"].notna()], _POINTS)


def _records_in_band(figure: go.Figure, values: pd.Series, low: pd.Series, high: pd.Series) -> None:
    x = times(values.index)
    figure.add_trace(band(x, low, high, theme.BLUE, "The GP's 99% band"))
    marker = {"size": 3, "color": theme.BLUE}
    figure.add_scatter(x=x, y=values.to_numpy(), mode="markers", marker=marker, name="Records")
    bottom, top = pd.concat([values, low, high]).quantile([0.004, 0.996])
    if top > bottom:
        figure.update_yaxes(range=[bottom - (top - bottom) / 10, top + (top - bottom) / 10])


def _line(figure: go.Figure, values: pd.Series, name: str, colour: str) -> None:
    """Broken where a day or more is missing, or where the records are unusually far apart."""
    steps = values.index.to_series().diff()
    gaps = values.index[steps > max(pd.Timedelta(_DAY), 3 * steps.median())] - pd.Timedelta(seconds=1)
    broken = values.reindex(values.index.union(gaps))
    shown = broken.iloc[peak_indices(broken, _POINTS)]
    line = {"color": colour, "width": 1.5}
    figure.add_scatter(x=times(shown.index), y=shown.to_numpy(), mode="lines", line=line, name=name)


def _threshold(figure: go.Figure, series: pd.DataFrame, level: float) -> None:
    line = {"color": theme.VERMILION, "dash": "dash", "width": 1.5}
    figure.add_scatter(x=times(series.index[[0, -1]]), y=[level] * 2, mode="lines", line=line, name="Threshold")


def _with_baseline(figure: go.Figure, series: pd.DataFrame, baseline: Period) -> go.Figure:
    first, last = series.index[[0, -1]].tz_localize(None)
    start, end = max(pd.Timestamp(baseline.first), first), min(pd.Timestamp(baseline.last) + pd.Timedelta(_DAY), last)
    if start < end:
        shade = {"fillcolor": theme.translucent(theme.GREY, 0.12), "line": {"width": 0}, "layer": "below"}
        figure.add_vrect(start, end, name="Baseline", showlegend=True, **shade)
    return figure.update_xaxes(type="date")
