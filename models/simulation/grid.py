"""The time grid of a simulation, and random processes on it."""

from functools import lru_cache

import numpy as np
from scipy import fft

from models.arrays import Complexes, Floats
from models.signals.record import RECORD_SECONDS

RATE_HZ = 50
LEAD_IN_SECONDS = 200  # lets the lightly damped side-side mode build up before the record starts
SECONDS = LEAD_IN_SECONDS + RECORD_SECONDS
STEPS = RATE_HZ * SECONDS


def frequencies(highest_hz: float) -> Floats:
    """The harmonics of the simulated period, without zero."""
    return np.arange(1, round(highest_hz * SECONDS)) / SECONDS


def random_amplitudes(density: Floats, rng: np.random.Generator) -> Complexes:
    """Amplitudes at `frequencies` of a Gaussian process with this one-sided spectral density."""
    noise = rng.standard_normal((2, *density.shape))
    return np.sqrt(density / SECONDS) * (noise[0] + 1j * noise[1])


def synthesise(amplitudes: Complexes, steps: int = STEPS) -> Floats:
    """The sum of the harmonics along the last axis, sampled `steps` times in the simulated period."""
    with_mean = np.insert(amplitudes.astype(np.complex64), 0, 0, axis=-1)  # single precision halves the work
    return fft.irfft(with_mean * (steps / 2), steps)


def refine(coarse: Floats) -> Floats:
    """Interpolate periodic series onto the simulation's grid without adding frequencies."""
    return fft.irfft((fft.rfft(coarse) * (STEPS / coarse.shape[-1])).astype(np.complex64), STEPS)


def lagged(values: Floats, time_constant_samples: float) -> Floats:
    """A first-order lag of a real or complex series that is taken to repeat."""
    if np.iscomplexobj(values):
        return lagged(values.real, time_constant_samples) + 1j * lagged(values.imag, time_constant_samples)
    return fft.irfft(fft.rfft(values) * _lag_response(values.size, time_constant_samples), values.size)


@lru_cache(maxsize=4)
def _lag_response(size: int, time_constant_samples: float) -> Complexes:
    memory = np.exp(-1 / time_constant_samples)
    return (1 - memory) / (1 - memory * np.exp(-2j * np.pi * fft.rfftfreq(size)))
