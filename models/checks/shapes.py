"""What the structure's model says that each level of sensors reads, and how far that can be trusted."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Complexes, Floats, Ints
from models.checks.relations import Probe
from models.structure.description import Structure
from models.structure.model import plane_model
from models.structure.plane import TOP_FORCE, TOP_MOMENT, WAVE, PlaneModel

_SOIL_LOG_STD = 1.0
_DAMPING = 0.02
_ANY_FIRST_HZ = (0.12, 0.65)
_WAVE_SHARE, _SLOW_MOMENT_SHARE, _FAST_MOMENT_SHARE = 0.5, 0.1, 0.5  # of the motion, in the bands where they act
_ACROSS_THE_PEAK = 2.5  # the loads differ least at the first frequency itself, and its band is wider than that
_SHAPE_ERROR = 0.15  # of the log of a level's motion over the reference's


def first_band_hz(structure: Structure | None) -> tuple[float, float]:
    """Where the first frequency may lie."""
    if structure is None:
        return _ANY_FIRST_HZ
    design_hz = float(plane_model(structure, "ss").frequencies_hz[0])
    return 0.75 * design_hz, 1.4 * design_hz


class Shapes:
    """Each level's reading over the reference level's under a force at the top, [record, band, level].

    The model's stiffness is scaled to the measured first frequency, so that there moments follow from the masses.
    Without a model, only the signs at the first frequency are known.
    """

    def __init__(
        self, structure: Structure | None, levels: Sequence[Probe], frequencies_hz: Floats, references: Ints
    ) -> None:
        self._references = references[:, None, None]
        is_moment = np.array([level.quantity != "acceleration" for level in levels])
        shape = (*frequencies_hz.shape, len(levels))
        self._level = np.broadcast_to(np.where(is_moment, 1.0, -1.0), shape).astype(complex)
        self._tilt, self._by_soil = np.zeros(shape, complex), np.zeros((2, *shape))
        self.load_errors = np.full(shape, np.inf)  # of the log ratio, since other loads act too
        self.load_errors[:, 0] = 0.03
        self.size_errors = np.full(len(levels), np.inf)  # at the first frequency
        if structure is None:
            return
        first_hz = float(np.median(frequencies_hz[:, 0]))
        soft, (level, tilting), stiff = (
            _readings(structure, np.exp(_SOIL_LOG_STD * side), first_hz, levels, frequencies_hz) for side in (-1, 0, 1)
        )
        self._level, self._tilt = level[..., TOP_FORCE], (tilting - level)[..., TOP_FORCE]
        low, middle, high = (np.log(np.abs(self._over(one[..., TOP_FORCE]))) for one in (soft[1], tilting, stiff[1]))
        self._by_soil = np.array([(high - low) / 2, (high + low) / 2 - middle])
        fast = frequencies_hz[..., None] > 1.3 * first_hz
        shares = {WAVE: _WAVE_SHARE, TOP_MOMENT: np.where(fast, _FAST_MOMENT_SHARE, _SLOW_MOMENT_SHARE)}
        self.load_errors[:] = sum(
            share * np.abs(self._over(tilting[..., load]) / self._over(tilting[..., TOP_FORCE]) - 1)
            for load, share in shares.items()
        )
        self.load_errors[:, 0] *= _ACROSS_THE_PEAK
        alike = is_moment == is_moment[references[0]]
        self.size_errors = np.where(alike, _SHAPE_ERROR * np.abs(np.median(middle[:, 0], axis=0)), 0.0)
        self.size_errors += _SHAPE_ERROR * np.array([level.elevation_m < structure.mudline_m for level in levels])

    def ratios(self, soil: float, gravity: Floats) -> Complexes:
        """`soil` is in deviations from the design's; `gravity` is the share of the tilt that each level sees."""
        soil_change = self._by_soil[0] * soil + self._by_soil[1] * 2 * (np.hypot(1, soil) - 1)
        return np.asarray(self._over(self._level + gravity * self._tilt) * np.exp(soil_change))

    def _over(self, readings: Complexes) -> Complexes:
        return readings / np.take_along_axis(readings, self._references, axis=2)


def _readings(
    structure: Structure, soil: float, first_hz: float, levels: Sequence[Probe], frequencies_hz: Floats
) -> Complexes:
    """[without and with gravity, record, band, level, load]"""
    plane = plane_model(structure, "ss", soil if structure.has_soil else 1.0)
    plane = plane.scaled((first_hz / plane.frequencies_hz[0]) ** 2, 1.0)
    found = [[_reading(plane, level, frequencies_hz.ravel(), gravity) for level in levels] for gravity in (False, True)]
    return np.moveaxis(np.array(found), 1, 2).reshape(2, *frequencies_hz.shape, len(levels), -1)


def _reading(plane: PlaneModel, level: Probe, frequencies_hz: Floats, gravity: bool) -> Complexes:
    if level.quantity == "acceleration":
        return plane.accelerometer_response([level.elevation_m], frequencies_hz, _DAMPING, gravity)[:, 0]
    return plane.frequency_response(plane.moment([level.elevation_m]), frequencies_hz, _DAMPING)[:, 0]
