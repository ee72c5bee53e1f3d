"""Stationary Gaussian processes of unit variance, in state-space form. The first state is the process's value."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import linalg

from models.arrays import Floats


@dataclass(frozen=True, eq=False)
class Process:
    drift: Floats
    diffusion: Floats  # white noise drives the last state alone

    def spectrum(self, frequencies_hz: Floats) -> Floats:
        """The one-sided density, for each hertz."""
        turning = 2j * np.pi * frequencies_hz
        numerator, denominator = (np.polyval(polynomial, turning) for polynomial in self._from_noise)
        return 2 * self.diffusion[-1, -1] * np.abs(numerator / denominator) ** 2

    @cached_property
    def _from_noise(self) -> tuple[Floats, Floats]:
        size, denominator = len(self.drift), np.poly(self.drift)
        return np.poly(self.drift - np.eye(size, k=1 - size)) - denominator, denominator


@cache
def matern(smoothness: float, length_s: float) -> Process:
    """Smoothness is 1/2, 3/2, 5/2 and so on."""
    size = round(smoothness + 0.5)
    drift = np.eye(size, k=1)
    drift[-1] = [-math.comb(size, order) for order in range(size)]
    return _normalised(drift * math.sqrt(2 * smoothness) / length_s)


@cache
def band_pass(period_s: float, damping: float) -> Process:
    """Two resonators in a row. Like the force of waves, it has no slow part and a tail that falls steeply."""
    drift = np.array([[-2 * damping, -1, 0, 1], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, -1, -2 * damping]])
    return _normalised(drift * 2 * math.pi / period_s)


def _normalised(drift: Floats) -> Process:
    diffusion = np.zeros_like(drift)
    diffusion[-1, -1] = 1
    return Process(drift, diffusion / linalg.solve_continuous_lyapunov(drift, -diffusion)[0, 0])
