"""Finding runs in a series, filling its gaps, and its statistics in spite of them."""

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.compiled import compiled_reordered


def runs(mask: Bools) -> tuple[Ints, Ints]:
    """Where each run of True starts, and one past where it ends."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False) if mask.any() else mask)
    return edges[::2], edges[1::2]


def bridged(values: Floats) -> Floats:
    """A copy with straight lines across the gaps, held level at the ends. Zeros if no value is known."""
    known = np.isfinite(values)
    if known.all():
        return values.astype(float)
    positions = np.arange(len(values))
    return np.interp(positions, positions[known], values[known]) if known.any() else np.zeros(len(values))


def known_share(values: Floats) -> float:
    return np.count_nonzero(np.isfinite(values)) / max(values.size, 1)


def known_values(values: Floats) -> Floats:
    known = np.isfinite(values)
    return values if known.all() else values[known]


@compiled_reordered
def covariances(first: Floats, second: Floats) -> tuple[float, float, float]:
    """The variance of each series and their covariance, over the samples at which both are known. NaN under two."""
    count = first_sum = second_sum = 0.0
    for index in range(first.size):
        known = abs(first[index] + second[index]) < np.inf
        count += known
        first_sum += first[index] if known else 0.0
        second_sum += second[index] if known else 0.0
    if count < 2:
        return np.nan, np.nan, np.nan
    first_mean, second_mean = first_sum / count, second_sum / count
    first_squares = second_squares = products = 0.0
    for index in range(first.size):
        known = abs(first[index] + second[index]) < np.inf
        one, other = first[index] - first_mean if known else 0.0, second[index] - second_mean if known else 0.0
        first_squares += one * one
        second_squares += other * other
        products += one * other
    return first_squares / count, second_squares / count, products / count


@compiled_reordered
def mean_and_std(values: Floats) -> tuple[float, float]:
    """Of the known values. NumPy's own take ten times as long on a record."""
    count = total = squares = 0.0
    for index in range(values.size):
        known = abs(values[index]) < np.inf
        count += known
        total += values[index] if known else 0.0
    mean = total / count
    for index in range(values.size):
        squares += (values[index] - mean) ** 2 if abs(values[index]) < np.inf else 0.0
    return mean, np.sqrt(squares / count)
