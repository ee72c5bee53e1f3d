"""Classes of wind speed and operating state, and how often each occurs."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from models.arrays import Bools, Floats, Ints
from models.signals.record import RECORDS_PER_DAY, State

WIND_STEP_M_S = 2.0
WIND_BINS = 16  # the last is open above
WIND_EDGES_M_S = WIND_STEP_M_S * np.arange(WIND_BINS + 1)
# Stored roll-ups hold indices into this, so it may only grow at its end.
STATES = (State.PRODUCING, State.IDLING, State.STARTING, State.STOPPING, State.UNKNOWN)
PRODUCING, IDLING, UNKNOWN_STATE = map(STATES.index, (State.PRODUCING, State.IDLING, State.UNKNOWN))
CLASSES = WIND_BINS * len(STATES)  # wind bin x states + state. Records without wind form one more row of states.


@dataclass(frozen=True)
class Weibull:
    scale_m_s: float
    shape: float

    @classmethod
    def of(cls, mean_m_s: float, spread: float) -> "Weibull":
        """The one with this mean, and this deviation over the mean."""
        shape = brentq(lambda shape: cls(1, shape).spread - min(max(spread, 0.05), 2), 0.5, 50)
        return cls(mean_m_s / cls(1, shape).moment(1), shape)

    @property
    def spread(self) -> float:
        return math.sqrt(self.moment(2) / self.moment(1) ** 2 - 1)

    def moment(self, power: float) -> float:
        """The mean of the wind speed to that power."""
        return self.scale_m_s**power * math.gamma(1 + power / self.shape)

    def shares(self) -> Floats:
        return -np.diff(np.append(np.exp(-((WIND_EDGES_M_S[:-1] / self.scale_m_s) ** self.shape)), 0.0))


def wind_bins(wind_m_s: Floats) -> Ints:
    """`WIND_BINS` itself stands for no wind speed."""
    bins = np.clip(np.asarray(wind_m_s, float) / WIND_STEP_M_S, 0, WIND_BINS - 1)
    return np.where(np.isfinite(wind_m_s), bins, WIND_BINS).astype(np.intp)


def daily_counts(chosen: Bools) -> Ints:
    """[day]: how many records are chosen, from one entry for each record. The last day may be short."""
    return np.add.reduceat(chosen, np.arange(0, chosen.size, RECORDS_PER_DAY), dtype=np.intp)


def state_indices(states: np.ndarray) -> Ints:
    """Into `STATES`, from the values of `State`."""
    return np.select([states == state.value for state in STATES], list(range(len(STATES))), UNKNOWN_STATE)


def classes_of(wind_m_s: Floats, states: Ints) -> Ints:
    return wind_bins(wind_m_s) * len(STATES) + states


def state_shares(classes: Ints) -> Floats:
    """[wind bin, state]: how the turbine has operated at each wind speed, or at the nearest one that occurred."""
    counts = np.bincount(classes[classes < CLASSES], minlength=CLASSES).reshape(WIND_BINS, -1)
    seen = np.flatnonzero(counts.sum(axis=1))
    if not seen.size:
        return np.eye(len(STATES))[np.full(WIND_BINS, UNKNOWN_STATE)]
    counts = counts[seen[np.abs(np.arange(WIND_BINS)[:, None] - seen).argmin(axis=1)]]
    return counts / counts.sum(axis=1, keepdims=True)


def windier(amounts: Floats, factor: float) -> Floats:
    """The amounts by wind bin if every wind speed were `factor` times as high."""
    cumulative = np.concatenate([[0.0], np.cumsum(amounts)])
    return np.diff(np.append(np.interp(WIND_EDGES_M_S[:-1] / factor, WIND_EDGES_M_S, cumulative), cumulative[-1]))
