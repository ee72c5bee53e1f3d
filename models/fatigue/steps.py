"""Lasting steps in a daily series of logarithms, told from weather, drift and the seasons.

Weekly means are y = level + steps + e, where e has a white part, a part that drifts over two months, and a yearly wave.
Steps are added one at a time by generalised least squares, each time the one with the largest size over its deviation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.stats import median_abs_deviation

from models.arrays import Floats, Ints

DAYS_PER_YEAR = 365.25
LASTING_WEEKS = 8  # with data, on each side of a step
_WEEK = 7
_DRIFT_DAYS = 60
_LEAST_DEVIATIONS = 5.0
_MOST_STEPS = 6
_CONTRADICTS = 3.0  # deviations


@dataclass(frozen=True)
class Wander:
    """How the series moves when nothing has changed."""

    drift_std: float  # at least; more where the weeks scatter much
    season_std: float
    least_step: float


@dataclass(frozen=True)
class Step:
    day: int  # the index of the first day at the new level
    size: float
    std: float


def find_steps(
    values: Floats, weights: Floats, wander: Wander, known: Sequence[Step] = (), shared_std: Floats | None = None
) -> list[Step]:
    """The steps in order of time, the `known` ones among them. A day without a value has no weight.

    A known step's size is weighed against the data's, unless they contradict it.
    `shared_std` is the size on each day of an error that all days share, so that a change of method is no step.
    """
    week = np.arange(values.size) // _WEEK
    totals = np.bincount(week, weights).astype(float)
    seen = np.flatnonzero(totals > 0)
    if seen.size < 2 * LASTING_WEEKS:
        return sorted(known, key=lambda step: step.day)

    def weekly(daily: Floats) -> Floats:
        return np.bincount(week, np.where(weights > 0, weights * daily, 0))[seen] / totals[seen]

    def after(day: int) -> Floats:
        return weekly((np.arange(values.size) >= day).astype(float))

    means, shared = weekly(values), weekly(np.zeros(values.size) if shared_std is None else shared_std)
    root = cholesky(_covariance(_WEEK * seen, means, totals[seen], wander) + np.outer(shared, shared), lower=True)
    white, candidates = (solve_triangular(root, item, lower=True) for item in (means, np.tri(seen.size)))
    days = [step.day for step in known]
    while True:
        design = np.column_stack([candidates[:, 0], *(solve_triangular(root, after(day), lower=True) for day in days)])
        taken = np.searchsorted(_WEEK * seen, [0, *days])
        best = _best_step(white, design, candidates, taken, wander.least_step)
        if best is None or len(days) >= len(known) + _MOST_STEPS:
            break
        days.append(_sharpest_day(values, weights, _WEEK * seen[best - 1], _WEEK * (seen[best] + 1), best, means))
    covariance = np.linalg.inv(design.T @ design + 1e-2 * np.eye(len(days) + 1))  # a step may have no data on one side
    sizes, stds = (covariance @ design.T @ white)[1:], np.sqrt(np.diag(covariance))[1:]
    last_day = _WEEK * (seen[-LASTING_WEEKS] + 1)
    seen_steps = [Step(day, float(size), float(std)) for day, size, std in zip(days, sizes, stds, strict=True)]
    found = [step for step in seen_steps[len(known) :] if step.day < last_day and abs(step.size) >= wander.least_step]
    return sorted([*map(_weighed, known, seen_steps), *found], key=lambda step: step.day)


def _weighed(expected: Step, seen: Step) -> Step:
    variance = expected.std**2 + seen.std**2
    if (seen.size - expected.size) ** 2 > _CONTRADICTS**2 * variance:
        return seen
    size = expected.size + (seen.size - expected.size) * expected.std**2 / variance
    return Step(seen.day, size, expected.std * seen.std / variance**0.5)


def _covariance(days: Ints, means: Floats, totals: Floats, wander: Wander) -> Floats:
    thinness = np.median(totals) / totals
    changes = np.diff(means) / np.sqrt(thinness[1:] + thinness[:-1])
    scatter = max(float(median_abs_deviation(changes, scale="normal")), wander.drift_std / 10)
    apart = np.abs(days[:, None] - days)
    drift = max(wander.drift_std, scatter / 2) ** 2 * np.exp(-apart / _DRIFT_DAYS)
    return np.diag(scatter**2 * thinness) + drift + wander.season_std**2 * np.cos(2 * np.pi * apart / DAYS_PER_YEAR)


def _best_step(white: Floats, design: Floats, candidates: Floats, taken: Ints, least: float) -> int | None:
    """The week of the clearest further step. One near the end is found too, lest it be dated too early."""
    fresh = candidates - design @ (np.linalg.pinv(design) @ candidates)
    precisions = np.maximum((fresh**2).sum(axis=0), 1e-12)
    sizes = white @ fresh / precisions
    free = np.abs(np.arange(white.size)[:, None] - taken).min(axis=1) >= LASTING_WEEKS
    deviations = np.abs(sizes) * np.sqrt(precisions) * (free & (np.abs(sizes) >= least))
    return int(deviations.argmax()) if deviations.max() >= _LEAST_DEVIATIONS else None


def _sharpest_day(values: Floats, weights: Floats, first: int, end: int, week: int, means: Floats) -> int:
    """The day from `first` to before `end` that best parts the weeks before `week` from those after."""
    before, since = np.median(means[week - LASTING_WEEKS : week]), np.median(means[week : week + LASTING_WEEKS])
    days = first + np.flatnonzero(weights[first:end] > 0)
    cost = np.cumsum(weights[days] * ((values[days] - before) ** 2 - (values[days] - since) ** 2))
    return int(days[1 + cost[:-1].argmin()])
