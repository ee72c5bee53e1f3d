"""What a check says about some sensors, or a setting, over a period."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from models.checks.sensor_map import SOUND, SensorMap
from models.signals.record import SensorKey

SOUND_CODE = "sound"
ZEROS, ZEROS_UNKNOWN = "zeros", "zeros_unknown"


class Action(StrEnum):
    CORRECTED = "corrected"
    WIDENED = "widened"  # its maps are a proposal, applied only if an engineer accepts it
    LEFT_OUT = "left_out"
    PASSED = "passed"  # no fault. Its maps are ordinary, and applied
    UNCHECKED = "unchecked"  # no fault either; the code says why it could not be checked


@dataclass(frozen=True)
class Doubt:
    """One deviation of what may still be wrong with a sensor, as it bears on the loads made from it."""

    log_std: float = 0.0
    angle_deg: float = 0.0  # of the split into fore-aft and side-side

    def __bool__(self) -> bool:
        return bool(self.log_std or self.angle_deg)

    def plus(self, other: "Doubt") -> "Doubt":
        """With an independent one."""
        return Doubt(math.hypot(self.log_std, other.log_std), math.hypot(self.angle_deg, other.angle_deg))


@dataclass(frozen=True)
class Evidence:
    """The points of one figure. Its axes are codes, which reports/check_wording.py names."""

    x_axis: str  # "time" is in seconds since 1970
    y_axis: str
    x: tuple[float, ...]
    found: tuple[float, ...]
    if_sound: tuple[float, ...]
    explained: tuple[float, ...]  # what the finding predicts

    @classmethod
    def of(
        cls, x_axis: str, y_axis: str, x: ArrayLike, found: ArrayLike, if_sound: ArrayLike, explained: ArrayLike
    ) -> "Evidence":
        """From arrays or single numbers, without the points that lack a value."""
        rows = np.array(np.broadcast_arrays(np.atleast_1d(x), found, if_sound, explained), dtype=float)
        rows = rows[:, np.isfinite(rows).all(axis=0)]
        return cls(x_axis, y_axis, *(tuple(row) for row in rows[:, np.argsort(rows[0])].round(5).tolist()))


@dataclass(frozen=True)
class Finding:
    code: str  # what is wrong, or SOUND_CODE, or why it is unchecked
    sensors: tuple[SensorKey, ...]  # a setting has an empty layout, and its key in farm.yaml as the column
    action: Action
    maps: tuple[SensorMap, ...] = ()  # one for each sensor, or none
    values: Mapping[str, float | str] = field(default_factory=dict)  # for its wording
    doubt: Doubt = Doubt()
    uncorrected_doubt: Doubt = Doubt()
    from_s: int | None = None  # the first record's start; None for since ever
    to_s: int | None = None  # excluded; None for until further notice
    evidence: tuple[Evidence, ...] = ()

    @property
    def is_fault(self) -> bool:
        return self.action not in (Action.PASSED, Action.UNCHECKED)

    def overlaps(self, first_s: float, last_s: float) -> bool:
        """Whether it holds at any time from `first_s` to `last_s`, both included."""
        return (self.from_s is None or self.from_s <= last_s) and (self.to_s is None or first_s < self.to_s)


def composed(parts: Iterable[tuple[Sequence[SensorKey], Sequence[SensorMap]]]) -> dict[SensorKey, SensorMap]:
    """Each sensor's whole map, from pairs of sensors and their maps. An offset is always what the sensor logs."""
    maps: dict[SensorKey, SensorMap] = {}
    pairs = (pair for sensors, some in parts for pair in zip(sensors, some, strict=False))
    for sensor, part in sorted(pairs, key=lambda pair: bool(pair[1].offset)):
        if part != SOUND:
            maps[sensor] = maps[sensor].then(part) if sensor in maps else part
    return maps
