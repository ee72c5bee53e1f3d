"""Weighs every explanation of a structure's identified modes: any soil, with or without a mistake in its description.

The logarithms of the frequencies, and of the first side-side shape, are taken as

    observed = model(soil) + D u + noise,

where u holds the model's own error in each frequency and the sizes of three possible mistakes. A hypothesis says which
mistakes are free and which observations are suspect, and is a Gaussian, so only the soil needs a grid. Identification
is far more precise than the model. Turbines of one type share the model's error, the top mass and the height, which is
how a leader's second modes and shape sharpen a follower that shows only its first frequency.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Literal, TypeAlias

import numpy as np
from scipy import linalg, stats
from scipy.interpolate import CubicSpline

from models.arrays import Bools, Floats
from models.errors import NotComputableError
from models.intervals import Z_90
from models.structure.departures import has_depth
from models.structure.description import DIRECTIONS, Departure, Structure
from models.structure.model import plane_model
from models.structure.plane import PlaneModel

Mistake: TypeAlias = Literal["top_mass", "height", "depth"]

LABELS = ("fa1", "fa2", "ss1", "ss2")
MISTAKES: tuple[Mistake, ...] = ("top_mass", "height", "depth")
# Relative deviations of a frequency. Tolerances on masses and dimensions move all four together; the rotor, which the
# model holds rigid, couples into the fore-aft modes and the second ones.
OWN_ERRORS = np.array([0.015, 0.06, 0.003, 0.015])
DESIGN_SPREAD = 4.0  # untuned, the soil is taken to be within this factor of its design, nine times in ten
_COMMON_ERROR = 0.01
_BETWEEN_TURBINES = np.array([0.01, 0.02, 0.003, 0.005])
_SHAPE_ERROR, _SHAPE_FLOOR = 0.01, 0.003  # of the model's shape: relative, and as a share of the top's motion
_MISIDENTIFIED_ERROR = 0.4

# Each alternative with its chance before any data are seen. Sizes are deviations: of the logarithm of the top mass, of
# the height as a share of the dry part, and of the depth in metres.
_MISTAKE_CHANCES = {"top_mass": 0.02, "height": 0.005, "depth": 0.01}
_MISTAKE_SIZES = np.array([0.2, 0.06, 6.0])
_TOP_SHARE = 0.85  # of the first mode's mass; with it, the log frequency is straight in the size of a wrong top mass
_SECOND_SIDE_SIDE_ERRORS = {OWN_ERRORS[-1]: 0.9, 0.05: 0.1}  # some rotors couple strongly
_GAIN_ERRORS = {0.03: 0.87, 0.15: 0.1, 3.0: 0.03}  # of a level's accelerometers, after their own check
_SEES_GRAVITY = {True: 0.8, False: 0.2}
_MISIDENTIFIED = {(): 0.96, ("fa1",): 0.01, ("fa2",): 0.01, ("ss2",): 0.01, ("fa2", "ss2"): 0.01}

_SOLVED_FACTORS = np.geomspace(1 / 16, 16, 7)
_SOIL_POINTS = 300
_LEAST_PLAUSIBLE = 1e-4


class UnexplainedModesError(NotComputableError):
    """No soil and no likely mistake gives the identified frequencies."""


@dataclass(frozen=True)
class IdentifiedFrequency:
    label: str  # one of LABELS
    frequency_hz: float
    std_hz: float
    shape: tuple[tuple[float, float], ...] = ()  # of ss1: rising elevations, each with its reading over the highest's


@dataclass(frozen=True)
class TypeHypothesis:
    """About what the turbines of one type share. Its Gaussian is over LABELS' model errors and then MISTAKES' sizes."""

    mistake: Mistake | None
    chance: float
    mean: Floats
    covariance: Floats


TypeBelief: TypeAlias = tuple[TypeHypothesis, ...]


def _prior_belief() -> Iterator[TypeHypothesis]:
    chances: dict[Mistake | None, float] = {one: _MISTAKE_CHANCES[one] for one in MISTAKES[:2]}
    chances[None] = 1 - sum(chances.values())
    for (mistake, chance), (second, share) in product(chances.items(), _SECOND_SIDE_SIDE_ERRORS.items()):
        errors = _COMMON_ERROR**2 + np.diag(np.append(OWN_ERRORS[:-1], second) ** 2)
        covariance = linalg.block_diag(errors, np.diag(_MISTAKE_SIZES**2 * [one == mistake for one in MISTAKES]))
        yield TypeHypothesis(mistake, chance * share, np.zeros(len(covariance)), covariance)


UNCALIBRATED: TypeBelief = tuple(_prior_belief())


@dataclass(frozen=True)
class Posterior:
    """Over hypotheses, which are the first axis, and soils."""

    log_soils: Floats
    chances: Floats  # (hypotheses, soils), adding up to one
    means: Floats  # of u, (hypotheses, soils, u)
    covariances: Floats  # (hypotheses, u, u)
    origins: Floats  # the index of each one's hypothesis about the type
    mistakes: Bools  # (hypotheses, MISTAKES)
    misidentified: Bools  # (hypotheses, LABELS)

    def given(self, chosen: Bools) -> tuple[float, Floats, Floats]:
        """The chance of some hypotheses, and the mean and covariance of u under them."""
        weights = self.chances[chosen] + 1e-300
        chance, means = weights.sum(), self.means[chosen].reshape(weights.size, -1)
        within = np.tensordot(weights.sum(axis=1) / chance, self.covariances[chosen], 1)
        between = np.cov(means.T, aweights=weights.ravel() / chance, ddof=0)
        return float(chance), weights.ravel() @ means / chance, within + between

    def soils(self, chosen: Bools, shares: Sequence[float], size: tuple[Mistake, float] | None = None) -> list[float]:
        """Quantiles of the soil factor under some hypotheses, and if a mistake that is free in them has this size."""
        weights = self.chances[chosen] + 1e-300
        if size:
            at = len(LABELS) + MISTAKES.index(size[0])
            deviations = np.sqrt(self.covariances[chosen, at, at])[:, None]
            weights = weights * stats.norm.pdf(size[1], self.means[chosen, :, at], deviations)
        density = weights.sum(axis=0) / weights.sum()
        return np.exp(np.interp(shares, np.cumsum(density) - density / 2, self.log_soils)).tolist()

    def about_type(self, before: TypeBelief) -> TypeBelief:
        """What to hand on to other turbines. The depth is this one's own."""
        shared = np.array([one != "depth" for one in (*LABELS, *MISTAKES)])
        found = (self.given(self.origins == index) for index in range(len(before)))
        return tuple(
            TypeHypothesis(old.mistake, chance, mean * shared, covariance * np.outer(shared, shared))
            for old, (chance, mean, covariance) in zip(before, found, strict=True)
        )


