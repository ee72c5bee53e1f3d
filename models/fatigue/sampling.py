"""What a logger's lost samples, slow rate and dead band take from a DEL. They only ever take."""

import numpy as np
from scipy.signal import resample_poly

from models.arrays import Floats
from models.fatigue.equivalent_load import equivalent_load, record_dels
from models.fatigue.rainflow import Cycles
from models.signals.gaps import bridged, known_values
from models.signals.record import MIN_COVERAGE

PEAKS_SEEN_HZ = 5.0  # from this rate on, samples come within about 1% of the peaks of a tower's sway
_LONGEST_BRIDGE_S = 1.0
_FINER = 6
_SLOPE = 4.0
_SWAY_HZ = 0.5  # no tower that carries a rotor sways much faster


def with_short_gaps_bridged(values: Floats, rate_hz: float) -> Floats:
    """Every gap splits the count, so scattered ones would cut all larger cycles short. A line adds no cycle."""
    known = np.flatnonzero(np.isfinite(values))
    if not MIN_COVERAGE * values.size <= known.size < values.size:
        return values
    positions = np.arange(known[0], known[-1])
    lost = (np.diff(known) - 1)[np.searchsorted(known, positions, "right") - 1]
    filled, short = values.copy(), positions[lost <= max(_LONGEST_BRIDGE_S * rate_hz, 1)]
    filled[short] = np.interp(short, known, values[known])
    return filled


def hidden_by_dead_band(cycles: Cycles, band: float, duration_s: float, m: float = _SLOPE) -> float:
    """The most that the true DEL can be, over that of these cycles of a signal logged on change.

    Each peak may reach up to one band beyond the last value written, and a sway within the band goes unwritten.
    """
    seen = equivalent_load(cycles, m, 1.0)
    if not seen > 0 or not band > 0:
        return 1.0
    ranges, counts = cycles.table()
    unseen = max(_SWAY_HZ * duration_s - counts.sum(), 0.0)
    largest = ranges.max() + 2 * band  # keeps a steep slope's powers within range
    total = np.sum(counts * ((ranges + 2 * band) / largest) ** m) + unseen * (2 * band / largest) ** m
    return float(largest * total ** (1 / m) / seen)


def missed_peaks(values: Floats) -> float:
    """The DEL of the band-limited curve through the samples, over their own."""
    filled = bridged(values) - known_values(values).mean()
    curves = filled, resample_poly(filled, _FINER, 1, padtype="edge")
    own, smooth = (record_dels(curve, [_SLOPE])[0] for curve in curves)
    return max(float(smooth / own), 1.0) if own > 0 else 1.0
