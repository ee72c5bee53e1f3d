"""The collapsed bound of Titsias (2009), and its analytic gradient.

With whitened features F and targets Y, both divided by each point's noise deviation, B = I + F'F is the weights'
posterior precision, and for t targets

    bound = -t/2 (sum log(2 pi noise) + log|B| + sum (k - q) / noise) - 1/2 (|Y|^2 - tr(Y'F B^-1 F'Y)).

Points pass in blocks; nothing of size n by n is formed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky
from scipy.linalg.blas import dgemm

from models.arrays import Floats
from models.gp.kernels import Matern, distance_gradient, matern_steepness
from models.gp.prior import NOISE_FLOOR, Basis, PlacedTerm, Prior

BLOCK_ROWS = 1024  # so few stay in the processor's cache
_KEPT_BLOCK_ROWS = 32_768  # the gradient keeps its blocks, and NumPy gets larger arrays in fewer, huge pages


@dataclass(frozen=True)
class Observations:
    """Standardised data. A point's noise variance is `noise_shape` times the learned one, plus `known_variance`."""

    points: Floats  # (n, scaled columns)
    targets: Floats  # (n, t)
    noise_shape: Floats  # (n,)
    known_variance: Floats  # (n,)


@dataclass(frozen=True)
class Posterior:
    bound: float
    weights: Floats  # (features, t)
    precision: Floats  # B
    factor: Floats  # B's lower Cholesky factor


@dataclass(frozen=True)
class BoundGradient:
    bound: float
    log_parameters: Floats
    inducing: Floats


@dataclass(frozen=True)
class _Block:
    """From the covariances to the targets, each row is divided by its noise deviation."""

    points: Floats
    covariances: list[Floats]
    linear_inputs: Floats
    features: Floats
    targets: Floats
    noise: Floats
    learned_share: Floats  # of each point's noise

    def parts(self) -> Iterator["_Block"]:
        for start in range(0, len(self.points), BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            arrays = {name: values[rows] for name, values in vars(self).items() if name != "covariances"}
            yield _Block(covariances=[covariance[rows] for covariance in self.covariances], **arrays)


def posterior(prior: Prior, data: Observations) -> Posterior:
    """The bound and the optimal distribution of the weights, in memory that does not grow with the data."""
    basis = Basis(prior)
    return _solve(basis, _blocks(prior, basis, data, BLOCK_ROWS))


def bound_gradient(prior: Prior, data: Observations) -> BoundGradient:
    basis = Basis(prior)
    blocks = list(_blocks(prior, basis, data, _KEPT_BLOCK_ROWS))
    solved = _solve(basis, blocks)
    size, count, identity = basis.size, data.targets.shape[1], np.eye(len(solved.weights))

    # The bound's slope in F is F C + R W', with W the weights and R the residuals.
    core = -count * cho_solve((solved.factor, True), identity)
    core[:size, :size] += count * np.eye(size)
    gradient = BoundGradient(solved.bound, np.zeros_like(prior.log_parameters), np.zeros_like(prior.inducing))
    from_features, from_residuals = basis.unwhiten(core).T, basis.unwhiten(solved.weights).T
    for block in (part for kept in blocks for part in kept.parts()):
        residuals = block.targets - block.features @ solved.weights
        slope = block.features @ from_features
        slope = dgemm(1.0, from_residuals.T, residuals.T, beta=1.0, c=slope.T, overwrite_c=True).T
        _add_block(gradient, basis, block, slope, residuals)

    projected = (solved.precision - identity) @ core + solved.weights @ solved.weights.T  # F' times that slope
    _add_inducing(gradient, basis, projected[:size, :size])
    owners = np.array([term.variance_index for term in basis.linear for _ in term.columns], dtype=int)
    np.add.at(gradient.log_parameters, owners, 0.5 * np.diag(projected)[size:])
    return gradient


def _blocks(prior: Prior, basis: Basis, data: Observations, size: int) -> Iterator[_Block]:
    for start in range(0, len(data.points), size):
        rows = slice(start, start + size)
        learned = prior.noise_variance * data.noise_shape[rows]
        noise = learned + data.known_variance[rows] + NOISE_FLOOR
        points, deviation = data.points[rows], np.sqrt(noise)[:, None]
        inputs = basis.covariances(points, -0.5 * np.log(noise)), basis.linear_inputs(points) / deviation
        yield _Block(points, *inputs, basis.features(*inputs), data.targets[rows] / deviation, noise, learned / noise)


def _solve(basis: Basis, blocks: Iterable[_Block]) -> Posterior:
    width = basis.size + len(basis.linear_columns)
    gram, projection = np.zeros((width, width)), np.zeros((width, 1))
    penalty = squares = 0.0
    for block in blocks:
        gram += block.features.T @ block.features
        projection = projection + block.features.T @ block.targets
        squares += float(np.sum(block.targets**2))
        penalty += float(np.sum(np.log(2 * np.pi * block.noise) + basis.smooth_variance / block.noise))
    precision = gram + np.eye(width)
    factor = cholesky(precision, lower=True)
    weights = cho_solve((factor, True), projection)
    penalty += 2 * np.log(np.diag(factor)).sum() - np.diag(gram)[: basis.size].sum()
    bound = -0.5 * (weights.shape[1] * penalty + squares - np.sum(projection * weights))
    return Posterior(float(bound), weights, precision, factor)


def _add_block(gradient: BoundGradient, basis: Basis, block: _Block, slope: Floats, residuals: Floats) -> None:
    """`slope` is the bound's slope in the block's covariances and then in its linear columns."""
    count = residuals.shape[1]
    by_row = np.einsum("nd,nd->n", slope[:, basis.size :], block.linear_inputs)
    for term, covariance in zip(basis.smooth, block.covariances, strict=True):
        covariance *= slope[:, : basis.size]
        by_row += _add_term(gradient, term, block.points, basis.inducing, covariance, 1)
        gradient.log_parameters[term.variance_index] -= count / 2 * np.exp(term.log_variance) * np.sum(1 / block.noise)
    fit = np.einsum("nt,nt->n", block.targets, residuals)
    in_log_noise = 0.5 * (count * (basis.smooth_variance / block.noise - 1) - by_row + fit)
    gradient.log_parameters[-1] += in_log_noise @ block.learned_share


def _add_inducing(gradient: BoundGradient, basis: Basis, projected: Floats) -> None:
    slope = -0.25 * basis.whitener.T @ (projected + projected.T) @ basis.whitener
    for term, covariance in zip(basis.smooth, basis.inducing_covariances, strict=True):
        _add_term(gradient, term, basis.inducing, basis.inducing, slope * covariance, 2)


def _add_term(
    gradient: BoundGradient, term: PlacedTerm, points: Floats, inducing: Floats, weighted: Floats, sides: int
) -> Floats:
    """`weighted` is a covariance times the bound's slope in it, and its row sums are returned.

    The inducing points are on `sides` sides of that covariance.
    """
    left, right = term.scaled(points), term.scaled(inducing)
    if isinstance(term.term, Matern):
        part = distance_gradient(left, right, weighted * matern_steepness(left, right, term.term.smoothness))
        by_row = weighted.sum(axis=1)
    else:
        part = distance_gradient(left, right, weighted)
        by_row = part.by_row
    gradient.log_parameters[term.variance_index] += by_row.sum()
    np.add.at(gradient.log_parameters, term.length_indices, part.log_lengths)
    gradient.inducing[:, term.columns] += sides * part.right / term.lengths
    return by_row
