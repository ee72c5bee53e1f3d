"""The DEL along the axis, from pile tip to tower top.

DELs are stored only at the farm file's locations. A profile supplies the shape between and beyond them, and is scaled
to pass through them. A leader's shape comes from its own records, and a follower's from the structure's model.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.errors import NotComputableError
from models.estimation.setting import Setting
from models.estimation.spectra import bands_of
from models.estimation.uncertainty import spectral_log_del
from models.fatigue.equivalent_load import record_dels
from models.signals.moments import MomentSeries
from models.structure.description import Direction, Structure
from models.structure.plane import WAVE
from models.structure.tuning import SoilFactor

_STEP_IN_SOIL_M, _STEP_ABOVE_M = 2.0, 8.0
_WAVE_SHARES = np.geomspace(1 / 64, 64, 25)  # on the variance that the prior expects
_WAVE_SHARE_DEVIATION = 1.5  # of its logarithm
_SHAPE_ERROR = 0.03
_LEAST_ANCHOR = 0.02  # of the largest: nearer the pile's tip, a ratio means nothing


@dataclass(frozen=True)
class Profile:
    elevations_m: Floats  # rising
    dels: Floats  # (value, low, high; elevations)

    @property
    def worst(self) -> int:
        return int(self.dels[0].argmax())

    def at(self, elevations_m: Floats) -> Floats:
        return np.array([np.interp(elevations_m, self.elevations_m, row) for row in self.dels])


def profile_elevations(structure: Structure, also: Iterable[float]) -> Floats:
    bottom, top = structure.axis_span_m
    mudline = min(max(structure.mudline_m, bottom), top)
    named = [bottom, top, *also, *(tube.bottom_m for tube in structure.tubes)]
    levels = np.concatenate(
        [np.arange(mudline, bottom, -_STEP_IN_SOIL_M), np.arange(mudline, top, _STEP_ABOVE_M), named]
    )
    return np.unique(levels[(levels >= bottom) & (levels <= top)])


def pooled_dels(records: Sequence[Sequence[MomentSeries]], slopes: Sequence[float]) -> Mapping[float, Floats]:
    """By slope, (value, low, high; elevations): as damaging as these records on average. Empty if none counts."""
    dels = np.array(
        [
            [np.outer(record_dels(s.counted, slopes), (1, s.del_low_factor, s.del_high_factor)) for s in record]
            for record in records
        ]
    )
    whole = [record for record in dels if np.isfinite(record).all()]
    if not whole:
        return {}
    return {m: np.mean(np.array(whole)[:, :, index] ** m, axis=0).T ** (1 / m) for index, m in enumerate(slopes)}


def model_shapes(structure: Structure, soil: SoilFactor, direction: Direction, elevations_m: Floats) -> Floats:
    """Squared DELs under typical loads, up to a constant: (tuned soil, then its extremes; wind, waves; ..)."""
    bands = bands_of()
    setting = Setting(structure, soil, (direction,), (), tuple(elevations_m.tolist()), bands, producing=True)
    waves = np.array([source.load == WAVE for source in setting.prior.sources])
    variances = np.exp(setting.prior.mean) * np.array([~waves, waves])
    shapes = []
    for variant in ((structure, soil.value), *soil.extremes(structure)):
        try:
            densities = np.tensordot(variances, setting.spectra_on(*variant).wanted, 1)
        except NotComputableError:  # it would not stand in that soil
            continue
        shapes.append(np.exp(2 * spectral_log_del(densities, bands)))
    return np.array(shapes)


def through_anchors(own: Profile, anchors: Profile) -> Profile:
    """A leader's profile, scaled to the stored DELs. Its band is the wider of its own and theirs."""
    anchors = _usable(anchors, own.elevations_m, own.dels[0])
    if not len(anchors.elevations_m):
        return own
    value = _scaled(own.elevations_m, own.dels[0], anchors)
    own_band, their_band = own.dels / np.maximum(own.dels[0], 1e-300), _relative_band(anchors, own.elevations_m)
    band = [np.ones_like(value), np.minimum(own_band[1], their_band[1]), np.maximum(own_band[2], their_band[2])]
    return Profile(own.elevations_m, value * np.array(band))


def from_model(elevations_m: Floats, shapes: Floats, anchors: Profile) -> Profile:
    """A follower's profile. Away from the anchors its band grows with doubt about the soil and the waves' share."""
    anchors = _usable(anchors, elevations_m, np.sqrt(shapes[0].sum(axis=0)))
    if not len(anchors.elevations_m):
        raise NotComputableError("No location on the tower or pile has a DEL in this period.")
    mixes = np.sqrt(shapes[:, None, 0] + _WAVE_SHARES[:, None] * shapes[:, None, 1])  # (soils, shares, elevations)
    misfits = np.log([np.interp(anchors.elevations_m, elevations_m, mix) / anchors.dels[0] for mix in mixes[0]])
    costs = misfits.var(axis=1) * misfits.shape[1] / _SHAPE_ERROR**2
    costs += (np.log(_WAVE_SHARES) / _WAVE_SHARE_DEVIATION) ** 2
    best = costs.argmin()
    plausible = [*mixes[:, best], *mixes[0, costs < costs[best] + 2.7]]  # chi-square's 90% point
    value, *others = (np.maximum(_scaled(elevations_m, mix, anchors), 1e-300) for mix in plausible)
    shifts, theirs = np.log(np.array(others) / value), np.log(_relative_band(anchors, elevations_m))
    below, above = np.hypot(shifts.min(axis=0), theirs[1]), np.hypot(shifts.max(axis=0), theirs[2])
    return Profile(elevations_m, value * np.exp([0 * value, -below, above]))


def _usable(anchors: Profile, elevations_m: Floats, shape: Floats) -> Profile:
    expected = np.interp(anchors.elevations_m, elevations_m, shape, left=0, right=0)
    kept = (expected > _LEAST_ANCHOR * shape.max()) & (anchors.dels > 0).all(axis=0)
    return Profile(anchors.elevations_m[kept], anchors.dels[:, kept])


def _scaled(elevations_m: Floats, shape: Floats, anchors: Profile) -> Floats:
    ratios = anchors.dels[0] / np.interp(anchors.elevations_m, elevations_m, shape)
    return shape * np.interp(elevations_m, anchors.elevations_m, ratios)


def _relative_band(anchors: Profile, elevations_m: Floats) -> Floats:
    return Profile(anchors.elevations_m, anchors.dels / anchors.dels[0]).at(elevations_m)
