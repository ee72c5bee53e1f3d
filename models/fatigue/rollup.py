"""Daily sums of one location's damage. Life, pages and reports need nothing finer."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from models.arrays import Floats, Ints
from models.fatigue.conditions import CLASSES, STATES
from models.fatigue.damage import RecordDamage
from models.signals.record import RECORDS_PER_DAY

PEAKS_PER_DAY = 10


@dataclass(frozen=True)
class Cells:
    """One row for each day and class of wind and state that has monitored records. Days are numbered from 1970."""

    day: Ints
    condition: Ints
    records: Ints
    damage: Floats  # [row, heading]
    low: Floats  # these three as in `RecordDamage`, weighted by damage
    high: Floats
    scatter: Floats

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def where(self, chosen: np.ndarray) -> "Cells":
        return Cells(*(getattr(self, field.name)[chosen] for field in fields(self)))


def roll_up(numbers: Ints, classes: Ints, records: RecordDamage) -> Cells:
    """`numbers` count records from 1970."""
    width = CLASSES + len(STATES)
    keys, row = np.unique(numbers // RECORDS_PER_DAY * width + classes, return_inverse=True)
    weight = records.damage.max(axis=1) + np.finfo(float).tiny
    total = np.bincount(row, weight)
    return Cells(
        day=keys // width,
        condition=keys % width,
        records=np.bincount(row),
        damage=sum_by(row, records.damage, keys.size),
        low=np.bincount(row, weight * records.low) / total,
        high=np.bincount(row, weight * records.high) / total,
        scatter=np.bincount(row, weight * records.scatter) / total,
    )


def reclassed(cells: Cells, numbers: Ints, old: Ints, new: Ints, weights: Floats) -> Cells:
    """Move the records `numbers` from their `old` classes to `new` ones. They share a cell's damage by `weights`."""
    width = CLASSES + len(STATES)
    keys, wanted = cells.day * width + cells.condition, numbers // RECORDS_PER_DAY * width + old
    row = np.minimum(np.searchsorted(keys, wanted), keys.size - 1)
    found = keys[row] == wanted
    row, weights = row[found], weights[found] + 1e-30
    damage = cells.damage[row] * (weights / np.bincount(row, weights)[row])[:, None]
    return roll_up(
        numbers[found], new[found], RecordDamage(damage, cells.low[row], cells.high[row], cells.scatter[row])
    )


def daily_peaks(numbers: Ints, damage: Floats) -> Ints:
    """The indices of each day's most damaging records. Any period's worst are among them."""
    days = numbers // RECORDS_PER_DAY
    order = np.lexsort((-damage, days))
    return order[np.arange(order.size) - np.searchsorted(days[order], days[order]) < PEAKS_PER_DAY]


def sum_by(groups: Ints, rows: Floats, size: int) -> Floats:
    return np.column_stack([np.bincount(groups, column, size) for column in rows.T]).astype(float)
