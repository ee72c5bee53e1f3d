"""A weld's probability of fatigue failure, year by year.

It has failed by the time t once

    g(X) D(t) / 10^(2 s + s Z) > Δ.

D is Miner's sum on the design curve, without the design fatigue factor, and lognormal on each side of its estimate to
fit our 90% interval. The mean curve lies two deviations s of log10 N above the design curve, and Z is standard normal.
X is the error of the stress calculation, g its effect on the damage, and Δ the sum at failure; both are lognormal with
median 1. Z and Δ combine in closed form, and the other two are summed over a grid.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from models.arrays import Floats
from models.decisions.growth import Growth
from models.fatigue.life import Interval
from models.intervals import Z_90

HORIZON_YEARS = 50
_DESIGN_DEVIATIONS = 2
_NORMALS = np.linspace(-7, 7, 113)
_WEIGHTS = np.exp(-(_NORMALS**2) / 2) / np.exp(-(_NORMALS**2) / 2).sum()
_LOG_DAMAGES = np.linspace(-16, 16, 321)
_TINY = 1e-300


@dataclass(frozen=True)
class Scatter:
    """What is uncertain besides the loads."""

    log_n_std: float  # of the S-N tests
    miner_cov: float  # the coefficient of variation of Miner's sum at failure
    stress_cov: float  # and of the stress that a moment gives at the weld


@dataclass(frozen=True)
class Risk:
    failed: Floats  # [year]: the probability of failure by now, and by each year from now to one past the horizon

    @property
    def annual(self) -> Floats:
        """[year]: the probability of failure within the twelve months from then, if it has stood so far."""
        standing = 1 - self.failed[:-1]
        return np.clip(
            np.divide(np.diff(self.failed), standing, out=np.ones(standing.size), where=standing > 1e-9), 0, 1
        )

    def years_to(self, target: float) -> float | None:
        """Until the annual probability passes the target. Zero if it has, and None if not within the horizon.

        Survival makes a much-used weld look strong, so one that has probably failed already counts as past it.
        """
        annual = self.annual
        if annual[0] >= target or self.failed[0] > 0.5:
            return 0.0
        if not (annual >= target).any():
            return None
        year = int((annual >= target).argmax())
        before, after = np.log(np.maximum(annual[year - 1 : year + 1], _TINY))
        return float(year - 1 + (np.log(target) - before) / (after - before))


def risk_of(used: Interval, per_year: Interval, dff: float, growth: Growth, scatter: Scatter) -> Risk:
    """`used` and `per_year` are shares of the life, so they hold `dff`. They err together."""
    log_n_std = np.log(10) * scatter.log_n_std
    strength_std = np.hypot(log_n_std, _log_std(scatter.miner_cov))
    stresses = growth.log_factor(_log_std(scatter.stress_cov) * _NORMALS)
    margins = _LOG_DAMAGES[:, None] + stresses - _DESIGN_DEVIATIONS * log_n_std
    log_failed = np.log(ndtr(margins / strength_std) @ _WEIGHTS + _TINY)
    damage = (_spread(used) + np.arange(HORIZON_YEARS + 2)[:, None] * _spread(per_year)) / dff
    logs = np.clip(np.log(damage + _TINY), *_LOG_DAMAGES[[0, -1]])
    return Risk(np.exp(np.minimum(CubicSpline(_LOG_DAMAGES, log_failed)(logs), 0)) @ _WEIGHTS)


def _log_std(coefficient_of_variation: float) -> float:
    return float(np.sqrt(np.log1p(coefficient_of_variation**2)))


def _spread(interval: Interval) -> Floats:
    """Its values at `_NORMALS`."""
    ends = np.where(_NORMALS < 0, interval.low, interval.high)
    return np.asarray(interval.value * (ends / interval.value) ** (np.abs(_NORMALS) / Z_90))
