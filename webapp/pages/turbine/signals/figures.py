"""Signals over time, as spectra, and one against another."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy.signal import periodogram

from models.arrays import Floats, Ints
from models.signals.record import RECORD_SECONDS
from store.records.browsing import FlaggedSpan, Series, Source, Span
from store.records.samples import NANOSECONDS
from webapp import theme
from webapp.components.flags import CAUSES
from webapp.components.graphs import new_figure, plain
from webapp.pages.turbine.signals.selection import Found, Selection, shown_as

PIXELS = 1200
_MARKED_UP_TO = 150  # samples
_SEGMENT_S = 200
_MOST_SEGMENTS = 200
_TICKS_HZ = [size * 10.0**power for power in range(-5, 3) for size in (1, 2, 5)]
_MOST_POINTS = 3000
_RECORD_NS = RECORD_SECONDS * NANOSECONDS
_LOOKS = {"As logged": (theme.GREY, 1.0), "Corrected": (theme.BLUE, 1.0), "Ten-minute mean": (theme.ORANGE, 1.3)}


def pixel_extremes(time_ns: Ints, low: Floats, high: Floats, span: Span) -> tuple[Floats, Floats]:
    """A line, in milliseconds, through each pixel's lowest and highest value. It is broken where a pixel is empty."""
    edges = np.linspace(span.first_ns, span.last_ns, PIXELS + 1)
    bounds = np.searchsorted(time_ns, edges.astype(np.int64))
    filled = np.flatnonzero(np.diff(bounds))
    values = np.full((PIXELS, 2), np.nan, np.float32)
    if filled.size:
        for column, (reduce, of) in enumerate(((np.fmin, low), (np.fmax, high))):
            values[filled, column] = reduce.reduceat(of[: bounds[-1]], bounds[filled])
    return np.repeat(edges[:-1] + edges[1:], 2) / 2e6, values.ravel()


def thinned(series: Series, span: Span) -> tuple[Floats, Floats]:
    """Every sample where there are few, with gaps left open."""
    if series.time_ns.size > 5 * PIXELS:
        return pixel_extremes(series.time_ns, series.values, series.values, span)
    steps = np.diff(series.time_ns)
    gaps = np.flatnonzero(steps > 1.75 * (np.median(steps) if steps.size else 0)) + 1
    times = series.time_ns / 1e6
    return np.insert(times, gaps, times[gaps]), np.insert(series.values.astype(np.float32), gaps, np.nan)


def over_time(selection: Selection, found: Found) -> dict[str, Any]:
    """One panel for each channel. Zooming asks the server for that span: see `zoomsByUrl` in assets/navigation.js."""
    span = selection.span
    layout = _panels(selection.sources, [_axis_title(source) for source in selection.sources], fixedrange=True)
    layout["xaxis"] |= {
        "type": "date",
        "range": [span.first_ns / 1e6, span.last_ns / 1e6],
        "title": {"text": "Time (UTC)"},
    }
    traces, shapes = [], []
    for number, source in enumerate(selection.sources, 1):
        axis, factor = f"y{number}".removesuffix("1"), shown_as(source).factor
        sampled = {"As logged": found.raw.get(source.key), "Corrected": found.corrected.get(source.key)}
        lines = {name: thinned(series, span) for name, series in sampled.items() if series}
        if (rows := found.statistics.get(source.key)) and (not lines or span.seconds > RECORD_SECONDS):
            (x, y), lines["Ten-minute mean"] = _statistics_lines(rows, span)
            shade = {"color": theme.translucent(theme.ORANGE, 0.35), "width": 1.5}
            traces.append(
                {"x": x, "y": y * factor, "yaxis": axis, "name": "Least to greatest", "mode": "lines", "line": shade}
            )
        for name, (x, y) in lines.items():
            line = dict(zip(("color", "width"), _LOOKS[name], strict=True))
            mode = "lines+markers" if x.size <= _MARKED_UP_TO else "lines"
            traces.append({"x": x, "y": y * factor, "yaxis": axis, "name": name, "mode": mode, "line": line})
        shapes += _shading([flag for flag in found.flags if flag.source == source.key], span, axis)
    return _figure(traces, layout | {"shapes": shapes, "meta": {"zoomsByUrl": True}})


