"""Lowering a sampling rate without changing the level, the timing or the content that is kept."""

from functools import cache

import numpy as np
from scipy import ndimage, signal

from models.arrays import Floats
from models.compiled import compiled_reordered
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
    rows = np.require(values.reshape(-1, values.shape[-1]), float, ["C", "W"])  # one type, so compiled once
    reduced = _filtered(rows, _low_pass(factor), factor).reshape(values[..., ::factor].shape)
    if missing.any():
        long_gaps = ndimage.binary_opening(missing, np.ones((1,) * (missing.ndim - 1) + (factor,), dtype=bool))
        reduced[long_gaps[..., ::factor] | missing.all(axis=-1, keepdims=True)] = np.nan
    return reduced


@compiled_reordered
def _filtered(rows: Floats, taps: Floats, factor: int) -> Floats:
    """Each row is continued beyond its ends by its mirror image about the end point, which keeps a trend."""
    count, half = rows.shape[1], len(taps) // 2
    reduced, padded = np.empty((len(rows), (count - 1) // factor + 1)), np.empty(count + 2 * half)
    last = half + count - 1
    for index in range(len(rows)):
        row, level = rows[index], rows[index, 0]
        for sample in range(count):
            padded[half + sample] = row[sample] - level
        for step in range(1, half + 1):
            padded[half - step] = 2 * padded[half] - padded[half + step]
            padded[last + step] = 2 * padded[last] - padded[last - step]
        for kept in range(reduced.shape[1]):
            window, total = padded[kept * factor :], 0.0
            for tap in range(len(taps)):
                total += taps[tap] * window[tap]
            reduced[index, kept] = level + total
    return reduced


@cache
def _low_pass(factor: int) -> Floats:
    taps, beta = signal.kaiserord(_STOPBAND_DB, 4 * (0.5 - PASSBAND) / factor)
    return signal.firwin(taps | 1, 1 / factor, window=("kaiser", beta))
