"""Consumed and remaining life of one location, with a 90% interval."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Bools, Floats
from models.errors import NotComputableError
from models.fatigue.availability import availability_of, with_availability
from models.fatigue.basis import History, LifeBasis, basis_of
from models.fatigue.conditions import CLASSES, daily_counts
from models.fatigue.exposure import (
    Exposure,
    Weather,
    future_exposure,
    has_long_term_wind,
    unmonitored_exposure,
    wind_sources,
)
from models.fatigue.filling import BLOCK_DAYS, resampled_rates
from models.fatigue.levels import Levels
from models.fatigue.rollup import sum_by
from models.fatigue.steps import DAYS_PER_YEAR as DAYS_PER_YEAR
from models.fatigue.turning import turning_change
from models.intervals import Z_90
from models.signals.record import RECORDS_PER_DAY

LONGEST_LIFE_YEARS = 1000.0
MAX_BORROWED_SHARE = 0.25  # of the damage or the time, in conditions that were never monitored
MAX_UNKNOWN_WIND_SHARE = 0.1  # of the life so far, when no long-term distribution stands in for it
# Allowances in the interval for what the data cannot show. They are judgements, and the reports state them.
WIND_ERROR = 0.06  # of a wind speed that is not the turbine's own
AVAILABILITY_ERROR = 0.03
BORROWED_FACTOR = 3.0
ESTIMATED_SLOW_FACTOR = 1.5
FILLED_SLOW_FACTOR = 2.0  # from a month or less; its logarithm falls with the root of a longer time
SLOW_SHARE_AT_MOST = 0.65  # of all damage at m = 5 (Sadeghi et al. 2023, doi:10.5194/wes-8-1839-2023)

_MONTH_DAYS = 30
_RECORDS_PER_YEAR = DAYS_PER_YEAR * RECORDS_PER_DAY
_NEEDS_SITE = "Add the site's wind distribution ('site') to farm.yaml, or import a full year of wind speeds."


@dataclass(frozen=True)
class Interval:
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Outlook:
    """What a projection was made from: life used in a year is `year @ rates + slow_per_year`."""

    year: Floats  # [class]: the records of a year to come
    past: Floats  # [class]: the unmonitored records so far, as so many at the present level of loads
    rates: Floats  # [class, heading]: the life that one record uses at the present level
    borrowed: Bools  # [class]: never monitored in ordinary operation
    slow_per_year: Floats  # [heading]
    availability: float
    first_day: int  # of the series below, numbered from 1970
    unusual: Bools  # [day]: within a long standstill or curtailment
    wind_gains: Floats  # [day]: logged over true wind speed. The classes are in true wind


@dataclass(frozen=True)
class LevelChange:
    """A lasting change in the loads at like wind speed and state."""

    day: int  # numbered from 1970
    damage_factor: float  # in long-term wind
    structural: bool  # its day is that of a known change in the structure
    years_without: float  # the remaining life, had it not happened


@dataclass(frozen=True)
class Life:
    """Shares of the life, which are Miner's sum times the design fatigue factor, at the governing heading.

    `reason` says why `remaining_years`, and perhaps more, is None.
    """

    heading: int
    rose: Floats  # [heading]: the life used, or only its monitored part if `used` is None
    daily_counted: Floats  # within monitored records
    daily_slow: Floats  # counted across them
    daily_filled: Floats  # NaN if `used` is None
    used: Interval | None = None
    per_year: Interval | None = None
    remaining_years: Interval | None = None
    reason: str | None = None
    slow_cycles_filled: bool = False
    errors: Mapping[str, tuple[float, float]] | None = None  # each source's low and high factor on `used`
    outlook: Outlook | None = None
    changes: tuple[LevelChange, ...] = ()


def assess_life(history: History, weather: Weather, slope: float, dff: float, age_known: bool) -> Life:
    """`slope` is the curve's for small ranges. Without `age_known`, `weather` starts with the first record."""
    history = replace(history, cells=replace(history.cells, damage=dff * history.cells.damage), slow=dff * history.slow)
    try:
        return _whole_life(history, weather, slope, age_known)
    except NotComputableError as error:
        return replace(_monitored_life(history, weather), reason=str(error))


def _monitored_life(history: History, weather: Weather, heading: int | None = None) -> Life:
    counted = sum_by(history.cells.day - weather.first_day, history.cells.damage, weather.days)
    rose = (counted + history.slow).sum(axis=0)
    heading = int(rose.argmax()) if heading is None else heading
    return Life(heading, rose, counted[:, heading], history.slow[:, heading], np.full(weather.days, np.nan))


