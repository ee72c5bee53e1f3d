"""Linear Gaussian state-space models."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from models.arrays import Floats
from models.compiled import compiled_reordered


@dataclass(frozen=True)
class StateSpace:
    """x' = transition x + process noise, and y = observation x + noise. The first state has a mean of zero."""

    transition: Floats
    process_covariance: Floats
    observation: Floats  # (channels, states)
    noise_variances: Floats  # the channels' noises are independent
    initial_covariance: Floats


def stationary_model(
    drift: Floats, diffusion: Floats, observation: Floats, noise_variances: Floats, step_s: float
) -> StateSpace:
    """dx = drift x dt + white noise of intensity `diffusion`, sampled exactly and started in its steady state."""
    covariance = linalg.solve_continuous_lyapunov(drift, -diffusion)
    covariance = (covariance + covariance.T) / 2
    transition = linalg.expm(drift * step_s)
    process = covariance - transition @ covariance @ transition.T
    return StateSpace(transition, process, observation, noise_variances, covariance)


def simulate(model: StateSpace, steps: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """States (steps, states) and measurements (steps, channels)."""
    states = rng.standard_normal((steps, len(model.transition))) @ _root(model.process_covariance).T
    states[0] = _root(model.initial_covariance) @ rng.standard_normal(len(model.transition))
    accumulate(np.ascontiguousarray(model.transition, dtype=float), states)
    noise = np.sqrt(model.noise_variances) * rng.standard_normal((steps, len(model.observation)))
    return states, states @ model.observation.T + noise


def _root(covariance: Floats) -> Floats:
    """Unlike Cholesky's, it exists for the nearly singular noise of a smooth process.

    It is the symmetric root, since rounding may flip or turn eigenvectors, and would then give a seed other draws.
    """
    scale = np.sqrt(np.abs(np.diag(covariance))) + 1e-150
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return (scale[:, None] * vectors * np.sqrt(np.clip(values, 0, None))) @ vectors.T


@compiled_reordered
def accumulate(transition: Floats, states: Floats, backwards: bool = False) -> None:
    """Turns each row of `states` from that step's input into its state."""
    steps, size = states.shape
    for done in range(1, steps):
        # Unsigned, so that no index needs a test for counting from the end.
        known = np.uint64(steps - done if backwards else done - 1)
        step = np.uint64(steps - 1 - done if backwards else done)
        for row in range(size):
            total = 0.0
            for column in range(size):
                total += transition[row, column] * states[known, column]
            states[step, row] += total
