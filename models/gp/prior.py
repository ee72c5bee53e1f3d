"""A kernel with its hyperparameters and inducing points, in standardised units."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dtrtri

from models.arrays import Floats, Ints
from models.gp.kernels import Linear, Matern, Rbf, Term, matern_covariance, rbf_covariance
from models.gp.scaling import InputScaling, Scaling

JITTER = 1e-8  # of the kernel's variance; keeps coincident inducing points factorisable
NOISE_FLOOR = 1e-8  # of the target's variance; noise-free data is given this much


@dataclass(frozen=True)
class PlacedTerm:
    """A term with its values, and where those lie among the hyperparameters."""

    term: Term
    columns: Ints  # of the scaled inputs
    variance_index: int
    log_variance: float
    length_indices: Ints  # one for each column; an angle's cosine and sine share theirs
    lengths: Floats

    def scaled(self, points: Floats) -> Floats:
        return points[:, self.columns] / self.lengths

    def covariance(self, left: Floats, right: Floats, log_factors: float | Floats = 0.0) -> Floats:
        """A factor on each row costs nothing inside the exponential."""
        arguments = self.scaled(left), self.scaled(right), self.log_variance + log_factors
        if isinstance(self.term, Matern):
            return matern_covariance(*arguments, self.term.smoothness)
        return rbf_covariance(*arguments)


@dataclass(frozen=True)
class Prior:
    """`log_parameters` holds, term by term, the variance and then any length scales; the noise variance is last."""

    terms: tuple[Term, ...]
    inputs: InputScaling
    targets: Scaling
    inducing: Floats  # (m, scaled columns)
    log_parameters: Floats

    @property
    def noise_variance(self) -> float:
        return float(np.exp(self.log_parameters[-1]))

    def placed(self, kind: type[Term]) -> Iterator[PlacedTerm]:
        index = 0
        for term in self.terms:
            if isinstance(term, kind):
                columns, positions = self.inputs.expand(term.columns)
                lengths = index + 1 + (positions if kind is Rbf else positions[:0])
                values = self.log_parameters
                yield PlacedTerm(term, columns, index, float(values[index]), lengths, np.exp(values[lengths]))
            index += parameter_count(term)


def parameter_count(term: Term) -> int:
    return 1 + (len(term.columns) if isinstance(term, Rbf) else 0)


class Basis:
    """Whitened features F, with F F' the prior's low-rank covariance: inducing features first, linear ones after."""

    def __init__(self, prior: Prior) -> None:
        self.inducing = prior.inducing
        self.smooth, self.linear = list(prior.placed(Rbf)), list(prior.placed(Linear))
        self.smooth_variance = float(sum(np.exp(term.log_variance) for term in self.smooth))
        self.linear_columns = np.array([column for term in self.linear for column in term.columns], dtype=int)
        self.linear_scales = np.array([np.exp(term.log_variance / 2) for term in self.linear for _ in term.columns])
        self.size = len(self.inducing)
        self.inducing_covariances = [
            term.covariance(self.inducing, self.inducing) + JITTER * np.exp(term.log_variance) * np.eye(self.size)
            for term in self.smooth
        ]
        self.whitener = np.zeros((0, 0))  # the inverse of the inducing covariance's Cholesky factor
        if self.smooth:
            self.whitener = dtrtri(cholesky(sum(self.inducing_covariances), lower=True), lower=True)[0]

    def covariances(self, points: Floats, log_factors: float | Floats = 0.0) -> list[Floats]:
        """Each smooth term's (n, m) covariance with the inducing points."""
        return [term.covariance(points, self.inducing, log_factors) for term in self.smooth]

    def linear_inputs(self, points: Floats) -> Floats:
        return points.take(self.linear_columns, axis=1)

    def features(self, covariances: list[Floats], linear_inputs: Floats) -> Floats:
        linear = linear_inputs * self.linear_scales
        if not covariances:
            return linear
        smooth = dtrmm(1.0, self.whitener, sum(covariances[1:], covariances[0]).T, lower=True).T
        return np.hstack([smooth, linear]) if self.linear else smooth

    def unwhiten(self, weights: Floats) -> Floats:
        """Rows that multiply the features become rows that multiply the covariances and the linear columns."""
        return np.vstack([self.whitener.T @ weights[: self.size], self.linear_scales[:, None] * weights[self.size :]])
