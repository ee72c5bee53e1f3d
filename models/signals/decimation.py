"""Lowering a sampling rate without changing the level, the timing or the content that is kept."""

from functools import cache

import numpy as np
from scipy import ndimage, signal

from models.arrays import Floats
from models.signals.gaps import bridged

# Content up to this share of the new rate is kept to 0.02%, and nothing folds back into it.
PASSBAND = 0.4
_STOPBAND_DB = 80


def decimate(values: Floats, factor: int) -> Floats:
    """Every `factor`-th sample along the last axis, starting with the first, after a zero-phase low-pass filter.

    A gap shorter than the new sampling interval is bridged. A longer one stays NaN and does not spread.
    """
    values = np.asarray(values, dtype=float)
    if factor == 1 or values.shape[-1] < 2:
        return values[..., ::factor]
    missing = ~np.isfinite(values)
    if missing.any():
        values = np.apply_along_axis(bridged, -1, values)
    level = values.mean(axis=-1, keepdims=True)
    reduced = level + signal.resample_poly(values - level, 1, factor, -1, _low_pass(factor), padtype="antireflect")
    if missing.any():
        long_gaps = ndimage.binary_opening(missing, np.ones((1,) * (missing.ndim - 1) + (factor,), dtype=bool))
        reduced[long_gaps[..., ::factor] | missing.all(axis=-1, keepdims=True)] = np.nan
    return reduced


@cache
def _low_pass(factor: int) -> Floats:
    taps, beta = signal.kaiserord(_STOPBAND_DB, 4 * (0.5 - PASSBAND) / factor)
    return signal.firwin(taps | 1, 1 / factor, window=("kaiser", beta))
