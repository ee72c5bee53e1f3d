"""The damage-equivalent load: the constant range that does a signal's damage in N_eq cycles."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.compiled import compiled_reordered
from models.fatigue.rainflow import Cycles, count_cycles
from models.signals.gaps import known_share
from models.signals.record import MIN_COVERAGE, RECORD_SECONDS

RECORD_N_EQ = RECORD_SECONDS  # one cycle a second


def equivalent_load(cycles: Cycles, m: float, n_eq: float) -> float:
    """(sum of n S^m / N_eq)^(1/m), with S a range and the residue as half cycles."""
    return float(_equivalent_loads(cycles, [m], n_eq)[0])


def record_dels(signal: Floats, slopes: Sequence[float], n_eq: float = RECORD_N_EQ) -> Floats:
    """One DEL for each slope, scaled to the full period by the valid time. NaN with under 90% of the samples."""
    coverage = known_share(signal)
    if coverage < MIN_COVERAGE:
        return np.full(len(slopes), np.nan)
    return _equivalent_loads(count_cycles(signal), slopes, n_eq * coverage)


def _equivalent_loads(cycles: Cycles, slopes: Sequence[float], n_eq: float) -> Floats:
    return _root_mean_powers(cycles.closed, cycles.half_ranges, np.array(slopes, float), float(n_eq))


@compiled_reordered
def _root_mean_powers(closed: Floats, halves: Floats, slopes: Floats, n_eq: float) -> Floats:
    largest = 0.0  # the ranges are divided by it, so that no power overflows
    for ranges in (closed, halves):
        for size in ranges:
            largest = max(largest, size)
    loads = np.zeros(slopes.size)
    for index in range(slopes.size if largest > 0 else 0):
        m = slopes[index]
        total = _power_sum(closed, 1 / largest, m) + 0.5 * _power_sum(halves, 1 / largest, m)
        loads[index] = largest * (total / n_eq) ** (1 / m)
    return loads


@compiled_reordered
def _power_sum(ranges: Floats, scale: float, m: float) -> float:
    total = 0.0
    if m == 3 or m == 4 or m == 5:  # products vectorise, and a general power does not
        for index in range(ranges.size):
            size = ranges[index] * scale
            total += size**3 * (size if m >= 4 else 1.0) * (size if m == 5 else 1.0)
    else:
        for index in range(ranges.size):
            total += (ranges[index] * scale) ** m
    return total
