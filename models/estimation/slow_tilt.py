"""The slowest part of an accelerometer's reading, where its filter lost it, taken from the gauges."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from models.arrays import Floats
from models.signals.gaps import bridged

_LEAST_REACH_HZ = 0.04


def with_slow_tilt(values: Floats, lowest_hz: float, moments: Sequence[Floats], rate_hz: float) -> Floats:
    """Below `lowest_hz`, the reading follows the moments as it does just above: by tilt, and by inertia.

    Left empty, that band would tell the estimators that the tower stays upright while its moment changes.
    """
    own, *others = fft.dct([bridged(series) for series in (values, *moments)], norm="ortho")
    frequencies_hz = np.arange(len(own)) * rate_hz / (2 * len(own))
    lost = frequencies_hz < lowest_hz
    kept = ~lost & (frequencies_hz < max(_LEAST_REACH_HZ, 2 * lowest_hz))
    design = np.column_stack([*others, *(other * (frequencies_hz / _LEAST_REACH_HZ) ** 2 for other in others)])
    own[lost] = design[lost] @ np.linalg.lstsq(design[kept], own[kept])[0]
    own[0] = 0.0
    return np.where(np.isfinite(values), fft.idct(own, norm="ortho"), np.nan)
