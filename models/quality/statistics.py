"""Faults in one quantity's ten-minute statistics."""

import math
from collections.abc import Mapping

import numpy as np

from models.arrays import Bools, Floats
from models.quality.expectations import ANYTHING, EXPECTATIONS, Expectation
from models.quality.flags import Cause
from models.signals.gaps import runs
from models.signals.headings import angle_between

FROZEN_ROWS = 4
_NEAR_NORTH_DEG = 20
_FAR_FROM_NORTH_DEG = 40
_LONGEST_WRONG_HEADING_RUN = 3


def check_statistics(quantity: str, series: Mapping[str, Floats]) -> dict[Cause, Bools]:
    """Which records each cause applies to. A flagged record's statistics of this quantity are all unusable.

    `series` has any of mean, min, max and std, over consecutive records with NaN for those that are absent.
    """
    expected = EXPECTATIONS.get(quantity, ANYTHING)
    left = {statistic: np.array(values, dtype=float) for statistic, values in series.items()}
    checks = {
        Cause.OUT_OF_RANGE: lambda: np.any([_out_of_range(key, values, expected) for key, values in left.items()], 0),
        Cause.INCONSISTENT: lambda: _inconsistent(left) & (not expected.is_angle),
        Cause.FROZEN: lambda: _frozen(left, expected),
        Cause.SUSPECT_HEADING: lambda: _averaged_across_north(left) & (quantity == "nacelle_heading"),
    }
    flags = {}
    for cause, check in checks.items():
        if (found := check()).any():
            flags[cause] = found
            for values in left.values():
                values[found] = np.nan
    return flags


def _column(series: Mapping[str, Floats], statistic: str) -> Floats:
    return series.get(statistic, np.full(len(next(iter(series.values()))), np.nan))


def _out_of_range(statistic: str, values: Floats, expected: Expectation) -> Bools:
    low, high = (0, expected.high - expected.low) if statistic == "std" else (expected.low, expected.high)
    return (values < low) | (values > high)


def _inconsistent(series: Mapping[str, Floats]) -> Bools:
    """The mean lies outside its own extremes, by more than rounding them to a few digits explains."""
    mean, low, high = (_column(series, statistic) for statistic in ("mean", "min", "max"))
    slack = 0.05 * np.fmax.reduce(np.abs(np.concatenate([mean, low, high])), initial=0)
    return (mean < low - slack) | (mean > high + slack) | (low > high + slack)


def _frozen(series: Mapping[str, Floats], expected: Expectation) -> Bools:
    """Every statistic repeats. What may be steady, such as a rotor at rated speed, must also have no deviation."""
    mean = _column(series, "mean")
    found = np.zeros(len(mean), dtype=bool)
    if math.isinf(expected.frozen_after_s):
        return found
    same = mean[1:] == mean[:-1] if expected.mean_wanders else (_column(series, "std") == 0)[1:]
    for values in series.values():
        same &= (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
    for start, stop in zip(*runs(same), strict=True):
        if stop + 1 - start >= FROZEN_ROWS and not abs(mean[start]) <= expected.at_rest_below:
            found[start : stop + 1] = True
    return found


def _averaged_across_north(series: Mapping[str, Floats]) -> Bools:
    """359 and 1 averaged as ordinary numbers give 180. That shows as a leap away from north and back."""
    mean, low, high = (_column(series, statistic) for statistic in ("mean", "min", "max"))
    from_north = np.abs(angle_between(mean, 0))
    far, near = from_north > _FAR_FROM_NORTH_DEG, from_north < _NEAR_NORTH_DEG
    found = far & (low >= 0) & (low < _NEAR_NORTH_DEG) & (high > 360 - _NEAR_NORTH_DEG) & (high <= 360)
    for start, stop in zip(*runs(far), strict=True):
        if start > 0 and stop < len(mean) and stop - start <= _LONGEST_WRONG_HEADING_RUN:
            found[start:stop] |= near[start - 1] and near[stop]
    return found
