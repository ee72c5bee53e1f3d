"""Tunes a structure to its identified modes: one factor on the design soil and, if the modes rule out the description,
the top mass, the height or the depth. `inference` weighs the explanations; this module chooses among them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Bools, Floats
from models.errors import NotComputableError
from models.intervals import Z_90
from models.structure.description import Departure, Structure
from models.structure.inference import (
    DESIGN_SPREAD,
    LABELS,
    MISTAKES,
    OWN_ERRORS,
    UNCALIBRATED,
    IdentifiedFrequency,
    Mistake,
    Posterior,
    TypeBelief,
    departure_of,
    weigh,
)

_BETWEEN_RECORDS = 0.003  # tide, temperature and amplitude
_NOTABLE_SHAPE = 0.015
RULED_OUT = 0.1  # the description's chance, below which it is given up
_WORTH_CARRYING = 0.05  # a rival's chance, above which a 90% interval has to hold it
_QUANTILES = (0.5, 0.05, 0.95)


@dataclass(frozen=True)
class Rival:
    """Another structure that explains the modes."""

    departure: Departure
    soil_factor: float


@dataclass(frozen=True)
class SoilFactor:
    value: float
    low: float  # 90% interval
    high: float
    tuned: bool
    rivals: tuple[Rival, ...] = ()  # each with a soil of its own

    def extremes(self, structure: Structure) -> list[tuple[Structure, float]]:
        """The structures, with their soil factors, whose results an interval has to span. The stiff end is first."""
        ends = [(structure, end) for end in (self.high, self.low) if end != self.value]
        return ends + [(replace(structure, departure=rival.departure), rival.soil_factor) for rival in self.rivals]


DESIGN_SOIL = SoilFactor(1.0, 1 / DESIGN_SPREAD, DESIGN_SPREAD, tuned=False)
NO_SOIL = SoilFactor(1.0, 1.0, 1.0, tuned=False)  # for a structure that has no springs to scale


@dataclass(frozen=True)
class Suspect:
    """A mistake in the description that would explain the modes, and how far the structure would then depart."""

    mistake: Mistake
    chance: float
    value: Departure
    low: Departure  # 90% interval
    high: Departure


@dataclass(frozen=True)
class Tuning:
    soil: SoilFactor
    departure: Departure  # AS_DESCRIBED unless the modes rule that out
    suspects: tuple[Suspect, ...]  # the likeliest first
    likeliest: Rival  # whatever was decided
    described_chance: float
    described_soil_factor: float  # the best, if the description is right
    used: tuple[str, ...]  # the labels that it rests on
    belief: TypeBelief  # to hand on to other turbines of the same type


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
        notable_hz = OWN_ERRORS[LABELS.index(old.label)] * old.frequency_hz / 2
        if max(abs(new.frequency_hz - old.frequency_hz), abs(new.std_hz - old.std_hz)) > notable_hz:
            return True
        if len(old.shape) != len(new.shape) or not np.allclose(old.shape, new.shape, _NOTABLE_SHAPE, 1e-3):
            return True
    return False


def tune(
    structure: Structure,
    identified: Sequence[IdentifiedFrequency],
    known: TypeBelief = UNCALIBRATED,
    agreed: TypeBelief | None = None,
    correct: bool | None = None,
) -> Tuning:
    """`known` is from the type's other leaders. Raises NotComputableError if nothing explains the modes.

    `agreed` is from all its leaders. It sets the top mass and the height, so that the whole type has the same.
    `correct` is an engineer's word on whether to give up the description.
    """
    if not identified:
        raise NotComputableError("No natural frequency has been identified yet.")
    posterior = weigh(structure, identified, known)
    belief = posterior.about_type(known)
    explanations = sorted(_explanations(posterior, agreed or belief), key=lambda one: -one.chance)
    described = next(one for one in explanations if not one.sizes.any() and not one.stds.any())
    mistaken = next(one for one in explanations if one is not described)
    if correct is None or mistaken.chance < _WORTH_CARRYING:
        correct = described.chance < RULED_OUT
    best = mistaken if correct else described

    def rival(one: _Explanation) -> Rival:
        return Rival(departure_of(structure, one.sizes), *posterior.soils(one.hypotheses, [0.5]))

    # While the description stands, its soil allows for the mistakes that it may yet hold.
    value, low, high = posterior.soils(best.hypotheses | (best is described), _QUANTILES)
    others = [one for one in explanations if one is not best and one.chance > _WORTH_CARRYING]
    misidentified = posterior.chances.sum(axis=1) @ posterior.misidentified > 0.5
    return Tuning(
        SoilFactor(value, low, high, True, (*map(rival, others), *_ends(structure, posterior, best))),
        departure_of(structure, best.sizes),
        _suspects(structure, [one for one in explanations if one.chance > _WORTH_CARRYING]),
        rival(explanations[0]),
        described.chance,
        rival(described).soil_factor,
        tuple(mode.label for mode in identified if not misidentified[LABELS.index(mode.label)]),
        belief,
    )


@dataclass(frozen=True)
class _Explanation:
    """All the hypotheses that have the same mistakes. Arrays are by MISTAKES, and zero for those that it lacks."""

    hypotheses: Bools
    chance: float
    sizes: Floats
    stds: Floats


def _explanations(posterior: Posterior, agreed: TypeBelief) -> Iterator[_Explanation]:
    for mistakes in np.unique(posterior.mistakes, axis=0):
        chosen = (posterior.mistakes == mistakes).all(axis=1)
        chance, mean, covariance = posterior.given(chosen)
        for index in np.flatnonzero(mistakes[:-1]):
            shared = [one for one in agreed if one.mistake == MISTAKES[index]]
            at = len(LABELS) + index
            mean[at] = np.average([one.mean[at] for one in shared], weights=[one.chance for one in shared])
        variances = np.diag(covariance)[len(LABELS) :]
        yield _Explanation(chosen, chance, mistakes * mean[len(LABELS) :], mistakes * np.sqrt(np.abs(variances)))


def _ends(structure: Structure, posterior: Posterior, explanation: _Explanation) -> Iterator[Rival]:
    """Each of its mistakes at both ends of its interval, with the soil that goes with that."""
    for index in np.flatnonzero(explanation.stds):
        for side in (-Z_90, Z_90):
            sizes = explanation.sizes + side * explanation.stds * (np.arange(len(MISTAKES)) == index)
            soil = posterior.soils(explanation.hypotheses, [0.5], (MISTAKES[index], sizes[index]))
            yield Rival(departure_of(structure, sizes), *soil)


def _suspects(structure: Structure, explanations: Sequence[_Explanation]) -> tuple[Suspect, ...]:
    suspects = []
    for index, mistake in enumerate(MISTAKES):
        if having := [one for one in explanations if one.stds[index]]:
            alone = np.arange(len(MISTAKES)) == index
            sizes = (alone * (having[0].sizes + side * having[0].stds) for side in (0, -Z_90, Z_90))
            chance = round(sum(one.chance for one in having), 3)
            suspects.append(Suspect(mistake, chance, *(departure_of(structure, size) for size in sizes)))
    return tuple(sorted(suspects, key=lambda suspect: -suspect.chance))
