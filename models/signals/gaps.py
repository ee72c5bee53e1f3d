"""Finding runs in a series, and filling its gaps."""

import numpy as np

from models.arrays import Bools, Floats, Ints


def runs(mask: Bools) -> tuple[Ints, Ints]:
    """Where each run of True starts, and one past where it ends."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def bridged(values: Floats) -> Floats:
    """A copy with straight lines across the gaps, held level at the ends. Zeros if no value is known."""
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else np.zeros(len(values))
