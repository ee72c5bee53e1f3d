"""Wider intervals for loads that rest on doubtful sensors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.checks.findings import Doubt
from models.intervals import Z_90
from models.signals.gaps import bridged
from models.signals.moments import MomentEstimate, MomentSeries

_LARGEST = 0.7  # of a deviation; a direction that changes by more has too little load to count
_MIXED_UP = 1.2  # badly mixed signals no longer show their own sizes, and a DEL may be off several times over
_SLOW_HZ = 0.05
_GROSS = 0.2


def widened_estimate(estimate: MomentEstimate, doubt: Doubt, vibration_only: bool = False) -> MomentEstimate:
    """`vibration_only` is for a model that has its slow loads from the rotor, and not from the doubted sensor."""
    pair = (estimate.fore_aft, estimate.side_side)
    shares = np.array([_vibration_share(one, estimate.rate_hz) if one and vibration_only else 1.0 for one in pair])
    shares += (1 - shares) * min(doubt.log_std / _GROSS, 1.0)  # a gross error falsifies the share as well
    log_stds = np.hypot(shares * doubt.log_std, _leaks(pair, doubt.angle_deg) if doubt.angle_deg else np.zeros(2))
    fore_aft, side_side = (one and _widened(one, std) for one, std in zip(pair, log_stds, strict=True))
    return replace(estimate, fore_aft=fore_aft, side_side=side_side)


def _vibration_share(series: MomentSeries, rate_hz: float) -> float:
    """How far the DEL follows a gain on all but the slow loads. At m = 4, variance counts by its frequency's root."""
    frequencies_hz = np.fft.rfftfreq(len(series.counted), 1 / rate_hz)
    damaging = np.abs(np.fft.rfft(bridged(series.counted))) ** 2 * np.sqrt(frequencies_hz)
    return float(damaging[frequencies_hz > _SLOW_HZ].sum() / damaging.sum()) if damaging.any() else 1.0


def _leaks(pair: Sequence[MomentSeries | None], angle_deg: float) -> Floats:
    """The deviation of each direction's log DEL, from how its size changes as the frame is turned either way."""
    angle = np.radians(min(Z_90 * angle_deg, 90.0))
    series = np.array([one.counted for one in pair if one])
    series = series[:, np.isfinite(series).all(axis=0)] if len(series) == 2 else np.zeros((2, 0))
    if series.shape[1] < 2:
        return np.full(2, np.sin(angle) / Z_90)
    covariance = np.cov(series)
    own = np.maximum(np.diag(covariance), 1e-300)
    leaked = (own[::-1] - own) * np.sin(angle) ** 2 + np.outer([-1, 1], [covariance[0, 1]] * 2) * np.sin(2 * angle)
    changes = np.minimum(np.abs(np.log(np.maximum(1 + leaked / own, 1e-9))).max(axis=0) / 2 / Z_90, _LARGEST)
    return np.asarray(np.hypot(changes, _MIXED_UP * np.sin(angle) ** 4))


def widened_factors(low: Floats, high: Floats, log_std: Floats) -> tuple[Floats, Floats]:
    """The ends of a 90% interval, as factors on its value, with an independent error added."""
    below, above = (np.hypot(np.log(np.maximum(end, 1e-6)), Z_90 * log_std) for end in (low, high))
    return np.exp(-below), np.exp(above)


def _widened(series: MomentSeries, log_std: Floats) -> MomentSeries:
    low, high = widened_factors(np.asarray(series.del_low_factor), np.asarray(series.del_high_factor), log_std)
    return replace(series, del_low_factor=float(low), del_high_factor=float(high))
