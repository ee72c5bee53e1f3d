"""The weather that each turbine of a simulated farm met, and what it did in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from models.arrays import Bools, Floats
from models.signals.headings import angle_between
from models.signals.record import RECORDS_PER_DAY, State
from models.simulation.turbine import Conditions, Simulation, simulate
from models.simulation.wakes import waked
from models.simulation.weather import Weather, site_weather
from mudline.demo.plan import HISTORY_START, FarmPlan, PlannedTurbine
from mudline.demo.scour import dug_share, scoured

CUT_IN_M_S = 3.5
CUT_OUT_M_S = 25.0
_STANDSTILLS = (16, 12.0)  # how many a year, and their median length in hours
_LOGGER_OUTAGES = (5, 30.0)
_CANDIDATES = 0.01  # a burst is placed at random among this share of the periods, those nearest its wind speed


@dataclass(frozen=True)
class Operation:
    """`histories` has a frame for each turbine, with a row for each ten minutes, indexed by its start.

    The columns are the fields of `Conditions` but the wave period, and `logged`, which is false in an outage.
    """

    plan: FarmPlan
    histories: dict[str, pd.DataFrame]
    bursts: list[range]  # of rows; the plan's later bursts come last

    def scour_shares(self, turbine: PlannedTurbine) -> Floats:
        """For each row, how much of the scour's final depth is dug. Zeros for all turbines but one."""
        days_ago = np.arange(len(self.histories[turbine.name]))[::-1] / RECORDS_PER_DAY
        return dug_share(days_ago) * (turbine.name in self.plan.modal_histories[:1])

    def simulation(self, turbine: PlannedTurbine, row: int) -> Simulation:
        """The fast record of one row, with its true loads. It is the same at every call."""
        fields: dict[Any, Any] = self.histories[turbine.name].iloc[row].drop("logged").to_dict()
        fields["state"] = State(fields["state"])
        model = scoured(turbine.model, float(self.scour_shares(turbine)[row]))
        return simulate(model, Conditions(**fields), [self.plan.seed, self.plan.turbines.index(turbine), row])


def operate(plan: FarmPlan) -> Operation:
    rng = np.random.default_rng(plan.seed)
    weather = site_weather(plan.days, plan.seed)
    bursts = _place_bursts(plan, weather, rng)
    return Operation(plan, {t.name: _history(plan, t, weather, bursts, rng) for t in plan.turbines}, bursts)


def _place_bursts(plan: FarmPlan, weather: Weather, rng: np.random.Generator) -> list[range]:
    wind = weather.wind_speed.copy()
    wind[-RECORDS_PER_DAY:] = np.inf
    placed = []
    for burst in plan.bursts + plan.later_bursts:
        distance = np.abs(wind - burst.wind_speed)
        near = np.flatnonzero(distance <= max(distance.min(), min(np.quantile(distance, _CANDIDATES), 0.5)))
        start = int(rng.choice(near))
        placed.append(range(start, start + len(burst.states)))
        wind[max(start - 12, 0) : start + 12] = np.inf
    return placed


def _history(
    plan: FarmPlan, turbine: PlannedTurbine, weather: Weather, bursts: list[range], rng: np.random.Generator
) -> pd.DataFrame:
    offsets = np.array([(other.east_m - turbine.east_m, other.north_m - turbine.north_m) for other in plan.turbines])
    east, north = offsets.T / (2 * turbine.model.rotor.radius_m)
    wind, turbulence = waked(weather.wind_speed, weather.wind_direction_deg, weather.turbulence, east, north)
    count = wind.size

    halted = _spells(count, *_STANDSTILLS, rng) | (weather.wind_speed > CUT_OUT_M_S)
    if plan.outage and turbine.name in plan.outage.turbines:
        first = (plan.outage.first - HISTORY_START.date()).days * RECORDS_PER_DAY
        halted[first : first + plan.outage.days * RECORDS_PER_DAY] = True
    states = np.where(halted | (wind < CUT_IN_M_S), State.IDLING, State.PRODUCING)
    states[np.roll(halted, -1) & (states == State.PRODUCING)] = State.STOPPING
    logged = ~_spells(count, *_LOGGER_OUTAGES, rng)
    for burst, rows in zip(plan.bursts + plan.later_bursts, bursts, strict=True):
        states[rows], logged[rows] = burst.states, True

    heading = weather.wind_direction_deg + rng.normal(0, 2, count)
    columns = {
        "wind_speed": wind,
        "turbulence": turbulence,
        "state": pd.Categorical(states),
        "wave_height": weather.wave_height,
        "misalignment_deg": angle_between(weather.wave_direction_deg, heading),
        "heading_deg": heading % 360,
        "temperature": weather.temperature,
        "logged": logged,
    }
    return pd.DataFrame(columns, index=pd.date_range(HISTORY_START, periods=count, freq="10min"))


def _spells(count: int, each_year: float, median_hours: float, rng: np.random.Generator) -> Bools:
    within = np.zeros(count, dtype=bool)
    for start in rng.integers(count, size=round(each_year * count / RECORDS_PER_DAY / 365)):
        within[start : start + round(6 * median_hours * rng.lognormal(0, 0.9))] = True
    return within
