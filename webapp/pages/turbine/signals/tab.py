"""Any of a turbine's channels over any span, from years down to single samples."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import html

from models.errors import NotComputableError
from models.structure.description import DIRECTIONS
from models.structure.model import plane_model
from reports import formats
from store.home.periods import Period, day_of, time_of
from store.modes.identified import tracked_modes
from store.modes.tuning import tuned_structure
from store.records import browsing
from store.records.browsing import Source, Span
from store.records.samples import NANOSECONDS
from webapp.components.controls import bound_to_url, url_multi_select, url_segments
from webapp.components.graphs import graph
from webapp.components.layout import answer, card, download_link, empty_state, link, muted, toolbar
from webapp.page import Tab
from webapp.pages.turbine.signals import figures
from webapp.pages.turbine.signals.selection import (
    MOST_CHANNELS,
    Found,
    Selection,
    read_selection,
    shown_as,
    span_parameters,
)
from webapp.view import View

_PLOTS = {"time": "Over time", "spectra": "Spectra", "against": "One against another"}
_TURNING_RAD_S = 0.2
_LOGGED = (
    "The logged signal is on its logger's clock, with nothing left out. The corrected one is what the estimators get."
)


def layout(view: View) -> list[Any]:
    selection = Selection.of(view)
    found, plot = read_selection(view, selection), view.choice("plot", _PLOTS)
    keys, times = [source.key for source in selection.sources], span_parameters(selection.span)
    options = {key: _option(source) for key, source in browsing.sources_of(view.turbine).items()}
    href = view.link("/download/signals.csv", farm=view.farm.id, turbine=view.turbine.name, channel=keys, **times)
    anything = found.raw or found.statistics
    controls = toolbar(
        url_multi_select("channel", "Channels", options, keys, maxValues=MOST_CHANNELS),
        *(
            dmc.TextInput(label=label, debounce=True, w=200, **bound_to_url(name, times[name]))
            for name, label in (("start", "From (UTC)"), ("end", "To"))
        ),
        url_segments("plot", "Show", _PLOTS, plot),
    )
    body = (
        {"time": _over_time, "spectra": _spectra, "against": _against}[plot](view, selection, found)
        if anything
        else None
    )
    return [
        answer(_sentence(selection, found), _flags(found), [download_link("Download (CSV)", href)] if anything else []),
        controls,
        card(
            _PLOTS[plot],
            html.Div(body or empty_state("Nothing was logged then", "Zoom out, or choose other channels.")),
            muted(" ".join(found.notes)) if found.notes else None,
            actions=_moves(view, selection),
        ),
    ]


def _option(source: Source) -> str:
    place = f" ({formats.place(source.quantity)}, {source.elevation_m:g} m)" if source.is_sensor else ""
    return shown_as(source).name + place


def _sentence(selection: Selection, found: Found) -> str:
    samples, records = (
        max((one.time_ns.size for one in of.values()), default=0) for of in (found.raw, found.statistics)
    )
    parts = [formats.count(samples, "sample")] * bool(samples)
    if records and not found.statistics.keys() <= found.raw.keys():
        parts.append(f"the statistics of {formats.count(records, 'record')}")
    start = formats.minute(time_of(selection.span.first_ns // NANOSECONDS))
    return formats.words(
        f"{' and '.join(parts) or 'no data'} in {formats.duration(selection.span.seconds)} from {start}."
    )


def _flags(found: Found) -> str:
    causes = {flag.cause for flag in found.flags}
    return f"Flagged, and shaded: {figures.cause_names(causes).lower()}." if causes else "None of it is flagged."


def _moves(view: View, selection: Selection) -> list[Any]:
    first, last = selection.span.first_ns, selection.span.last_ns
    length, whole = last - first, selection.whole
    wider = Span(first - 2 * length, last + 2 * length) if 5 * length < whole.last_ns - whole.first_ns else whole
    spans = {"Earlier": Span(first - length, first), "Later": Span(last, last + length)}
    spans |= {"Zoom out": wider, "All time": whole}
    links = [link(text, view.link(**span_parameters(span)), button=True) for text, span in spans.items()]
    start_s, last_s = selection.span.starts_s
    record = view.turbine_link(view.turbine.name, "record", start=formats.iso(time_of(start_s)))
    return [link("This record's loads", record, button=True)] * (start_s == last_s) + links


def _height(selection: Selection) -> int:
    return 110 + max(150 * len(selection.sources), 260)


def _subject(selection: Selection) -> str:
    names = ", ".join(shown_as(source).name for source in selection.sources)
    return "{} from {start} to {end}".format(names, **span_parameters(selection.span))


def _over_time(view: View, selection: Selection, found: Found) -> Any:
    figure = graph(figures.over_time(selection, found), _subject(selection), _height(selection))
    how = "Drag to zoom in. Where samples are many, each pixel shows its lowest and highest."
    return [figure, muted(f"{how} {_LOGGED}" if found.raw else how)]


def _spectra(view: View, selection: Selection, found: Found) -> Any:
    modes, origin = _modes_hz(view, selection.span)
    figure = figures.spectra(selection, found, modes | _harmonics_hz(view, selection.span))
    if figure is None:
        return empty_state(
            "No spectrum", "It takes an unbroken stretch of samples. Choose two days or less that have some."
        )
    note = (
        f"The fore-aft (FA) and side-side (SS) modes are {origin}. " * bool(modes)
        + "1P and 3P are at the median speed of the turning rotor."
    )
    return [graph(figure, f"Spectra of {_subject(selection)}", _height(selection)), muted(note)]


def _modes_hz(view: View, span: Span) -> tuple[dict[str, float], str]:
    tracked = tracked_modes(view.turbine.id, Period(*map(day_of, span.starts_s)))
    if len(tracked):
        medians = tracked.groupby("label")["frequency_hz"].median()
        return {str(label).upper(): hz for label, hz in medians.items()}, "those identified on these days"
    try:
        tuned = tuned_structure(view.turbine)
        planes = {direction: plane_model(tuned.structure, direction, tuned.soil.value) for direction in DIRECTIONS}
    except NotComputableError:
        return {}, ""
    return {
        f"{direction}{order}".upper(): float(hz)
        for direction, plane in planes.items()
        for order, hz in enumerate(plane.frequencies_hz[:2], 1)
    }, "the structural model's"


def _harmonics_hz(view: View, span: Span) -> dict[str, float]:
    rows = browsing.statistics(view.turbine, [Source("", "rotor_speed", ())], span).get("")
    speeds = rows.values[:, 0][rows.values[:, 0] > _TURNING_RAD_S] if rows else np.zeros(0)
    return {f"{order}P": order * float(np.median(speeds)) / (2 * np.pi) for order in (1, 3) if speeds.size}


def _against(view: View, selection: Selection, found: Found) -> Any:
    if len(selection.sources) < 2:
        return empty_state("Choose a second channel", "The second is drawn against the first.")
    x, y = selection.sources[:2]
    if (drawn := figures.one_against_another(x, y, found)) is None:
        return empty_state("No pairs", "The first two channels have no time in common here.")
    title = f"{shown_as(y).name} against {shown_as(x).name}"
    return [graph(drawn[0], f"{title}: {_subject(selection)}", 460), muted(f"{title}: {drawn[1]}.")]


TAB = Tab("signals", "Signals", layout)
