"""Filtering and smoothing a stretch of steps whose gains have settled.

With constant gains, a few steps in a row are one linear map: from the prediction before them, their values and the
adjoint after them. Only the passage from one such leap to the next must run in turn, and the rest becomes products of
whole arrays.
"""

import numpy as np
from scipy.linalg import solve_triangular

from models.arrays import Floats
from models.estimation.state_space import accumulate

LEAP = 8  # steps; the map's cost for each step grows with their number


class SteadyLeap:
    """`gains` and `precisions` are those of the channels taken one at a time, and zero for a missing one."""

    def __init__(
        self, transition: Floats, observation: Floats, covariance: Floats, gains: Floats, precisions: Floats
    ) -> None:
        channels, size = observation.shape
        self._missing = precisions <= 0
        # Takes from each channel's error of prediction what the channels before it have explained.
        whitener = solve_triangular(
            observation @ gains.T, np.eye(channels), lower=True, unit_diagonal=True, check_finite=False
        )
        joint_gain, weighing = gains.T @ whitener, whitener.T @ (precisions[:, None] * whitener) @ observation
        corrected = np.eye(size) - joint_gain @ observation
        closed_loop, push = transition @ corrected, (transition @ joint_gain).T

        # The maps are found by taking the steps with each unit input in turn, one to a row.
        inputs = 2 * size + LEAP * channels
        own_values = [slice(first, first + channels) for first in size + channels * np.arange(LEAP)]
        predicted = np.empty((LEAP + 1, inputs, size))
        predicted[0] = np.eye(inputs, size)
        for step, rows in enumerate(own_values):
            np.dot(predicted[step], closed_loop.T, out=predicted[step + 1])
            predicted[step + 1, rows] = push
        adjoints = predicted[:-1] @ -(observation.T @ weighing)
        adjoints[-1, -size:] = corrected
        for step in range(LEAP - 1, -1, -1):
            adjoints[step, own_values[step]] += weighing
            if step:
                adjoints[step - 1] += adjoints[step] @ closed_loop
        ahead, behind = predicted[-1], adjoints[0] @ transition
        self._onwards, self._push = ahead[:size].T.copy(), ahead[size:-size]
        self._backwards, self._pull = behind[-size:].T.copy(), behind[:-size]
        self._smoothing = (predicted[:-1] + adjoints @ covariance).swapaxes(0, 1).reshape(inputs, -1)

    def filter(self, values: Floats, predicted: Floats, ahead: Floats) -> None:
        """Fills `predicted` where each leap starts, and carries the prediction `ahead` across whole leaps."""
        values[:, self._missing] = 0
        starts = np.empty((len(values) // LEAP + 1, len(ahead)))
        starts[0] = ahead
        np.dot(values.reshape(len(starts) - 1, -1), self._push, out=starts[1:])
        accumulate(self._onwards, starts)
        predicted[::LEAP], ahead[:] = starts[:-1], starts[-1]

    def smooth(self, values: Floats, states: Floats, adjoint: Floats) -> None:
        """Turns what `filter` left into smoothed `states`, and carries the `adjoint` back across the stretch."""
        leaps, size = len(values) // LEAP, len(adjoint)
        inputs, ends = np.empty((leaps, len(self._smoothing))), np.empty((leaps + 1, size))
        inputs[:, :size], inputs[:, size:-size], ends[-1] = states[::LEAP], values.reshape(leaps, -1), adjoint
        np.matmul(inputs[:, :-size], self._pull, out=ends[:-1])
        accumulate(self._backwards, ends, backwards=True)
        inputs[:, -size:], adjoint[:] = ends[1:], ends[0]
        np.dot(inputs, self._smoothing, out=states.reshape(leaps, -1))
