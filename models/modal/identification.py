"""Automatic identification: SSI in bands of two octaves, each at a sampling rate that suits it."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import signal

from models.arrays import Bools, Floats
from models.compiled import compiled_reordered
from models.errors import NotComputableError
from models.modal.clustering import Mode, mac, stable_groups, summarise
from models.modal.ssi import Poles, identify_poles
from models.signals.decimation import PASSBAND, decimate
from models.signals.gaps import bridged

BLOCK_ROWS = 16
MIN_SAMPLES = 300

_BAND_RATIO = 4
_BAND_OVERLAP = 0.9
_UNFILTERED_TOP = 0.48  # share of the rate that is usable where no filter was applied
_MIN_CYCLES = 20
_SLOW_CORNER = 0.4  # of a band's lower end
_EDGE = 9  # samples mirrored at each end, for the high-pass filter to start on
# A ripple in the spectrum can be stable too. But no order fixes its frequency nearly as well as a mode's.
_MAX_EXCESS_STD = 3.0


@dataclass(frozen=True)
class Identification:
    modes: tuple[Mode, ...]  # by rising frequency
    poles: Poles  # of every order, for a stabilisation diagram
    stable: Bools  # which of them belong to a mode


def identify(
    values: Floats,
    rate_hz: float,
    band_hz: tuple[float, float] = (0, np.inf),
    max_order: int = 40,
    whiten: bool = False,
    block_rows: int = BLOCK_ROWS,
) -> Identification:
    """The stable poles of `values` (channels, samples; NaN in gaps). `whiten` if strong modes lie below the band."""
    low_hz, high_hz = band_hz
    if values.shape[1] < MIN_SAMPLES:
        raise NotComputableError(f"Identifying modes takes {MIN_SAMPLES} samples, and there are {values.shape[1]}.")
    low_hz = max(low_hz, _MIN_CYCLES * rate_hz / values.shape[1])
    factor = max(1, min(int(PASSBAND * rate_hz / high_hz), values.shape[1] // MIN_SAMPLES))
    top_hz = min(high_hz, rate_hz / factor * (PASSBAND if factor > 1 else _UNFILTERED_TOP))
    values, rate_hz = decimate(values, factor), rate_hz / factor
    if band_hz[0] > 0 and not whiten:
        values = _without_slow_part(values, rate_hz, _SLOW_CORNER * min(low_hz, top_hz))

    orders = range(4, min(max_order, 12 + 6 * len(values)) + 1, 2)
    bands: list[Identification] = []
    while True:
        next_top_hz = PASSBAND * rate_hz / _BAND_RATIO
        last = next_top_hz < 2 * low_hz or values.shape[1] < _BAND_RATIO * MIN_SAMPLES
        limits_hz = (low_hz if last else _BAND_OVERLAP * next_top_hz, top_hz)
        try:
            bands.append(_band(values, rate_hz, limits_hz, orders, block_rows, whiten or not last))
        except NotComputableError:
            if not bands:
                raise
            break  # gaps leave too little for the slower bands
        if last:
            break
        values, rate_hz, top_hz = decimate(values, _BAND_RATIO), rate_hz / _BAND_RATIO, next_top_hz

    if len(bands) == 1:
        return bands[0]
    modes: list[Mode] = []
    for band in reversed(bands):
        modes += [mode for mode in band.modes if not any(_same(mode, slower) for slower in modes)]
    return Identification(
        tuple(sorted(modes, key=lambda mode: mode.frequency_hz)),
        Poles.joined([band.poles for band in bands]),
        np.concatenate([band.stable for band in bands]),
    )


def _without_slow_part(values: Floats, rate_hz: float, corner_hz: float) -> Floats:
    """Gusts tilt the tower, and the gravity that an accelerometer then sees would use up the model orders."""
    known = np.isfinite(values)
    whole = values if known.all() else np.apply_along_axis(bridged, 1, values)
    before, after = 2 * whole[:, :1] - whole[:, _EDGE:0:-1], 2 * whole[:, -1:] - whole[:, -2 : -_EDGE - 2 : -1]
    series = np.ascontiguousarray(np.concatenate([before, whole, after], axis=1))
    _there_and_back(series, *_high_pass(corner_hz / rate_hz))
    return np.where(known, series[:, _EDGE:-_EDGE], np.nan)


@lru_cache(maxsize=64)
def _high_pass(corner: float) -> tuple[float, float, float]:
    """The gain and the two feedback terms of a second-order filter, for a corner in cycles per sample."""
    numerator, denominator = signal.butter(2, corner, "high", fs=1)
    return float(numerator[0]), float(denominator[1]), float(denominator[2])


@compiled_reordered
def _there_and_back(series: Floats, gain: float, first: float, second: float) -> None:
    """In place, as `signal.filtfilt` would at ten times the cost. Each pass starts as if its first value had lasted."""
    count = series.shape[1]
    for row in series:
        for start, end, step in ((0, count, 1), (count - 1, -1, -1)):
            last = before_last = row[start]
            out = out_before = 0.0
            for sample in range(start, end, step):
                value = row[sample]
                out, out_before = gain * (value - 2 * last + before_last) - second * out_before - first * out, out
                row[sample], last, before_last = out, value, last


def _band(
    values: Floats, rate_hz: float, limits_hz: tuple[float, float], orders: range, block_rows: int, whiten: bool
) -> Identification:
    """With `whiten`, differencing keeps the slower bands' stronger modes from using up the model orders."""
    duration_s = np.count_nonzero(np.isfinite(values).all(axis=0)) / rate_hz
    # A faster rate than the band needs takes more rows to span the same time. A lone channel takes more to fill orders.
    block_rows = round(block_rows * (min(max(PASSBAND * rate_hz / limits_hz[1], 1), 2) if len(values) > 1 else 2))
    poles = identify_poles(np.diff(values) if whiten else values, rate_hz, block_rows, orders, limits_hz)
    if whiten:
        poles = replace(poles, power=poles.power / (2 * np.sin(np.pi * poles.frequency_hz / rate_hz)) ** 2)
    modes, stable = [], np.zeros(len(poles), dtype=bool)
    for group in stable_groups(poles, len(orders)):
        mode = summarise(poles[group], len(orders))
        if mode.poles.frequency_std_hz.min() < _MAX_EXCESS_STD * _least_std_hz(mode, duration_s):
            modes.append(mode)
            stable[group] = True
    return Identification(tuple(sorted(modes, key=lambda mode: mode.frequency_hz)), poles, stable)


def _least_std_hz(mode: Mode, duration_s: float) -> float:
    """The frequency's deviation for a lone mode seen without noise. Damping too light to resolve is rounded up."""
    radians = 2 * np.pi * mode.frequency_hz * duration_s
    return mode.frequency_hz * math.sqrt(max(mode.damping, 4 / radians) / radians)


def _same(first: Mode, second: Mode) -> bool:
    reach = 2 * np.hypot(first.frequency_std_hz, second.frequency_std_hz) + 0.005 * first.frequency_hz
    return bool(abs(first.frequency_hz - second.frequency_hz) < reach and mac(first.shape, second.shape) > 0.5)
