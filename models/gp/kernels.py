"""Covariance terms, each on chosen columns of the inputs. A kernel is a sum of them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from models.arrays import Floats
from models.compiled import compiled_reordered

_NEGLIGIBLE_EXPONENT = -60.0  # further down, products of covariances turn subnormal and slow the BLAS
_HIGHEST_EXPONENT = 700.0
_SERIES = tuple(1 / math.factorial(power) for power in range(12, -1, -1))  # of exp, exact to rounding within log(2) / 2


@dataclass(frozen=True)
class Rbf:
    """A squared-exponential term: one variance, and one length scale for each column."""

    columns: tuple[int, ...]


@dataclass(frozen=True)
class Matern(Rbf):
    """A rougher term with the same hyperparameters."""

    smoothness: float  # 1/2 or 5/2


@dataclass(frozen=True)
class Linear:
    """A linear term: one variance shared by its columns. It is carried exactly, without inducing points."""

    columns: tuple[int, ...]


Term = Rbf | Linear


@dataclass(frozen=True)
class DistanceGradient:
    by_row: Floats  # (n,), the slope's row sums
    log_lengths: Floats  # (columns,)
    right: Floats  # (m, columns), with respect to the scaled points on the right


def rbf_covariance(left: Floats, right: Floats, log_variance: float | Floats) -> Floats:
    """The (n, m) covariance of points that are already divided by their length scales. The variance may be by row."""
    left_squares, right_squares = np.einsum("nd,nd->n", left, left), np.einsum("md,md->m", right, right)
    # Two more columns let one matrix product give the whole exponent.
    rows = np.column_stack([left, log_variance - 0.5 * left_squares, np.ones(len(left))])
    columns = np.column_stack([right, np.ones(len(right)), -0.5 * right_squares])
    return _exponential(rows @ columns.T)


def matern_covariance(left: Floats, right: Floats, log_variance: float | Floats, smoothness: float) -> Floats:
    reach = _reach(left, right, smoothness)
    decay = _exponential(np.reshape(log_variance, (-1, 1)) - reach)
    return decay if smoothness == 0.5 else decay * (1 + reach + reach**2 / 3)


def matern_steepness(left: Floats, right: Floats, smoothness: float) -> Floats:
    """The slope of the covariance's logarithm in minus half the squared distance. An RBF term's is one."""
    reach = _reach(left, right, smoothness)
    return 1 / reach if smoothness == 0.5 else 5 * (1 + reach) / (3 + 3 * reach + reach**2)


def distance_gradient(left: Floats, right: Floats, slope: Floats) -> DistanceGradient:
    """Chain rule from `slope`, the objective's (n, m) slope in minus half the squared distances."""
    sums = slope.T @ np.column_stack([left, np.ones(len(left))])
    pulled, by_column, by_row = sums[:, :-1], sums[:, -1], slope @ np.ones(len(right))
    log_lengths = by_row @ left**2 - 2 * np.einsum("md,md->d", right, pulled) + by_column @ right**2
    return DistanceGradient(by_row, log_lengths, pulled - by_column[:, None] * right)


@compiled_reordered
def _exponential(exponents: Floats) -> Floats:
    """In place, and never negligibly small. NumPy's takes one value at a time unless the processor has AVX-512."""
    flat = exponents.reshape(-1)
    for index in range(len(flat)):
        given = flat[index]
        x = given if given > _NEGLIGIBLE_EXPONENT else _NEGLIGIBLE_EXPONENT
        x = x if x < _HIGHEST_EXPONENT else _HIGHEST_EXPONENT
        twos = np.rint(x / math.log(2))
        x -= twos * math.log(2)
        series = 0.0
        for coefficient in _SERIES:
            series = series * x + coefficient
        power_of_two = np.int64((np.int32(twos) + 1023) << 52).view(np.float64)  # written straight into its bits
        flat[index] = series * power_of_two if given == given else given
    return exponents


def _reach(left: Floats, right: Floats, smoothness: float) -> Floats:
    return np.sqrt(2 * smoothness * cdist(left, right, "sqeuclidean") + 1e-12)  # rounds off the cusp at zero
