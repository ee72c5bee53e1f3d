"""Signals that are written only when they change: how to know one, and what it read in between.

Readings are times in seconds, rising strictly, and values. A value that is not finite is a bad reading.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Floats

_USUAL_STEPS_S = np.array([0.01, 0.02, 0.025, 0.04, 0.05, 0.1, 0.125, 0.2, 0.25, 0.5, 1, 2, 5, 10, 15, 20, 30, 60])
_PAUSE_STEPS = 1.75
_LEAST_FOR_HABIT = 10
_SILENCE_OVER_HABIT = 10  # against the pause that nine in ten stay within
_SHORTEST_SILENCE_S = 60.0
_STUCK_WITHOUT_HABIT_S = 600.0
_QUIET_EXIT_BANDS = 3  # a quiet signal creeps out of its dead band; one that was stuck leaps


@dataclass(frozen=True)
class Restlessness:
    """What is known beforehand of a quantity that never stands still for long."""

    longest_rest_s: float
    at_rest_below: float = -1.0  # a reading of this size or less may last


def looks_logged_on_change(times_s: Floats, values: Floats, may_rest: bool = False) -> bool:
    """Whether the pauses between readings are rests, and not lost samples.

    A sampled signal makes steps of every size down to nought, and moves on while samples are lost. One logged on
    change makes no step smaller than its dead band, and no larger one after a pause than otherwise. For a quantity
    that a controller holds still (`may_rest`), a few long pauses are evidence enough.
    """
    times_s, values = _without_heartbeats(times_s[np.isfinite(values)], values[np.isfinite(values)])
    steps, moves = np.diff(times_s), np.diff(values)
    if steps.size < 2 or steps.max() <= _PAUSE_STEPS * steps.min() or not moves.any():
        return False
    if may_rest and moves.all() and _keeps_no_beat(steps):
        return True
    changes, pauses = np.abs(moves), steps > _PAUSE_STEPS * np.median(steps)
    if steps.size < 5 or not pauses.any():
        return False
    band = dead_band(values)
    below = np.count_nonzero(changes < 0.999 * band)
    near = np.count_nonzero(changes <= 2.001 * band) - below
    share = steps[pauses].sum() / steps.sum()
    after_pause, otherwise = np.median(changes[pauses]), np.median(changes[~pauses])
    if may_rest and share > 0.3 and after_pause <= 2 * otherwise:
        is_driven = moves.all() and np.mean(moves[1:] * moves[:-1] > 0) > 0.7  # noise turns back two times in three
        if is_driven or near >= max(5, 0.25 * changes.size) + 10 * below:
            return True
    plentiful = pauses.sum() >= _LEAST_FOR_HABIT and share > 0.05
    return bool(plentiful and near >= 15 + 10 * below and after_pause <= 1.25 * otherwise)


def _without_heartbeats(times_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Many historians write a resting value again now and then."""
    steps = np.diff(times_s)
    if steps.size == 0 or steps.max() <= _PAUSE_STEPS * steps.min():
        return times_s, values
    kept = np.append(True, (np.diff(values) != 0) | (steps < 5 * np.quantile(steps, 0.1, method="lower")))
    return times_s[kept], values[kept]


def _keeps_no_beat(steps: Floats) -> bool:
    """Whether readings come seldom and at no regular interval, as when a heading is written after each yaw."""
    usual = np.quantile(steps, 0.5, method="lower")
    beats = steps / usual
    on_beat = (np.abs(beats - np.maximum(np.rint(beats), 1)) < 0.03) | (np.abs(beats - 1) < 0.25)
    return bool(usual > 5 and steps.max() > max(30, 3 * steps.min()) and on_beat.mean() <= 0.5)