def departure_of(structure: Structure, sizes: Floats) -> Departure:
    """From the sizes of MISTAKES, rounded to what the modes can show."""
    mass, height, depth = sizes.tolist()
    factor = max(1 + math.expm1(_TOP_SHARE * mass) / _TOP_SHARE, 0.01)
    return Departure(round(factor, 3), round(height * structure.dry_height_m, 1), round(depth, 1))


def weigh(structure: Structure, modes: Sequence[IdentifiedFrequency], known: TypeBelief) -> Posterior:
    """Raises UnexplainedModesError if nothing explains the most trusted mode."""
    modes = sorted(modes, key=lambda mode: OWN_ERRORS[LABELS.index(mode.label)])
    rows, shape = [LABELS.index(mode.label) for mode in modes], _usable_shape(structure, modes)
    levels, readings = tuple(shape[:, 0].tolist()), shape[:-1, 1] / shape[-1:, 1]
    log_soils, curves, slopes = _model(structure, levels)
    columns = [*rows, *range(len(LABELS), len(LABELS) + len(readings))]
    observed = np.log([*(mode.frequency_hz for mode in modes), *readings])
    design = np.hstack([np.eye(curves.shape[2], len(LABELS)), slopes])[columns]

    cases = list(_cases(structure, modes, readings, known))
    origins, chances, gravity, misidentified, deep, noises = map(np.array, zip(*cases, strict=True))
    means, covariances = (np.array([getattr(one, name) for one in known])[origins] for name in ("mean", "covariance"))
    covariances[:, -1, -1] = deep * _MISTAKE_SIZES[-1] ** 2
    cross = design @ covariances
    precisions = np.linalg.inv(cross @ design.T + noises)
    misfits = observed - curves[:, :, columns][gravity.astype(int)] - (means @ design.T)[:, None]
    whitened = misfits @ precisions
    distances = np.sum(misfits * whitened, axis=2) + (log_soils * Z_90 / math.log(DESIGN_SPREAD)) ** 2
    logs = (np.log(chances + 1e-300) + np.linalg.slogdet(precisions)[1] / 2)[:, None] - distances / 2
    if stats.chi2.sf(distances.flat[logs.argmax()], len(observed)) < _LEAST_PLAUSIBLE:
        softest, stiffest = np.exp(curves[0, [0, -1], rows[0]])
        raise UnexplainedModesError(
            f"No plausible soil explains mode {modes[0].label} at {modes[0].frequency_hz:.4f} Hz: from the softest "
            f"to the stiffest, the model gives {softest:.4f} to {stiffest:.4f} Hz. Check the masses and dimensions."
        )
    weights = np.exp(logs - logs.max())
    mistakes = np.array([[one.mistake == mistake for mistake in MISTAKES] for one in known])[origins]
    mistakes[:, -1] = deep
    return Posterior(
        log_soils,
        weights / weights.sum(),
        means[:, None] + whitened @ cross,
        covariances - cross.swapaxes(1, 2) @ precisions @ cross,
        origins,
        mistakes,
        misidentified,
    )


