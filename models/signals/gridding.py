"""From a logger's own timestamps to a record's uniform grid."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from models.arrays import Floats
from models.compiled import compiled_reordered
from models.signals.record import RECORD_SECONDS

_ON_SAMPLE = 0.01  # of a step: closer than this, a sample is taken as it is
_UNEVEN = 0.04  # of a step, in the median
_LONGEST_JITTER = 1.75  # steps; a longer pause is a gap
_LONGEST_STEP_S = 3600.0
_SPLINE_BELOW_HZ = 5.0
_SHORTEST_JITTER = 0.25  # steps; between closer samples, a spline would take their noise for a slope


@dataclass(frozen=True)
class Trace:
    """One channel's own samples, evenly spaced but for jitter and drift, with NaN in the gaps."""

    times_s: Floats  # from the record's start, on the logger's clock
    values: Floats
    rate_hz: float

    def within(self, first_s: float, last_s: float) -> slice:
        """The samples from `first_s` up to but not including `last_s`, to the nearest sample."""
        half, position = min(0.5 / self.rate_hz, 0.5), self.times_s.searchsorted
        return slice(position(first_s - half), position(last_s - half))

    @property
    def is_polled(self) -> bool:
        """Whether it is slow and at uneven times. Averages come by the clock, so such samples are single readings."""
        if self.rate_hz >= _SPLINE_BELOW_HZ or self.times_s.size < 2:
            return False
        return bool(np.median(np.abs(np.diff(self.times_s) * self.rate_hz - 1)) > _UNEVEN)

    def coverage(self, offset_s: float = 0.0) -> float:
        found = np.count_nonzero(np.isfinite(self.values[self.within(offset_s, offset_s + RECORD_SECONDS)]))
        return min(found / max(self.rate_hz * RECORD_SECONDS, 1.0), 1.0)


def traces_of(times_s: Floats, columns: Mapping[str, Floats]) -> dict[str, Trace]:
    """Times must rise strictly. A column that is filled only in every nth row gets its own, slower rate."""
    if not times_s.size:
        return {}
    slots, dense_times, rate_hz = _slots(times_s)
    traces: dict[str, Trace] = {}
    for name, values in columns.items():
        present = np.isfinite(values)
        if present.all() and dense_times is times_s:
            traces[name] = Trace(dense_times, values.astype(float), rate_hz)
            continue
        if 2 < np.count_nonzero(present) <= 0.55 * values.size and np.median(np.diff(np.flatnonzero(present))) > 1:
            traces |= traces_of(times_s[present], {name: values[present]})
            continue
        dense = np.full(dense_times.size, np.nan)
        dense[slots] = values
        dense[np.isinf(dense)] = np.nan
        traces[name] = Trace(dense_times, dense, rate_hz)
    return traces


def on_grid(
    trace: Trace, rate_hz: float, first_s: float = 0.0, duration_s: float = RECORD_SECONDS, angle: bool = False
) -> Floats:
    """The trace at `first_s` and every 1 / rate after. Gaps stay gaps."""
    count, stride = round(duration_s * rate_hz), max(round(trace.rate_hz / rate_hz), 1)
    same = trace.within(first_s, first_s + duration_s)
    own = trace.times_s[same][::stride]
    if own.size == count and _largest_offset(own, float(first_s), 1 / rate_hz) < _ON_SAMPLE / trace.rate_hz:
        return trace.values[same][::stride].copy()
    wanted = first_s + np.arange(count) / rate_hz
    values = unwrapped(trace.values) if angle else trace.values
    positions = np.interp(wanted, trace.times_s, np.arange(values.size))
    # Cubic keeps a vibration's peaks, which linear would shave; between slow samples it would invent some.
    cubic = trace.rate_hz > rate_hz / 3
    found = _interpolated(values, positions, cubic)
    if cubic and trace.rate_hz < _SPLINE_BELOW_HZ:
        found = _splined(trace, values, wanted, found)
    reach = 1 / trace.rate_hz
    found[(wanted < trace.times_s[0] - reach / 2) | (wanted >= trace.times_s[-1] + reach * (1 - _ON_SAMPLE))] = np.nan
    return found % 360 if angle else found


@compiled_reordered
def _largest_offset(times_s: Floats, first_s: float, step_s: float) -> float:
    largest = 0.0
    for index in range(times_s.size):
        largest = max(largest, abs(times_s[index] - first_s - index * step_s))
    return largest


def unwrapped(degrees: Floats) -> Floats:
    """Without the jumps at north."""
    result = degrees.copy()
    present = np.isfinite(degrees)
    turns = np.round(np.diff(degrees[present], prepend=degrees[present][:1]) / 360)
    result[present] -= 360 * np.cumsum(turns)
    return result


def _slots(times_s: Floats) -> tuple[slice | np.ndarray, Floats, float]:
    if times_s.size == 1:
        return slice(None), times_s, 1 / RECORD_SECONDS
    steps = np.diff(times_s)
    usual = np.quantile(steps, 0.5, method="lower") if steps.max() > _LONGEST_JITTER * steps.min() else steps[0]
    unbroken = steps < _LONGEST_JITTER * usual
    step = min(float(steps[unbroken].mean()), _LONGEST_STEP_S)
    # A drifting crystal must not give each record a rate of its own.
    # Nor must jitter, which blurs the mean step by its own size over the record's length.
    slack = 5e-4 + np.ptp(steps[unbroken]) / max(steps[unbroken].sum(), RECORD_SECONDS)
    nominals = (float(f"{1 / step:.{digits}g}") for digits in (2, 3))
    rate_hz = next((rate for rate in nominals if abs(rate * step - 1) < slack and rate >= 0.1), 1 / step)
    if unbroken.all():
        return slice(None), times_s, rate_hz
    slots = np.concatenate([[0], np.cumsum(np.where(unbroken, 1, np.round(steps / step)))]).astype(np.int64)
    return slots, np.interp(np.arange(slots[-1] + 1), slots, times_s), rate_hz


def _splined(trace: Trace, values: Floats, wanted: Floats, rough: Floats) -> Floats:
    """A spline through the samples at their own times, in place of the `rough` values that lie between two of them.

    With four samples to the first mode's period, a local cubic takes up to a tenth off it, and more if they are uneven.
    """
    known = np.isfinite(values)
    times_s = trace.times_s[known]
    if times_s.size < 4 or np.diff(times_s).min() * trace.rate_hz < _SHORTEST_JITTER:
        return rough
    found = CubicSpline(times_s, values[known], bc_type="natural", extrapolate=False)(wanted)
    return np.where(np.isfinite(rough + found), found, rough)


def _interpolated(values: Floats, positions: Floats, cubic: bool) -> Floats:
    left = np.floor(positions + _ON_SAMPLE).astype(np.int64)
    u = positions - left
    padded = np.concatenate([[np.nan], values, [np.nan, np.nan]])
    before, here, after, beyond = (padded[left + shift] for shift in range(4))
    found = here + u * (after - here)
    if cubic:  # Lagrange's, written as a correction to the straight line
        bend = u * (u - 1) / 6 * ((2 - u) * (before - 2 * here + after) + (1 + u) * (here - 2 * after + beyond))
        found += np.nan_to_num(bend)
    return np.where(u < _ON_SAMPLE, here, found)
