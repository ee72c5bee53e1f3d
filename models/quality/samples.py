"""Faults in one channel's samples over one record."""

import math

import numpy as np

from models.arrays import Bools, Floats
from models.quality.expectations import ANYTHING, EXPECTATIONS, Expectation
from models.quality.flags import Cause, Flag, flag_where
from models.signals.gaps import runs
from models.signals.headings import angle_between

_LEAST_FROZEN_SAMPLES = 4
_FROZEN_OVER_USUAL_RUN = 30  # coarse or sample-and-hold signals repeat their values all the time
_FEWEST_LEVELS = 20
_LONGEST_SPIKE = 3
_SPIKE_OVER_USUAL_STEP = 12  # against the 95th percentile of the record's steps
_SPIKE_OVER_NEARBY_STEP = 4  # against the largest step around it; a real blow rings on
_SPIKE_SURROUNDINGS = 10
_MOST_SPIKE_CANDIDATES = 2000
_SLOWEST_SPIKE_RATE_HZ = 0.5
_PILE_UP = 6  # a rounded peak spends up to about 3 times as long at its top level as at the next ones


def check_channel(quantity: str, values: Floats, rate_hz: float, held: bool = False) -> tuple[Flag, ...]:
    """The faults among the samples that a series on a uniform grid has. Each check sees what the earlier ones left.

    A series that is `held` between changes stands still by design, and its rests have been judged already.
    """
    expected = EXPECTATIONS.get(quantity, ANYTHING)
    checks = {
        Cause.OUT_OF_RANGE: lambda left: (left < expected.low) | (left > expected.high),
        Cause.FROZEN: lambda left: np.zeros(left.size, bool) if held else _frozen(left, expected, rate_hz),
        Cause.SPIKE: lambda left: _spikes(left, expected, rate_hz),
        # The peaks that are lost do most of the damage, so what remains of the record would mislead.
        Cause.CLIPPED: lambda left: np.isfinite(left) & (expected.vibrates and _is_clipped(left, held)),
    }
    left = np.array(values, dtype=float)
    flags = []
    for cause, check in checks.items():
        if (found := check(left)).any():
            flags.append(flag_where(cause, found))
            left[found] = np.nan
    return tuple(flags)


def _frozen(values: Floats, expected: Expectation, rate_hz: float) -> Bools:
    found = np.zeros(len(values), dtype=bool)
    if math.isinf(expected.frozen_after_s):
        return found
    limit = max(_LEAST_FROZEN_SAMPLES, expected.frozen_after_s * rate_hz)
    same = values[1:] == values[:-1]
    if np.count_nonzero(same) + 1 < limit:
        return found
    if len(np.unique(values)) < _FEWEST_LEVELS:  # so coarse a signal rests whenever the motion is small
        limit = max(limit, 0.9 * np.count_nonzero(np.isfinite(values)))
    starts, stops = runs(same)
    lengths = stops - starts + 1
    run_count = int(np.count_nonzero(np.isfinite(values)) - np.count_nonzero(same))
    for start, length in zip(starts[lengths >= limit], lengths[lengths >= limit], strict=True):
        usual = _usual_run(lengths, run_count, length)
        if length >= _FROZEN_OVER_USUAL_RUN * usual and abs(values[start]) > expected.at_rest_below:
            found[start : start + length] = True
    return found


def _usual_run(lengths: np.ndarray, run_count: int, length: int) -> float:
    """The mean length of the runs much shorter than this one. `lengths` leaves out runs of one sample."""
    shorter = lengths[lengths < length / 2]
    singles = run_count - len(lengths)
    return float((shorter.sum() + singles) / max(1, len(shorter) + singles))


def _spikes(values: Floats, expected: Expectation, rate_hz: float) -> Bools:
    """A jump away and straight back, far larger than any step around it."""
    found = np.zeros(len(values), dtype=bool)
    if math.isinf(expected.least_spike) or rate_hz < _SLOWEST_SPIKE_RATE_HZ or len(values) < 2 * _SPIKE_SURROUNDINGS:
        return found
    steps = angle_between(values[1:], values[:-1]) if expected.is_angle else np.diff(values)
    sizes = np.abs(steps)
    largest = np.fmax.reduce(sizes)
    if (
        not largest > expected.least_spike
        or np.count_nonzero(sizes > largest / _SPIKE_OVER_USUAL_STEP) > len(sizes) / 20
    ):
        return found
    threshold = max(expected.least_spike, _SPIKE_OVER_USUAL_STEP * float(np.nanquantile(sizes, 0.95)))
    jumps = np.flatnonzero(sizes > threshold)[:_MOST_SPIKE_CANDIDATES]
    calm = np.nan_to_num(sizes)
    calm[jumps] = 0
    for group in np.split(jumps, np.flatnonzero(np.diff(jumps) > _LONGEST_SPIKE) + 1) if jumps.size else ():
        first, last = _spike_edges(group, sizes)
        if first < last <= first + 2 * _LONGEST_SPIKE:
            height = sizes[group].max()
            before = calm[max(0, first - _SPIKE_SURROUNDINGS) : max(0, first)]
            nearby = np.concatenate([before, calm[last + 1 : last + 1 + _SPIKE_SURROUNDINGS], [0]]).max()
            returns = len(group) == 1 or abs(np.nansum(steps[first : last + 1])) < height / 2
            found[first + 1 : last + 1] = returns and height > _SPIKE_OVER_NEARBY_STEP * nearby
    return found


def _spike_edges(jumps: np.ndarray, sizes: Floats) -> tuple[int, int]:
    """The steps into and out of a spike. At the record's end or beside a gap, one of the two is unseen."""
    first, last = int(jumps[0]), int(jumps[-1])
    if first == last:
        if first == 0 or np.isnan(sizes[first - 1]):
            return first - 1, last
        if last == len(sizes) - 1 or np.isnan(sizes[last + 1]):
            return first, last + 1
    return first, last


def _is_clipped(values: Floats, held: bool) -> bool:
    """Samples pile up at an extreme, in flat tops, and are scarce just inside it."""
    for signed in (values, -values):
        at_top = signed == np.fmax.reduce(signed, initial=-np.inf)
        count = np.count_nonzero(at_top)
        if count < _PILE_UP or not (at_top[2:] & at_top[1:-1] & at_top[:-2]).any():
            continue
        if held and runs(at_top)[0].size < _PILE_UP:  # any one peak of a held series is flat
            continue
        counts = np.unique(signed[np.isfinite(signed)], return_counts=True)[1]
        if len(counts) > _FEWEST_LEVELS and count >= _PILE_UP * counts[-5:-1].mean():
            return True
    return False
