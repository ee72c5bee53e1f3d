"""Filtering and smoothing, from the model's matrices to the smoothed means of the states."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother

from benchmarks.speed.findings import Finding, require
from benchmarks.speed.racing import OURS, race, times_faster
from models.arrays import Floats
from models.estimation.kalman import kalman_gains
from models.estimation.state_space import StateSpace, simulate, stationary_model

STEPS = 15_000
RATE_HZ = 25
FREQUENCIES_HZ = (0.25, 1.2, 2.1, 3.9, 6.0, 8.5)
FORCES = 3
OUTPUTS = 5


def forced_modes(rng: np.random.Generator) -> StateSpace:
    """Six lightly damped modes and three slow forces that drive them: 15 states."""
    angular = 2 * np.pi * np.array(FREQUENCIES_HZ)
    drift = block_diag(*([[0, each], [-each, -0.04 * each]] for each in angular), -np.eye(FORCES))
    drift[1:-FORCES:2, -FORCES:] = rng.normal(size=(len(angular), FORCES))
    diffusion = np.diag([0, 0.1] * len(angular) + [2] * FORCES)
    observation = rng.normal(size=(OUTPUTS, len(drift)))
    return stationary_model(drift, diffusion, observation, np.full(OUTPUTS, 0.01), 1 / RATE_HZ)


def by_statsmodels(model: StateSpace, measurements: Floats) -> Floats:
    """Asked for the means only. It too stops updating the filter's covariance once that has settled."""
    size = len(model.transition)
    smoother = KalmanSmoother(OUTPUTS, size, smoother_output=SMOOTHER_STATE)
    smoother.bind(measurements)
    smoother["design"], smoother["obs_cov"] = model.observation, np.diag(model.noise_variances)
    smoother["transition"], smoother["state_cov"] = model.transition, model.process_covariance
    smoother["selection"] = np.eye(size)
    smoother.initialize_known(np.zeros(size), model.initial_covariance)
    return smoother.smooth().smoothed_state.T


def run(workshop: Path) -> Iterator[Finding]:
    rng = np.random.default_rng(0)
    model = forced_modes(rng)
    _, measurements = simulate(model, STEPS, rng)
    runners = {
        OURS: lambda: kalman_gains(model, np.isfinite(measurements)).smoothed(measurements),
        "statsmodels": lambda: by_statsmodels(model, measurements),
    }
    laps = race(runners, rounds=30)
    ours, theirs = (lap.answer for lap in laps.values())
    require(np.abs(ours - theirs).max() < 1e-6 * theirs.std(), "the smoothed states")
    yield times_faster("Kalman filter and smoother, 15 states, 5 outputs, 15,000 steps", laps, 30)
