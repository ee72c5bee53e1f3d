"""What a nacelle's accelerometer should read, from signals that do not pass through it.

Below the waves, the nacelle follows the rotor's loads: it moves by load times flexibility, and tilts with it. The loads
follow from torque, speed and pitch, by a law that the leader's gauges teach. The flexibility follows from the first
frequency. Neither a wake nor a soft foundation can therefore pass for a fault.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Complexes, Floats
from models.checks.nacelle.excerpts import SLOW_BINS, SLOW_HZ, Excerpt, first_frequency_hz, tapered_spectra
from models.modal.bands import USUAL_BANDS
from models.structure.description import DIRECTIONS, GRAVITY, Direction, Structure
from models.structure.model import plane_model
from models.structure.plane import TOP_FORCE, TOP_MOMENT

LEAST_TEACHING_RECORDS = 4

_SOILS = (1 / 4, 1.0, 4.0)
_FREQUENCY_MARGIN = 1.2
_SLOW_LOADS: dict[Direction, int] = {"fa": TOP_FORCE, "ss": TOP_MOMENT}  # thrust, and the generator's torque
_USUAL_HEIGHT_M, _USUAL_MASS_KG = 100.0, 5e5  # of a tower whose geometry is not given; the leader sets its scale
_SPIN_UP_SECONDS = np.geomspace(3, 40, 16)  # how long the highest torque might take to bring the rotor to speed
_RIDGE = 1e-5
_UNFAMILIAR = 3.0  # a record's leverage; the leader's own records stay below 1


@dataclass(frozen=True)
class Flexibility:
    """The nacelle's response to a unit slow load, fore-aft and side-side, in the slow bins."""

    first_hz: float
    motion: Floats  # (2, slow bins): acceleration
    tilt: Floats  # (2, slow bins): what gravity adds to a reading
    roll: float  # of the nacelle, in rad for each metre that it sways in the first mode
    moments: Floats  # (2, slow bins) at the gauges
    modelled: bool  # from the turbine's geometry

    @property
    def tilt_hz(self) -> float:
        """Gravity multiplies a reading by 1 + (tilt_hz / f)^2."""
        return float(np.sqrt(GRAVITY * abs(self.roll)) / (2 * np.pi))


def flexibility_of(structure: Structure | None, excerpts: Sequence[Excerpt]) -> Flexibility | None:
    """With the soil that gives the first frequency of these records. None if their rate is too slow to show one."""
    if structure is None:
        first_hz = first_frequency_hz(excerpts, 1.2 * USUAL_BANDS.first_hz[0], USUAL_BANDS.first_hz[1])
        return _plain_cantilever(first_hz) if first_hz else None
    soils = _SOILS if structure.has_soil else (1.0,)
    natural_hz = np.array([plane_model(structure, "ss", soil).frequencies_hz[0] for soil in soils])
    first_hz = first_frequency_hz(excerpts, natural_hz[0] / _FREQUENCY_MARGIN, natural_hz[-1] * _FREQUENCY_MARGIN)
    if first_hz is None:
        return None
    bottom, top = structure.axis_span_m
    gauges_m = next((one.moment_elevation_m for one in excerpts if one.moments is not None), bottom)
    tables = np.array([_responses(structure, soil, float(np.clip(gauges_m, bottom, top))) for soil in soils])
    # Flexibility is close to a straight line in the period's square.
    if structure.has_soil:
        line = np.polyfit(natural_hz**-2, tables.reshape(len(soils), -1), 1)
        motion, tilt, roll, moments = (line[0] / first_hz**2 + line[1]).reshape(tables.shape[1:])
    else:
        motion, tilt, roll, moments = tables[0]
        motion, tilt = (values * (natural_hz[0] / first_hz) ** 2 for values in (motion, tilt))
    return Flexibility(first_hz, motion, tilt, float(roll[1, 0]), moments, modelled=True)


