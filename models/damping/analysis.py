"""Short-term damping from start to finish: orders, fit, checks, modes over time and against each variable."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import periodogram

from models.arrays import Bools, Complexes, Floats, Ints
from models.damping.basis import Variable
from models.damping.frozen import Estimates, follow, follow_together, frozen_poles
from models.damping.selection import Check, residual_checks, select_orders
from models.damping.tarma import WARM_UP, Orders, Stretch, Tarma, fit
from models.errors import NotComputableError
from models.intervals import Z_90
from models.signals.decimation import PASSBAND, decimate

MIN_SAMPLES = 1500
MAX_VARIABLES = 6

_STRETCH_SAMPLES = (5 * WARM_UP, 5000)
_MIN_STRETCHES = 4
_MAX_DAMPING = 0.25
_MAX_STD = 0.04  # of the damping ratio, and of the frequency relative to itself
_OCCUPIED_SHARE = 0.99
_HEADROOM = 1.2
_FINEST_STEP_S = 0.2
_CURVE_POINTS = 31
_MIN_LEVELS = 5  # a switch has no trend to carry on
_TREND_SIGMAS = 3
_REACH = 1.0  # how far past its highest value a trend is carried, as a share of the variable's range


@dataclass(frozen=True)
class Limit:
    """The value of a rising variable at which the damping's trend reaches zero, with its 90% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Curve:
    """A mode against one variable, with the others at their typical values."""

    values: Floats
    estimates: Estimates
    limit: Limit | None


@dataclass(frozen=True)
class DampedMode:
    frequency_hz: float  # at the typical operating point
    history: Estimates  # at the analysis's `samples`
    curves: Mapping[str, Curve]  # by variable


@dataclass(frozen=True)
class DampingAnalysis:
    samples: Ints  # where in the signal the histories are given
    highest_hz: float  # modes were sought below this
    modes: tuple[DampedMode, ...]  # by rising frequency
    orders: Orders
    checks: tuple[Check, ...]
    constant_inputs: tuple[str, ...]


