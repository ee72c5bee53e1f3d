"""Frequency over time and against rotor speed, mode shapes, and the stabilisation diagram."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.signal import welch

from models.arrays import Floats
from models.intervals import Z_90
from models.modal.harmonics import MULTIPLES
from models.modal.tracking import RecordModes
from webapp import theme
from webapp.components.glossary import MODE_NAMES
from webapp.components.graphs import evenly_thinned, new_figure, times

MODE_COLOURS = {"fa1": theme.BLUE, "ss1": theme.ORANGE, "fa2": theme.GREEN, "ss2": theme.PURPLE}

_SYMBOLS = {"fa1": "circle", "ss1": "diamond", "fa2": "square", "ss2": "triangle-up"}
_MAX_POINTS = 1500
_MAX_BARS = 300
_HOVER = "%{x}<br>%{y:.4f} Hz"


def history_figure(tracked: pd.DataFrame, record_link: Callable[[int], str]) -> go.Figure:
    figure = new_figure("Time (UTC)", "Frequency (Hz)", showlegend=True)
    for label, rows in tracked.groupby("label"):
        rows = evenly_thinned(rows, _MAX_POINTS)
        bars = _bars(rows["frequency_std_hz"]) if len(rows) <= _MAX_BARS else None
        links = np.array(
            [[record_link(start)] for start in rows["start_s"].tolist()], object
        )  # Plotly is slow on lists
        figure.add_trace(_points(label, times(rows["start"]), rows["frequency_hz"], error_y=bars, customdata=links))
    return figure


def campbell_figure(poles: pd.DataFrame) -> go.Figure:
    """`poles` is from `store.modes.identified.stable_poles`, with a rotor speed in every row."""
    top_rpm, top_hz = max(1.0, 66 * poles["rotor_hz"].max()), 1.15 * poles["frequency_hz"].max()
    figure = new_figure("Rotor speed (rpm)", "Frequency (Hz)", yaxis_range=[0, top_hz])
    for multiple in MULTIPLES:
        rpm = min(top_rpm, 0.9 * 60 * top_hz / multiple)
        line = {"color": theme.MUTED, "width": 1, "dash": "dot"}
        ends = {"x": [0, rpm], "y": [0, multiple * rpm / 60], "text": ["", f"{multiple}P"]}
        figure.add_scatter(
            **ends, mode="lines+text", textposition="top left", line=line, showlegend=False, hoverinfo="skip"
        )
    named = (poles["label"] != "") & ~poles["stray"]
    for name, symbol, rows in (
        ("Harmonic", "x-thin-open", poles[poles["is_harmonic"]]),
        ("Other pole", "circle-open", poles[~named & ~poles["is_harmonic"]]),
    ):
        rows = evenly_thinned(rows, _MAX_POINTS)
        marker = {"color": theme.GREY, "symbol": symbol, "size": 6}
        figure.add_scatter(
            x=60 * rows["rotor_hz"],
            y=rows["frequency_hz"],
            name=name,
            mode="markers",
            marker=marker,
            hovertemplate=_HOVER,
        )
    for label, rows in poles[named].groupby("label"):
        rows = evenly_thinned(rows, _MAX_POINTS)
        figure.add_trace(_points(label, (60 * rows["rotor_hz"]).round(2), rows["frequency_hz"]))
    return figure


def shapes_figure(identified: Mapping[str, pd.DataFrame], model: Mapping[str, tuple[Floats, Floats]]) -> go.Figure:
    """`identified` has elevation_m, shape and shape_std by label; `model` has elevations and displacements."""
    figure = new_figure("Displacement (largest is 1)", "Elevation (m)", showlegend=True, xaxis_zeroline=True)
    for label in MODE_NAMES:
        points, scale = identified.get(label), 1.0
        if label in model:
            elevations, shape = model[label]
            shape = shape / shape[np.abs(shape).argmax()]
            line = {"color": MODE_COLOURS[label], "width": 2, "dash": "dash" if label.startswith("ss") else "solid"}
            figure.add_scatter(x=shape, y=elevations, name=f"{MODE_NAMES[label]}, model", mode="lines", line=line)
            if points is not None:  # a shape has no size or sign of its own
                measured = points["shape"].to_numpy()
                scale = np.interp(points["elevation_m"], elevations, shape) @ measured / (measured @ measured)
        if points is not None:
            bars = _bars(abs(scale) * points["shape_std"])
            trace = _points(label, scale * points["shape"], points["elevation_m"], error_x=bars)
            trace.update(name=f"{MODE_NAMES[label]}, identified", hovertemplate="%{x:.3f} at %{y} m", marker_size=9)
            figure.add_trace(trace)
    return figure


def stabilisation_figure(found: RecordModes) -> go.Figure:
    spectrum_axis = {"overlaying": "y", "side": "right", "type": "log", "showgrid": False, "dtick": 2}
    figure = new_figure(
        "Frequency (Hz)", "Model order", yaxis2=spectrum_axis | {"title": {"text": "Spectrum (m²/s⁴/Hz)"}}
    )
    frequency = np.concatenate([part.poles.frequency_hz for part in found.identifications])
    order = np.concatenate([part.poles.order for part in found.identifications])
    stable = np.concatenate([part.stable for part in found.identifications])
    values, rate_hz = found.vibration.values, found.vibration.rate_hz
    centred = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    lines, power = welch(centred, rate_hz, nperseg=values.shape[1] // 5)
    shown = (lines > 0.05) & (lines < 1.05 * frequency.max(initial=0.6))
    line = {"color": theme.GREY, "width": 1}
    figure.add_scatter(
        x=lines[shown], y=power.sum(axis=0)[shown], name="Spectrum", yaxis="y2", line=line, hoverinfo="skip"
    )
    for name, rows, marker in (
        ("Unstable pole", ~stable, {"color": theme.GREY, "symbol": "circle-open", "size": 4}),
        ("Stable pole", stable, {"color": theme.INK, "size": 5}),
    ):
        hover = "%{x:.4f} Hz at order %{y}"
        figure.add_scatter(
            x=frequency[rows], y=order[rows], name=name, mode="markers", marker=marker, hovertemplate=hover
        )
    top = order.max(initial=0)
    for label, mode in sorted(found.tracked.items()):
        trace = _points(label, [mode.frequency_hz], [top + (2 if label.startswith("fa") else 4)])
        figure.add_trace(trace.update(hovertemplate="%{x:.4f} Hz", marker_size=10))
    harmonics = {mode.harmonic: mode.frequency_hz for mode in found.modes if mode.harmonic}
    for name, frequency_hz in harmonics.items():
        figure.add_annotation(x=frequency_hz, y=top + 6, text=name, showarrow=False, font_color=theme.MUTED)
    return figure


def _points(label: str, x: object, y: object, **extra: object) -> go.Scatter:
    marker = {"color": MODE_COLOURS[label], "symbol": _SYMBOLS[label], "size": 7}
    return go.Scatter(x=x, y=y, name=MODE_NAMES[label], mode="markers", marker=marker, hovertemplate=_HOVER, **extra)


def _bars(std: pd.Series) -> dict[str, object]:
    return {"array": Z_90 * std.to_numpy(), "thickness": 1, "width": 0}
