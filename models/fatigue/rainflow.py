"""Rainflow counting on exact ranges.

The four-point rule closes the cycles, and what stays open is the residue. With the residue's swings taken as half
cycles, the counts are those of ASTM E1049.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from models.arrays import Floats, Ints
from models.compiled import compiled

_BLOCK = 8192  # samples handled at a time, so that their turning points stay in the processor's cache
# Samples are tested a word's worth at a time, one to a bit. That vectorises, and only the set bits are then visited.
# In noise, a branch on each sample would be guessed wrong half the time.
_WORD = 64
_ONE, _LAST = np.uint64(1), np.uint64(_WORD - 1)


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
    (cycles,) = count_rows(np.asarray(signal)[None])
    return cycles


def count_rows(signals: Floats) -> list[Cycles]:
    """Count each row as a signal of its own, all in one compiled call."""
    rows = np.ascontiguousarray(signals, np.float64)  # one array type, so that the kernel is compiled once
    rows = rows if rows.flags.writeable else rows.copy()
    closed, residues = np.empty(rows.size // 2 + len(rows)), np.empty(rows.size + len(rows))
    ends = np.zeros((len(rows) + 1, 2), np.int64)
    _count_rows(rows, closed, residues, ends)
    residues = residues[: ends[-1, 1]].copy()
    return [Cycles(closed[a:b], residues[c:d]) for (a, c), (b, d) in pairwise(ends.tolist())]


@compiled
def _count_rows(rows: Floats, closed: Floats, residues: Floats, ends: Ints) -> None:
    """The rows' cycles follow each other in `closed` and `residues`. `ends` takes where each row's stop in both."""
    points = np.empty(_BLOCK + 2 * _WORD)  # the last word may reach beyond the points
    for row in range(len(rows)):
        n_closed, n_residue = ends[row, 0], ends[row, 1]
        more_closed, more_residue = _count_into(rows[row], closed[n_closed:], residues[n_residue:], points)
        ends[row + 1, 0], ends[row + 1, 1] = n_closed + more_closed, n_residue + more_residue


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
    marks, swings = np.empty((2, points.size // _WORD), np.uint64), np.empty(points.size)
    while not ended:
        block = samples[at - 1 : at + _BLOCK]
        taken = _finite_run(block) - 1
        n, rising = _turning_points(block[: taken + 1], rising, points, marks[0])
        at += taken
        ended = taken < block.size - 1 or at == samples.size
        if ended:
            points[n] = block[taken]
            n += 1
        n, n_closed = _peel(points, n, closed, n_closed, swings, marks)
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
    words = (block.size - 1) // _WORD
    for word in range(words):
        window, rises = block[word * _WORD :], np.uint64(0)
        for i in range(_WORD):
            rises |= np.uint64(window[i + 1] > window[i]) << np.uint64(i)
        turns[word], rising = rises ^ (rises << _ONE | np.uint64(rising)), rises >> _LAST == _ONE
    n = _gather(block, turns[:words], points, 0)
    for i in range(words * _WORD, block.size - 1):
        points[n] = block[i]
        n += (block[i + 1] > block[i]) != rising
        rising = block[i + 1] > block[i]
    return n, rising


@compiled
def _gather(values: Floats, marks: Ints, kept: Floats, n: int) -> int:
    """Put the values whose bits are set after the `n` that `kept` holds, and return its new length.

    One value beyond each word is read, and one beyond the new length is written. `kept` may be `values`, or lie before.
    """
    for word in range(marks.size):
        left, first = marks[word], np.uint64(word * _WORD)
        while left:
            for _ in range(8):  # so that the loop's end is easier to guess
                kept[np.uint64(n)] = values[first + trailing_zeros(left)]  # type: ignore[call-arg]
                n += left != 0
                left &= left - _ONE
    return n


@compiled
def _peel(points: Floats, n: int, closed: Floats, n_closed: int, swings: Floats, marks: Ints) -> tuple[int, int]:
    """Take out every swing that is smaller than its neighbours, for as long as that pays.

    The order in which cycles close does not change the count, and two such swings never share a point.
    `swings` and `marks` are working space. Bit i is for point i + 1, and the swing that starts there.
    """
    starts, inner, counted, staying = points[1:], swings[1:], marks[0], marks[1]
    while n >= 16:
        for i in range(n - 1):
            swings[i] = abs(starts[i] - points[i])
        words, closed_before = (n - 2) // _WORD + 1, np.uint64(0)
        for word in range(words):
            window, closes, moves = swings[word * _WORD :], np.uint64(0), np.uint64(0)
            for i in range(_WORD):
                closes |= np.uint64((window[i + 1] < window[i]) & (window[i + 1] <= window[i + 2])) << np.uint64(i)
                moves |= np.uint64(window[i + 1] > 0) << np.uint64(i)
            closes &= _lowest_bits(n - 3 - word * _WORD)
            staying[word] = ~(closes | closes << _ONE | closed_before) & _lowest_bits(n - 1 - word * _WORD)
            counted[word], closed_before = closes & moves, closes >> _LAST
        n_closed = _gather(inner, counted[:words], closed, n_closed)
        n, before = _gather(starts, staying[:words], points, 1), n
        if 8 * n >= 7 * before:
            break
    return n, n_closed


@compiled
def _lowest_bits(count: int) -> np.uint64:
    return ~np.uint64(0) if count >= _WORD else (_ONE << np.uint64(max(count, 0))) - _ONE
