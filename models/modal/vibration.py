"""The accelerations that a record offers for identification, and the directions they point in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.arrays import Complexes, Floats
from models.errors import NotComputableError
from models.modal.harmonics import running_speeds_hz
from models.signals.gaps import known_values
from models.signals.record import RecordSignals, State
from models.structure.description import DIRECTIONS

TOWER, NACELLE = "tower", "nacelle"
DIRECTION_TURNS_DEG = {"fa": 0.0, "ss": 90.0}

_MIN_COVERAGE = 0.6
_MIN_ALIGNMENT = 0.7  # a lone sensor more than 45 degrees off a direction sees mostly the other one
_NACELLE_CHANNELS = {"fore_aft_acceleration": "fa", "side_side_acceleration": "ss"}
QUANTITIES = ("acceleration", *_NACELLE_CHANNELS, "rotor_speed")  # all the samples that identification reads


@dataclass(frozen=True)
class Channel:
    name: str
    elevation_m: float | None  # None in the nacelle
    heading_deg: float | None  # None where it turns with the nacelle
    turn_deg: float  # from fore-aft towards side-side

    @staticmethod
    def on_tower(name: str, elevation_m: float, heading_deg: float, nacelle_heading_deg: float) -> "Channel":
        return Channel(name, elevation_m, heading_deg, nacelle_heading_deg + 180 - heading_deg)


@dataclass(frozen=True)
class Vibration:
    source: str  # TOWER or NACELLE
    rate_hz: float
    channels: tuple[Channel, ...]
    values: Floats  # (channels, samples)
    rotor_speeds_hz: Floats | None
    transient: bool  # the rotor starts or stops

    def motion(self, direction: str) -> Floats:
        """(levels, samples) by `projection`. A gap in a channel that is not needed stays out."""
        weights = projection(self.channels, direction)
        used = (np.abs(weights) > 1e-9).any(axis=0)
        return weights[:, used] @ self.values[used]

    def side_share(self, shape: Complexes) -> float:
        """How much of a shape's squared motion is side-side, from 0 to 1."""
        motions = (projection(self.channels, direction) @ shape for direction in DIRECTIONS)
        fore_aft, side_side = (np.vdot(motion, motion).real for motion in motions)
        return float(side_side / (fore_aft + side_side))


def projection(channels: Sequence[Channel], direction: str) -> Floats:
    """Unit rows, from the lowest level up, that combine each level's channels into its motion in a direction."""
    return _projection(tuple(channels), direction).copy()


@lru_cache(maxsize=16)
def _projection(channels: tuple[Channel, ...], direction: str) -> Floats:
    heights = np.array([channel.elevation_m or 0.0 for channel in channels])
    turns = np.array([channel.turn_deg for channel in channels])
    rows = (heights == np.unique(heights)[:, None]) * np.cos(np.radians(turns - DIRECTION_TURNS_DEG[direction]))
    alignment = np.linalg.norm(rows, axis=1)
    seeing = alignment > _MIN_ALIGNMENT
    return rows[seeing] / alignment[seeing, None]


def record_vibration(signals: RecordSignals) -> Vibration:
    """The tower's working accelerometers if there are any, or else the nacelle's."""
    scada, monitoring = signals.scada, signals.monitoring
    logged = scada.channels if scada else {}
    speeds = running_speeds_hz(logged.get("rotor_speed", np.array([signals.means.get("rotor_speed", np.nan)])))
    transient = signals.state in (State.STARTING, State.STOPPING)
    sensors = [sensor for sensor in monitoring.accelerometers if _usable(sensor.values)] if monitoring else []
    if monitoring and sensors and signals.heading_deg is not None:
        channels = tuple(Channel.on_tower(s.name, s.elevation_m, s.heading_deg, signals.heading_deg) for s in sensors)
        values = np.array([sensor.values for sensor in sensors], float)
        return Vibration(TOWER, monitoring.rate_hz, channels, values, speeds, transient)
    names = [name for name in _NACELLE_CHANNELS if name in logged and _usable(logged[name])]
    if scada and names:
        channels = tuple(Channel(name, None, None, DIRECTION_TURNS_DEG[_NACELLE_CHANNELS[name]]) for name in names)
        values = np.array([logged[name] for name in names], float)
        return Vibration(NACELLE, scada.rate_hz, channels, values, speeds, transient)
    if sensors:
        raise NotComputableError("The nacelle heading is unknown, so fore-aft cannot be told from side-side.")
    raise NotComputableError(f"No accelerometer gave a varying signal for {_MIN_COVERAGE:.0%} of the record.")


def _usable(values: Floats) -> bool:
    known = known_values(values)
    return bool(len(known) > _MIN_COVERAGE * len(values) and known.max() > known.min())
