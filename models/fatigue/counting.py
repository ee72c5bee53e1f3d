"""Reduce one record's moment at one location to its DELs, and to the cycles from which any curve's damage follows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints, power
from models.compiled import compiled
from models.fatigue.equivalent_load import record_dels
from models.fatigue.rainflow import count_rows
from models.signals.gaps import known_share
from models.signals.headings import towards
from models.signals.moments import MomentEstimate, MomentSeries
from models.signals.record import MIN_COVERAGE

# Bending gives opposite sides of a tube the same ranges, so half a turn covers the whole.
HEADINGS_DEG = np.arange(0.0, 180.0, 15.0)
RANGE_BINS = 24


@dataclass(frozen=True)
class HeadingCycles:
    """A record's cycles in N m, at each of `HEADINGS_DEG`."""

    counts: Ints  # [heading, bin] of closed cycles
    ranges: Floats  # [heading, bin]: the range that keeps the bin's sum of S^4, and so nearly that of S^3 and S^5
    residues: tuple[Floats, ...]  # one for each heading
    coverage: float
    low_factor: float  # the 90% interval, as factors on every range
    high_factor: float
    heading_known: bool  # if not, the nacelle is taken to face north, which puts all damage on one spot
    side_side_known: bool


@dataclass(frozen=True)
class CountedMoment:
    dels: Floats  # [fore-aft and side-side, slope, (value, low, high)] in N m; NaN where there is none
    cycles: HeadingCycles | None  # None without a fore-aft DEL


def count_moment(
    estimate: MomentEstimate, heading_deg: float | None, slopes: Sequence[float], yawing_deg: Floats | None = None
) -> CountedMoment:
    """The DELs are in the nacelle's frame, and the cycles in the steel's.

    `yawing_deg` is the heading through a record in which the nacelle turned, unwrapped and on any even grid.
    """
    dels = np.array([_dels_with_interval(series, slopes) for series in (estimate.fore_aft, estimate.side_side)])
    if estimate.fore_aft is None or np.isnan(dels[0, 0, 0]):
        return CountedMoment(dels, None)

    both = np.zeros((2, estimate.fore_aft.counted.size))
    both[0] = estimate.fore_aft.counted
    side_side_known = (
        estimate.side_side is not None and known_share(both[0] + estimate.side_side.counted) >= MIN_COVERAGE
    )
    if estimate.side_side and side_side_known:
        both[1] = estimate.side_side.counted
    heading = heading_deg if heading_deg is not None and np.isfinite(heading_deg) else None

    if heading is not None and yawing_deg is not None:
        both[:] = _in_fixed_frame(both, yawing_deg, heading)
    angles = np.radians(HEADINGS_DEG - (heading or 0.0))
    turns = np.column_stack([-np.cos(angles), np.sin(angles)])  # fore-aft points to heading + 180, side-side to + 90
    counted = count_rows(turns @ both)
    counts, ranges = _binned([cycles.closed for cycles in counted])
    low, high = interval_factors(dels[:, len(slopes) // 2])
    cycles = HeadingCycles(
        counts,
        ranges,
        tuple(cycles.residue for cycles in counted),
        coverage=known_share(both[0] + both[1]),
        low_factor=float(low),
        high_factor=float(high),
        heading_known=heading is not None,
        side_side_known=side_side_known,
    )
    return CountedMoment(dels, cycles)


def extremes_of(estimate: MomentEstimate) -> Floats:
    """[fore-aft and side-side, (lowest, highest)], NaN where there is no series."""
    both = (estimate.fore_aft, estimate.side_side)
    signals = [np.array([np.nan]) if series is None else series.counted for series in both]
    return np.array([(np.fmin.reduce(signal), np.fmax.reduce(signal)) for signal in signals])


def interval_factors(dels: Floats) -> tuple[Floats, Floats]:
    """Low and high factors on the ranges, from DELs [..., direction, (value, low, high)], weighted as damage is."""
    sums = np.fmax(power(np.asarray(dels, float), 4), 0).sum(axis=-2)  # a direction that is NaN adds nothing
    value, low, high = (sums[..., end] for end in range(3))
    loaded = value > 0
    safe = np.where(loaded, value, 1.0)
    low, high = (np.sqrt(np.sqrt(np.where(loaded, end / safe, 1.0))) for end in (low, high))
    return low, high


def _in_fixed_frame(both: Floats, yawing_deg: Floats, heading_deg: float) -> Floats:
    """Fore-aft and side-side of a nacelle that had held `heading_deg`, sample by sample."""
    positions = np.arange(both.shape[1]) * (yawing_deg.size / both.shape[1])
    course = np.interp(positions, np.arange(yawing_deg.size), yawing_deg)
    return np.array([towards(both[0], both[1], course, heading_deg + turn) for turn in (180, 90)])


def _dels_with_interval(series: MomentSeries | None, slopes: Sequence[float]) -> Floats:
    if series is None:
        return np.full((len(slopes), 3), np.nan)
    return np.outer(record_dels(series.counted, slopes), [1.0, series.del_low_factor, series.del_high_factor])


def _binned(closed: Sequence[Floats]) -> tuple[Ints, Floats]:
    """Bins run down from the largest range, four to an octave. The last takes all that are smaller still."""
    ranges, ends = np.concatenate(closed), np.cumsum([part.size for part in closed])
    largest = ranges.max(initial=0.0)
    powers = np.square(np.square(ranges / largest))
    counts, sums = np.zeros((len(closed), RANGE_BINS), np.int64), np.zeros((len(closed), RANGE_BINS))
    _fill_bins(powers, powers.view(np.int64), ends, counts, sums)
    return counts, largest * np.sqrt(np.sqrt(sums / np.maximum(counts, 1)))


@compiled
def _fill_bins(powers: Floats, bits: Ints, ends: Ints, counts: Ints, sums: Floats) -> None:
    """A bin is one octave of the fourth power, so that number's binary exponent names it."""
    first = 0
    for heading in range(ends.size):
        for index in range(first, ends[heading]):
            cell = min(max(1022 - (bits[index] >> 52), 0), RANGE_BINS - 1)
            counts[heading, cell] += 1
            sums[heading, cell] += powers[index]
        first = ends[heading]
