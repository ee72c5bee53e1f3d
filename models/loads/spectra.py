"""The one grid that load models work on: a record at 10 Hz, then a margin that wraps round to its start.

Filters look some seconds to both sides. The margin gives them something plausible to see at the record's ends, and
makes every filter a product of spectra. A spectrum's bins are the same whatever rate the signal was logged at.
"""

from functools import cache, lru_cache
from typing import Literal

import numpy as np
from scipy import fft, linalg, signal

from models.arrays import Complexes, Floats
from models.compiled import compiled_reordered
from models.signals.gaps import bridged, known_values, runs
from models.signals.record import RECORD_SECONDS

RATE_HZ = 10.0
MARGIN_SECONDS = 120
SAMPLES = round(RECORD_SECONDS * RATE_HZ)
WRAPPED_SAMPLES = round((RECORD_SECONDS + MARGIN_SECONDS) * RATE_HZ)
FREQUENCIES_HZ = fft.rfftfreq(WRAPPED_SAMPLES, 1 / RATE_HZ)
SLOW_STEP = 4

_MEMORY_SECONDS = 15  # of the autoregression that continues a vibration: longer than a wave
_LINEAR_GAP_SECONDS = 0.3  # so short that a straight line bridges a vibration


def spectrum_of(wrapped: Floats) -> Complexes:
    """The spectrum of a record and its margin at any rate, cut or padded to the working grid."""
    found = fft.rfft(wrapped, norm="forward")[..., : len(FREQUENCIES_HZ)]
    if found.shape[-1] == len(FREQUENCIES_HZ):
        return found
    spectrum = np.zeros((*found.shape[:-1], len(FREQUENCIES_HZ)), dtype=complex)
    spectrum[..., : found.shape[-1]] = found
    return spectrum


def wrapped_series(spectrum: Complexes) -> Floats:
    return fft.irfft(spectrum, WRAPPED_SAMPLES, norm="forward")


def series_of(spectrum: Complexes) -> Floats:
    """The record alone, on the working grid."""
    return wrapped_series(spectrum)[..., :SAMPLES]


def slow_series_of(spectrum: Complexes) -> Floats:
    """Every `SLOW_STEP`-th sample of a record that holds nothing faster than those can show."""
    return fft.irfft(spectrum, WRAPPED_SAMPLES // SLOW_STEP, norm="forward")[..., : SAMPLES // SLOW_STEP]


def low_pass(corner_hz: float, frequencies_hz: Floats = FREQUENCIES_HZ) -> Floats:
    """A zero-phase filter's gain: a third-order Butterworth filter run both ways."""
    return 1 / (1 + (frequencies_hz / corner_hz) ** 6)


def wrap_slow(values: Floats, keep: Literal["level", "slope"] = "level") -> Floats:
    """Append the margin by mirroring both ends, which carries either their level or also their slope across."""
    count = _margin(len(values))
    values = bridged(values)
    after, before = values[-2 : -count - 2 : -1], values[count:0:-1]
    if keep == "slope":
        after, before = 2 * values[-1] - after, 2 * values[0] - before
    return np.concatenate([values, _cross_fade(after, before)])


def wrap_vibration(values: Floats) -> Floats:
    """Remove the offset, then fill the gaps and the margin by continuing the vibration from both sides."""
    rate_hz = len(values) / RECORD_SECONDS
    missing = zip(*runs(np.isnan(values)), strict=True)
    gaps = [(start, end) for start, end in missing if end - start > _LINEAR_GAP_SECONDS * rate_hz]
    filled = bridged(values - known_values(values).mean())
    for start, end in gaps:
        filled[start:end] = 0
    predictor = _autoregression(filled, max(round(_MEMORY_SECONDS * rate_hz), 2))
    wrapped = np.concatenate([filled, np.zeros(_margin(len(values)))])
    for start, end in [*gaps, (len(values), len(wrapped))]:
        around = np.roll(wrapped, -start)
        forwards = _continued(predictor, around, end - start)
        backwards = _continued(predictor, around[end - start :][::-1], end - start)[::-1]
        wrapped[start:end] = _cross_fade(forwards, backwards)
    return wrapped


def _margin(count: int) -> int:
    return round(count * MARGIN_SECONDS / RECORD_SECONDS)


def _cross_fade(first: Floats, second: Floats) -> Floats:
    return first + _fade(len(first)) * (second - first)


@lru_cache(maxsize=16)
def _fade(count: int) -> Floats:
    return np.sin(np.linspace(0, np.pi / 2, count + 2)[1:-1]) ** 2


@cache
def _taper(count: int) -> Floats:
    return signal.windows.tukey(count, 0.2)


def _autoregression(values: Floats, order: int) -> Floats:
    """The Yule-Walker prediction polynomial, which is always stable."""
    tapered = values * _taper(len(values))
    covariance = fft.irfft(np.abs(fft.rfft(tapered, fft.next_fast_len(len(values) + order + 1, real=True))) ** 2)
    covariance[0] = covariance[0] * (1 + 1e-6) + 1e-30
    return np.append(1, -linalg.solve_toeplitz(covariance[:order], covariance[1 : order + 1]))


def _continued(predictor: Floats, past: Floats, count: int) -> Floats:
    weights = -predictor[:0:-1]
    series = np.concatenate([past[-len(weights) :], np.empty(count)])
    _predict_onwards(weights, series)
    return series[len(weights) :]


@compiled_reordered
def _predict_onwards(weights: Floats, series: Floats) -> None:
    for at in range(len(series) - len(weights)):
        past, total = series[at:], 0.0
        for lag in range(len(weights)):
            total += weights[lag] * past[lag]
        past[len(weights)] = total
