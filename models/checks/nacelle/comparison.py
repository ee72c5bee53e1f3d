"""An accelerometer's readings beside their two references, in a form that adds up over records.

The slow reference is the motion under the rotor's loads (see `references`). The other is the nacelle's roll: the speed
sensor turns with the nacelle, so sway in the first mode shows in the rotor's speed, whatever drives it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.arrays import Complexes, Floats
from models.checks.nacelle.excerpts import BINS, OCTAVES_HZ, SLOW_BINS, SLOW_HZ, Excerpt
from models.checks.nacelle.references import Flexibility, RotorLaw
from models.checks.sensor_map import SensorMap
from models.signals.record import RECORD_SECONDS

_LUMP_STARTS = np.array([0, 1, 2, 4, 7, 11, 16, 21, 27, 33])  # among the slow bins; a filter changes little in a lump
LUMPS_HZ = np.add.reduceat(SLOW_HZ, _LUMP_STARTS) / np.diff(_LUMP_STARTS, append=len(SLOW_HZ))
_NOISE_BANDS = (slice(0, 11), slice(11, 25), slice(25, None))
_RESONANCE_WIDTH = 0.12  # to either side, as a share of the first frequency
_TAPER_LOSS = 1.25  # the taper makes neighbouring bins share their noise
_ROLL_BIAS = np.array([0.25, 0.7])  # in a record's own deviations, in phase and in quadrature
_CLEAR = 3.0  # deviations
RECORD_SCATTER = 0.04  # of a reference's scale, from one record to the next


@dataclass(frozen=True)
class Sums:
    """Normal equations of the slow readings on the slow references, without and with gravity."""

    gram: Complexes  # (records, gravity, channel, lump, axis, axis)
    cross: Complexes  # (records, gravity, channel, lump, axis)
    squares: Floats  # (records,)

    def pooled(self) -> "Sums":
        return Sums(*(part.sum(axis=0, keepdims=True) for part in (self.gram, self.cross, self.squares)))

    @cached_property
    def whitened(self) -> tuple[Complexes, Complexes, Floats]:
        """A, b and c such that a response s costs |A s - b|^2 + c, in nats; c has a value for each gravity."""
        values, vectors = np.linalg.eigh(self.gram)
        roots = np.sqrt(np.where(values > 1e-12 * values[..., -1:], values, 0))
        adjoint = vectors.conj().swapaxes(-1, -2)
        target = np.einsum("...ij,...j->...i", adjoint, self.cross) / np.where(roots > 0, roots, np.inf)
        return roots[..., None] * adjoint, target, self.squares.sum() - np.sum(np.abs(target) ** 2, axis=(0, 2, 3, 4))


class Calibration(NamedTuple):
    """How the references err, whatever the sensor does. A leader measures these, and its followers share them."""

    thrust: float = 0.0  # the logarithm of the fore-aft reference's scale
    lag_s: float = 0.0  # of the motion behind the loads that the law gives
    leak: float = 0.0  # of the fore-aft reference into side-side, in phase and in quadrature
    leak_quadrature: float = 0.0
    torque: float = 1.0  # the side-side reference's scale, likewise
    torque_quadrature: float = 0.0
    roll: float = 1.0  # the roll in the speed signal over the structure's, likewise
    roll_quadrature: float = 0.0


@dataclass(frozen=True)
class Comparison:
    starts_s: Sequence[int]
    flexibility: Flexibility
    slow: Sums
    roll: Complexes  # (records, channel): the rotor's spin-up for a unit reading, at the first frequency
    roll_covariance: Complexes  # (records, channel, channel)
    octaves: Floats  # (records, octaves)

    @cached_property
    def pooled(self) -> "Comparison":
        """The same for all records together, which is quicker to fit."""
        return replace(self, slow=self.slow.pooled())

    @cached_property
    def frequencies_hz(self) -> Floats:
        """Where a sensor's response is tested: the slow lumps, then the first frequency."""
        return np.append(LUMPS_HZ, self.flexibility.first_hz)

    @cached_property
    def treble(self) -> Floats:
        """The logarithm of the amplitude in each higher octave over that in the lowest; NaN where unknown."""
        shares = 0.5 * np.log(self.octaves[:, 1:] / self.octaves[:, :1])
        return np.array([np.median(row[np.isfinite(row)]) if np.isfinite(row).any() else np.nan for row in shares.T])

    def slow_misfits(self, response: Complexes, sees_gravity: bool, calibration: Calibration) -> Complexes:
        """(records, misfits), for a `response` of [channel, frequency, axis]. Each part has unit variance."""
        thrust = np.exp(min(calibration.thrust, 9.0) - 2j * np.pi * LUMPS_HZ * calibration.lag_s)
        leak = complex(calibration.leak, calibration.leak_quadrature)
        torque = complex(calibration.torque, calibration.torque_quadrature)
        expected = response[:, :-1] @ np.array([[1, 0], [leak, torque]]) * thrust[:, None]
        root, target, _ = self.slow.whitened
        misfits = (root[:, int(sees_gravity)] @ expected[..., None])[..., 0] - target[:, int(sees_gravity)]
        return np.asarray(np.sqrt(2) * misfits.reshape(len(misfits), -1))

    def roll_misfits(self, response: Complexes, sees_gravity: bool, calibration: Calibration) -> Complexes:
        """(records,): the roll that the readings imply, less the structure's."""
        sway, expected = response[:, -1, 1] * self._gravity_factor(sees_gravity), self._roll(calibration)
        variance = (self.roll_covariance @ sway.conj() @ sway).real / 2 + (RECORD_SCATTER * abs(expected)) ** 2
        return np.asarray((self.roll @ sway - expected) / np.sqrt(variance + 1e-30))

    def measured_over(self, response: Complexes, sees_gravity: bool, calibration: Calibration) -> Complexes:
        """At `frequencies_hz`, the readings over those that this response would give; NaN where that is not clear."""
        slow, nothing = self.pooled, 0 * response
        readings = -slow.slow_misfits(nothing, sees_gravity, calibration).reshape(2, len(LUMPS_HZ), 2)
        expected = slow.slow_misfits(response, sees_gravity, calibration).reshape(readings.shape) + readings
        sway = response[:, -1, 1] * self._gravity_factor(sees_gravity)
        weights = 1 / ((self.roll_covariance @ sway.conj() @ sway).real + 1e-30)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.sum(expected.conj() * readings, axis=(0, 2)) / np.sum(np.abs(expected) ** 2, axis=(0, 2))
            roll = self._roll(calibration) * weights.sum() / (weights @ self.roll @ sway)
        return np.append(np.where(np.linalg.norm(readings, axis=(0, 2)) > _CLEAR, ratios, np.nan), roll)

    def thrust_directions_deg(self, filters: Complexes, sees_gravity: bool, calibration: Calibration) -> Floats:
        """For each record, the angle from the fore-aft channel towards the other at which thrust shows, or NaN."""
        response: Complexes = np.zeros((2, len(filters), 2), complex)
        readings: Complexes = -self.slow_misfits(response, sees_gravity, calibration)
        response[:, :, 0] = filters
        expected: Complexes = self.slow_misfits(response, sees_gravity, calibration) + readings
        shape = len(readings), 2, -1
        expected, readings = expected.reshape(shape), readings.reshape(shape)
        sizes = np.sum(np.abs(expected) ** 2, axis=2)
        along, across = (np.sum(expected.conj() * readings, axis=2).real / np.where(sizes > 0, sizes, np.nan)).T
        return np.asarray(np.degrees(np.arctan2(across, along) - calibration.leak))

    def gravity_misfits(self, sees_gravity: bool) -> Floats:
        """What no response can explain under one view of gravity, beyond what none can under the other."""
        unexplained = self.slow.whitened[2]
        return np.full(len(LUMPS_HZ), np.sqrt(2 * (unexplained[int(sees_gravity)] - unexplained.min()) / len(LUMPS_HZ)))

    def _roll(self, calibration: Calibration) -> complex:
        return self.flexibility.roll * complex(calibration.roll, calibration.roll_quadrature)

    def _gravity_factor(self, sees_gravity: bool) -> float:
        return 1 + sees_gravity * (self.flexibility.tilt_hz / self.flexibility.first_hz) ** 2


