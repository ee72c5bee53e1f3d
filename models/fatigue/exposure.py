"""The weather that a turbine has stood in, and will stand in, as far as it is known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.fatigue.availability import Operation, operation_of, with_availability
from models.fatigue.conditions import (
    CLASSES,
    UNKNOWN_STATE,
    WIND_BINS,
    Weibull,
    classes_of,
    daily_counts,
    wind_bins,
    windier,
)
from models.fatigue.levels import Levels
from models.signals.record import RECORDS_PER_DAY

MIN_WIND_DAYS = 330  # fewer leave out a season, and cannot stand for the long term


@dataclass(frozen=True)
class Weather:
    """One entry for each record of the turbine's life, from the start of day `first_day` (numbered from 1970)."""

    first_day: int
    wind_m_s: Floats  # NaN where the turbine has none
    states: Ints
    heading_deg: Floats  # the nacelle's
    neighbours_wind_m_s: Floats
    site: Weibull | None
    power_w: Floats | None = None
    neighbours_availability: float | None = None
    availability: float | None = None  # to come, where the farm file states it
    logged_wind_m_s: Floats | None = None  # where the anemometer was corrected
    wind_gains: Floats | None = None  # [day]: the logged wind speed was divided by these
    wind_doubts: tuple[float, ...] = ()  # logarithms of factors on the site's wind that failed checks leave open

    @cached_property
    def operation(self) -> Operation:
        lent = np.isnan(self.wind_m_s) & (self.states != UNKNOWN_STATE)
        wind = np.where(lent, self.neighbours_wind_m_s, self.wind_m_s)
        return operation_of(wind, self.states, self.power_w, self.neighbours_availability)

    @property
    def future_states(self) -> Floats:
        """[wind bin, state]"""
        states = self.operation.states
        return states if self.availability is None else with_availability(states, self.availability)

    @property
    def days(self) -> int:
        return -(-self.wind_m_s.size // RECORDS_PER_DAY)


@dataclass(frozen=True)
class Exposure:
    """Numbers of records on each day. One at another level of loads than the present counts for that much."""

    known: Floats  # [day, class]: wind speed and state are the turbine's own
    inferred: Floats  # [day, wind bin]: the wind speed is not its own, and the state follows its habits
    regime: Ints  # [day]: an index into `habits`
    habits: Floats  # [regime, wind bin, state]: what one inferred record counts for

    def by_class(self, wind_factor: float = 1.0) -> Floats:
        total, by_regime = self._totals
        for regime, inferred in by_regime.items():
            total = total + (windier(inferred, wind_factor)[:, None] * self.habits[regime]).ravel()
        return total

    @cached_property
    def _totals(self) -> tuple[Floats, dict[int, Floats]]:
        """`known`, and `inferred` by regime, over all days."""
        regimes = np.unique(self.regime).tolist()
        return self.known.sum(axis=0), {one: self.inferred[self.regime == one].sum(axis=0) for one in regimes}

    def daily(self, rates: Floats) -> Floats:
        by_wind = (self.habits * rates.reshape(WIND_BINS, -1)).sum(axis=2)
        return self.known @ rates + (self.inferred * by_wind[self.regime]).sum(axis=1)


def has_long_term_wind(weather: Weather) -> bool:
    return weather.site is not None or _observed_wind(weather).sum() >= MIN_WIND_DAYS * RECORDS_PER_DAY


def wind_sources(weather: Weather, monitored: Bools) -> tuple[Bools, Bools, Bools]:
    """The unmonitored records whose wind is the turbine's own, its neighbours', and unknown."""
    own = ~monitored & np.isfinite(weather.wind_m_s)
    neighbours = ~monitored & ~own & np.isfinite(weather.neighbours_wind_m_s)
    return own, neighbours, ~(monitored | own | neighbours)


def unmonitored_exposure(weather: Weather, monitored: Bools, levels: Levels) -> Exposure:
    own, neighbours, unknown = wind_sources(weather, monitored)
    classes = classes_of(weather.wind_m_s[own], weather.states[own])

    def by_day(chosen: Bools, columns: Ints, width: int) -> Floats:
        cell = np.flatnonzero(chosen) // RECORDS_PER_DAY * width + columns
        return np.bincount(cell, minlength=weather.days * width).reshape(-1, width).astype(float)

    inferred = by_day(neighbours, wind_bins(weather.neighbours_wind_m_s[neighbours]), WIND_BINS)
    inferred += daily_counts(unknown)[:, None] * _long_term_wind(weather)
    states, factors = weather.operation.states, levels.factors.reshape(len(levels.factors), WIND_BINS, -1)
    habits = np.concatenate([factors * states, factors * with_availability(states, 0)])
    regime = levels.period + len(factors) * weather.operation.stood
    return Exposure(by_day(own, classes, CLASSES) * levels.factors[levels.period], inferred, regime, habits)


def future_exposure(weather: Weather, records: float) -> Exposure:
    wind = records * _long_term_wind(weather)[None]
    return Exposure(np.zeros((1, CLASSES)), wind, np.zeros(1, np.intp), weather.future_states[None])


def _long_term_wind(weather: Weather) -> Floats:
    if weather.site is not None:
        return weather.site.shares()
    observed = _observed_wind(weather)
    return observed / observed.sum()


def _observed_wind(weather: Weather) -> Floats:
    wind = np.where(np.isfinite(weather.wind_m_s), weather.wind_m_s, weather.neighbours_wind_m_s)
    return np.bincount(wind_bins(wind), minlength=WIND_BINS + 1)[:WIND_BINS].astype(float)