def analyse_damping(
    signal: Floats,
    rate_hz: float,
    inputs: Mapping[str, Floats],
    angles: Collection[str] = (),
    highest_hz: float | None = None,
    max_times: int = 20_000,
    on_progress: Callable[[float], None] = lambda _: None,
) -> DampingAnalysis:
    """The modes of `signal` below `highest_hz`, at up to `max_times` times. NaN marks gaps; `angles` are in degrees."""
    signal = np.where(np.isfinite(signal), signal, np.nan)
    if np.isnan(signal).all() or np.nanmin(signal) == np.nanmax(signal):
        raise NotComputableError("The signal is constant or missing.")
    wanted_hz = highest_hz or _occupied_hz(signal, rate_hz)
    factor = max(1, min(int(PASSBAND * rate_hz / wanted_hz), len(signal) // (2 * MIN_SAMPLES)))
    signal, rate_hz = decimate(signal, factor), rate_hz / factor
    highest_hz = min(highest_hz or np.inf, rate_hz * (PASSBAND if factor > 1 else 0.5))
    table = np.column_stack(list(inputs.values()))[::factor]
    usable = np.isfinite(signal) & np.isfinite(table).all(axis=1)
    spans = _spans(usable)
    used = np.concatenate(spans) if spans else np.zeros(0, dtype=int)
    if len(used) < MIN_SAMPLES:
        raise NotComputableError(
            f"Damping takes {MIN_SAMPLES} samples in unbroken stretches, and there are {len(used)}."
        )
    variables = [Variable.of(name, values, name in angles) for name, values in zip(inputs, table[used].T, strict=True)]
    scale = np.nanstd(signal)
    stretches = [Stretch((signal[span] - signal[span].mean()) / scale, table[span]) for span in spans]

    orders = select_orders(stretches, variables, lambda share: on_progress(0.7 * share))
    model = fit(stretches, variables, orders)
    # One model's intervals assume that it is right. Two larger ones show how much hangs on the choice.
    larger = fit(stretches, variables, replace(orders, ar=orders.ar + 2, ma=orders.ma + 2))
    freer = fit(stretches, variables, Orders(orders.ar + 4, orders.ma + 4, orders.ar_degrees, orders.ar_degrees))
    models = (model, larger, freer)
    on_progress(0.9)
    typical = np.array([[variable.typical for variable in variables]])
    references = _stable_poles(model, larger, typical, rate_hz, highest_hz)
    samples = used[:: max(-(-len(used) // max_times), round(rate_hz * _FINEST_STEP_S))]
    histories = follow_together(models, table[samples], references, rate_hz)
    curves = {
        variable.name: _curves(models, index, table[used, index], typical, references, rate_hz)
        for index, variable in enumerate(variables)
        if variable.max_degree
    }
    frequencies = np.abs(np.log(references)) * rate_hz / (2 * np.pi)
    modes = tuple(
        DampedMode(float(frequencies[number]), history, {name: found[number] for name, found in curves.items()})
        for number, history in enumerate(histories)
    )
    constant = tuple(name for name in inputs if name not in curves)
    return DampingAnalysis(samples * factor, highest_hz, modes, orders, residual_checks(model, stretches), constant)


def _occupied_hz(signal: Floats, rate_hz: float) -> float:
    """Where the spectrum ends. Poles crowd together, and are poorly found, at a rate far above that."""
    frequencies, power = periodogram(np.nan_to_num(signal - np.nanmean(signal)), rate_hz, "hann")
    # Weighting by frequency keeps drift from hiding the modes. The noise floor is taken off.
    floor = np.median(power[len(power) // 2 :]) / np.log(2)
    cumulative = np.cumsum((power - floor) * np.sqrt(frequencies))
    return float(_HEADROOM * frequencies[max(1, int(np.argmax(cumulative >= _OCCUPIED_SHARE * cumulative.max())))])


def _spans(usable: Bools) -> list[Ints]:
    """Unbroken runs of samples, cut short enough that memory stays flat and some can be held out."""
    indices = np.flatnonzero(usable)
    shortest, longest = _STRETCH_SAMPLES
    runs = [run for run in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1) if len(run) >= shortest]
    length = np.clip(sum(map(len, runs)) // _MIN_STRETCHES, shortest, longest)
    return [span for run in runs for span in np.array_split(run, max(1, round(len(run) / length)))]


def _stable_poles(model: Tarma, larger: Tarma, typical: Floats, rate_hz: float, highest_hz: float) -> Complexes:
    """The well-determined poles at the typical operating point that a larger model finds too."""
    poles, again = (frozen_poles(candidate, typical)[0] for candidate in (model, larger))
    poles = poles[poles.imag > 0]
    stable = []
    for pole, found in zip(poles, follow(model, typical, poles, rate_hz) if len(poles) else [], strict=True):
        spread = max(found.damping_std[0], found.frequency_std_hz[0] / found.frequency_hz[0])
        moved = np.abs(again - pole).min() / abs(pole * np.log(pole))
        repeated = moved < 0.01 + abs(found.damping[0]) / 2 + 3 * spread
        if repeated and spread < _MAX_STD and found.damping[0] < _MAX_DAMPING and found.frequency_hz[0] < highest_hz:
            stable.append(pole)
    if not stable:
        raise NotComputableError("No stable mode was found in the signal.")
    return np.array(sorted(stable, key=lambda pole: abs(np.log(pole))))


def _curves(
    models: Sequence[Tarma], index: int, seen: Floats, typical: Floats, references: Complexes, rate_hz: float
) -> Sequence[Curve]:
    """Each mode at quantiles of the values seen, so that no curve strays where there are no data."""
    variable = models[0].variables[index]
    shares = np.linspace(0.005, 0.995, _CURVE_POINTS)
    values = np.unique(np.quantile(seen % 360 if variable.is_angle else seen, shares, method="nearest"))
    points = np.repeat(typical, len(values), axis=0)
    points[:, index] = values
    trending = not variable.is_angle and len(values) >= _MIN_LEVELS
    return [
        Curve(values, estimates, _limit(values, estimates) if trending else None)
        for estimates in follow_together(models, points, references, rate_hz)
    ]


def _limit(values: Floats, estimates: Estimates) -> Limit | None:
    """Carry on a line through the upper half of the curve, if it falls beyond doubt and reaches zero soon."""
    upper = (values >= (values[0] + values[-1]) / 2) & np.isfinite(estimates.damping)
    if upper.sum() < 2:
        return None
    line = np.linalg.pinv(np.column_stack([np.ones(upper.sum()), values[upper] - values[-1]]))
    (level, slope), (level_sources, slope_sources) = (
        line @ estimates.damping[upper],
        line @ estimates.damping_sources[upper],
    )
    if slope > -_TREND_SIGMAS * np.linalg.norm(slope_sources) or -level / slope > _REACH * np.ptp(values):
        return None
    # The interval holds every value at which the line is not clearly above or below zero (Fieller's method).
    ends = np.roots(
        [
            slope**2 - Z_90**2 * slope_sources @ slope_sources,
            2 * (level * slope - Z_90**2 * level_sources @ slope_sources),
            level**2 - Z_90**2 * level_sources @ level_sources,
        ]
    ).real
    return Limit(*(float(values[-1] + beyond) for beyond in (-level / slope, ends.min(), ends.max())))
