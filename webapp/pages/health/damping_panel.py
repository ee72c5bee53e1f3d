"""Asking for a short-term damping analysis of `view.turbine`, and showing its answers."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import State, html

from models.errors import InputError
from models.intervals import Z_90
from models.signals.record import RECORD_SECONDS
from reports import formats
from store.farms import Turbine
from store.home.periods import time_of
from store.modes.damping import DampingRequest, DampingResult, StoredMode, get_damping, list_damping
from store.modes.identified import search_bands, span_with_modes
from webapp.access import Role, allowed, current_actor
from webapp.callbacks import Callbacks, navigate
from webapp.components.controls import action_button, select_data, url_select
from webapp.components.glossary import DIRECTION_LABELS, MODE_NAMES
from webapp.components.graphs import graph
from webapp.components.jobs import unfinished_job
from webapp.components.layout import answer, badge, banner, card, columns, empty_state, facts, muted, toolbar
from webapp.pages.health.damping_figures import damping_figure, frequency_figure
from webapp.quantities import QUANTITIES
from webapp.view import View
from workers.engine import queue
from workers.modes.damping import INPUTS, LONGEST_S, proposed_request, request_for

TITLE = "Short-term damping"
_FIELDS = ("start", "hours", "direction", "inputs", "band")


def damping_panel(view: View) -> list[Any]:
    turbine = view.turbine
    span = span_with_modes(turbine.id)
    if span is None:
        why = "It takes fast accelerations, from the tower's sensors or from the nacelle in SCADA."
        return [card(TITLE, empty_state("No accelerations", why))]
    form = _form(turbine) if allowed(Role.ENGINEER) else None
    asked = {request.key: request for request, _ in list_damping(turbine.id)}
    key = view.choice("damping", asked)
    result = get_damping(turbine.id, key) if key else None
    shown = _result(view, asked, key, result) if result else [muted("No period has been analysed yet.")]
    note = "How damping follows the operation from second to second, by GP-TARMA."
    job = unfinished_job(view.farm.id, "damping", turbine.id)
    return [html.Div(card(TITLE, form, job, *shown, note=note), id="damping")]


def _form(turbine: Turbine) -> Any:
    if (proposed := proposed_request(turbine)) is None:
        return muted("SCADA has no operating variable to relate damping to.")
    logged = {channel.quantity for layout in turbine.layouts.values() for channel in layout.channels.values()}
    inputs = {name: QUANTITIES[name].name for name in INPUTS if name in logged}
    hours = (proposed.end_s - proposed.first_s) // 3600

    def field(name: str, label: str, value: Any, width: int) -> dict[str, Any]:
        kept = {"persistence": str(turbine.id), "persistence_type": "memory"}
        return {"id": f"damping-{name}", "label": label, "value": value, "w": width, **kept}

    start = f"{time_of(proposed.first_s):%Y-%m-%dT%H:%M}"
    bands = {"first": "First modes", "all": f"Up to {search_bands(turbine).second_hz[1]:g} Hz"}
    return toolbar(
        dmc.TextInput(inputProps={"type": "datetime-local"}, **field("start", "Start (UTC)", start, 215)),
        dmc.NumberInput(min=0, max=LONGEST_S // 3600, **field("hours", "Hours", hours, 80), hideControls=True),
        dmc.Select(
            data=select_data(DIRECTION_LABELS),
            allowDeselect=False,
            **field("direction", "Motion", proposed.direction, 125),
        ),
        dmc.MultiSelect(data=select_data(inputs), **field("inputs", "Operating variables", proposed.inputs, 290)),
        dmc.Select(data=select_data(bands), allowDeselect=False, **field("band", "Modes", "first", 145)),
        action_button("Analyse damping", "analyse-damping"),
    )


def _result(view: View, asked: dict[str, DampingRequest], key: str, result: DampingResult) -> list[Any]:
    ranked = sorted(result.modes, key=lambda mode: (not mode.limits, not mode.label))
    names = {str(number): _name(mode) for number, mode in enumerate(ranked)}
    number = view.choice("damping_mode", names)
    mode = ranked[int(number)]
    detail = (
        f"From the {result.source}'s accelerations in {formats.count(result.records, 'record')}, with AR order "
        f"{result.ar_order} and MA order {result.ma_order}. Each curve holds the other variables at their medians."
    )
    failed = [check.name.lower() for check in result.checks if not check.passed]
    doubt = f"The model fails on {formats.some_of(failed)}, so trust these intervals less. Try other variables."
    return [
        toolbar(
            url_select("damping", "Analysis", {key: _describe(request) for key, request in asked.items()}, key, 580),
            url_select("damping_mode", "Mode", names, number, 240),
        ),
        *(banner(text, "bad") for other in ranked for text in warnings(other)),
        banner(doubt) if failed else None,
        answer(sentence(mode), detail),
        *_figures(mode, f"{key}, {names[number]}"),
        html.H3("Checks on the model"),
        facts(*((check.name, [_verdict(check.passed), " ", check.finding]) for check in result.checks)),
    ]


def sentence(mode: StoredMode) -> str:
    """Speaks of a range only where the intervals at its two ends are well apart."""
    damping, std = 100 * np.array([mode.history.damping, mode.history.damping_std], float)
    if np.nanquantile(damping - 2 * std, 0.95) > np.nanquantile(damping + 2 * std, 0.05):
        low, high = np.nanquantile(damping, [0.05, 0.95])
        return f"{_name(mode)}: damping varied, mostly between {low:.1f}% and {high:.1f}%."
    typical, margin = np.nanmedian(damping), Z_90 * np.nanmedian(std)
    return f"{_name(mode)}: damping was about {typical:.1f}% ± {margin:.1f}%, with no clear change."


def warnings(mode: StoredMode) -> list[str]:
    return [
        f"{_name(mode)}: damping falls as {QUANTITIES[name].name.lower()} rises, and its trend reaches zero at "
        f"{QUANTITIES[name].text(limit.value)} (90% interval {QUANTITIES[name].text(limit.low)} to "
        f"{QUANTITIES[name].text(limit.high)}). Beyond that the mode may be unstable."
        for name, limit in mode.limits.items()
    ]


def _figures(mode: StoredMode, identity: str) -> list[Any]:
    rows = []
    for variable, trace in [(None, mode.history), *mode.curves.items()]:
        along = f"against {QUANTITIES[variable].name.lower()}" if variable else "over time"
        damping = damping_figure(trace, variable, mode.limits.get(variable or ""))
        pair = {"Damping": damping, "Frequency": frequency_figure(trace, variable)}
        for figure in pair.values():
            figure.update_layout(uirevision=identity)
        rows.append(columns(*(graph(figure, f"{name} {along}", 250) for name, figure in pair.items())))
    return rows


def _verdict(passed: bool) -> Any:
    return badge("Passed", "good") if passed else badge("Failed", "warning")


def _name(mode: StoredMode) -> str:
    return f"{MODE_NAMES.get(mode.label, 'Mode')} at {mode.frequency_hz:.3f} Hz"


def _describe(request: DampingRequest) -> str:
    inputs = ", ".join(QUANTITIES[name].name.lower() for name in request.inputs)
    period = f"{formats.minute(time_of(request.first_s))}, {formats.duration(request.end_s - request.first_s)}"
    return f"{period}, {DIRECTION_LABELS[request.direction].lower()} to {request.highest_hz:g} Hz: {inputs}"


def _request(
    turbine: Turbine, start: str, hours: Any, direction: str, inputs: Sequence[str] | None, band: str
) -> DampingRequest:
    try:
        first_s = int(datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp()) // RECORD_SECONDS * RECORD_SECONDS
        length_s = round(float(hours) * 3600 / RECORD_SECONDS) * RECORD_SECONDS
        time_of(first_s + min(max(length_s, 0), LONGEST_S))
    except (TypeError, ValueError, OverflowError):
        raise InputError("Give the period's start as a date and time, and its length in hours.") from None
    bands = search_bands(turbine)
    _, highest_hz = bands.second_hz if band == "all" else bands.first_hz
    return DampingRequest(direction, first_s, first_s + length_s, sorted(inputs or ()), highest_hz)


def register(callbacks: Callbacks) -> None:
    @callbacks.action(Role.ENGINEER, "analyse-damping", *(State(f"damping-{name}", "value") for name in _FIELDS))
    def analyse(view: View, target: str, *fields: Any) -> str:
        request = _request(view.turbine, *fields)
        queue.submit(request_for(view.farm, view.turbine, request), current_actor().name)
        navigate(view.link(damping=request.key, damping_mode=None))
        return "The damping analysis has started."
