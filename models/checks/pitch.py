"""A follower's pitch zero, from the two angles at which every turbine of a type rests: fine and feathered.

An operator may set either differently. Only an encoder's offset moves both by the same amount. A degree of it changes
the thrust that the rotor's signals imply by about 4%.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.checks.findings import SOUND_CODE, Action, Evidence, Finding
from models.checks.sensor_map import SensorMap
from models.signals.record import SensorKey

_FEATHERED_DEG = 60.0
_AGREE_DEG, _LEAST_OFFSET_DEG = 0.3, 0.6


@dataclass(frozen=True)
class RestingPitch:
    fine_deg: float
    feathered_deg: float

    @classmethod
    def of(cls, lowest_producing: Floats, mean_idling: Floats) -> "RestingPitch | None":
        """From records' statistics in radians. None unless both angles were seen, and the feathered one is steady."""
        lowest, idling = (np.degrees(values[np.isfinite(values)]) for values in (lowest_producing, mean_idling))
        idling = idling[idling > _FEATHERED_DEG]
        if not lowest.size or not idling.size or np.ptp(np.quantile(idling, [0.25, 0.75])) > _AGREE_DEG:
            return None
        return cls(float(np.median(lowest[lowest < lowest.min() + _AGREE_DEG])), float(np.median(idling)))


def check_pitch(sensors: Sequence[SensorKey], own: RestingPitch | None, leaders: RestingPitch | None) -> list[Finding]:
    if own is None or leaders is None:
        return [Finding("no_resting_pitch", tuple(sensors), Action.UNCHECKED)]
    stated = np.array([leaders.fine_deg, leaders.feathered_deg])
    apart = np.array([own.fine_deg, own.feathered_deg]) - stated
    offset_deg = (
        round(float(apart.mean()), 1) if np.ptp(apart) < _AGREE_DEG and abs(apart).min() > _LEAST_OFFSET_DEG else 0.0
    )
    figure = (Evidence.of("pitch_deg", "pitch_offset_deg", stated, apart, 0.0, offset_deg),)
    if not offset_deg:
        return [Finding(SOUND_CODE, tuple(sensors), Action.PASSED, evidence=figure)]
    maps = (SensorMap(offset=math.radians(offset_deg)),) * len(sensors)
    return [Finding("pitch_zero", tuple(sensors), Action.CORRECTED, maps, {"degrees": offset_deg}, evidence=figure)]
