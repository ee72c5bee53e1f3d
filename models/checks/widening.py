"""Wider intervals for loads that rest on doubtful sensors."""

from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.checks.findings import Doubt
from models.intervals import Z_90
from models.signals.moments import MomentEstimate, MomentSeries

_MOST_LEAK = 3.0  # the other direction's load over this one's; beyond it this one's damage no longer counts


def widened_estimate(estimate: MomentEstimate, doubt: Doubt) -> MomentEstimate:
    pair = (estimate.fore_aft, estimate.side_side)
    sizes = np.array([np.nanstd(one.counted) if one and np.isfinite(one.counted).any() else np.nan for one in pair])
    fore_aft, side_side = (one and _widened(one, std) for one, std in zip(pair, log_stds(doubt, sizes), strict=True))
    return replace(estimate, fore_aft=fore_aft, side_side=side_side)


def log_stds(doubt: Doubt, sizes: Floats) -> Floats:
    """The deviation of each log DEL, from the two directions' loads [..., direction].

    A frame that is turned by a small angle leaks the larger direction's load into the smaller's.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.minimum(np.nan_to_num(sizes[..., ::-1] / sizes, nan=1.0), _MOST_LEAK)
    leak = np.sin(np.radians(min(Z_90 * doubt.angle_deg, 90.0)))
    apart = np.abs(np.log1p(leak**2 * (ratios**2 - 1))) / 2  # were the two directions unrelated
    return np.asarray(np.hypot(doubt.log_std, (apart + leak * ratios / 4) / Z_90))


def widened_factors(low: Floats, high: Floats, log_std: Floats) -> tuple[Floats, Floats]:
    """The ends of a 90% interval, as factors on its value, with an independent error added."""
    below, above = (np.hypot(np.log(np.maximum(end, 1e-6)), Z_90 * log_std) for end in (low, high))
    return np.exp(-below), np.exp(above)


def _widened(series: MomentSeries, log_std: Floats) -> MomentSeries:
    low, high = widened_factors(np.asarray(series.del_low_factor), np.asarray(series.del_high_factor), log_std)
    return replace(series, del_low_factor=float(low), del_high_factor=float(high))
