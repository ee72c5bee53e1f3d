"""Check a turbine's anemometer against its neighbours' and against the power curve.

A wake changes the wind and the power together, and a fouled blade the power alone. Only a wrong anemometer both differs
from its neighbours and shows another wind than theirs at the same power.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.fatigue.conditions import PRODUCING
from models.fatigue.steps import Wander, find_steps
from models.signals.record import RECORDS_PER_DAY

_WANDER = Wander(drift_std=0.005, season_std=0.01, least_step=0.04)  # these and the limits are of logarithms
_CORRECTED_FROM = 0.04
_DOUBTED_FROM = 0.06
_NEIGHBOURS_ALONE_FROM = 0.12  # wakes and terrain explain less
_NAMEPLATE_RANGE = (-0.45, 0.06)  # a power curve bends over before rated power, so a stated rated wind is often high
_CUBIC_POWER = (0.15, 0.75)  # the shares of rated power between which it goes with the wind's cube
_LEAST_RECORDS, _LEAST_DAYS = 6, 14


@dataclass(frozen=True)
class AnemometerFault:
    first_day: int  # counted from the start of the series
    last_day: int
    gain: float  # the logged wind speed over the true one
    corrected: bool  # if not, the evidence is too weak to say that this anemometer is the wrong one
    evidence: str  # both, power_curve, neighbours or rated_wind


def implied_rated_wind(wind_m_s: Floats, states: Ints, power_w: Floats, rated_w: float | None, skip: Bools) -> Floats:
    """[day]: the logarithm of the wind speed at which the day's cubic power curve would reach rated power.

    Curtailment only ever raises it, so each day's lower quartile is taken, and the days in `skip` are NaN.
    """
    if rated_w is None:
        known = power_w[power_w > 0]
        rated_w = float(np.quantile(known, 0.99)) if known.size else np.inf
    share = power_w / rated_w
    cubic = (states == PRODUCING) & (share > _CUBIC_POWER[0]) & (share < _CUBIC_POWER[1]) & (wind_m_s > 0)
    logs = np.full(wind_m_s.size, np.nan, np.float32)
    logs[cubic] = np.log(wind_m_s[cubic]) - np.log(share[cubic]) / 3
    return np.where(skip, np.nan, _daily_quantile(logs, 0.25))


def check_anemometer(
    wind_m_s: Floats, neighbours_wind_m_s: Floats, implied: Floats, peers: Sequence[Floats], rated_m_s: float | None
) -> list[AnemometerFault]:
    """`implied` is from `implied_rated_wind`, and `peers` are the same of the neighbours of the turbine's type."""
    breezy = (wind_m_s + neighbours_wind_m_s > 10) & (wind_m_s > 0) & (neighbours_wind_m_s > 0)
    ratios = np.divide(wind_m_s, neighbours_wind_m_s, out=np.full(wind_m_s.size, np.nan, np.float32), where=breezy)
    by_neighbours = _daily_quantile(np.log(ratios), 0.5)
    group = np.array([implied, *peers])
    voters = np.isfinite(group).sum(axis=0)
    by_power = np.where(voters > 1, implied - median_of_known(group), np.nan) * np.where(voters == 2, 2, 1)
    by_nameplate = implied - np.log(rated_m_s or np.nan)
    told = (series for series in (by_power, by_nameplate, by_neighbours) if np.isfinite(series).sum() >= _LEAST_DAYS)
    if (series := next(told, None)) is None:
        return []
    steps = find_steps(series, np.isfinite(series).astype(float), _WANDER)
    logged, faults = np.flatnonzero(np.isfinite(wind_m_s)) // RECORDS_PER_DAY, []
    for first, end in pairwise([int(logged[0]), *(step.day for step in steps), int(logged[-1]) + 1]):
        majority = np.where(voters > 2, by_power, np.nan)
        offsets = (_typical(series[first:end]) for series in (majority, by_power, by_neighbours, by_nameplate))
        if verdict := _verdict(*offsets):
            faults.append(AnemometerFault(first, end - 1, float(np.exp(verdict[0])), *verdict[1:]))
    return faults


def median_of_known(rows: Floats) -> Floats:
    """Of each column's finite values, and NaN where it has none. Many times faster than `nanmedian`."""
    known, medians = np.isfinite(rows), np.full(rows.shape[1], np.nan, rows.dtype)
    some = np.flatnonzero(known.any(axis=0))
    ordered, counts = np.sort(rows[:, some], axis=0), known[:, some].sum(axis=0)
    low, high = (np.take_along_axis(ordered, at[None], axis=0)[0] for at in ((counts - 1) // 2, counts // 2))
    medians[some] = (low + high) / 2
    return medians


def _verdict(majority: float, power: float, neighbours: float, nameplate: float) -> tuple[float, bool, str] | None:
    """The offset, whether it is sure, and the evidence. A reference that is absent is NaN."""
    if abs(majority) >= _CORRECTED_FROM and neighbours / majority >= 0.5:
        return majority, True, "both"
    if np.isfinite(power):
        power = majority if np.isfinite(majority) else power
        doubted = abs(power) >= _DOUBTED_FROM and not neighbours / power < 0.25
        return (power, False, "power_curve") if doubted else None
    if nameplate < _NAMEPLATE_RANGE[0] or nameplate > _NAMEPLATE_RANGE[1]:
        return nameplate, False, "rated_wind"
    return (neighbours, False, "neighbours") if abs(neighbours) >= _NEIGHBOURS_ALONE_FROM else None


def _typical(daily: Floats) -> float:
    known = daily[np.isfinite(daily)]
    return float(np.median(known)) if known.size >= _LEAST_DAYS else np.nan


def _daily_quantile(values: Floats, quantile: float) -> Floats:
    days = np.pad(values, (0, -values.size % RECORDS_PER_DAY), constant_values=np.nan).reshape(-1, RECORDS_PER_DAY)
    counts = np.isfinite(days).sum(axis=1)
    found, told = np.full(len(days), np.nan, days.dtype), np.flatnonzero(counts >= _LEAST_RECORDS)
    found[told] = np.sort(days[told], axis=1)[np.arange(told.size), (quantile * counts[told]).astype(np.intp)]
    return found
