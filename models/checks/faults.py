"""The faults that a sensor, or several that share a cause, may have, and how likely each is beforehand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from models.checks.sensor_map import SOUND, SensorMap
from models.signals.record import SensorKey
from models.structure.description import GRAVITY

_LOGARITHMIC = ("gain", "high_pass_hz", "low_pass_hz")
Sensors = Sequence[SensorKey]


@dataclass(frozen=True, eq=False)
class Fault:
    """A fixed map, or one with a term of unknown size. The size of a gain or a corner is its logarithm."""

    code: str
    sensors: tuple[SensorKey, ...]
    chance: float  # that a turbine has it
    fixed: tuple[SensorMap, ...] = (SOUND,)  # one for all the sensors, or one for each
    term: str | None = None  # a field of SensorMap
    centre: float = 0.0  # of the size's normal prior
    spread: float = 1.0
    starts: tuple[float, ...] = (0.0,)  # sizes to search from
    tolerance: float = 0.0  # one deviation of the size among sound sensors

    def value(self, size: float) -> float:
        return math.exp(min(size, 50.0)) if self.term in _LOGARITHMIC else size

    def maps(self, size: float) -> tuple[SensorMap, ...]:
        maps = self.fixed
        if self.term:
            maps = tuple(_with(one, self.term, self.value(size)) for one in maps)
        return maps * (len(self.sensors) // len(maps))


@lru_cache(maxsize=1024)  # a search asks for the same ones over and over
def _with(fixed: SensorMap, term: str, value: Any) -> SensorMap:
    return replace(fixed, **{term: value})


def gain_faults(sensors: Sensors, tolerance: float, chance: float = 0.01) -> list[Fault]:
    """A calibration that is somewhat off, and a unit or an amplifier's range that is wrong many times over."""
    keys = tuple(sensors)
    return [
        Fault("gain", keys, chance, term="gain", spread=0.25, tolerance=tolerance),
        Fault("gain", keys, chance / 10, term="gain", spread=4.0, starts=(-1.0, 1.0)),
    ]


def unit_faults(sensors: Sensors, chance: float = 0.003) -> list[Fault]:
    """An accelerometer that logs g for m/s2, or the reverse."""
    return [Fault("unit", tuple(sensors), chance, (SensorMap(gain=gain),)) for gain in (GRAVITY, 1 / GRAVITY)]


def sign_fault(sensors: Sensors, chance: float = 0.01) -> Fault:
    return Fault("sign", tuple(sensors), chance, (SensorMap(gain=-1.0),))


def rotation_fault(sensors: Sensors, tolerance_deg: float, chance: float = 0.01) -> Fault:
    starts = (0.0, -60.0, 60.0, -120.0, 120.0)
    return Fault("rotation", tuple(sensors), chance, (SOUND,), "rotation_deg", 0.0, 45.0, starts, tolerance_deg)


def swap_fault(first: SensorKey, second: SensorKey, apart_deg: float, chance: float = 0.005) -> Fault:
    """Two cables in each other's sockets. The second's axis should lie `apart_deg` clockwise of the first's."""
    return Fault(
        "swapped", (first, second), chance, (SensorMap(rotation_deg=apart_deg), SensorMap(rotation_deg=-apart_deg))
    )


def delay_fault(sensors: Sensors, tolerance_s: float, chance: float = 0.003) -> Fault:
    return Fault("delay", tuple(sensors), chance, (SOUND,), "delay_s", 0.0, 1.0, (0.0, -1.0, 1.0), tolerance_s)


def filter_faults(sensors: Sensors, chance: float = 0.01) -> list[Fault]:
    keys, high, low = tuple(sensors), math.log(0.06), math.log(1.0)
    return [
        Fault("high_pass", keys, chance, (SOUND,), "high_pass_hz", high, 1.0, (high,)),
        Fault("high_pass", keys, chance / 2, (SensorMap(high_pass_order=2),), "high_pass_hz", high, 1.0, (high,)),
        Fault("low_pass", keys, chance / 2, (SOUND,), "low_pass_hz", low, 0.7, (low,)),
    ]


def north_fault(sensors: Sensors, tolerance_deg: float, chance: float = 0.05) -> Fault:
    """A nacelle heading whose zero is not north."""
    starts = (0.0, -60.0, 60.0, -120.0, 120.0, 180.0)
    return Fault("north", tuple(sensors), chance, (SOUND,), "offset", 0.0, 60.0, starts, tolerance_deg)
