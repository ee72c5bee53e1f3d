"""Rainflow counting on exact ranges.

The four-point rule closes the cycles, and what stays open is the residue. With the residue's swings taken as half
cycles, the counts are those of ASTM E1049.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import compiled

_BLOCK = 2048  # samples handled at a time, so that their turning points stay in the first-level cache


@dataclass(frozen=True)
class Cycles:
    closed: Floats  # the range of each full cycle, in no particular order
    residue: Floats  # the turning points left open, in order of time, with one NaN for each gap

    @property
    def half_ranges(self) -> Floats:
        swings = np.abs(self.residue[1:] - self.residue[:-1])
        return swings[swings > 0]

    def power_sum(self, m: float) -> float:
        """The sum of count x range^m."""
        return float(np.sum(self.closed**m) + 0.5 * np.sum(self.half_ranges**m))

    def table(self) -> tuple[Floats, Floats]:
        """The distinct ranges, ascending, and the count of each."""
        halves = self.half_ranges
        ranges, index = np.unique(np.concatenate([self.closed, halves]), return_inverse=True)
        weights = np.concatenate([np.ones(self.closed.size), np.full(halves.size, 0.5)])
        return ranges, np.bincount(index, weights, minlength=ranges.size).astype(float)


def count_cycles(signal: Floats) -> Cycles:
    """Count a signal. Both end samples are turning points, and a sample that is not finite splits it."""
    samples = np.ascontiguousarray(signal, np.float64)  # one array type, so that the kernel is compiled once
    samples = samples if samples.flags.writeable else samples.copy()
    closed, residue = np.empty(samples.size // 2 + 1), np.empty(samples.size + 1)
    n_closed, n_residue = _count_into(samples, closed, residue, np.empty(_BLOCK + 4))
    return Cycles(closed[:n_closed], residue[:n_residue].copy())


@compiled
def _count_into(samples: Floats, closed: Floats, stack: Floats, points: Floats) -> tuple[int, int]:
    """Fill `closed` and `stack` (the residue), and return their lengths. `points` is working space for one block."""
    n_closed = top = at = 0
    while at < samples.size:
        if np.isfinite(samples[at]):
            at, n_closed, top = _count_stretch(samples, at, closed, n_closed, stack, top, points)
        else:
            if top == 0 or not np.isnan(stack[top - 1]):
                stack[top] = np.nan
                top += 1
            at += 1
    return n_closed, top


@compiled
def _count_stretch(
    samples: Floats, at: int, closed: Floats, n_closed: int, stack: Floats, top: int, points: Floats
) -> tuple[int, int, int]:
    """Count from `at` to the next gap. A level step counts as a fall; the empty cycle that it may add is dropped."""
    bottom = top
    rising = not (at + 1 < samples.size and samples[at + 1] > samples[at])  # makes the first sample a turning point
    at += 1
    ended = False
    turns = np.empty(points.size, np.uint8)
    while not ended:
        block = samples[at - 1 : at + points.size - 4]
        taken = _finite_run(block) - 1
        n, rising = _turning_points(block[: taken + 1], rising, points, turns)
        at += taken
        ended = taken < block.size - 1 or at == samples.size
        if ended:
            points[n] = block[taken]
            n += 1
        n, n_closed = _peel(points, n, closed, n_closed)
        for point in points[:n]:
            while top - bottom >= 3:
                inner = abs(stack[top - 1] - stack[top - 2])
                if inner > abs(point - stack[top - 1]) or inner > abs(stack[top - 2] - stack[top - 3]):
                    break
                closed[n_closed] = inner
                n_closed += inner > 0
                top -= 2
            stack[top] = point
            top += 1
    kept = bottom + 1
    for i in range(bottom + 1, top):  # a level start or end leaves its point twice
        stack[kept] = stack[i]
        kept += stack[kept] != stack[kept - 1]
    return at, n_closed, kept


@compiled
def _finite_run(block: Floats) -> int:
    """How many samples come before the first gap."""
    gaps = 0
    for i in range(block.size):  # with no early exit it vectorises, and most blocks have no gap
        gaps += not abs(block[i]) < np.inf
    length = 0 if gaps else block.size
    while length < block.size and np.isfinite(block[length]):
        length += 1
    return length


@compiled
def _turning_points(block: Floats, rising: bool, points: Floats, turns: Ints) -> tuple[int, bool]:
    """Of all but the last sample. `rising` is the step into the first, and the step into the last is returned."""
    if block.size < 2:
        return 0, rising
    turns[0] = (block[1] > block[0]) != rising
    before, here, after, inner = block[:-2], block[1:-1], block[2:], turns[1:]
    for i in range(here.size):
        inner[i] = (after[i] > here[i]) != (here[i] > before[i])
    n = 0
    for i in range(block.size - 1):
        # Always write and sometimes advance: in noise, a branch here would be guessed wrong half the time.
        points[np.uint64(n)] = block[i]
        n += turns[i]
    return n, block[-1] > block[-2]


@compiled
def _peel(points: Floats, n: int, closed: Floats, n_closed: int) -> tuple[int, int]:
    """Take out every swing that is smaller than its neighbours, without branching, for as long as that pays.

    The order in which cycles close does not change the count, and two such swings never share a point.
    """
    while n >= 16:
        kept = 1
        start, end = points[1], points[2]
        before, inner = abs(start - points[0]), abs(end - start)
        closed_before = False
        for following in points[3:n]:
            after = abs(following - end)
            closes = (inner < before) & (inner <= after)
            closed[np.uint64(n_closed)] = inner
            n_closed += closes & (inner > 0)
            points[np.uint64(kept)] = start
            kept += not (closes | closed_before)
            start, end, before, inner, closed_before = end, following, inner, after, closes
        points[kept] = start
        kept += not closed_before
        points[kept] = end
        n, worthwhile = kept + 1, 8 * kept < 7 * n
        if not worthwhile:
            break
    return n, n_closed