def _whole_life(history: History, weather: Weather, slope: float, age_known: bool) -> Life:
    basis = basis_of(history, weather, slope)
    if not age_known:
        raise NotComputableError("The turbine's age is unknown. Add 'commissioned' to farm.yaml.")
    long_term = has_long_term_wind(weather)
    if not long_term and (unknown := wind_sources(weather, history.monitored)[2].mean()) > MAX_UNKNOWN_WIND_SHARE:
        raise NotComputableError(f"The wind is unknown for {unknown:.0%} of the time in service. {_NEEDS_SITE}")

    records_by_day = daily_counts(np.full(history.monitored.size, True))
    daily_level = basis.levels.overall[basis.levels.period]
    unjoined = np.maximum(records_by_day - history.joined, 0) * daily_level
    exposure = unmonitored_exposure(weather, history.monitored, basis.levels)
    turned = turning_change(basis.cells, weather, history.monitored, basis.rates.mean) * daily_level[:, None]
    turned = np.maximum(turned, -exposure.known @ basis.rates.mean)  # no day may lose more than it was given
    past = _Span(exposure, history.monitored.size, unjoined.sum(), history, turned.sum(axis=0))
    year = _Span(future_exposure(weather, _RECORDS_PER_YEAR), _RECORDS_PER_YEAR, _RECORDS_PER_YEAR, None)
    rose, per_year = past.damage(basis), year.damage(basis)
    spent = rose.max() >= 1 or not long_term
    heading = int(rose.argmax() if spent else years_left(rose, per_year, longest=np.inf).argmin())

    used, errors = past.estimate(basis, heading)
    life = replace(
        _monitored_life(history, weather, heading),
        rose=rose,
        daily_filled=exposure.daily(basis.rates.mean[:, heading])
        + turned[:, heading]
        + unjoined * basis.slow_rate[heading],
        used=used,
        errors=errors,
        slow_cycles_filled=basis.slow_known,
    )
    if not long_term:
        return replace(life, reason=f"The long-term wind is unknown. {_NEEDS_SITE}")
    try:
        rate, _ = year.estimate(basis, heading)
    except NotComputableError as error:
        return replace(life, reason=str(error))
    years = years_left(np.array([used.value, used.high, used.low]), np.array([rate.value, rate.high, rate.low]))
    outlook = Outlook(
        year.exposure.by_class(),
        exposure.by_class(),
        basis.rates.mean,
        basis.rates.borrowed,
        _RECORDS_PER_YEAR * basis.slow_rate,
        availability=availability_of(weather.future_states),
        first_day=weather.first_day,
        unusual=weather.operation.unusual,
        wind_gains=np.ones(weather.days) if weather.wind_gains is None else weather.wind_gains,
    )
    changes = _level_changes(life, outlook, basis.levels, history)
    return replace(life, per_year=rate, remaining_years=Interval(*years.tolist()), outlook=outlook, changes=changes)


def _level_changes(life: Life, outlook: Outlook, levels: Levels, history: History) -> tuple[LevelChange, ...]:
    daily = life.daily_counted + life.daily_slow + life.daily_filled
    by_period = levels.factors @ (outlook.year * outlook.rates[:, life.heading])
    by_period += levels.overall * outlook.slow_per_year[life.heading]
    changes = []
    for before, step in enumerate(levels.steps):
        factor = float(by_period[before + 1] / by_period[before])
        used = daily[: step.day].sum() + daily[step.day :].sum() / factor
        years = float(years_left(used, by_period[len(levels.steps)] / factor))
        changes.append(LevelChange(outlook.first_day + step.day, factor, step.day in history.structure_changes, years))
    return tuple(changes)


def years_left(used: Floats | float, per_year: Floats | float, longest: float = LONGEST_LIFE_YEARS) -> Floats:
    return np.clip((1 - used) / np.maximum(per_year, 1e-30), 0, longest)


