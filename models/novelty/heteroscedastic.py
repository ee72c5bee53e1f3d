"""A sparse GP whose noise depends on the inputs: one GP for the mean, and one for the logarithm of the variance.

The model is that of Jonscher et al., section 2.2. Beyond it, each record is weighted by its own identification
uncertainty, and misidentified poles are left out of the training.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls
from sklearn.model_selection import KFold

from models.arrays import Bools, Floats
from models.gp.fitting import Data, condition, initial_prior, learn, place_inducing
from models.gp.kernels import Rbf
from models.gp.prior import Prior
from models.gp.sparse import SparseGp
from models.novelty.envelope import group_cells, input_spans

OUTLIER_DEVIATIONS = 4.0
_MEAN_INDUCING, _NOISE_INDUCING = 64, 24
_LEARNING_POINTS = 1500
_DIVISIONS = (100, 40, 20, 14, 10, 8, 6, 4, 3, 2)  # of each input's range, tried until there are few enough cells
_ROUGH_POINTS = 4000
_ITERATIONS = 25
_SHORTEST_LENGTH = 0.5  # in deviations of an input; shorter ones would learn the baseline's days by heart
_LOG_CHI2_MEAN, _LOG_CHI2_VARIANCE = -1.27036, np.pi**2 / 2
_FLAT = 1e-6  # a noise shape this small leaves all the noise to the known variance
_FOLDS = 5


@dataclass(frozen=True)
class Expected:
    """What a healthy structure would give for each record."""

    mean: Floats
    latent_variance: Floats  # the GP's doubt about the mean
    noise_variance: Floats  # of a typical record in these conditions
    record_variance: Floats  # of this record, given its own identification uncertainty


@dataclass(frozen=True)
class Noise:
    variance: float
    log_factor: SparseGp | None = None  # None for constant noise
    shares: tuple[float, ...] = (0.0, 1.0, 0.0)  # of a constant, the typical variance and the identification's

    def typical(self, inputs: Floats) -> Floats:
        if self.log_factor is None:
            return np.full(len(inputs), self.variance)
        return self.variance * np.exp(self.log_factor.mean(inputs))

    def of_records(self, typical: Floats, stds: Floats) -> Floats:
        """No stated uncertainty, however small, lets one record outweigh ten typical ones."""
        stated = _variance_parts(typical, stds) @ self.shares
        return np.where(stds > 0, np.maximum(stated, typical / 10), typical)


@dataclass(frozen=True)
class Normaliser:
    mean: SparseGp
    noise: Noise

    def expect(self, inputs: Floats, stds: Floats) -> Expected:
        predicted, typical = self.mean.predict(inputs), self.noise.typical(inputs)
        return Expected(predicted.mean, predicted.variance, typical, self.noise.of_records(typical, stds))


def fit_normaliser(
    inputs: Floats, values: Floats, stds: Floats, angles: tuple[int, ...] = (), *, constant_noise: bool = False
) -> Normaliser:
    """Fit mean and noise in turn. `inputs` and `values` are finite; `stds` is NaN where none is stated."""
    mean = _rough_mean(inputs, values, angles)
    prior = mean.prior
    noise = _first_noise(inputs, values - mean.mean(inputs), angles, constant_noise)
    for round_number in range(3):
        residuals = values - mean.mean(inputs)
        noise = _refined_noise(noise, inputs, residuals, stds)
        variance = noise.of_records(noise.typical(inputs), stds)
        kept = residuals**2 < OUTLIER_DEVIATIONS**2 * variance
        if round_number == 0:
            prior = _learned(prior, inputs[kept], values[kept], variance[kept], _MEAN_INDUCING)
        mean = condition(prior, _weighted(inputs, values, variance, kept))
    return Normaliser(mean, noise)


def held_out(normaliser: Normaliser, inputs: Floats, values: Floats, stds: Floats) -> Expected:
    """The expectation for the training records, each fifth of the period from a mean that did not see it."""
    seen = normaliser.expect(inputs, stds)
    trusted = (values - seen.mean) ** 2 < OUTLIER_DEVIATIONS**2 * seen.record_variance
    mean, latent_variance = np.empty_like(values), np.empty_like(values)
    for _, hidden in KFold(_FOLDS).split(values):
        known = trusted.copy()
        known[hidden] = False
        others = _weighted(inputs, values, seen.record_variance, known)
        predicted = condition(normaliser.mean.prior, others).predict(inputs[hidden])
        mean[hidden], latent_variance[hidden] = predicted.mean, predicted.variance
    return replace(seen, mean=mean, latent_variance=latent_variance)


def _weighted(inputs: Floats, values: Floats, variance: Floats, kept: Bools) -> Data:
    return Data(inputs[kept], values[kept], variance[kept], np.full(kept.sum(), _FLAT))


def _learned(prior: Prior, inputs: Floats, targets: Floats, variance: Floats, inducing: int) -> Prior:
    """Hyperparameters from the means of grid cells. Unlike a sample, these keep rare states such as a storm stop."""
    angles = prior.inputs.angles
    for divisions in _DIVISIONS:
        _, cells, counts = group_cells(inputs, input_spans(inputs, angles) / divisions, angles)
        if len(counts) <= _LEARNING_POINTS:
            break
    totals = np.bincount(cells, 1 / variance)
    places = inputs.copy()
    places[:, angles] %= 360
    means = np.array([np.bincount(cells, column / variance) / totals for column in (targets, *places.T)]).T
    data = Data(means[:, 1:], means[:, 0], 1 / totals)
    learned = learn(place_inducing(prior, data, inducing), data, _ITERATIONS, shortest_length=_SHORTEST_LENGTH)
    return place_inducing(learned, data, inducing)


def _rough_mean(inputs: Floats, values: Floats, angles: tuple[int, ...]) -> SparseGp:
    """With the starting hyperparameters, reweighted so that wild values lose their pull."""
    rows = np.random.default_rng(0).permutation(len(values))[:_ROUGH_POINTS]
    data = Data(inputs[rows], np.clip(values[rows], *np.quantile(values, [0.005, 0.995])))
    prior = initial_prior(data, [Rbf(tuple(range(inputs.shape[1])))], angles=angles, inducing=_MEAN_INDUCING)
    mean = condition(prior, data)
    for _ in range(3):
        squares = (data.targets - mean.mean(data.inputs)) ** 2
        mean = condition(prior, replace(data, noise_shape=1 + squares / (4 * np.median(squares))))
    return mean


def _first_noise(inputs: Floats, residuals: Floats, angles: tuple[int, ...], constant: bool) -> Noise:
    """From the logarithm of the squared residuals, which a wild value hardly moves."""
    scale = float(np.mean(residuals**2))
    logs = np.log(residuals**2 / scale + 1e-12) - _LOG_CHI2_MEAN
    if constant:
        return Noise(scale * float(np.exp(logs.mean())))
    data = Data(inputs, logs)
    prior = initial_prior(data, [Rbf(tuple(range(inputs.shape[1])))], angles=angles, inducing=_NOISE_INDUCING)
    variance = np.full(len(logs), _LOG_CHI2_VARIANCE)
    prior = _learned(prior, inputs, logs, variance, _NOISE_INDUCING)
    return Noise(scale, condition(prior, _weighted(inputs, logs, variance, np.full(len(logs), True))))


def _refined_noise(noise: Noise, inputs: Floats, residuals: Floats, stds: Floats) -> Noise:
    """One step of Fisher scoring on the Gaussian likelihood of the records that are not outliers."""
    typical = noise.typical(inputs)
    variance = noise.of_records(typical, stds)
    squares = residuals**2
    kept = squares < OUTLIER_DEVIATIONS**2 * variance
    if noise.log_factor is None:
        return Noise(float(squares[kept].mean()))
    working = np.log(typical / noise.variance) + squares / typical - 1
    refined = condition(noise.log_factor.prior, _weighted(inputs, working, np.full(len(working), 2.0), kept))
    noise = replace(noise, log_factor=refined)
    stated = kept & (stds > 0)
    if stated.sum() < 100:
        return noise
    parts = _variance_parts(noise.typical(inputs[stated]), stds[stated]) / variance[stated, None]
    sizes = np.linalg.norm(parts, axis=0)
    shares = nnls(parts / sizes, (squares / variance)[stated])[0] / sizes
    return replace(noise, shares=tuple(shares.tolist()))


def _variance_parts(typical: Floats, stds: Floats) -> Floats:
    return np.column_stack([np.ones_like(typical), typical, stds**2])
