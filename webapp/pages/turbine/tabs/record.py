"""One ten-minute record: its moments over time, and how its DEL was made."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Any

from dash import html

from models.errors import NotComputableError
from models.signals.record import RECORD_SECONDS
from models.structure.description import DIRECTION_NAMES
from reports import formats
from reports.formats import METHOD_NAMES
from store.home.periods import DAY_SECONDS, day_of, day_start_s, time_of
from store.jobs import JobView
from store.loads.dels import MethodResult, record_results
from store.loads.load_models import family_of
from store.loads.series import MethodSeries
from store.records.ten_minute import FAST, Record, list_days, list_records
from webapp.components.controls import action_button, url_segments, url_select
from webapp.components.flags import CAUSES
from webapp.components.glossary import EXPLANATIONS, method_label, term
from webapp.components.graphs import graph
from webapp.components.jobs import job_progress
from webapp.components.layout import (
    answer,
    banner,
    card,
    columns,
    empty_state,
    error_state,
    facts,
    link,
    loading_state,
    muted,
    toolbar,
)
from webapp.components.tables import table
from webapp.filters import Filters, location_control, location_names
from webapp.load_figures import MomentTrace, moments_over_time
from webapp.page import Tab
from webapp.quantities import QUANTITIES
from webapp.record_series import find_or_request
from webapp.view import View

_NOT_A_VALIDATION = " An estimate may have learned from these very gauges: the Models page has held-out errors."
_HOURS_ROUND_S = 6 * 3600
_CONDITIONS = ("wind_speed", "power", "rotor_speed", "pitch", "nacelle_heading", "wave_height", "wave_period")


def layout(view: View) -> list[Any]:
    turbine, filters = view.turbine, Filters.of(view)
    days = [day for day in list_days(turbine.id) if day.records]
    if not days or not turbine.locations:
        raise NotComputableError("This needs imported records, and a location under 'locations' in farm.yaml.")
    sampled_days = [day.day for day in days if day.fast_records]
    asked = _asked_start(view)
    day = day_of(asked) if asked is not None else (sampled_days or [days[-1].day])[-1]
    records = list_records(turbine.id, day_start_s(day), day_start_s(day) + DAY_SECONDS - 1)
    sampled = [record for record in records if record.contents & FAST]
    record = _chosen(view, asked, records, sampled)
    location = view.choice("location", turbine.locations)
    pickers = [_day_control(sampled_days, day), _time_control(records, record)]
    places = location_control(location_names(turbine.locations), location)
    controls = toolbar(*pickers, places, filters.direction_control(), filters.slope_control())
    if record is None:
        return [controls, card("Record", empty_state("There is no record at that time", "Choose another day or time."))]
    results = record_results(turbine.id, record.start_s, location)
    return [
        answer(_sentence(results, filters, location), _detail(record, filters), [_signals_link(view, record)]),
        controls,
        *(banner(text) for text in dict.fromkeys(text for result in results for text in result.warnings)),
        _series_card(view, record, location, filters.direction),
        columns(_derivation(view, results, filters), _conditions(record), widths=(2, 1)),
    ]


def _signals_link(view: View, record: Record) -> Any:
    """Ten minutes of statistics are one point, so those are shown with the hours round them."""
    reach_s = 0 if record.contents & FAST else _HOURS_ROUND_S
    start, end = (
        formats.iso(time_of(at)) for at in (record.start_s - reach_s, record.start_s + RECORD_SECONDS + reach_s)
    )
    href = view.turbine_link(view.turbine.name, "signals", start=start, end=end)
    return link("See its statistics" if reach_s else "See its samples", href, button=True)


def _asked_start(view: View) -> int | None:
    """`start` is a record's start, or a day alone."""
    try:
        time = datetime.fromisoformat(view.get("start") or "")
        return int(time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC).timestamp())
    except (ValueError, OverflowError):
        return None


def _chosen(view: View, asked: int | None, records: Sequence[Record], sampled: Sequence[Record]) -> Record | None:
    if asked is None or len(view.get("start") or "") <= len("YYYY-MM-DD"):
        return next(iter(sampled or records), None)
    return next((record for record in records if record.start_s == asked), None)


def _day_control(sampled_days: Sequence[date], shown: date) -> Any:
    options = {day.isoformat(): formats.day(day) for day in sorted({*sampled_days, shown}, reverse=True)}
    return url_select("start/day", "Day", options, shown.isoformat(), 150)


def _time_control(records: Sequence[Record], shown: Record | None) -> Any:
    options = {
        formats.iso(time_of(record.start_s)): f"{time_of(record.start_s):%H:%M}"
        + ("" if record.contents & FAST else " (statistics)")
        for record in records
    }
    chosen = formats.iso(time_of(shown.start_s)) if shown else None
    return url_select("start/time", "Time (UTC)", options, chosen, 170)


