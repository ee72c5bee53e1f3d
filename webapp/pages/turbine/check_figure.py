"""The figure that shows a check's verdict."""

import textwrap

import numpy as np
import plotly.graph_objects as go

from models.arrays import Floats
from models.checks.findings import Evidence
from reports.check_wording import AXES
from webapp import theme
from webapp.components.graphs import new_figure, plain, times

_WIDE_RATIO = 30  # of the largest value to the smallest, beyond which an axis is logarithmic
_LOGARITHMIC = {"type": "log", "dtick": "D2", "tickformat": "~g"}
_TITLE_LENGTH = 32  # letters that fit up the figure's side
_FEW_POINTS = 8  # a line through fewer would suggest values between them


def check_figure(evidence: Evidence, is_fault: bool) -> go.Figure:
    """What was found, beside what a sound sensor would give and what the finding predicts."""
    x = times(np.array(evidence.x).astype("M8[s]")) if evidence.x_axis == "time" else np.array(evidence.x)
    values = np.array([evidence.found, evidence.if_sound, evidence.explained])
    figure = new_figure(
        plain(AXES.get(evidence.x_axis, evidence.x_axis)),
        "<br>".join(map(plain, textwrap.wrap(AXES.get(evidence.y_axis, evidence.y_axis), _TITLE_LENGTH))),
        xaxis=_LOGARITHMIC if evidence.x_axis == "frequency_hz" and _is_wide(np.array(evidence.x), 8) else {},
        yaxis=_LOGARITHMIC if _is_wide(values, _WIDE_RATIO) else {},
    )
    mode = "lines" if len(set(evidence.x)) >= _FEW_POINTS else "markers"
    expectations = [("If sound", evidence.if_sound, theme.GREEN, "dash", "square-open")]
    if is_fault and evidence.explained != evidence.if_sound:
        expectations.append(("With this fault", evidence.explained, theme.VERMILION, "solid", "diamond-open"))
    for name, y, colour, dash, symbol in expectations:
        marker = {"color": colour, "symbol": symbol, "size": 13, "line": {"width": 2}}
        figure.add_scatter(x=x, y=y, name=name, mode=mode, line={"color": colour, "dash": dash}, marker=marker)
    figure.add_scatter(x=x, y=evidence.found, name="Found", mode="markers", marker={"color": theme.INK, "size": 6})
    return figure


def _is_wide(values: Floats, ratio: float) -> bool:
    return bool(values.size and values.min() > 0 and values.max() > ratio * values.min())
