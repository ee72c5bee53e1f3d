"""The few hundred numbers of a record that the nacelle's check needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import fft, ndimage, signal

from models.arrays import Bools, Complexes, Floats
from models.signals.gaps import bridged, known_share
from models.signals.record import RECORD_SECONDS, RecordSignals, State

AXES = ("fore_aft_acceleration", "side_side_acceleration")
BINS = 540  # of a record's spectrum, to 0.9 Hz: beyond any tower's first mode
SLOW_BINS = slice(2, 41)  # to 0.067 Hz, where waves begin
SLOW_HZ = np.arange(BINS)[SLOW_BINS] / RECORD_SECONDS
OCTAVES_HZ = np.array([0.4, 0.8, 1.6, 3.2, 4.8])

_OPERATION = ("rotor_speed", "power", "pitch")
_LEAST_COVERAGE = 0.97  # a bridged gap is motion that one signal shows and another does not
_SLOW_SAMPLES, _SLOW_CORNER_HZ = 300, 0.15


@dataclass(frozen=True)
class Excerpt:
    """Spectra are those of the tapered record, in bins of 1/600 Hz, and zero for a signal that is absent."""

    start_s: int
    readings: Complexes  # (2, bins), of the accelerometer's two channels
    spin_up: Complexes  # the rotor's angular acceleration
    torque: Complexes  # the generator's
    operation: Floats | None  # (4, slow samples): speed, torque, spin-up and pitch, if it produced throughout
    octaves: Floats  # the readings' power in each of `OCTAVES_HZ`; NaN beyond what the rate shows
    unsigned: Bools  # (2,): the channel looks like a magnitude or an RMS
    featureless: Bools  # (2,): it shows no peak where a tower's first mode could be
    moments: Complexes | None  # (2, slow bins) at a leader's lowest gauges
    moment_elevation_m: float

    @property
    def present(self) -> Bools:
        return np.asarray(self.readings.any(axis=1))


def excerpt_of(start_s: int, signals: RecordSignals) -> Excerpt | None:
    """None without a moving accelerometer channel."""
    if signals.scada is None:
        return None
    logged = signals.scada.channels
    whole = {
        name: bridged(logged[name])
        for name in (*AXES, *_OPERATION)
        if name in logged and known_share(logged[name]) >= _LEAST_COVERAGE
    }
    if not any(np.ptp(whole[name]) for name in AXES if name in whole):
        return None
    absent = np.zeros(len(next(iter(whole.values()))))
    readings = np.array([whole[name] if name in whole and np.ptp(whole[name]) else absent for name in AXES])
    speed, power = (whole.get(name, absent) for name in ("rotor_speed", "power"))
    torque = power / np.maximum(speed, max(0.3 * speed.max(), 0.1))
    spectra = tapered_spectra(np.vstack([readings, speed, torque]))
    power_density = np.abs(spectra[:2]) ** 2
    spectra = np.pad(spectra[:, :BINS], ((0, 0), (0, max(BINS - spectra.shape[1], 0))))
    producing = signals.state is State.PRODUCING and set(_OPERATION) <= set(whole) and speed.min() > 0.3 * speed.max()
    return Excerpt(
        start_s,
        spectra[:2],
        spectra[2] * 2j * np.pi * np.arange(BINS) / RECORD_SECONDS,
        spectra[3],
        _slow_operation(speed, torque, whole["pitch"]) if producing else None,
        _octaves(power_density.sum(axis=0)),
        np.array([_looks_unsigned(*pair) for pair in zip(readings, power_density, strict=True)]),
        np.array([_is_featureless(power) for power in power_density]),
        *_lowest_moments(signals),
    )


def tapered_spectra(series: Floats) -> Complexes:
    """Along the last axis, without the mean, and the same at any rate."""
    taper = _taper(series.shape[-1])
    return fft.rfft((series - (series @ taper / taper.sum())[..., None]) * taper, norm="forward")


def first_frequency_hz(excerpts: Sequence[Excerpt], low_hz: float, high_hz: float) -> float | None:
    """The peak that the records share within the band. No fault of gain, sign or axis moves it."""
    first, last = (min(round(edge * RECORD_SECONDS), BINS - 1) for edge in (low_hz, high_hz))
    power = np.array([np.sum(np.abs(one.readings[:, first : last + 1]) ** 2, axis=0) for one in excerpts])
    power = power[power.any(axis=1)]
    if not len(power):
        return None
    power /= power.sum(axis=1, keepdims=True)
    # Square roots, so that a rotor harmonic in a few records does not outweigh a peak that is in all.
    peak = int(np.sqrt(np.maximum(ndimage.uniform_filter1d(power, 5), 0)).sum(axis=0).argmax())
    near = np.arange(max(peak - 4, 0), min(peak + 5, power.shape[1]))
    return float(np.average(first + near, weights=power[:, near].sum(axis=0)) / RECORD_SECONDS)


@cache
def _taper(count: int) -> Floats:
    return signal.windows.tukey(count, 0.3, sym=False)


def _slow_operation(speed: Floats, torque: Floats, pitch: Floats) -> Floats:
    mirrored = np.array([np.concatenate([values, values[::-1]]) for values in (speed, torque, speed, pitch)])
    spectra = fft.rfft(mirrored, norm="forward")[:, : _SLOW_SAMPLES + 1]
    frequencies_hz = np.arange(spectra.shape[1]) / (2 * RECORD_SECONDS)
    spectra /= 1 + (frequencies_hz / _SLOW_CORNER_HZ) ** 8
    spectra[2] *= 2j * np.pi * frequencies_hz
    return fft.irfft(spectra, 2 * _SLOW_SAMPLES, norm="forward")[:, :_SLOW_SAMPLES]


def _octaves(power: Floats) -> Floats:
    edges = np.round(OCTAVES_HZ * RECORD_SECONDS).astype(int)
    pairs = pairwise(edges)
    return np.array([power[first:last].mean() if last <= len(power) else np.nan for first, last in pairs])


def _looks_unsigned(values: Floats, power: Floats) -> bool:
    """Never negative, and either lopsided or too slow for a vibration. A large offset alone is neither."""
    if values.min() < 0 or not values.any():
        return False
    centred = values - values.mean()
    skewness = np.mean(centred**3) / np.mean(centred**2) ** 1.5
    return bool(skewness > 0.5 or power[: SLOW_BINS.stop].sum() > 0.8 * power.sum())


def _is_featureless(power: Floats) -> bool:
    smooth = ndimage.uniform_filter1d(power[SLOW_BINS.stop : BINS], 15)
    return bool(smooth.size and 0 < smooth.max() < 2.5 * np.median(smooth))  # white noise reaches about 1.9


def _lowest_moments(signals: RecordSignals) -> tuple[Complexes | None, float]:
    measured = signals.monitoring.moments if signals.monitoring else ()
    for moment in sorted(measured, key=lambda one: one.elevation_m):
        if known_share(moment.fore_aft) >= _LEAST_COVERAGE:
            pair = np.array([bridged(moment.fore_aft), bridged(moment.side_side)])
            return tapered_spectra(pair)[:, SLOW_BINS], moment.elevation_m
    return None, 0.0