def _sentence(results: Sequence[MethodResult], filters: Filters, location: str) -> Any:
    key, where = (filters.direction, filters.m), formats.place(location)
    best = next((result for result in results if key in result.dels_knm), None)
    if best is None:
        return f"This record has no {DIRECTION_NAMES[filters.direction]} DEL at {where}."
    return [
        f"This record's {DIRECTION_NAMES[filters.direction]} ",
        term("DEL"),
        f" at {where} is {formats.whole(best.dels_knm[key][0], 'kNm')}.",
    ]


def _detail(record: Record, filters: Filters) -> str:
    return f"Ten minutes from {formats.minute(time_of(record.start_s))}, {record.state.value}; {filters.del_text}."


def _series_card(view: View, record: Record, location: str, direction: str) -> html.Section:
    title = "Moment over time"
    if not record.contents & FAST:
        why = "Only ten-minute statistics were logged for this record. The list of days has those with sampled signals."
        return card(title, empty_state("No time series", why))
    found = find_or_request(view.farm, view.turbine, record.start_s)
    if isinstance(found, JobView):
        if found.active:
            return card(title, loading_state("Working out the moments", job_progress(found)))
        again = action_button("Try again", "retry-job", found.id, variant="default")
        return card(title, error_state("No time series", found.error or "Its job was cancelled.", again))
    traces = _traces(found, f"{location}_{direction}")
    if not traces:
        reasons = " ".join(series.reasons[location] for series in found.values() if location in series.reasons)
        return card(title, empty_state("No time series here", reasons or "No method gives this moment."))
    estimates = {method: METHOD_NAMES[method] for method in traces if method != "measured"}
    # Where there are gauges, the SCADA model is the estimate that does not simply follow them.
    estimate = view.choice("method", estimates, "gp" if "measured" in traces else None)
    figure = moments_over_time([traces[method] for method in (estimate, "measured") if method in traces])
    return card(
        title,
        graph(
            figure, f"Moment at {formats.place(location)}, {direction}, {formats.minute(time_of(record.start_s))}", 340
        ),
        note="Drag to zoom in, and double-click to zoom out."
        + _NOT_A_VALIDATION * ("measured" in traces and len(traces) > 1),
        actions=[url_segments("method", "Estimate", estimates, estimate)] if len(estimates) > 1 else [],
    )


def _traces(found: Mapping[str, MethodSeries], name: str) -> dict[str, MomentTrace]:
    return {
        method: MomentTrace(
            method,
            (frame["time"] - frame["time"].iloc[0]).dt.total_seconds().to_numpy(),
            frame[f"{name}_knm"].to_numpy(),
            frame[f"{name}_std_knm"].to_numpy(),
        )
        for method, series in found.items()
        if f"{name}_knm" in (frame := series.frame)
    }


def _derivation(view: View, results: Sequence[MethodResult], filters: Filters) -> html.Section:
    key = (filters.direction, filters.m)
    known = [result for result in results if key in result.dels_knm]
    reasons = facts(*((method_label(result.method), " ".join(result.reasons)) for result in results if result.reasons))
    if not known:
        return card("How the DEL was made", muted("No method has a result for this record here."), reasons)
    used, family = known[0].dels_knm[key][0], family_of(view.farm, view.turbine)
    rows = []
    for result in known:
        value, low, high = result.dels_knm[key]
        against = html.B("used") if result is known[0] else formats.change(value / used - 1 if used else None)
        version = result.model_version
        model = version and link(f"version {version}", view.link("/models", family=family, version=version))
        rows.append([method_label(result.method), formats.whole(value), formats.between(low, high), against, model])
    how = EXPLANATIONS[known[0].method]
    if known[0].method != "stats":
        how += " Their rainflow cycles, with the residue as half cycles, give the DEL."
    return card(
        "How the DEL was made",
        table(["Method", "DEL (kNm)", "90% interval", "Difference", "Model"], rows, numeric={1, 2, 3}),
        muted(f"The most direct method is used. {how}"),
        reasons,
    )


def _conditions(record: Record) -> html.Section:
    shown = [(QUANTITIES[name], record.means[name]) for name in _CONDITIONS if name in record.means]
    means = [(item.name, f"{mean * item.factor:,.1f} {item.unit}".replace(" deg", "°")) for item, mean in shown]
    flags = "; ".join(f"{flag['channel']}: {CAUSES[flag['cause']][0].lower()}" for flag in record.flags)
    clocks = [(f"Clock of {name}", f"{offset:+.2f} s, corrected") for name, offset in record.clock_offsets_s.items()]
    quality = [("Samples present", formats.percent(record.coverage)), ("Quality flags", flags or "None")]
    return card("Conditions", facts(*means, *quality, *clocks), note="Means over the ten minutes.")


TAB = Tab("record", "Record", layout)
