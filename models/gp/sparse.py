"""A sparse GP that has seen its data: prediction, and export as plain arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag, solve_triangular
from scipy.linalg.blas import dtrmm

from models.arrays import Floats, Ints
from models.errors import InputError
from models.gp.bound import BLOCK_ROWS
from models.gp.kernels import Linear, Matern, Rbf, Term
from models.gp.prior import Basis, Prior
from models.gp.scaling import InputScaling, Scaling

FORMAT = 1


@dataclass(frozen=True)
class Prediction:
    """In the targets' units, shaped as they were: (n,) or (n, t). A row with a NaN input is NaN."""

    mean: Floats
    variance: Floats  # of the latent function; add `SparseGp.noise_variance` for an observation's


@dataclass(frozen=True)
class SparseGp:
    prior: Prior
    weights: Floats  # (features, t), the posterior mean of the whitened weights
    factor: Floats  # the lower Cholesky factor of their posterior precision
    bound: float  # on the log likelihood of the standardised targets

    @property
    def noise_variance(self) -> Floats:
        """The learned noise in the targets' units, at a `noise_shape` of one and without any known variance."""
        return self.prior.noise_variance * self.prior.targets.spread**2

    def mean(self, inputs: Floats) -> Floats:
        """The predictive mean alone, several times cheaper than `predict`."""
        basis, mean = self._basis, np.empty((len(inputs), self.weights.shape[1]))
        smooth, linear = self._plain_weights
        for rows, points in self._blocks(inputs):
            mean[rows] = points[:, basis.linear_columns] @ linear
            for covariance in basis.covariances(points):
                mean[rows] += covariance @ smooth
        return self._unscaled(mean)

    def predict(self, inputs: Floats) -> Prediction:
        basis = self._basis
        mean, variance = np.empty((len(inputs), self.weights.shape[1])), np.empty(len(inputs))
        for rows, points in self._blocks(inputs):
            features = basis.features(basis.covariances(points), basis.linear_inputs(points))
            mean[rows] = features @ self.weights
            smooth = features[:, : basis.size]
            # Rounding can take the part that the inducing points miss just below zero.
            missed = np.maximum(basis.smooth_variance - np.vecdot(smooth, smooth), 0)
            spread = dtrmm(1.0, self._inverse_factor, features.T, lower=True, overwrite_b=True).T
            variance[rows] = missed + np.vecdot(spread, spread)
        return Prediction(self._unscaled(mean), np.multiply.outer(variance, self.prior.targets.spread**2))

    def with_last_term_at_zero(self) -> "SparseGp":
        """The same predictions, sooner, where the last term is linear, alone on the last columns, and those are zero.

        They fold into one constant feature, so the result takes a single zero in their place.
        """
        prior, plain, folded = self.prior, self.prior.inputs.plain, len(self.prior.terms[-1].columns)
        kept = len(plain.centre) - folded
        constant = plain.apply(0 * plain.centre)[kept:] * self._basis.linear_scales[-folded:]
        fold = block_diag(np.eye(len(self.weights) - folded), constant)
        # Taken backwards, a QR factorisation gives the lower triangular root of the folded weights' covariance.
        root = np.flip(np.linalg.qr(np.flip(self._inverse_factor @ fold.T), mode="r"))
        smaller = Prior(
            (*prior.terms[:-1], Linear((kept,))),
            InputScaling(Scaling(np.append(plain.centre[:kept], -1), np.append(plain.spread[:kept], 1))),
            prior.targets,
            prior.inducing[:, : kept + 1],
            np.r_[prior.log_parameters[:-2], 0, prior.log_parameters[-1]],
        )
        return SparseGp(smaller, fold @ self.weights, solve_triangular(root, np.eye(len(root)), lower=True), self.bound)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Numeric arrays only, fit for `numpy.savez` or, through `tolist`, for JSON."""
        prior = self.prior
        return {
            "format": np.array(FORMAT),
            "term_is_linear": np.array([isinstance(term, Linear) for term in prior.terms]),
            "term_smoothness": np.array([term.smoothness if isinstance(term, Matern) else 0 for term in prior.terms]),
            "term_sizes": np.array([len(term.columns) for term in prior.terms]),
            "term_columns": np.concatenate([term.columns for term in prior.terms]),
            "angles": np.array(prior.inputs.angles, dtype=int),
            "input_centre": prior.inputs.plain.centre,
            "input_spread": prior.inputs.plain.spread,
            "target_centre": prior.targets.centre,
            "target_spread": prior.targets.spread,
            "inducing": prior.inducing,
            "log_parameters": prior.log_parameters,
            "weights": self.weights,
            "factor": self.factor,
            "bound": np.array(self.bound),
        }

    @classmethod
    def from_arrays(cls, stored: Mapping[str, Any]) -> "SparseGp":
        arrays = {name: np.asarray(values) for name, values in stored.items()}
        if arrays["format"] != FORMAT:
            raise InputError(
                f"A stored model has format {arrays['format']}, and this Mudline reads format {FORMAT}. "
                "Upgrade Mudline, or train the model again."
            )
        columns = np.split(arrays["term_columns"], np.cumsum(arrays["term_sizes"])[:-1])
        prior = Prior(
            tuple(map(_term, columns, arrays["term_is_linear"], arrays["term_smoothness"])),
            InputScaling(Scaling(arrays["input_centre"], arrays["input_spread"]), tuple(arrays["angles"].tolist())),
            Scaling(arrays["target_centre"], arrays["target_spread"]),
            arrays["inducing"],
            arrays["log_parameters"],
        )
        return cls(prior, arrays["weights"], arrays["factor"], float(arrays["bound"]))

    @cached_property
    def _basis(self) -> Basis:
        return Basis(self.prior)

    @cached_property
    def _plain_weights(self) -> list[Floats]:
        """Those of the covariances, and those of the linear columns."""
        return np.split(self._basis.unwhiten(self.weights), [self._basis.size])

    @cached_property
    def _inverse_factor(self) -> Floats:
        return np.asfortranarray(solve_triangular(self.factor, np.eye(len(self.factor)), lower=True))

    def _blocks(self, inputs: Floats) -> Iterator[tuple[slice, Floats]]:
        for start in range(0, len(inputs), BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            yield rows, self.prior.inputs.apply(inputs[rows])

    def _unscaled(self, mean: Floats) -> Floats:
        targets = self.prior.targets
        return mean.reshape(len(mean), *targets.centre.shape) * targets.spread + targets.centre


def _term(columns: Ints, is_linear: bool, smoothness: float) -> Term:
    chosen = tuple(columns.tolist())
    if is_linear:
        return Linear(chosen)
    return Matern(chosen, float(smoothness)) if smoothness else Rbf(chosen)
