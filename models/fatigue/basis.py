"""What was monitored at one location, and what that says about any other time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from models.arrays import Bools, Floats
from models.errors import NotComputableError
from models.fatigue.conditions import CLASSES
from models.fatigue.exposure import (
    Weather,
)
from models.fatigue.filling import DamageRates, damage_rates
from models.fatigue.levels import Levels, load_levels
from models.fatigue.rollup import Cells
from models.signals.record import RECORDS_PER_DAY

MIN_MONITORED_DAYS = 30
MIN_SLOW_DAYS = 7  # of joined records, before their slow cycles may stand for other times


@dataclass(frozen=True)
class History:
    """What was monitored at one location, on the grid of the turbine's `Weather`."""

    cells: Cells
    monitored: Bools  # [record]
    slow: Floats  # [day, heading]: the damage that joining records adds
    joined: Floats  # [day]: the records that the joints span
    estimated: Bools  # [day]: its slow cycles come from estimated extremes, not from residues
    # From these days on, counted from the first, the structure differs. Its model may give a factor on the damage.
    structure_changes: Mapping[int, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class LifeBasis:
    """What the monitored time says about any other time."""

    cells: Cells  # at the present level of loads, as are the rates
    weather: Weather
    levels: Levels
    slope: float
    rates: DamageRates
    slow_known: bool
    slow_rate: Floats  # [heading], for one record; zero unless known
    slow_days: float
    slow_estimated_share: float


def basis_of(history: History, weather: Weather, slope: float) -> LifeBasis:
    cells = history.cells.where(history.cells.condition < CLASSES)
    if (days := cells.records.sum() / RECORDS_PER_DAY) < MIN_MONITORED_DAYS:
        amount = f"{np.floor(10 * days) / 10:g} days" if days >= 2 else f"{24 * days:.1f} hours"
        raise NotComputableError(
            f"Too little data: loads and wind speed are known together for {amount}, "
            f"and a life needs {MIN_MONITORED_DAYS} days."
        )
    levels = load_levels(cells, weather.first_day, weather.operation.curtailed, slope, history.structure_changes)
    cells = levels.at_present(cells, weather.first_day)
    rates = damage_rates(cells, slope)
    rates = replace(rates, borrowed=rates.borrowed | levels.only_curtailed)
    ordinary = ~weather.operation.unusual
    joined = history.joined[ordinary].sum()
    slow_known = bool(joined >= MIN_SLOW_DAYS * RECORDS_PER_DAY)
    slow_rate = (ordinary / levels.overall[levels.period]) @ history.slow * (1 / joined if slow_known else 0.0)
    estimated = history.joined[history.estimated].sum() / max(history.joined.sum(), 1)
    return LifeBasis(cells, weather, levels, slope, rates, slow_known, slow_rate, joined / RECORDS_PER_DAY, estimated)
