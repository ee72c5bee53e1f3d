"""The one factor on the design soil that makes the model's frequencies match the identified ones.

Identification is far more precise than the model, so the interval comes mostly from the model's own error. Turbines of
one design share that error, which lets a leader's second modes sharpen the soil of a follower that shows its first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline

from models.arrays import Floats
from models.errors import NotComputableError
from models.intervals import Z_90
from models.structure.description import DIRECTIONS, Structure
from models.structure.model import plane_model

LABELS = ("fa1", "fa2", "ss1", "ss2")
# Relative deviations of a frequency. Masses and dimensions move all four together; the rotor, which the model holds
# rigid, couples into the fore-aft modes and the second ones.
_COMMON_ERROR = 0.01
_OWN_ERRORS = np.array([0.015, 0.06, 0.003, 0.015])
_BETWEEN_TURBINES = np.array([0.01, 0.02, 0.003, 0.005])
_BETWEEN_RECORDS = 0.003  # tide, temperature and amplitude
_DESIGN_SPREAD = 4.0  # untuned, the soil is taken to be within this factor of its design, nine times in ten
_SOLVED_FACTORS = np.geomspace(1 / 16, 16, 7)
_LEAST_PLAUSIBLE = 1e-4


@dataclass(frozen=True)
class IdentifiedFrequency:
    label: str  # one of LABELS
    frequency_hz: float
    std_hz: float


@dataclass(frozen=True)
class SoilFactor:
    value: float
    low: float  # 90% interval
    high: float
    tuned: bool


DESIGN_SOIL = SoilFactor(1.0, 1 / _DESIGN_SPREAD, _DESIGN_SPREAD, tuned=False)
NO_SOIL = SoilFactor(1.0, 1.0, 1.0, tuned=False)  # for a structure that has no springs to scale


@dataclass(frozen=True)
class ModelError:
    """What is known of log(true frequency / the model's frequency with the true soil), in the order of LABELS."""

    mean: Floats
    covariance: Floats


UNCALIBRATED = ModelError(np.zeros(len(LABELS)), _COMMON_ERROR**2 + np.diag(_OWN_ERRORS**2))


@dataclass(frozen=True)
class Tuning:
    soil: SoilFactor
    used: tuple[str, ...]  # the labels that it rests on
    model_error: ModelError  # to hand on to other turbines of the same design


def pooled_frequency(label: str, frequencies_hz: Floats, stds_hz: Floats) -> IdentifiedFrequency:
    """One frequency from many records'."""
    weights = 1 / (stds_hz**2 + (_BETWEEN_RECORDS * frequencies_hz) ** 2)
    mean = weights @ frequencies_hz / weights.sum()
    excess_scatter = weights @ (frequencies_hz - mean) ** 2 / max(len(weights) - 1, 1)
    return IdentifiedFrequency(label, float(mean), math.sqrt(max(excess_scatter, 1) / weights.sum()))


def has_moved(before: Sequence[IdentifiedFrequency], after: Sequence[IdentifiedFrequency]) -> bool:
    """Whether the change would show in a soil factor, beside the model's own error."""
    if [mode.label for mode in before] != [mode.label for mode in after]:
        return True
    for old, new in zip(before, after, strict=True):
        notable_hz = _OWN_ERRORS[LABELS.index(old.label)] * old.frequency_hz / 2
        if max(abs(new.frequency_hz - old.frequency_hz), abs(new.std_hz - old.std_hz)) > notable_hz:
            return True
    return False


def tune_soil(
    structure: Structure, identified: Sequence[IdentifiedFrequency], known: ModelError = UNCALIBRATED
) -> Tuning:
    """Drops the least trusted modes while no soil explains them all. Raises NotComputableError if none is left."""
    log_factors, log_frequencies = _frequency_curves(structure)
    trusted = sorted(identified, key=lambda mode: _OWN_ERRORS[LABELS.index(mode.label)])
    if not trusted:
        raise NotComputableError("No natural frequency has been identified yet.")
    for count in range(len(trusted), 0, -1):
        if tuning := _posterior(log_factors, log_frequencies, trusted[:count], known):
            return tuning
    reach = np.exp(log_frequencies[[0, -1], LABELS.index(trusted[0].label)])
    raise NotComputableError(
        f"No plausible soil explains mode {trusted[0].label} at {trusted[0].frequency_hz:.4f} Hz: from the softest "
        f"to the stiffest, the model gives {reach[0]:.4f} to {reach[1]:.4f} Hz. Check the masses and dimensions."
    )


def _posterior(
    log_factors: Floats, log_frequencies: Floats, modes: Sequence[IdentifiedFrequency], known: ModelError
) -> Tuning | None:
    rows = [LABELS.index(mode.label) for mode in modes]
    found, deviations = np.array([(mode.frequency_hz, mode.std_hz) for mode in modes]).T
    covariance = known.covariance[np.ix_(rows, rows)] + np.diag(
        _BETWEEN_TURBINES[rows] ** 2 + (deviations / found) ** 2
    )
    misfits = np.log(found) - log_frequencies[:, rows] - known.mean[rows]
    whitened = np.linalg.solve(covariance, misfits.T).T
    distances = np.sum(misfits * whitened, axis=1)
    if stats.chi2.sf(distances.min(), len(rows)) < _LEAST_PLAUSIBLE:
        return None
    prior_deviation = math.log(_DESIGN_SPREAD) / Z_90
    weights = np.exp(-0.5 * (distances + (log_factors / prior_deviation) ** 2))
    weights /= weights.sum()
    low, value, high = np.exp(np.interp([0.05, 0.5, 0.95], np.cumsum(weights) - weights / 2, log_factors))

    cross = known.covariance[rows]
    shifts = whitened @ cross  # of the model's error, for each factor
    remaining = known.covariance - cross.T @ np.linalg.solve(covariance, cross)
    error = ModelError(known.mean + weights @ shifts, remaining + np.cov(shifts.T, aweights=weights, ddof=0))
    return Tuning(SoilFactor(float(value), float(low), float(high), True), tuple(mode.label for mode in modes), error)


@lru_cache(maxsize=64)
def _frequency_curves(structure: Structure) -> tuple[Floats, Floats]:
    """Log factors on a fine grid, and the log frequencies there, (factors, LABELS)."""
    solved = {}
    for factor in _SOLVED_FACTORS[::-1]:
        try:
            planes = [plane_model(structure, direction, float(factor)) for direction in DIRECTIONS]
        except NotComputableError:
            if factor >= 0.99:
                raise
            break  # in soil this soft it would topple
        solved[math.log(factor)] = np.log(np.concatenate([plane.frequencies_hz[:2] for plane in planes]))
    knots = sorted(solved)
    log_factors = np.linspace(knots[0], knots[-1], 600)
    return log_factors, CubicSpline(knots, [solved[knot] for knot in knots])(log_factors)
