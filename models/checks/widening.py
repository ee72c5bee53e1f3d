"""Wider intervals for loads that rest on doubtful sensors."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from models.arrays import Complexes, Floats
from models.checks.findings import Doubt
from models.compiled import compiled_reordered
from models.intervals import Z_90
from models.signals.gaps import bridged, covariances
from models.signals.moments import MomentEstimate, MomentSeries

_LARGEST = 0.7  # of a deviation; a direction that changes by more has too little load to count
_MIXED_UP = 1.2  # badly mixed signals no longer show their own sizes, and a DEL may be off several times over
_SLOW_HZ = 0.05
_SHARE_RATE_HZ = 2.5  # shows the first mode; what is faster folds down, and still counts as vibration
_GROSS = 0.2


def widened_estimate(estimate: MomentEstimate, doubt: Doubt, vibration_only: bool = False) -> MomentEstimate:
    """`vibration_only` is for a model that has its slow loads from the rotor, and not from the doubted sensor."""
    pair = (estimate.fore_aft, estimate.side_side)
    shares = np.ones(2)
    if vibration_only and 0 < doubt.log_std < _GROSS:  # a gross error falsifies the share as well
        shares = np.array([_vibration_share(one, estimate.rate_hz) if one else 1.0 for one in pair])
        shares += (1 - shares) * doubt.log_std / _GROSS
    log_stds = np.hypot(shares * doubt.log_std, _leaks(pair, doubt.angle_deg) if doubt.angle_deg else np.zeros(2))
    fore_aft, side_side = (one and _widened(one, std) for one, std in zip(pair, log_stds, strict=True))
    return replace(estimate, fore_aft=fore_aft, side_side=side_side)


def _vibration_share(series: MomentSeries, rate_hz: float) -> float:
    """How far the DEL follows a gain on all but the slow loads. At m = 4, variance counts by its frequency's root."""
    stride = max(int(rate_hz / _SHARE_RATE_HZ), 1)
    values = bridged(series.counted[::stride])
    slow, fast = _damaging_sums(fft.rfft(values), int(_SLOW_HZ * len(values) * stride / rate_hz + 1e-9) + 1)
    return fast / (slow + fast) if slow + fast > 0 else 1.0


@compiled_reordered
def _damaging_sums(spectrum: Complexes, slow_bins: int) -> tuple[float, float]:
    slow = fast = 0.0
    for index in range(spectrum.size):
        damaging = (spectrum[index].real ** 2 + spectrum[index].imag ** 2) * math.sqrt(index)
        slow += damaging * (index < slow_bins)
        fast += damaging * (index >= slow_bins)
    return slow, fast


def _leaks(pair: Sequence[MomentSeries | None], angle_deg: float) -> Floats:
    """The deviation of each direction's log DEL, from how its size changes as the frame is turned either way."""
    angle = math.radians(min(Z_90 * angle_deg, 90.0))
    first, second = pair
    *variances, covariance = covariances(first.counted, second.counted) if first and second else (math.nan,)
    if math.isnan(covariance):
        return np.full(2, math.sin(angle) / Z_90)
    changes = []
    for own, other in (variances, variances[::-1]):
        leaks = ((other - own) * math.sin(angle) ** 2 + side * covariance * math.sin(2 * angle) for side in (-1, 1))
        change = max(abs(math.log(max(1 + leak / max(own, 1e-300), 1e-9))) for leak in leaks)
        changes.append(min(change / 2 / Z_90, _LARGEST))
    return np.hypot(changes, _MIXED_UP * math.sin(angle) ** 4)


def widened_factors(low: Floats, high: Floats, log_std: Floats | float) -> tuple[Floats, Floats]:
    """The ends of a 90% interval, as factors on its value, with an independent error added."""
    below, above = (np.hypot(np.log(np.maximum(end, 1e-6)), Z_90 * log_std) for end in (low, high))
    return np.exp(-below), np.exp(above)


def _widened(series: MomentSeries, log_std: float) -> MomentSeries:
    low, high = widened_factors(np.asarray(series.del_low_factor), np.asarray(series.del_high_factor), log_std)
    return MomentSeries(series.mean, series.std, series.counted, float(low), float(high))
