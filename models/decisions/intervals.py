"""Arithmetic on 90% intervals."""

from collections.abc import Iterable, Sequence

import numpy as np

from models.arrays import Floats
from models.fatigue.life import LONGEST_LIFE_YEARS, Interval


def around(value: float, alternatives: Iterable[Sequence[float] | Floats]) -> Interval:
    """Each source gives the values at the ends of its own interval. Their departures add in squares, side by side."""
    departures = [np.asarray(ends, float) - value for ends in alternatives]
    below = np.linalg.norm([min(each.min(), 0) for each in departures])
    above = np.linalg.norm([max(each.max(), 0) for each in departures])
    return Interval(float(value), float(value - below), float(value + above))


def around_positive(value: float, alternatives: Iterable[Sequence[float] | Floats]) -> Interval:
    """As `around`, in logarithms."""
    logs = around(0.0, (np.log(np.maximum(np.asarray(ends, float) / value, 1e-3)) for ends in alternatives))
    return Interval(float(value), float(value * np.exp(logs.low)), float(value * np.exp(logs.high)))


def years_left(used: Interval, per_year: Interval) -> Interval:
    """Until a share reaches 1. What is used and what is to come err together."""
    left = 1 - np.array([used.value, used.high, used.low])
    return Interval(*np.clip(left / [per_year.value, per_year.high, per_year.low], 0, LONGEST_LIFE_YEARS).tolist())
