"""Short-term damping of one turbine, in one direction, over a period that someone chose."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import timedelta

import numpy as np

from models.arrays import Floats
from models.damping.analysis import DampedMode, analyse_damping
from models.damping.frozen import Estimates
from models.damping.period import ANGLES, Piece, is_harmonic, join, piece_of
from models.errors import InputError, NotComputableError
from models.modal.tracking import TWIN_RANGE
from models.signals.record import RECORD_SECONDS
from models.structure.description import DIRECTION_NAMES
from store.farms import Farm, Turbine
from store.home.periods import Period, day_of, time_of
from store.modes.damping import DampingRequest, DampingResult, StoredMode, Trace, save_damping
from store.modes.identified import search_bands, span_with_modes, tracked_modes
from store.records.assembly.signals import read_signals
from store.records.ten_minute import Record, list_records, record_table
from workers.engine.job import Job, JobRequest
from workers.modes.identification import vibration_contents

INPUTS = ("rotor_speed", "wind_speed", "pitch", "power", "azimuth")
LONGEST_S = 24 * 3600

_MAX_TIMES = 1200
_USUAL_S = 6 * 3600
_RECENT = timedelta(days=30)


def proposed_request(turbine: Turbine) -> DampingRequest | None:
    """The first side-side mode, which has the least damping, in the newest of the periods with the most records.

    None without accelerations, or without an operating variable.
    """
    logged = {channel.quantity for layout in turbine.layouts.values() for channel in layout.channels.values()}
    inputs, span = [name for name in INPUTS if name in logged], span_with_modes(turbine.id)
    if not (inputs and span):
        return None
    starts_s = record_table(turbine.id, Period(span[1] - _RECENT, span[1]), vibration_contents(turbine)).starts_s
    if not starts_s.size:
        return None
    held = np.searchsorted(starts_s, starts_s + _USUAL_S) - np.arange(starts_s.size)
    first_s = int(starts_s[held == held.max()][-1])
    return DampingRequest("ss", first_s, first_s + _USUAL_S, sorted(inputs[:2]), search_bands(turbine).first_hz[1])


def request_for(farm: Farm, turbine: Turbine, request: DampingRequest) -> JobRequest:
    """Refuses at once what could only fail later."""
    if request.direction not in DIRECTION_NAMES:
        raise InputError("Choose fore-aft or side-side.")
    if not request.inputs or not set(request.inputs) <= set(INPUTS):
        raise InputError(f"Choose one or more operating variables from: {', '.join(INPUTS)}.")
    if not RECORD_SECONDS <= request.end_s - request.first_s <= LONGEST_S:
        raise InputError(f"Choose a period of between ten minutes and {LONGEST_S // 3600} hours.")
    _records(turbine, request)
    title = f"Damping: {turbine.name}, {DIRECTION_NAMES[request.direction]}, {time_of(request.first_s):%Y-%m-%d %H:%M}"
    return JobRequest("damping", title, asdict(request), farm.id, turbine.id)


def run(job: Job) -> None:
    turbine, request = job.turbine, DampingRequest(**job.parameters)
    whole, first_s, count = join(_pieces(job, request))
    tracked = tracked_modes(turbine.id, Period(day_of(request.first_s), day_of(request.end_s)))
    known_hz = tracked.groupby("label")["frequency_hz"].median().to_dict()
    job.progress(0.2, "Fitting")
    job.checkpoint()
    inputs = {name: whole.variables[name] for name in request.inputs}
    analysis = analyse_damping(
        whole.signal,
        whole.rate_hz,
        inputs,
        ANGLES,
        request.highest_hz,
        _MAX_TIMES,
        lambda share: job.progress(0.2 + 0.8 * share),
    )
    for check in analysis.checks:
        job.log(check.finding)

    speeds = whole.variables["rotor_speed"][analysis.samples]
    times_s = first_s + analysis.samples / whole.rate_hz
    modes = _structural(analysis.modes, known_hz, request.direction, speeds)
    stored = [_stored(mode, label, times_s) for label, mode in modes]
    orders = analysis.orders
    save_damping(turbine.id, request, DampingResult(whole.source, count, orders.ar, orders.ma, analysis.checks, stored))


def _records(turbine: Turbine, request: DampingRequest) -> list[Record]:
    records = list_records(turbine.id, request.first_s, request.end_s - 1, vibration_contents(turbine))
    if not records:
        span = f"{time_of(request.first_s):%Y-%m-%d %H:%M} to {time_of(request.end_s):%Y-%m-%d %H:%M} UTC"
        raise InputError(f"{turbine.name} has no accelerations from {span}. Choose another period.")
    return records


def _pieces(job: Job, request: DampingRequest) -> dict[int, Piece]:
    records = _records(job.turbine, request)
    pieces, reason = {}, ""
    for done, (record, signals) in enumerate(read_signals(job.farm, job.turbine, records)):
        job.progress(0.2 * done / len(records), "Reading")
        try:
            pieces[record.start_s] = piece_of(signals, request.direction, request.inputs)
        except NotComputableError as error:
            reason = str(error)
            job.log(f"Left out {time_of(record.start_s):%Y-%m-%d %H:%M}: {reason}")
    if not pieces:
        raise NotComputableError(reason)
    return pieces


def _structural(
    modes: Sequence[DampedMode], known_hz: Mapping[str, float], direction: str, speeds: Floats
) -> list[tuple[str, DampedMode]]:
    """With their tracked labels. Other poles on the rotor's multiples, or well below the first mode, are the loads'."""
    labels = [""] * len(modes)
    for label, frequency_hz in known_hz.items():
        offsets = np.abs([mode.frequency_hz / frequency_hz - 1 for mode in modes])
        if label.startswith(direction) and offsets.min() < TWIN_RANGE:
            labels[offsets.argmin()] = label
    lowest_hz = (1 - TWIN_RANGE) * min((known_hz[label] for label in ("fa1", "ss1") if label in known_hz), default=0)
    kept = [
        (label, mode)
        for label, mode in zip(labels, modes, strict=True)
        if label or (mode.frequency_hz > lowest_hz and not is_harmonic(mode.history.frequency_hz, speeds))
    ]
    if not kept:
        raise NotComputableError("Only the waves and the rotor's harmonics were found. Choose a longer period.")
    return kept


def _stored(mode: DampedMode, label: str, times_s: Floats) -> StoredMode:
    steps = np.diff(times_s)
    gaps = np.flatnonzero(steps > 2 * np.median(steps)) + 1
    return StoredMode(
        label,
        mode.frequency_hz,
        _trace(times_s, mode.history, gaps.tolist()),
        {name: _trace(curve.values, curve.estimates, []) for name, curve in mode.curves.items()},
        {name: curve.limit for name, curve in mode.curves.items() if curve.limit},
    )


def _trace(x: Floats, estimates: Estimates, gaps: list[int]) -> Trace:
    """With None put in before each of `gaps`, so that no line is drawn across one."""
    columns = (estimates.frequency_hz, estimates.frequency_std_hz, estimates.damping, estimates.damping_std)
    rounded = [np.insert(column, gaps, np.nan).round(6).tolist() for column in columns]
    values = [[value if np.isfinite(value) else None for value in column] for column in rounded]
    return Trace(np.insert(x, gaps, x[gaps]).tolist(), *values)
