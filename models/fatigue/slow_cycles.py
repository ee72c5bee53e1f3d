"""Cycles that take longer than a record, found by counting the records' residues again.

Leaving samples out of a signal can only lower its damage, so bridging a short gap gives a lower bound. Different
methods may disagree about the mean, so they are never joined.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints
from models.fatigue.counting import HEADINGS_DEG, HeadingCycles
from models.fatigue.damage import half_cycles
from models.fatigue.rainflow import Cycles, count_cycles
from models.fatigue.sn_curves import HotSpot

MAX_BRIDGED_RECORDS = 6


@dataclass(frozen=True)
class Stretch:
    """What is still open after counting a run of records. Records are numbered from 1970."""

    first: int
    last: int
    first_method: int
    last_method: int
    residues: tuple[Floats, ...]  # by heading; NaN where the run is broken


@dataclass(frozen=True)
class Joined:
    stretch: Stretch
    damage: Floats  # [heading]: what joining adds to the damage of the parts
    records: int  # how much time the joints span


def join_records(
    earlier: Stretch | None, numbers: Sequence[int], method: int, records: Sequence[HeadingCycles], spot: HotSpot
) -> Joined:
    """Continue `earlier` with the records of one method. Gaps inside a record are bridged too."""
    stretches = [Stretch(n, n, method, method, record.residues) for n, record in zip(numbers, records, strict=True)]
    return _join(earlier, stretches, spot, bridge_inside=True)


def join_extremes(numbers: Ints, method: int, extremes: Floats, heading_deg: Floats | None, spot: HotSpot) -> Joined:
    """Estimate what joining adds from the records' extremes alone: [record, direction, (lowest, highest)].

    Whether a joint adds a crossing of some band of levels depends only on which records reach beyond it, and in what
    order. So the two extremes can stand for a record's residue. Without headings, fore-aft counts all round.
    """
    middle, span = _turned(np.nan_to_num(extremes), heading_deg)
    # A record on a slope runs with it. On the level either extreme is as likely to come first.
    padded = np.pad(middle, ((0, 0), (1, 1)), "edge")
    rising = padded[:, 2:] - padded[:, :-2] > span * np.random.default_rng(numbers[0]).uniform(-1, 1, numbers.size)
    half = np.where(rising, span, -span) / 2
    signals = np.stack([middle - half, middle + half], axis=-1).reshape(HEADINGS_DEG.size, -1)
    steps = np.diff(numbers)
    broken = steps > MAX_BRIDGED_RECORDS + 1
    counted = [count_cycles(signal) for signal in np.insert(signals, 2 * np.flatnonzero(broken) + 2, np.nan, axis=1)]
    damage = [_damage(cycles, spot) for cycles in counted] - 0.5 * spot.damage(span).sum(axis=1)
    residues = tuple(_open_ends(cycles.residue) for cycles in counted)
    stretch = Stretch(int(numbers[0]), int(numbers[-1]), method, method, residues)
    return Joined(stretch, np.maximum(damage, 0.0), int(steps[~broken].sum()))


def _turned(extremes: Floats, heading_deg: Floats | None) -> tuple[Floats, Floats]:
    """Middles and spans [heading, record]. The directions swing independently, so their spans add in squares."""
    lowest, highest = extremes.T
    middle, span = (lowest + highest) / 2, highest - lowest
    if heading_deg is None:
        return np.tile(-middle[0], (HEADINGS_DEG.size, 1)), np.tile(span[0], (HEADINGS_DEG.size, 1))
    angles = np.radians(HEADINGS_DEG[:, None] - heading_deg, dtype=np.float32)
    along, across = -np.cos(angles), np.sin(angles)
    return along * middle[0] + across * middle[1], np.sqrt((along * span[0]) ** 2 + (across * span[1]) ** 2)


def join_stretches(earlier: Stretch | None, later: Stretch, spot: HotSpot) -> Joined:
    return _join(earlier, [later], spot, bridge_inside=False)


def _join(earlier: Stretch | None, later: Sequence[Stretch], spot: HotSpot, bridge_inside: bool) -> Joined:
    parts = [earlier, *later] if earlier else list(later)
    steps = [0, *map(_step, parts[:-1], parts[1:])]
    broken = np.flatnonzero(np.array(steps[1:]) == 0)  # the parts after which the signal breaks
    damage, residues = [], []
    for pieces in zip(*(part.residues for part in parts), strict=True):
        points, sizes = np.concatenate(pieces, dtype=float), [piece.size for piece in pieces]
        if bridge_inside and np.isnan(points[sizes[0] if earlier else 0 :]).any():
            bridged = [piece if earlier and not at else piece[~np.isnan(piece)] for at, piece in enumerate(pieces)]
            points, sizes = np.concatenate(bridged, dtype=float), [piece.size for piece in bridged]
        cycles = count_cycles(np.insert(points, np.cumsum(sizes)[broken], np.nan) if broken.size else points)
        damage.append(_damage(cycles, spot) - 0.5 * spot.damage(half_cycles(pieces)[1]).sum())
        residues.append(_open_ends(cycles.residue))
    first, last = parts[0], parts[-1]
    stretch = Stretch(first.first, last.last, first.first_method, last.last_method, tuple(residues))
    return Joined(stretch, np.maximum(damage, 0.0), sum(steps))


def _damage(cycles: Cycles, spot: HotSpot) -> float:
    return float(spot.damage(cycles.closed).sum() + 0.5 * spot.damage(cycles.half_ranges).sum())


def _step(before: Stretch, after: Stretch) -> int:
    """The records from one to the next, or zero if they may not be joined."""
    step = after.first - before.last
    return step if step <= MAX_BRIDGED_RECORDS + 1 and before.last_method == after.first_method else 0


def _open_ends(residue: Floats) -> Floats:
    """What lies between two breaks can never close, and has been counted."""
    breaks = np.flatnonzero(np.isnan(residue))
    return np.delete(residue, slice(breaks[0], breaks[-1])) if breaks.size else residue
