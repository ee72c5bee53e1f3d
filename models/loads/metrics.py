"""Validation figures, as Moynihan et al. define them (Eqs. 1 to 4), and the error in DEL."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.loads.examples import Target
from models.signals.record import State
from models.structure.description import Direction


@dataclass(frozen=True)
class Score:
    """One record, location and direction, as means over its samples, from which any group's figures follow."""

    key: str
    state: State
    location: str
    direction: Direction
    measured: bool
    absolute_error: float
    squared_error: float
    squared_truth: float
    squared_estimate: float
    del_ratio: float  # estimated over true


@dataclass(frozen=True)
class DelScore:
    """One record, location and direction, for a model that gives a DEL and no series."""

    key: str
    state: State
    location: str
    direction: Direction
    del_ratio: float  # estimated over true


@dataclass(frozen=True)
class Metrics:
    records: int
    mae_nm: float
    rmse_nm: float
    rrmse: float
    trac: float
    del_error: float  # the mean of its size, as a share of the true DEL
    del_bias: float


def score(
    key: str, state: State, location: str, direction: Direction, target: Target, mean: Floats, del_nm: float
) -> Score:
    known = np.isfinite(mean) & np.isfinite(target.values)
    truth, estimate = target.values[known].astype(float), mean[known]
    means = [float(np.mean(part)) for part in (abs(estimate - truth), (estimate - truth) ** 2, truth**2, estimate**2)]
    return Score(key, state, location, direction, target.measured, *means, del_ratio=del_nm / target.del_nm)  # type: ignore[misc]


def metrics_of(scores: Sequence[Score]) -> Metrics:
    absolute, squared, truth, estimate = np.mean(
        [(one.absolute_error, one.squared_error, one.squared_truth, one.squared_estimate) for one in scores], axis=0
    ).tolist()
    product = (truth + estimate - squared) / 2
    del_error, del_bias = del_errors(scores)
    return Metrics(
        records=len({one.key for one in scores}),
        mae_nm=absolute,
        rmse_nm=squared**0.5,
        rrmse=(squared / truth) ** 0.5,
        trac=product**2 / (truth * estimate) if estimate else 0.0,
        del_error=del_error,
        del_bias=del_bias,
    )


def del_errors(scores: Sequence[Score | DelScore]) -> tuple[float, float]:
    """The error's mean size, and its mean, as shares of the true DEL."""
    errors = np.array([one.del_ratio for one in scores]) - 1
    return float(np.abs(errors).mean()), float(errors.mean())
