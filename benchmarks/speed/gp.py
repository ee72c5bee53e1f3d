"""One step of a sparse GP's optimiser: the bound, and its gradient in the hyperparameters and the inducing points."""

from collections.abc import Iterator
from pathlib import Path

import GPy
import numpy as np

from benchmarks.speed.findings import Finding, require
from benchmarks.speed.racing import OURS, race, times_faster
from models.gp.bound import bound_gradient
from models.gp.fitting import Data, initial_prior, observations
from models.gp.kernels import Rbf

POINTS, INPUTS, INDUCING = 20_000, 8, 200


def run(workshop: Path) -> Iterator[Finding]:
    rng = np.random.default_rng(0)
    inputs = rng.uniform(size=(POINTS, INPUTS))
    data = Data(inputs, rng.normal(np.sin(inputs @ rng.normal(size=INPUTS)), 0.1))
    prior = initial_prior(data, [Rbf(tuple(range(INPUTS)))], inducing=INDUCING)
    prior.log_parameters[1:-1] = np.log(np.linspace(2, 4, INPUTS))
    observed, values = observations(prior, data), np.exp(prior.log_parameters)
    kernel = GPy.kern.RBF(INPUTS, values[0], values[1:-1], ARD=True)
    peer = GPy.models.SparseGPRegression(observed.points, observed.targets, kernel, prior.inducing.copy())
    peer.likelihood.variance = values[-1]
    position = peer.optimizer_array.copy()

    def by_gpy() -> tuple[float, np.ndarray]:
        """Setting the parameters is what its optimiser does. That drops its caches and computes both."""
        peer.optimizer_array = position
        return float(np.squeeze(peer.log_likelihood())), peer.gradient.copy()

    laps = race({OURS: lambda: bound_gradient(prior, observed), "GPy": by_gpy}, rounds=7)
    ours, (bound, gradient) = (lap.answer for lap in laps.values())
    by_inducing, by_values = np.split(gradient, [prior.inducing.size])
    require(np.isclose(ours.bound, bound, rtol=1e-6), "the bound")
    require(np.allclose(ours.log_parameters, by_values * values, rtol=1e-5), "the hyperparameters' gradient")
    require(np.allclose(ours.inducing.ravel(), by_inducing, atol=1e-5 * by_inducing.std()), "the inducing gradient")
    yield times_faster("Sparse GP bound and gradient, 20,000 points, 8 inputs, 200 inducing", laps, 6)
