"""Anchor the statistics model to a turbine's own long record of measured DELs.

The model is pooled over turbines and learns from a few hundred records of each. Where a turbine has thousands, they
show its own level and scatter in each class of wind speed and state far better.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints
from models.fatigue.conditions import CLASSES, STATES, WIND_BINS
from models.fatigue.levels import LOAD_WANDER
from models.fatigue.steps import find_steps
from models.intervals import Z_90
from models.loads.stored import StoredFloats

_LEAST_RECORDS, _LEAST_DAYS = 30, 5  # in a class
_DRIFT_LOG_STD = 0.02  # between the times that were measured and those that were not (a judgement)


@dataclass(frozen=True)
class Anchor:
    """For one location and direction. Days are numbered from 1970, and classes are those of `classes_of`."""

    step_days: StoredFloats  # on which the measured level changed against the model's
    log_levels: StoredFloats  # [period]
    log_factors: StoredFloats  # [class, slope]: with the level, what makes the class's damage the measured one
    log_stds: StoredFloats  # [class, slope] of one record; zero where the class borrows its factor
    shared_log_stds: StoredFloats  # [class]

    def applied(self, dels: Floats, shared_log_stds: Floats, classes: Ints, days: Ints) -> tuple[Floats, Floats]:
        """The model's DELs [record, slope, (value, low, high)] and shared deviations, anchored."""
        levels = self.log_levels[np.searchsorted(self.step_days, days, "right")]
        dels = dels * np.exp(self.log_factors[classes] + levels[:, None])[..., None]
        own = self.shared_log_stds[classes] > 0
        dels[own] = dels[own, :, :1] * np.exp(Z_90 * self.log_stds[classes[own], :, None] * [0, -1, 1])
        return dels, np.where(own, self.shared_log_stds[classes], shared_log_stds)


def fit_anchor(measured: Floats, estimated: Floats, slopes: Floats, classes: Ints, days: Ints) -> Anchor | None:
    """From DELs [record, slope] of the same records. None if no class has enough of them."""
    both = np.isfinite(measured + estimated).all(axis=1)
    measured, estimated, classes, days = measured[both], estimated[both], classes[both], days[both]
    size = CLASSES + len(STATES)
    records = np.bincount(classes, minlength=size)
    day_counts = np.bincount(np.unique(days * size + classes) % size, minlength=size)
    ample = (records >= _LEAST_RECORDS) & (day_counts >= _LEAST_DAYS)
    if not ample.any():
        return None

    def means(values: Floats) -> Floats:
        return np.column_stack([np.bincount(classes, one, size) for one in values.T]) / np.maximum(records, 1)[:, None]

    errors, day = np.log(measured / estimated), days - days.min()
    counts = np.bincount(day).astype(float)
    daily = np.bincount(day, (errors - means(errors)[classes]).mean(axis=1)) / np.maximum(counts, 1)
    steps = find_steps(daily, counts, LOAD_WANDER)
    levels = np.cumsum([0.0, *(step.size for step in steps)])
    level = levels[np.searchsorted([step.day for step in steps], day, "right"), None]
    unit = estimated.mean()  # keeps high powers finite
    true, modelled = (means((dels / unit) ** slopes) for dels in (measured / np.exp(level), estimated))
    factors = np.log(np.divide(true, modelled, out=np.ones_like(true), where=ample[:, None])) / slopes
    stds = np.sqrt(means((errors - level - factors[classes]) ** 2)) * ample[:, None]
    shared = np.hypot(stds.mean(axis=1) / np.sqrt(np.maximum(day_counts, 1)), _DRIFT_LOG_STD) * ample
    step_days = days.min() + np.array([step.day for step in steps], float)
    return Anchor(step_days, levels, factors[_nearest(ample)], np.maximum(stds, shared[:, None]), shared)


def _nearest(ample: np.ndarray) -> Ints:
    """For each class the nearest ample one: in the same state if there is one, and then by wind speed."""
    wind, state = np.divmod(np.arange(ample.size), len(STATES))
    wind = np.where(wind == WIND_BINS, WIND_BINS / 3 + 0.1, wind)  # no wind speed is taken for a middling one
    distances = np.abs(wind[:, None] - wind) + 2 * WIND_BINS * (state[:, None] != state)
    return np.where(ample, distances, np.inf).argmin(axis=1)
