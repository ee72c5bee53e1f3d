"""The soil of a structure in another period, from how far its first frequency moved.

The model's own error is the same in both periods and cancels, so this is far sharper than tuning each by itself.
"""

import math
from collections.abc import Sequence

import numpy as np

from models.errors import NotComputableError
from models.structure.description import Structure
from models.structure.inference import IdentifiedFrequency
from models.structure.model import plane_model

_RATIOS = np.geomspace(8, 1 / 8, 9)
_SEASON = 0.002  # one deviation of a pooled frequency between two periods, from temperature and sea level
_CONTRADICTS = 2.5  # deviations
_RATIO_STEP = 0.02  # a new ratio means estimating the period's records again, so it moves in steps


def soil_ratio(
    tuned: Structure,
    other: Structure,
    soil_factor: float,
    claimed_shift: float,
    modes: tuple[Sequence[IdentifiedFrequency], Sequence[IdentifiedFrequency]],
    earlier: bool = False,
) -> float:
    """The factor on the soil of `other`, which may have another scour than `tuned`, and came `earlier` or later.

    `claimed_shift` is the logarithm of a change in frequency beside the scour's. It stands unless `modes`, those
    identified in the two periods, contradict it. They may deepen a claimed drop but never lessen it, since a few
    misidentified records would otherwise turn a surveyed scour into a longer life.
    """

    def shift(ratio: float) -> float:
        planes = plane_model(other, "ss", ratio * soil_factor), plane_model(tuned, "ss", soil_factor)
        return math.log(planes[0].frequencies_hz[0] / planes[1].frequencies_hz[0])

    wanted = shift(1.0) + claimed_shift
    old, new = ({mode.label: mode for mode in some} for some in modes)
    if label := next((label for label in ("ss1", "fa1") if label in old and label in new), None):
        seen = math.log(new[label].frequency_hz / old[label].frequency_hz)
        std = math.hypot(_SEASON, *(mode.std_hz / mode.frequency_hz for mode in (old[label], new[label])))
        onwards = -1 if earlier else 1
        lessens_a_drop = onwards * wanted < min(0, onwards * seen)
        wanted = seen if abs(seen - wanted) > _CONTRADICTS * std and not lessens_a_drop else wanted
    if wanted == shift(1.0):
        return 1.0
    flexibilities = {}
    for ratio in _RATIOS.tolist():
        try:
            flexibilities[math.log(ratio)] = -2 * shift(ratio)
        except NotComputableError:
            break  # in soil this soft it would topple
    found = np.interp(-2 * wanted, list(flexibilities.values()), list(flexibilities))
    return math.exp(_RATIO_STEP * round(found / _RATIO_STEP))
