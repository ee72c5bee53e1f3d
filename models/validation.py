"""How far predictions lie from what gauges measured, and how often their intervals hold it."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.fatigue.filling import BLOCK_DAYS
from models.fatigue.life import ESTIMATED_SLOW_FACTOR, Interval
from models.fatigue.rollup import Cells
from models.intervals import Z_90


@dataclass(frozen=True)
class Errors:
    """Of predicted over measured, minus one."""

    count: int
    size: float  # the mean without its sign
    bias: float  # the mean
    inside: int  # how many measured values lie within their prediction's interval


def errors_of(measured: Floats, predicted: Floats, weights: Floats | None = None) -> Errors:
    """`measured` is above zero, and `predicted` is [item, (value, low, high)]."""
    value, low, high = predicted.T
    errors = value / measured - 1
    size, bias = (float(np.average(one, weights=weights)) for one in (np.abs(errors), errors))
    return Errors(len(measured), size, bias, int(np.count_nonzero((low <= measured) & (measured <= high))))


def worst_damage(cells: Cells, slow: Floats, estimated_slow: Floats) -> Interval:
    """Monitored records' damage at its worst heading, with the sources of error that a life takes for such records.

    `slow` [heading] is that of the cycles across records, of which `estimated_slow` came from statistics.
    """
    rose = cells.damage.sum(axis=0) + slow
    heading = int(rose.argmax())
    total, counted = float(rose[heading]), cells.damage[:, heading]
    if not counted.sum():
        return Interval(total, total, total)
    blocks = np.bincount((cells.day - cells.day.min()) // BLOCK_DAYS, counted * cells.scatter)
    allowance = np.array([1 / ESTIMATED_SLOW_FACTOR, ESTIMATED_SLOW_FACTOR]) - 1
    logs = [
        np.log(np.maximum(np.array([cells.low, cells.high]) @ counted / counted.sum(), 1e-3)),
        np.array([-Z_90, Z_90]) * np.linalg.norm(blocks) / total,
        np.log1p(allowance * estimated_slow[heading] / total),
    ]
    below, above = np.linalg.norm(np.clip(logs, [-np.inf, 0], [0, np.inf]), axis=0)
    return Interval(total, float(total * np.exp(-below)), float(total * np.exp(above)))