def _statistics_lines(rows: Series, span: Span) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
    """The records' ranges, and their means. Each stands at the middle of its record."""
    middles = np.clip(rows.time_ns + _RECORD_NS // 2, span.first_ns, span.last_ns - 1024)
    mean, low, high = rows.values[:, :3].T
    if middles.size > PIXELS:
        ranges = pixel_extremes(middles, np.fmin(low, mean), np.fmax(high, mean), span)
    else:
        ranges = np.repeat(middles / 1e6, 3), np.column_stack([low, high, np.full(low.size, np.nan)]).ravel()
    return ranges, thinned(Series(middles, mean), span)


def _shading(flags: Sequence[FlaggedSpan], span: Span, axis: str) -> list[dict[str, Any]]:
    """At least two pixels wide. Flags that lie closer than that are joined."""
    least = 2 * (span.last_ns - span.first_ns) / PIXELS
    runs: list[tuple[float, float, set[str]]] = []
    for flag in sorted(flags, key=lambda flag: flag.span.first_ns):
        first, last = flag.span.first_ns, max(flag.span.last_ns, flag.span.first_ns + least)
        if runs and first <= runs[-1][1] + least:
            runs[-1] = runs[-1][0], max(last, runs[-1][1]), runs[-1][2] | {flag.cause}
        else:
            runs.append((first, last, {flag.cause}))
    look = {"type": "rect", "yref": f"{axis} domain", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    look |= {"fillcolor": theme.translucent(theme.VERMILION, 0.22)}
    font = {"color": theme.MUTED, "size": 11}
    return [
        look
        | {"x0": max(first, span.first_ns) / 1e6, "x1": min(last, span.last_ns) / 1e6}
        | ({"label": {"text": cause_names(causes), "textposition": "top left", "font": font}} if len(runs) < 6 else {})
        for first, last, causes in runs
        if last > span.first_ns and first < span.last_ns
    ]


def cause_names(causes: set[str]) -> str:
    return ", ".join(CAUSES[cause][0] if cause in CAUSES else cause for cause in sorted(causes))


def spectrum(series: Series) -> tuple[Floats, Floats] | None:
    """The one-sided power spectral density, averaged over Hann-windowed stretches that have no gap."""
    if series.time_ns.size < 64:
        return None
    step_ns = float(np.median(np.diff(series.time_ns[:5000])))
    length = min(max(round(_SEGMENT_S * NANOSECONDS / step_ns), 64), series.time_ns.size)
    firsts = np.arange(0, series.time_ns.size - length + 1, length // 2)
    firsts = firsts[series.time_ns[firsts + length - 1] - series.time_ns[firsts] < 1.01 * length * step_ns]
    stretches = series.values[firsts[:: max(1, -(-firsts.size // _MOST_SEGMENTS)), None] + np.arange(length)]
    stretches = stretches[np.isfinite(stretches).all(axis=1)]
    if not stretches.size:
        return None
    frequencies, densities = periodogram(stretches.astype(float), NANOSECONDS / step_ns, "hann")
    return frequencies[1:], densities.mean(axis=0)[1:]


def spectra(selection: Selection, found: Found, marks_hz: Mapping[str, float]) -> dict[str, Any] | None:
    """None if no channel has an unbroken stretch of samples."""
    titles = [f"{plain(shown_as(source).name)}<br>({shown_as(source).unit})²/Hz" for source in selection.sources]
    layout = _panels(selection.sources, titles, type="log")
    layout["xaxis"] |= {"type": "log", "tickvals": _TICKS_HZ, "tickformat": "~g", "title": {"text": "Frequency (Hz)"}}
    traces = []
    for number, source in enumerate(selection.sources, 1):
        for name, by_key in (("As logged", found.raw), ("Corrected", found.corrected)):
            if source.key in by_key and (density := spectrum(by_key[source.key])):
                line = dict(zip(("color", "width"), _LOOKS[name], strict=True))
                y = (density[1] * shown_as(source).factor ** 2).astype(np.float32)
                traces.append(
                    {"x": density[0], "y": y, "yaxis": f"y{number}".removesuffix("1"), "name": name, "line": line}
                )
    marks = [
        {
            "type": "line",
            **{"x0": hz, "x1": hz, "yref": "paper", "y0": 0, "y1": 1},
            "line": {"color": theme.VERMILION if name.endswith("P") else theme.GREEN, "width": 1, "dash": "dot"},
            "label": {"text": name, "font": {"size": 11}, "textangle": 0, "yanchor": "bottom"}
            | {"textposition": "start" if name.startswith("SS") else "end"},
        }
        for name, hz in marks_hz.items()
    ]
    return _figure(traces, layout | {"shapes": marks}) if traces else None


def one_against_another(x: Source, y: Source, found: Found) -> tuple[go.Figure, str] | None:
    """Also says what the points are. Single samples are paired only once corrected, as only then they share a clock."""
    if x.key in found.corrected and y.key in found.corrected:
        fast, slow = sorted((x.key, y.key), key=lambda key: -found.corrected[key].time_ns.size)
        times, dense = found.corrected[slow].time_ns, found.corrected[fast]
        if not times.size:
            return None
        nearest = np.minimum(np.searchsorted(dense.time_ns, times), dense.time_ns.size - 1)
        close = np.abs(dense.time_ns[nearest] - times) < 2 * NANOSECONDS
        values, what = (
            {slow: found.corrected[slow].values[close], fast: dense.values[nearest[close]]},
            "corrected samples",
        )
    else:
        means = {source.key: _record_means(source, found) for source in (x, y)}
        shared = np.intersect1d(means[x.key].time_ns, means[y.key].time_ns, assume_unique=True, return_indices=True)
        values = {key: means[key].values[rows] for key, rows in zip((x.key, y.key), shared[1:], strict=True)}
        what = "ten-minute means"
    rows = np.flatnonzero(np.isfinite(values[x.key] + values[y.key]))
    if not rows.size:
        return None
    ends = [rows[pick(values[key][rows])] for key in values for pick in (np.argmin, np.argmax)]
    drawn = np.union1d(rows[:: -(-rows.size // _MOST_POINTS)], ends)
    figure = new_figure(_axis_title(x, " "), _axis_title(y, " "))
    points = [values[source.key][drawn] * shown_as(source).factor for source in (x, y)]
    figure.add_scatter(
        x=points[0], y=points[1], mode="markers", marker={"color": theme.BLUE, "size": 4, "opacity": 0.5}
    )
    return figure, f"{drawn.size:,} of {rows.size:,} pairs of {what}"


def _record_means(source: Source, found: Found) -> Series:
    if rows := found.statistics.get(source.key):
        return Series(rows.time_ns, rows.values[:, 0])
    raw = found.raw.get(source.key) or Series(np.zeros(0, np.int64), np.zeros(0))
    starts, record, counts = np.unique(raw.time_ns // _RECORD_NS, return_inverse=True, return_counts=True)
    return Series(starts * _RECORD_NS, np.bincount(record, raw.values) / counts)


def _axis_title(source: Source, between: str = "<br>") -> str:
    return f"{plain(shown_as(source).name)}{between}({shown_as(source).unit})"


def _panels(sources: Sequence[Source], titles: Sequence[str], **axis: Any) -> dict[str, Any]:
    count = len(sources)
    layout: dict[str, Any] = {"xaxis": {"anchor": f"y{count}".removesuffix("1")}, "showlegend": True}
    for number, title in enumerate(titles):
        domain = [(count - number - 1 + 0.1 * (number < count - 1)) / count, (count - number) / count]
        layout[f"yaxis{number + 1}".removesuffix("1")] = {"domain": domain, "title": {"text": title}, **axis}
    return layout


def _figure(traces: Sequence[dict[str, Any]], layout: dict[str, Any]) -> dict[str, Any]:
    """A plain dictionary, since validating hundreds of shapes would take longer than reading the samples."""
    named = set()
    for trace in traces:
        trace |= {"type": "scatter", "legendgroup": trace["name"], "showlegend": trace["name"] not in named}
        named.add(trace["name"])
    return {"data": list(traces), "layout": layout}