@dataclass(frozen=True)
class _Span:
    """The life so far, or a year to come."""

    exposure: Exposure  # of its unmonitored records
    records: float
    unjoined: float  # records whose slow cycles were not counted
    history: History | None
    turned: Floats | float = 0.0  # [heading]: what the unmonitored records' own nacelle headings change

    def damage(self, basis: LifeBasis) -> Floats:
        filled = self.exposure.by_class() @ basis.rates.mean + self.turned + self.unjoined * basis.slow_rate
        if self.history is None:
            return filled
        return filled + self.history.cells.damage.sum(axis=0) + self.history.slow.sum(axis=0)

    def estimate(self, basis: LifeBasis, heading: int) -> tuple[Interval, dict[str, tuple[float, float]]]:
        """The sources of error are independent, so the logarithms of their factors add in squares, side by side."""
        total = float(self.damage(basis)[heading])
        if total <= 0:
            raise NotComputableError("The monitored loads do not vary at all. Check the sensors.")
        errors = self._errors(basis, heading, total)
        logs = np.log(np.maximum(list(errors.values()), 1e-3))
        below, above = np.linalg.norm(np.minimum(logs[:, 0], 0)), np.linalg.norm(np.maximum(logs[:, 1], 0))
        return Interval(total, float(total * np.exp(-below)), float(total * np.exp(above))), errors

    def _errors(self, basis: LifeBasis, heading: int, total: float) -> dict[str, tuple[float, float]]:
        records, rates = self.exposure.by_class(), basis.rates.mean[:, heading]
        filled = records @ rates
        borrowed = (records * rates)[basis.rates.borrowed].sum()
        share = max(borrowed / total, records[basis.rates.borrowed].sum() / self.records)
        if share > MAX_BORROWED_SHARE:
            raise NotComputableError(
                f"Too little data: {share:.0%} of the damage or time would come from wind speeds and states "
                "that were never monitored in ordinary operation. Import loads from a wider range of weather."
            )
        # The rates are uncertain, and a short unmonitored time also scatters about them.
        scatter = np.sqrt(1 + basis.cells.records.sum() / max(records.sum(), 1))
        draws = records @ resampled_rates(basis.cells, heading, basis.slope)
        winds = [self.exposure.by_class(factor) @ rates - filled for factor in _wind_factors(basis.weather)]
        slow = self.unjoined * basis.slow_rate[heading] + (self.history.slow[:, heading].sum() if self.history else 0)
        changes = {
            "loads": total * (self._load_factors(basis, heading) - 1),
            "load_scatter": total * np.expm1(np.array([-Z_90, Z_90]) * self._load_scatter(basis, heading) / total),
            "sampling": scatter * (np.quantile(draws, [0.05, 0.95]) - filled),
            "wind": (min(*winds, 0), max(*winds, 0)),
            "availability": self._availability_error(rates),
            "load_level": self._level_error(basis, float(filled)),
            "unseen_conditions": _allowance(borrowed, BORROWED_FACTOR),
            "slow_cycles": self._slow_cycle_error(basis, heading, total),
            "estimated_slow_cycles": _allowance(basis.slow_estimated_share * slow, ESTIMATED_SLOW_FACTOR),
        }
        return {name: (float(1 + low / total), float(1 + high / total)) for name, (low, high) in changes.items()}

    def _availability_error(self, rates: Floats) -> tuple[float, float]:
        """For the time whose state is not known."""
        ordinary, exposure = self.exposure.habits[0], self.exposure
        states = ordinary / np.maximum(ordinary.sum(axis=1, keepdims=True), 1e-30)
        shares = np.clip(availability_of(states) + np.array([-1, 1]) * AVAILABILITY_ERROR, 0, 1)
        records = exposure.inferred.sum(axis=0)[:, None] * ordinary.sum(axis=1, keepdims=True)
        changes = [(records * (with_availability(states, share) - states)).ravel() @ rates for share in shares]
        return min(*changes, 0), max(*changes, 0)

    def _level_error(self, basis: LifeBasis, filled: float) -> tuple[float, float]:
        """After a step, only a part of the monitored time tells of each level."""
        std = basis.levels.steps[-1].std if basis.levels.steps else 0.0
        return _allowance(filled, np.exp(Z_90 * basis.slope * std))

    def _load_factors(self, basis: LifeBasis, heading: int) -> Floats:
        """The error that a load model makes in record after record, which no amount of time averages away."""
        rates = basis.rates
        sums = np.array([self.exposure.by_class() @ rate[:, heading] for rate in (rates.mean, rates.low, rates.high)])
        if self.history is not None:
            cells = self.history.cells
            sums += np.array([np.ones(len(cells.low)), cells.low, cells.high]) @ cells.damage[:, heading]
        return sums[1:] / sums[0] if sums[0] > 0 else np.ones(2)

    def _load_scatter(self, basis: LifeBasis, heading: int) -> float:
        """What is left of the records' own errors, in damage. They are taken to last for a block of days."""
        cells = basis.cells
        monitored = np.bincount(cells.condition, cells.records, CLASSES)[cells.condition]
        uses = self.exposure.by_class()[cells.condition] / monitored + (self.history is not None)
        blocks = (cells.day - cells.day.min()) // BLOCK_DAYS
        return float(np.linalg.norm(np.bincount(blocks, uses * cells.damage[:, heading] * cells.scatter)))

    def _slow_cycle_error(self, basis: LifeBasis, heading: int, total: float) -> tuple[float, float]:
        if not basis.slow_known:
            return 0.0, total * self.unjoined / self.records * SLOW_SHARE_AT_MOST / (1 - SLOW_SHARE_AT_MOST)
        factor = FILLED_SLOW_FACTOR ** min(np.sqrt(_MONTH_DAYS / basis.slow_days), 1)  # one rate for all weather
        return _allowance(self.unjoined * basis.slow_rate[heading], factor)


def _wind_factors(weather: Weather) -> tuple[float, float]:
    """The lowest and highest factor on a wind speed that is not the turbine's own."""
    doubts = np.array(weather.wind_doubts)
    lower, higher = np.expm1(doubts[doubts < 0].sum()), np.expm1(doubts[doubts > 0].sum())
    return max(1 - np.hypot(WIND_ERROR, lower), 0.1), 1 + np.hypot(WIND_ERROR, higher)


def _allowance(damage: float, factor: float) -> tuple[float, float]:
    return damage * (1 / factor - 1), damage * (factor - 1)
