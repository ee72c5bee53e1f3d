"""Filtering and smoothing a stretch of steps whose gains have settled.

With constant gains the channels fold into one matrix. Only one product with it must then run step by step, and the
rest becomes products of whole arrays.
"""

import numpy as np
from scipy.linalg import solve_triangular

from models.arrays import Floats
from models.estimation.state_space import accumulate


class SteadyStep:
    """`gains` and `precisions` are those of the channels taken one at a time, and zero for a missing one."""

    def __init__(
        self, transition: Floats, observation: Floats, covariance: Floats, gains: Floats, precisions: Floats
    ) -> None:
        self._transition, self._observation, self._covariance = transition, observation, covariance
        self._precisions = precisions
        # Takes from each channel's error of prediction what the channels before it have explained.
        self._whitener = solve_triangular(
            observation @ gains.T, np.eye(len(gains)), lower=True, unit_diagonal=True, check_finite=False
        )
        self._joint_gain = gains.T @ self._whitener
        self._closed_loop = transition - transition @ self._joint_gain @ observation

    def filter(self, values: Floats, predicted: Floats, ahead: Floats) -> None:
        """Fills `predicted`, turns `values` into innovations, and carries the prediction `ahead` across the stretch."""
        present, push = self._precisions > 0, self._transition @ self._joint_gain
        values[:, ~present] = 0
        predicted[0] = ahead
        np.dot(values[:-1], push.T, out=predicted[1:])
        accumulate(self._closed_loop, predicted)
        ahead[:] = self._closed_loop @ predicted[-1] + push @ values[-1]
        np.dot(values - predicted @ self._observation.T, self._whitener.T * present, out=values)

    def smooth(self, innovations: Floats, states: Floats, adjoint: Floats) -> None:
        """Turns `states` from predicted into smoothed, and carries the `adjoint` back across the stretch."""
        adjoints = np.dot(innovations, (self._precisions[:, None] * self._whitener) @ self._observation)
        adjoints[-1] += adjoint - adjoint @ self._joint_gain @ self._observation
        accumulate(self._closed_loop.T.copy(), adjoints, backwards=True)
        adjoint[:] = adjoints[0] @ self._transition
        states += adjoints @ self._covariance
