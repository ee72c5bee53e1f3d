"""A record's DEL at one slope from its DELs at others, for N_eq = 600 in ten minutes."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.intervals import Z_90

# log DEL = constant - GROWTH / m, where GROWTH is the logarithm of N_eq over the number of cycles that do the damage.
# A tower's steady sway gives about 2.2, and a few large swings of thrust 4 or more.
GROWTH = 3.2
_GROWTH_STD = 0.7
_GROWTH_STD_FROM_TWO = 0.3  # where two slopes show the record's own


def del_at(m: float, dels: Floats, slopes: Sequence[float]) -> Floats:
    """The DEL for any slope from those on the last axis: the logarithm of DEL^m is nearly linear in m."""
    if m in slopes:
        return dels[..., list(slopes).index(m)]
    if len(slopes) == 1:
        return dels[..., 0] * np.exp(GROWTH * (1 / slopes[0] - 1 / m))
    near, next_nearest = np.argsort(np.abs(np.asarray(slopes) - m))[:2]
    logs = np.asarray(slopes) * np.log(np.maximum(dels, 1e-15))
    share = (m - slopes[near]) / (slopes[next_nearest] - slopes[near])
    return np.exp(((1 - share) * logs[..., near] + share * logs[..., next_nearest]) / m)


def at_slopes(dels: Floats, slopes: Sequence[float], wanted: Sequence[float]) -> tuple[Floats, Floats]:
    """DELs [..., slope, (value, low, high)] at the `wanted` slopes, each record's from those that it has.

    Also returns [..., wanted] the deviation that the conversion adds to the logarithm. It is not in the intervals.
    """
    flat = dels.reshape(-1, len(slopes), 3)
    known = np.isfinite(flat[..., 0])
    if set(wanted) <= set(slopes) and known.all():
        return dels[..., [list(slopes).index(m) for m in wanted], :], np.zeros((*dels.shape[:-2], len(wanted)))
    found, stds = np.full((len(flat), len(wanted), 3), np.nan, dels.dtype), np.zeros((len(flat), len(wanted)))
    patterns = known @ (1 << np.arange(len(slopes)))
    for pattern in np.unique(patterns[patterns > 0]):
        rows = patterns == pattern
        has = known[rows.argmax()]
        own, values = np.asarray(slopes)[has].tolist(), flat[rows][:, has].swapaxes(1, 2)
        for column, m in enumerate(wanted):
            found[rows, column] = del_at(m, values, own)
            distance = min(abs(1 / m - 1 / slope) for slope in own)
            stds[rows, column] = distance * (_GROWTH_STD if len(own) == 1 else _GROWTH_STD_FROM_TWO)
    return found.reshape(*dels.shape[:-2], len(wanted), 3), stds.reshape(*dels.shape[:-2], len(wanted))


def widened(dels: Floats, log_std: Floats) -> Floats:
    """DELs [..., (value, low, high)] whose intervals also hold an independent error of that deviation."""
    with np.errstate(invalid="ignore", divide="ignore"):
        reach = np.hypot(np.log(dels[..., 1:] / dels[..., :1]), Z_90 * log_std[..., None])
    ends = np.where(log_std[..., None] > 0, dels[..., :1] * np.exp(reach * [-1, 1]), dels[..., 1:])
    return np.concatenate([dels[..., :1], ends], axis=-1).astype(dels.dtype)