def compare(excerpts: Sequence[Excerpt], flexibility: Flexibility, law: RotorLaw | None) -> Comparison:
    slow = [_slow_sums(one, flexibility, law.loads(one) if law else None) for one in excerpts]
    rolls = [_roll(one, flexibility.first_hz, law) for one in excerpts]
    unknown = np.full(len(OCTAVES_HZ) - 1, np.nan)  # an idling rotor has no harmonics to fill them
    return Comparison(
        [one.start_s for one in excerpts],
        flexibility,
        Sums(*map(np.array, zip(*slow, strict=True))),
        np.array([roll for roll, _ in rolls]),
        np.array([covariance for _, covariance in rolls]),
        np.array([unknown if one.operation is None else one.octaves for one in excerpts]),
    )


def with_shared_bias(roll_misfits: Complexes) -> Complexes:
    """For fitting all records at once: part of their error does not average away.

    The wind that makes the spin-up noisy also sways the tower a little, and that biases every record's roll alike.
    """
    telling = np.abs(roll_misfits) > 1e-3
    mean = roll_misfits.sum() / max(telling.sum(), 1)
    in_phase, in_quadrature = 1 - 1 / np.sqrt(1 + telling.sum() * _ROLL_BIAS**2)
    return np.asarray(roll_misfits - telling * complex(in_phase * mean.real, in_quadrature * mean.imag))