def _cases(
    structure: Structure, modes: Sequence[IdentifiedFrequency], readings: Floats, known: TypeBelief
) -> Iterator[tuple[int, float, bool, list[bool], bool, Floats]]:
    """Each hypothesis: its origin and chance, whether gravity is seen, the wrong modes, a wrong depth, the noise."""
    doubtful = {mode.label for mode in modes[1:]}  # something must be believed
    depth = _MISTAKE_CHANCES["depth"]
    for (origin, shared), (deep, by_depth), (wrong, by_modes), (gain, by_gain), (gravity, by_gravity) in product(
        enumerate(known),
        {False: 1 - depth, True: depth}.items() if has_depth(structure) else [(False, 1.0)],
        [(labels, chance) for labels, chance in _MISIDENTIFIED.items() if doubtful.issuperset(labels)],
        _GAIN_ERRORS.items() if len(readings) else [(0.0, 1.0)],
        _SEES_GRAVITY.items() if len(readings) else [(True, 1.0)],
    ):
        if "ss2" in wrong and (deep or shared.mistake):
            continue  # with the second mode set aside as well, anything could be explained
        own = [
            _BETWEEN_TURBINES[LABELS.index(mode.label)] ** 2
            + (mode.std_hz / mode.frequency_hz) ** 2
            + (mode.label in wrong) * _MISIDENTIFIED_ERROR**2
            for mode in modes
        ]
        noise = np.diag([*own, *(gain**2 + _SHAPE_ERROR**2 + (_SHAPE_FLOOR / readings) ** 2)])
        noise[len(modes) :, len(modes) :] += gain**2  # every reading is over the same top level's
        chance = shared.chance * by_depth * by_modes * by_gain * by_gravity
        yield origin, chance, gravity, [label in wrong for label in LABELS], deep, noise


def _usable_shape(structure: Structure, modes: Sequence[IdentifiedFrequency]) -> Floats:
    """Rows of an elevation and its reading. A first mode has no node above the seabed."""
    points = [point for mode in modes if mode.label == "ss1" for point in mode.shape]
    kept = [(z, value) for z, value in points if value > 0 and z > structure.mudline_m]
    return np.reshape([point for point in kept if structure.holds_sensor(point[0], is_gauge=False)], (-1, 2))


@lru_cache(maxsize=64)
def _model(structure: Structure, levels: tuple[float, ...]) -> tuple[Floats, Floats, Floats]:
    """Log soil factors; what the model shows at each, (gravity seen, soils, observations); its slopes by MISTAKES."""

    def shown(planes: Sequence[PlaneModel]) -> Floats:
        frequencies = np.concatenate([plane.frequencies_hz[:2] for plane in planes])
        shapes = (planes[-1].accelerometer_shapes(levels, gravity)[:, 0] for gravity in (False, True))
        return np.log([[*frequencies, *np.maximum(shape[:-1] / shape[-1:], 1e-6)] for shape in shapes])

    solved = {}
    for factor in _SOLVED_FACTORS[::-1].tolist():
        try:
            solved[math.log(factor)] = shown([plane_model(structure, direction, factor) for direction in DIRECTIONS])
        except NotComputableError:
            if factor >= 0.99:
                raise
            break  # in soil this soft it would topple
    knots = sorted(solved)
    log_soils = np.linspace(knots[0], knots[-1], _SOIL_POINTS)
    curves = CubicSpline(knots, [solved[knot] for knot in knots])(log_soils).swapaxes(0, 1)

    def nudged(sizes: Floats) -> Floats:
        """Side-side stands for both directions."""
        return shown([plane_model(replace(structure, departure=departure_of(structure, sizes)), "ss")] * 2)[1]

    steps = _MISTAKE_SIZES / 2
    slopes = np.column_stack([nudged(step) - nudged(-step) for step in np.diag(steps)]) / (2 * steps)
    return log_soils, curves, slopes