@dataclass(frozen=True)
class RotorLaw:
    """The rotor's slow loads, as speed squared times a quadratic in pitch and in torque over speed squared.

    That is the form of quasi-steady aerodynamics, with the torque for the wind. The anemometer plays no part.
    """

    top_speed: float
    top_torque: float
    inertia: float  # kg m2; aerodynamic torque is the generator's plus this times the spin-up
    weights: Floats  # (2, terms), for the fore-aft and the side-side load
    covariance: Floats  # (terms, terms): the inverse of the fore-aft fit's normal matrix

    def terms(self, operation: Floats) -> Complexes:
        """(terms, slow bins)."""
        speed, torque, spin_up, pitch = operation
        square = (speed / self.top_speed) ** 2
        loading = (torque + self.inertia * spin_up) / self.top_torque / square
        powers = np.array([loading**i * pitch**j for i in range(3) for j in range(3 - i)])
        return tapered_spectra(square * powers)[:, SLOW_BINS]

    def loads(self, excerpt: Excerpt) -> Complexes | None:
        """(2, slow bins). None unless the rotor produced, and as the leader's has: not curtailed, say."""
        if excerpt.operation is None:
            return None
        terms = self.terms(excerpt.operation)
        loads = self.weights @ terms
        rows = _evened(terms, loads[0])
        return loads if np.sum(self.covariance * (rows @ rows.conj().T).real) < _UNFAMILIAR else None


def learn_rotor_law(excerpts: Sequence[Excerpt], flexibility: Flexibility) -> RotorLaw | None:
    """From a leader's gauges. None with too few producing records."""
    pairs = [
        (one.operation, one.moments / flexibility.moments)
        for one in excerpts
        if one.operation is not None and one.moments is not None and one.moments[0].any()
    ]
    if len(pairs) < LEAST_TEACHING_RECORDS:
        return None
    speed, torque = np.max([operation[:2].mean(axis=1) for operation, _ in pairs], axis=0)
    if torque <= 0:
        return None

    def fitted(seconds: float) -> tuple[float, RotorLaw]:
        law = RotorLaw(float(speed), float(torque), float(seconds * torque / speed), np.empty(0), np.empty(0))
        rows = np.hstack([_evened(law.terms(operation), loads[0]) for operation, loads in pairs])
        targets = np.hstack([_evened(loads, loads[0]) for _, loads in pairs])
        normal = (rows @ rows.conj().T).real
        covariance = np.linalg.pinv(normal + _RIDGE * np.diag(np.diag(normal)), hermitian=True)
        weights = (targets @ rows.conj().T).real @ covariance
        misfit = float(np.linalg.norm(targets[0] - weights[0] @ rows))
        return misfit, replace(law, weights=weights, covariance=covariance)

    return min(map(fitted, _SPIN_UP_SECONDS), key=lambda pair: pair[0])[1]


def _evened(spectra: Complexes, thrust: Complexes) -> Complexes:
    """Scaled so that every record counts alike, and its slowest bins do not drown the others."""
    whitening = np.sqrt(SLOW_HZ)
    return np.asarray(spectra * whitening / (np.linalg.norm(thrust * whitening) + 1e-30))


def _responses(structure: Structure, soil: float, gauges_m: float) -> Floats:
    """(4, 2, slow bins): motion, tilt, roll and moment."""
    top, rows = [structure.axis_span_m[1]], []
    for direction in DIRECTIONS:
        plane = plane_model(structure, direction, soil)
        sway, slope = plane.displacement(top), plane.rotation(top)
        motion, tilt, moment = (
            plane.frequency_response(response, SLOW_HZ, 0.01)[:, 0, _SLOW_LOADS[direction]].real
            for response in (sway, slope, plane.moment([gauges_m]))
        )
        roll = np.full(len(SLOW_HZ), slope.modal[0, 0] / sway.modal[0, 0])
        rows.append([-((2 * np.pi * SLOW_HZ) ** 2) * motion, -GRAVITY * tilt, roll, moment])
    return np.swapaxes(rows, 0, 1)


def _plain_cantilever(first_hz: float) -> Flexibility:
    """A uniform cantilever with one mode, under a force and under a moment at its top."""
    length, dynamic = _USUAL_HEIGHT_M, 1 / (1 - (SLOW_HZ / first_hz) ** 2)
    sway = dynamic / (_USUAL_MASS_KG * (2 * np.pi * first_hz) ** 2)
    motion = -np.outer([1, 1.5 / length], (2 * np.pi * SLOW_HZ) ** 2 * sway)
    tilt = -GRAVITY * np.outer([1.5 / length, 3 / length**2], sway)
    return Flexibility(first_hz, motion, tilt, 1.5 / length, np.outer([length, 1], dynamic), modelled=False)