def dead_band(values: Floats) -> float:
    """The smallest change that is logged, but for the odd value that a logger writes when it starts."""
    changes = np.abs(np.diff(values[np.isfinite(values)]))
    ordered = np.sort(changes[changes > 0])
    return float(ordered[min(2 + ordered.size // 500, ordered.size // 5)]) if ordered.size else 0.0


def scan_step(times_s: Floats) -> float | None:
    """How often the logger looks at the signal: the longest step of which its pauses are whole multiples."""
    steps = np.diff(times_s)
    if steps.size < _LEAST_FOR_HABIT:
        return None
    short = np.quantile(steps, 0.1, method="lower")
    base = float(np.median(steps[(steps >= short) & (steps < 1.4 * short)]))
    brief = steps[steps < 4.5 * base]
    rough = (base / parts for parts in range(1, 11) if base / parts >= 0.95 * _USUAL_STEPS_S[0])
    candidates = (_usual(float(brief.sum() / np.rint(brief / step).sum())) for step in rough)
    fitting = (step for step in candidates if np.mean(np.abs(brief / step - np.rint(brief / step)) < 0.1) > 0.9)
    return next(fitting, float(_USUAL_STEPS_S.max(where=base >= _USUAL_STEPS_S, initial=_USUAL_STEPS_S[0])))


def _usual(step_s: float) -> float:
    nearest = float(_USUAL_STEPS_S[np.abs(np.log(_USUAL_STEPS_S / step_s)).argmin()])
    return nearest if abs(nearest / step_s - 1) < 0.05 else float(f"{step_s:.3g}")


def scan_times(times_s: Floats, step_s: float, first_s: float, last_s: float) -> Floats:
    """The times from `first_s` to `last_s` at which the logger looked, in phase with the readings."""
    phase = float(np.angle(np.exp(2j * np.pi * times_s / step_s).sum())) / (2 * np.pi)
    phase = phase if abs(phase) > 0.1 else 0.0
    return (np.arange(np.ceil(first_s / step_s - phase - 1e-6), last_s / step_s - phase + 1e-6) + phase) * step_s


def latest_reading(times_s: Floats, scans_s: Floats, step_s: float) -> np.ndarray:
    """For each scan the number of the reading that holds then, or -1 before the first."""
    return np.searchsorted(times_s, scans_s + step_s / 2, "left") - 1


def logger_alive(heard_s: Floats, scans_s: Floats, step_s: float) -> Bools:
    """False in a silence of all channels together that is far longer than their habit. `heard_s` must be sorted."""
    if heard_s.size == 0:
        return np.zeros(scans_s.size, bool)
    pauses = np.diff(heard_s, append=np.inf)
    own = pauses[(pauses > step_s / 2) & np.isfinite(pauses)]
    habit = float(np.quantile(own, 0.9, method="lower")) if own.size >= _LEAST_FOR_HABIT else step_s
    lasts = np.where(pauses > max(_SHORTEST_SILENCE_S, _SILENCE_OVER_HABIT * habit), habit - step_s / 2, np.inf)
    latest = latest_reading(heard_s, scans_s, step_s)
    return (latest >= 0) & (scans_s - heard_s[latest] <= lasts[latest])


def stuck(times_s: Floats, values: Floats, scans_s: Floats, step_s: float, restless: Restlessness) -> Bools:
    """Which of these scans, all of a live logger, fall in a rest that such a signal does not take."""
    changed = np.append(True, values[1:] != values[:-1])
    times_s, values = times_s[changed], values[changed]
    pauses = np.diff(times_s)
    longest = _STUCK_WITHOUT_HABIT_S
    if pauses.size >= _LEAST_FOR_HABIT:
        longest = _SILENCE_OVER_HABIT * float(np.quantile(pauses, 0.9, method="lower"))
    latest = latest_reading(times_s, scans_s, step_s)
    watched_s = step_s * np.bincount(latest[latest >= 0], minlength=times_s.size)
    band = dead_band(values) if pauses.size >= _LEAST_FOR_HABIT else 0.0
    with np.errstate(invalid="ignore"):
        creeps_out = np.abs(np.diff(values, append=np.nan)) <= _QUIET_EXIT_BANDS * band
    too_long = (watched_s > max(longest, restless.longest_rest_s)) & np.isfinite(values)
    return (latest >= 0) & (too_long & ~creeps_out & (np.abs(values) > restless.at_rest_below))[latest]
