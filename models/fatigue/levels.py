"""The level of a location's loads at like wind and state, period by period, relative to the level that will last."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.fatigue.conditions import CLASSES
from models.fatigue.rollup import Cells
from models.fatigue.steps import Step, Wander, find_steps
from models.intervals import Z_90
from models.signals.record import RECORDS_PER_DAY

LOAD_WANDER = Wander(drift_std=0.015, season_std=0.05, least_step=0.06)  # in the logarithm of the load
_PERIOD_PRIOR_RECORDS = 3 * RECORDS_PER_DAY  # a period with fewer keeps to the level that is expected of it
_CLASS_PRIOR_RECORDS = RECORDS_PER_DAY  # and a class with fewer to its period's
_OWN_CLASSES_FROM = 180 * RECORDS_PER_DAY  # in a shorter period, what sets a class apart is mostly the season's waves
_EXPECTED_SHARE, _EXPECTED_STD = 0.5, 0.01  # the error of a step that a model of the structure expects (judgements)
_UNMODELLED_STD = 0.1


@dataclass(frozen=True)
class Levels:
    """A period lies between two steps. The curtailed days of each form a further one, numbered after those."""

    steps: tuple[Step, ...]
    period: Ints  # [day]
    overall: Floats  # [period]: its damage over that of the present, which is period `len(steps)`
    factors: Floats  # [period, class]: the same, class by class
    only_curtailed: Bools  # [class]: never monitored in ordinary operation

    def at_present(self, cells: Cells, first_day: int) -> Cells:
        """The cells as they would have been at the present level."""
        factors = self.factors[self.period[cells.day - first_day], cells.condition]
        return replace(cells, damage=cells.damage / factors[:, None])


def load_levels(
    cells: Cells, first_day: int, curtailed: Bools, slope: float, known: Mapping[int, float | None]
) -> Levels:
    """`cells` must all have a wind speed.

    `known` holds the days on which the structure changed, each with the factor on damage that its model expects.
    """
    day, damage = cells.day - first_day, cells.damage.max(axis=1)
    ordinary = ~curtailed[day]
    expected = [_expected_step(when, factor, slope) for when, factor in known.items()]
    steps = _steps(cells.where(ordinary & (damage > 0)), first_day, curtailed.size, slope, expected)
    present = len(steps)
    period = np.searchsorted([step.day for step in steps], np.arange(curtailed.size), "right")
    period += curtailed * (present + 1)
    sums, records = (
        np.bincount(period[day] * CLASSES + cells.condition, values, 2 * (present + 1) * CLASSES).reshape(-1, CLASSES)
        for values in (damage, cells.records)
    )
    sizes = np.exp(slope * np.array([step.size for step in steps]))
    fitted, departures = _fitted(sums.astype(float), records.astype(float), sizes.tolist())
    # A known step's size also rests on the model of the structure. A found one's follows the damage itself.
    ratios = np.where([step.day in known for step in steps], sizes, fitted[1 : present + 1] / fitted[:present])
    overall = fitted * np.tile(np.cumprod([1.0, *ratios]) / fitted[: present + 1], 2)
    factors = overall[:, None] * departures
    only_curtailed = (records[: present + 1].sum(axis=0) == 0) & (records.sum(axis=0) > 0)
    return Levels(tuple(steps), period, overall / overall[present], factors / factors[present], only_curtailed)


def _expected_step(day: int, damage_factor: float | None, slope: float) -> Step:
    if damage_factor is None:
        return Step(day, 0.0, _UNMODELLED_STD)
    size = math.log(damage_factor) / slope
    return Step(day, size, math.hypot(_EXPECTED_SHARE * size, _EXPECTED_STD))


def _steps(cells: Cells, first_day: int, days: int, slope: float, known: list[Step]) -> list[Step]:
    """In each day's load over the usual one for its wind speeds and states. Heavier loads weigh more."""
    logs = np.log(cells.damage.max(axis=1) / cells.records) / slope
    records = np.maximum(np.bincount(cells.condition, cells.records, CLASSES), 1)
    usual = (np.bincount(cells.condition, cells.records * logs, CLASSES) / records)[cells.condition]
    weights, errors = cells.records * np.exp(usual), np.log(cells.high / np.maximum(cells.low, 1e-9)) / slope
    totals, excess, shared = (
        np.bincount(cells.day - first_day, weights * values, days) for values in (1, logs - usual, errors / (2 * Z_90))
    )
    divisors = np.where(totals > 0, totals, 1)
    return find_steps(excess / divisors, totals.astype(float), LOAD_WANDER, known, shared / divisors)


def _fitted(sums: Floats, records: Floats, expected_steps: list[float]) -> tuple[Floats, Floats]:
    """Fit sums [period, class] = records x the class's rate x the period's level.

    Returns the levels, and each class's departure from its period's.
    """
    count, levels = len(expected_steps) + 1, np.ones(len(sums))
    if not sums.any():
        return levels, np.ones(sums.shape)
    for _ in range(10):
        rates = sums.sum(axis=0) / np.maximum(levels @ records, 1e-30)
        prior = _PERIOD_PRIOR_RECORDS * (records @ rates).sum() / records.sum()
        for period in range(len(sums)):
            if period < count:
                expected = levels[period - 1] * expected_steps[period - 1] if period else levels[0]
            else:
                expected = levels[period - count]
            levels[period] = (sums[period].sum() + prior * expected) / (records[period] @ rates + prior)
    usual = np.outer(levels, rates)
    as_records = np.divide(sums, usual, out=records.copy(), where=usual > 0)
    departures = (as_records + _CLASS_PRIOR_RECORDS) / (records + _CLASS_PRIOR_RECORDS)
    departures[:count][records[:count].sum(axis=1) < _OWN_CLASSES_FROM] = 1
    return levels, departures
