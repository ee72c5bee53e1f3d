"""Ordinary operation, told apart from long standstills and curtailments, which are no guide to the future."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.fatigue.conditions import (
    CLASSES,
    IDLING,
    PRODUCING,
    STATES,
    UNKNOWN_STATE,
    WIND_BINS,
    Weibull,
    daily_counts,
    state_shares,
    wind_bins,
)
from models.signals.record import RECORDS_PER_DAY

LONG_DAYS = 14
USUAL_AVAILABILITY = 0.95  # where neither the turbine nor a neighbour shows its own
_WORKING_BINS = slice(3, 10)  # 6 to 20 m/s, in which every sound turbine runs
_POSSIBLE_BINS = slice(2, 12)
_WORKING_WEIGHTS = Weibull(10, 2).shares()[_WORKING_BINS]
_NEIGHBOURS_WORTH_DAYS = 180  # of the turbine's own ordinary operation
_FULL_POWER, _HELD_POWER = 0.95, 0.9  # of the most that it makes
_FULL_POWER_MARGIN_M_S = 2
_LEAST_JUDGED = 6  # records, for a day to say anything
_MOSTLY = 0.8
_LEAST_MARKED_DAYS = 5
_LONGEST_BREAK_DAYS = 2  # of ordinary operation within a spell, such as a trial run
_LONGEST_SILENCE_DAYS = 21  # of days that say nothing


@dataclass(frozen=True)
class Operation:
    """How a turbine has been run. Days count from the first of its `Weather`."""

    stood: Bools  # [day]: within a long standstill
    curtailed: Bools  # [day]: within a long curtailment
    states: Floats  # [wind bin, state] in ordinary operation
    own_availability: float | None  # in its ordinary operation alone

    @property
    def unusual(self) -> Bools:
        return self.stood | self.curtailed


def operation_of(
    wind_m_s: Floats, states: Ints, power_w: Floats | None = None, neighbours_availability: float | None = None
) -> Operation:
    """From one entry for each record. The ordinary availability is the turbine's own, drawn towards its neighbours'."""
    # Most of a life may lie before the log. One day of that is kept, for a spell that starts with the log.
    unlogged = max(int(np.isfinite(wind_m_s).argmax()) // RECORDS_PER_DAY - 1, 0)
    logged = slice(unlogged * RECORDS_PER_DAY, None)
    wind_m_s, states, power_w = wind_m_s[logged], states[logged], None if power_w is None else power_w[logged]
    bins, day = wind_bins(wind_m_s), np.arange(states.size) // RECORDS_PER_DAY
    working = (bins >= _WORKING_BINS.start) & (bins < _WORKING_BINS.stop) & (states != UNKNOWN_STATE)
    stood = _long_spells(working, states == IDLING)
    curtailed = np.zeros_like(stood) if power_w is None else _curtailed_days(wind_m_s, states, power_w)
    classes = bins * len(STATES) + states
    ordinary = ~(np.convolve(stood, np.ones(3))[1:-1] > 0)[day] & (classes < CLASSES)  # a spell starts within a day
    shares = state_shares(classes[ordinary] if ordinary.any() else classes)
    own_days = np.count_nonzero(ordinary & working) / RECORDS_PER_DAY
    own = availability_of(shares) if own_days >= 1 else None
    if own is not None and neighbours_availability is not None:
        pooled = np.average([own, neighbours_availability], weights=[own_days, _NEIGHBOURS_WORTH_DAYS])
        shares = with_availability(shares, float(pooled))
    elif own is None and stood.any():
        shares = with_availability(shares, neighbours_availability or USUAL_AVAILABILITY)
    return Operation(np.pad(stood, (unlogged, 0)), np.pad(curtailed & ~stood, (unlogged, 0)), shares, own)


def availability_of(states: Floats) -> float:
    """The share of the time with wind to run in that the turbine runs, from its shares [wind bin, state]."""
    return float(np.average(_running_shares(states)[_WORKING_BINS], weights=_WORKING_WEIGHTS))


def with_availability(states: Floats, availability: float) -> Floats:
    """The shares [wind bin, state] at another availability. Time in an unknown state stays as it is."""
    running, before = _running_shares(states), availability_of(states)
    if availability <= before:
        wanted = running * (availability / before if before else 0.0)
    else:
        possible = np.minimum(running / before, 1) if before else np.zeros(WIND_BINS)
        possible[_WORKING_BINS if before else _POSSIBLE_BINS] = 1
        wanted = running + (possible - running) * (availability - before) / (1 - before)
    known = 1 - states[:, UNKNOWN_STATE]
    changed = states * np.divide(wanted, running, out=np.zeros(WIND_BINS), where=running > 0)[:, None]
    changed[:, PRODUCING] += np.where(running > 0, 0, wanted * known)
    changed[:, IDLING], changed[:, UNKNOWN_STATE] = (1 - wanted) * known, states[:, UNKNOWN_STATE]
    return changed


def _running_shares(states: Floats) -> Floats:
    known = 1 - states[:, UNKNOWN_STATE]
    return np.clip(1 - states[:, IDLING] / np.maximum(known, 1e-12), 0, 1)


def _curtailed_days(wind_m_s: Floats, states: Ints, power_w: Floats) -> Bools:
    """Judged only in winds well above those at which the turbine has shown that it can make full power."""
    producing = (states == PRODUCING) & np.isfinite(wind_m_s + power_w)
    speeds, power = np.clip(wind_m_s[producing], 0, 40).astype(np.intp), power_w[producing]
    best = np.zeros(41)  # by whole m/s
    by_speed = np.split(power[np.argsort(speeds.astype(np.uint8), kind="stable")], np.cumsum(np.bincount(speeds)))
    for speed, values in enumerate(by_speed):
        if values.size >= _LEAST_JUDGED:
            rank = round(0.95 * (values.size - 1))
            best[speed] = np.partition(values, rank)[rank]
    full = (best > 0) & (best >= _FULL_POWER * best.max())
    judged, held = np.zeros((2, states.size), bool)
    judged[producing] = full[speeds] & (speeds >= full.argmax() + _FULL_POWER_MARGIN_M_S)
    held[producing] = power < _HELD_POWER * best.max()
    return _long_spells(judged, held)


def _long_spells(judged: Bools, marked: Bools) -> Bools:
    """[day]: runs of `LONG_DAYS` or more in which the judged records are mostly marked."""
    counts, hits = daily_counts(judged), daily_counts(judged & marked)
    telling = np.flatnonzero(counts >= _LEAST_JUDGED)
    ranks = np.flatnonzero(hits[telling] >= _MOSTLY * counts[telling])
    days, spells = telling[ranks], np.zeros(counts.size, bool)
    breaks = (np.diff(ranks) > _LONGEST_BREAK_DAYS + 1) | (np.diff(days) > _LONGEST_SILENCE_DAYS + 1)
    for run in np.split(days, np.flatnonzero(breaks) + 1):
        if run.size >= _LEAST_MARKED_DAYS and run[-1] - run[0] + 1 >= LONG_DAYS:
            # Marked days that are sprinkled among as many sound ones are this turbine's ordinary operation.
            spells[run[0] : run[-1] + 1] = run.size >= _MOSTLY * np.sum((telling >= run[0]) & (telling <= run[-1]))
    return spells
