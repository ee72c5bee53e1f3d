"""One turbine's ten minutes, as every estimator receives them.

Series lie on a uniform grid whose first sample is the record's start, on the SCADA clock. NaN marks a sample that
is missing or was flagged. Units are SI, except that headings and azimuth are degrees and temperature is Celsius.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from models.arrays import Floats

RECORD_SECONDS = 600
RECORDS_PER_DAY = 144
MIN_COVERAGE = 0.9  # the share of its samples that a record needs for a DEL


class State(StrEnum):
    PRODUCING = "producing"
    IDLING = "idling"
    STARTING = "starting"
    STOPPING = "stopping"
    UNKNOWN = "unknown"


class SensorKey(NamedTuple):
    """Which of a turbine's sensors. A column's name alone will not do, since two loggers may use the same."""

    layout: str
    column: str


@dataclass(frozen=True)
class Scada:
    """The controller's signals, keyed by quantity. A quantity that the turbine does not log has no key.

    Quantities: wind_speed, power, rotor_speed, pitch, nacelle_heading, fore_aft_acceleration,
    side_side_acceleration, azimuth, temperature, wave_height, wave_period, water_level.
    """

    rate_hz: float
    channels: Mapping[str, Floats]
    dead_bands: Mapping[str, float] = field(default_factory=dict)  # of those logged on change, which are held between
    # What the sensor checks found out, or None.
    tilt_hz: float | None = None  # below it, gravity outweighs motion in the accelerations; 0 if they do not see it
    single_readings: bool | None = None  # the slower of this and its leader's SCADA is not averaged


@dataclass(frozen=True)
class Sensor:
    """An accelerometer (m/s2, positive towards its heading) or a strain gauge (standing at its heading)."""

    name: str
    elevation_m: float
    heading_deg: float
    values: Floats
    radius_m: float | None = None  # of the wall that a gauge sits on
    layout: str = ""
    lowest_hz: float = 0.0  # its filter lost what is slower

    @property
    def key(self) -> SensorKey:
        return SensorKey(self.layout, self.name)


@dataclass(frozen=True)
class MeasuredMoment:
    """Bending in the nacelle's frame, from a gauge ring or logged directly. An unseen direction is all NaN."""

    elevation_m: float
    fore_aft: Floats
    side_side: Floats
    sensors: tuple[str, ...] = ()  # the gauges that it was made from
    relative_error: float = 0.0  # one deviation of its scale, from the ring's misfit
    yawed_deg: float = 0.0  # how far the frame turned over the ring during the record
    dead_band: float = 0.0  # as a moment, where it or its gauges are logged on change


@dataclass(frozen=True)
class Monitoring:
    """The structural sensors. `gauges` still hold their common part (weight, temperature); `moments` do not."""

    rate_hz: float
    accelerometers: tuple[Sensor, ...] = ()
    gauges: tuple[Sensor, ...] = ()
    moments: tuple[MeasuredMoment, ...] = ()


@dataclass(frozen=True)
class RecordSignals:
    state: State
    heading_deg: float | None  # the nacelle's circular mean
    scada: Scada | None
    monitoring: Monitoring | None
    means: Mapping[str, float] = field(default_factory=dict)  # ten-minute means by quantity, slow loggers included
    yawing_deg: Floats | None = None  # the heading through the record, unwrapped, if the nacelle turned
