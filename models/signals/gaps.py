"""Finding runs in a series, and filling its gaps."""

import numpy as np

from models.arrays import Bools, Floats, Ints


def runs(mask: Bools) -> tuple[Ints, Ints]:
    """Where each run of True starts, and one past where it ends."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False) if mask.any() else mask)
    return edges[::2], edges[1::2]


def bridged(values: Floats) -> Floats:
    """A copy with straight lines across the gaps, held level at the ends. Zeros if no value is known."""
    known = np.isfinite(values)
    if known.all():
        return values.astype(float)
    positions = np.arange(len(values))
    return np.interp(positions, positions[known], values[known]) if known.any() else np.zeros(len(values))


def known_share(values: Floats) -> float:
    return np.count_nonzero(np.isfinite(values)) / max(values.size, 1)


def known_values(values: Floats) -> Floats:
    known = np.isfinite(values)
    return values if known.all() else values[known]