def pair_response(pair: Sequence[SensorMap], frequencies_hz: Floats) -> Complexes:
    """[channel, frequency, axis]: what the fore-aft and the side-side channel log of a unit motion along each axis."""
    first, second = (math.radians(one.rotation_deg) for one in pair)
    mixing = np.array([[math.cos(first), -math.sin(first)], [math.sin(second), math.cos(second)]])
    return np.array([one.response(frequencies_hz) for one in pair])[..., None] * mixing[:, None, :]


def _slow_sums(
    excerpt: Excerpt, flexibility: Flexibility, loads: Complexes | None
) -> tuple[Complexes, Complexes, float]:
    readings = excerpt.readings[:, SLOW_BINS]
    weights: Floats
    if loads is None:
        loads, weights = np.zeros_like(readings), np.zeros(readings.shape)
    else:
        weights = _weights(readings, np.array([loads[0], loads[0] * SLOW_HZ**2, loads[1]]))
    expected = loads * np.array([flexibility.motion, flexibility.motion + flexibility.tilt])
    gram = np.einsum("cf,gif,gjf->gcfij", weights, expected.conj(), expected)
    cross = np.einsum("cf,gif->gcfi", weights * readings, expected.conj())
    squares = float(np.sum(weights * np.abs(readings) ** 2))
    return np.add.reduceat(gram, _LUMP_STARTS, axis=2), np.add.reduceat(cross, _LUMP_STARTS, axis=2), squares


def _weights(readings: Complexes, loads: Complexes) -> Floats:
    """(channel, slow bins): one over the power that the loads cannot explain, whatever the sensor's fault.

    However clean a record is, its reference is only so good. The weights are lowered to match.
    """
    noise, explained = np.empty(readings.shape), np.empty(readings.shape[1])
    for band in _NOISE_BANDS:
        basis = np.linalg.qr(loads[:, band].T)[0]
        fitted = readings[:, band] @ basis.conj() @ basis.T
        count, terms = basis.shape
        noise[:, band] = np.sum(np.abs(readings[:, band] - fitted) ** 2, axis=1, keepdims=True) / (count - terms - 1)
        explained[band] = np.sum(np.abs(fitted) ** 2, axis=0)
    weights = np.divide(1, _TAPER_LOSS * noise, out=np.zeros_like(noise), where=noise > 0)
    return np.asarray(weights / (1 + 2 * RECORD_SCATTER**2 * weights @ explained)[:, None])


def _roll(excerpt: Excerpt, first_hz: float, law: RotorLaw | None) -> tuple[Complexes, Complexes]:
    """The regression of the rotor's spin-up on both channels round the resonance, and its covariance."""
    first, last = (round(first_hz * RECORD_SECONDS * (1 + side * _RESONANCE_WIDTH)) for side in (-1, 1))
    band = slice(first, min(last + 1, BINS))
    readings = excerpt.readings[:, band].T
    spin_up = excerpt.spin_up[band] + (excerpt.torque[band] / law.inertia if law else 0)  # less the controller's part
    normal = readings.conj().T @ readings
    if not (excerpt.spin_up[band].all() and normal.any()):
        return np.zeros(2, complex), np.asarray(1e12 * np.eye(2), complex)
    inverse = np.linalg.inv(normal + 1e-9 * normal.trace() * np.eye(2))
    slopes = inverse @ readings.conj().T @ spin_up
    noise = np.sum(np.abs(spin_up - readings @ slopes) ** 2) / (len(spin_up) - 3)
    return slopes, _TAPER_LOSS * noise * inverse
