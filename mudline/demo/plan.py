"""What a simulated farm consists of."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cached_property

from models.signals.record import State
from models.simulation.sensors import Instruments
from models.simulation.turbine import Turbine
from mudline.demo.designs import Entry, turbine_on

HISTORY_START = datetime(2024, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class PlannedTurbine:
    name: str
    east_m: float
    north_m: float
    foundation: Entry
    soil_factor: float = 1.0  # the true soil over the design's, which is all that the farm file gives
    leader: bool = False
    miswired: bool = False  # its fast logger has the nacelle accelerometer's two axes swapped

    @cached_property
    def model(self) -> Turbine:
        return turbine_on(self.foundation, self.soil_factor)

    @property
    def foundation_name(self) -> str:
        return f"{self.foundation['kind']}-{self.foundation['water_depth_m']}m"


@dataclass(frozen=True)
class Burst:
    """Consecutive records in which every turbine's fast loggers ran."""

    wind_speed: float  # roughly, outside the wakes
    states: tuple[State, ...] = (State.PRODUCING,)


@dataclass(frozen=True)
class Outage:
    """Turbines that stand idle for weeks, as when their cable fails."""

    turbines: tuple[str, ...]
    first: date
    days: int


@dataclass(frozen=True)
class FarmPlan:
    name: str
    turbines: tuple[PlannedTurbine, ...]
    locations: Entry
    bursts: tuple[Burst, ...]
    days: int  # of history, from HISTORY_START
    commissioned: date
    seed: int
    later_bursts: tuple[Burst, ...] = ()  # come with the history, so as not to delay the first ranking
    logs_waves: bool = False  # whether the statistics include the wave height
    # These turbines' histories have mode shapes too. The first scours, and a sensor fails on the second.
    modal_histories: tuple[str, ...] = ()
    outage: Outage | None = None
    instruments: Instruments = field(default_factory=Instruments)  # of each leader
