"""From the poles of many model orders to modes: a mode is a pole that comes back at most orders."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from models.arrays import Complexes, Floats, Ints
from models.modal.ssi import Poles

MAX_DAMPING = 0.2
MAX_FREQUENCY_STD = 0.05  # relative
MIN_STABILITY = 0.35

# Two poles are one unit apart when their shapes have this MAC, or their frequencies differ by this share plus half
# their damping: the wider a peak, the more its pole wanders from order to order.
_SAME_MAC = 0.85
_SAME_FREQUENCY = 0.01


@dataclass(frozen=True)
class Mode:
    """A stable pole: a structural mode, or a harmonic of the rotor."""

    frequency_hz: float
    frequency_std_hz: float
    damping: float  # ratio to critical
    damping_std: float
    power: float  # the variance that it explains, summed over channels
    stability: float  # the share of model orders that found it
    shape: Complexes  # by channel, with the largest entry 1
    shape_std: Floats
    poles: Poles  # one for each order that found it
    harmonic: str | None = None  # such as "3P", or "line" where the rotor speed is unknown


def mac(first: Complexes | Floats, second: Complexes | Floats) -> Floats:
    """The modal assurance criterion between each row of `first` and each row of `second`."""
    first, second = (rows / np.linalg.norm(rows, axis=-1, keepdims=True) for rows in (first, second))
    return np.minimum(np.abs(first.conj() @ second.T) ** 2, 1.0)


def real_shape(mode: Mode) -> Floats:
    """The real shape closest to the complex one, with its largest entry +1. NaN for a channel that was not used."""
    turned = (mode.shape * np.exp(-0.5j * np.angle(np.nansum(mode.shape**2)))).real
    return turned / turned[np.nanargmax(np.abs(turned))]


def stable_groups(poles: Poles, order_count: int) -> list[Ints]:
    """The rows of `poles` that make up each mode, one for each order that found it."""
    rows = np.flatnonzero(
        (poles.damping < MAX_DAMPING)
        & (poles.damping > -3 * poles.damping_std - 1e-3)  # a harmonic's damping scatters about zero
        & (poles.frequency_std_hz < MAX_FREQUENCY_STD * poles.frequency_hz)
        & (poles.damping_std < MAX_FREQUENCY_STD)
        & (poles.power > 0)
    )
    if len(rows) < 2:
        return []
    labels = fcluster(linkage(squareform(_distances(poles[rows]), checks=False), "average"), 1.0, "distance")
    groups = []
    for label in np.flatnonzero(np.bincount(labels) >= MIN_STABILITY * order_count):
        members = rows[labels == label]
        strongest_first = members[np.argsort(-poles.power[members])]
        group = strongest_first[np.unique(poles.order[strongest_first], return_index=True)[1]]
        if len(group) >= MIN_STABILITY * order_count:
            groups.append(group)
    return groups


def summarise(group: Poles, order_count: int) -> Mode:
    """The medians over model orders, with the shape that is most like the others."""
    central = int(mac(group.shape, group.shape).sum(axis=1).argmax())
    medians = _quantile(np.column_stack([group.frequency_hz, group.damping, group.power]), 0.5)
    frequency_hz, damping, power = medians.tolist()
    stds = typical_std(np.column_stack([group.frequency_std_hz, group.damping_std, group.shape_std]))
    frequency_std_hz, damping_std = stds[:2].tolist()
    stability = len(group) / order_count
    return Mode(
        frequency_hz, frequency_std_hz, damping, damping_std, power, stability, group.shape[central], stds[2:], group
    )


def typical_std(by_order: Floats) -> Floats:
    """The lower quartile: an order that is too high adds noise of its own, which the median removes again."""
    return _quantile(by_order, 0.25)


def _quantile(rows: Floats, share: float) -> Floats:
    """As `numpy.quantile` down the columns, without the overhead that dominates it for a dozen rows."""
    ordered, position = np.sort(rows, axis=0), share * (len(rows) - 1)
    below, above = ordered[math.floor(position)], ordered[math.ceil(position)]
    return below + position % 1 * (above - below)


def _distances(poles: Poles) -> Floats:
    log_frequency, damping = np.log(poles.frequency_hz), np.abs(poles.damping)
    width = _SAME_FREQUENCY + np.minimum.outer(damping, damping) / 2
    apart = np.hypot(np.subtract.outer(log_frequency, log_frequency), np.subtract.outer(damping, damping) / 2)
    return np.hypot(apart / width, (1 - mac(poles.shape, poles.shape)) / (1 - _SAME_MAC))
