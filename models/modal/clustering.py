"""From the poles of many model orders to modes: a mode is a pole that comes back at most orders."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np

from models.arrays import Complexes, Floats, Ints
from models.compiled import compiled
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
    sizes = np.multiply.outer(np.vecdot(first, first).real, np.vecdot(second, second).real)
    return np.minimum(np.abs(first.conj() @ second.T) ** 2 / sizes, 1.0)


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
    rows = rows[(-poles.power[rows]).argsort()]
    shapes = poles.shape[rows]
    distances = _distances(np.log(poles.frequency_hz[rows]), np.abs(poles.damping[rows]), mac(shapes, shapes))
    clusters: dict[int, dict[int, int]] = {}
    labels = average_linkage(distances, 1.0)
    for label, order, row in zip(labels.tolist(), poles.order[rows].tolist(), rows.tolist(), strict=True):
        clusters.setdefault(label, {}).setdefault(order, row)  # the strongest pole of each order
    return [
        np.array([by_order[order] for order in sorted(by_order)])
        for by_order in clusters.values()
        if len(by_order) >= MIN_STABILITY * order_count
    ]


@compiled
def average_linkage(distances: Floats, limit: float) -> Ints:
    """Each point's cluster, after joining the nearest two while their mean distance is within `limit`.

    `distances` is overwritten. SciPy's gives the same, but checking its arguments takes longer than a record's SSI.
    """
    count = len(distances)
    labels, sizes = np.arange(count), np.ones(count)
    while True:
        nearest, kept, joined = np.inf, 0, 0
        for one in range(count):
            for other in range(one if sizes[one] else 0):
                if distances[one, other] < nearest:
                    nearest, kept, joined = distances[one, other], other, one
        if nearest > limit:
            return labels
        share = sizes[joined] / (sizes[kept] + sizes[joined])
        sizes[kept], sizes[joined] = sizes[kept] + sizes[joined], 0
        for other in range(count):
            mean = (1 - share) * distances[kept, other] + share * distances[joined, other]
            distances[kept, other] = distances[other, kept] = mean
            distances[joined, other] = distances[other, joined] = np.inf
            if labels[other] == joined:
                labels[other] = kept


def summarise(group: Poles, order_count: int) -> Mode:
    """The medians over model orders, with the shape that is most like the others."""
    central = int(mac(group.shape, group.shape).sum(axis=1).argmax())
    frequency_hz, damping, power = (median(one.tolist()) for one in (group.frequency_hz, group.damping, group.power))
    stds = typical_std(np.array([group.frequency_std_hz, group.damping_std, *group.shape_std.T]).T)
    frequency_std_hz, damping_std = stds[:2].tolist()
    stability = len(group) / order_count
    return Mode(
        frequency_hz, frequency_std_hz, damping, damping_std, power, stability, group.shape[central], stds[2:], group
    )


def typical_std(by_order: Floats) -> Floats:
    """The lower quartile: an order that is too high adds noise of its own, which the median removes again."""
    return sorted_quantile(np.sort(by_order, axis=0), 0.25)


def sorted_quantile(ordered: Floats, share: float) -> Floats:
    """As `numpy.quantile` down columns that are sorted already, without its overhead."""
    position = share * (len(ordered) - 1)
    below, above = ordered[math.floor(position)], ordered[math.ceil(position)]
    return below + position % 1 * (above - below)


@compiled
def _distances(log_frequency: Floats, damping: Floats, macs: Floats) -> Floats:
    distances = np.empty(macs.shape)
    for one in range(len(macs)):
        for other in range(one + 1):
            width = _SAME_FREQUENCY + min(damping[one], damping[other]) / 2
            apart = (log_frequency[one] - log_frequency[other]) ** 2 + ((damping[one] - damping[other]) / 2) ** 2
            unlike = (1 - macs[one, other]) / (1 - _SAME_MAC)
            distances[one, other] = distances[other, one] = math.sqrt(apart / width**2 + unlike**2)
    return distances
