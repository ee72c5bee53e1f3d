"""Life as pages, reports and the API show it. These read roll-ups only."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

import numpy as np
import pandas as pd

from models.arrays import Bools, Floats, Ints
from models.fatigue.conditions import STATES, WIND_BINS, WIND_STEP_M_S
from models.fatigue.damage import SPECTRUM_EDGES_MPA
from models.fatigue.life import DAYS_PER_YEAR
from models.fatigue.rollup import PEAKS_PER_DAY, Cells
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY
from store.farms import Farm, Turbine
from store.home.periods import ALWAYS, DAY_SECONDS, Period
from store.life.lives import DailyLife, read_daily, read_lives
from store.life.months import MonthDamage, day_number, read_damage, read_weather
from store.life.results import Breakdown, LifeCurve, LocationLife
from store.loads.day_loads import METHODS

_BAND = ["time", "used", "low", "high"]
_MONTHLY = ["turbine", "location", "month", "life_used", "monitored_use", "coverage"]
_CONDITIONS = ["wind_m_s", "state", "hours", "life_used"]
_SPECTRUM = ["stress_mpa", "cycles", "cycles_above"]
_WORST = ["start", "start_s", "life_used", "wind_m_s", "state", "method"]
_PROJECTED_DESIGN_LIVES = 1.6  # a projection ends here, counted from commissioning, if the life has not


def location_lives(farm: Farm, turbine: Turbine | None = None) -> list[LocationLife]:
    return read_lives([turbine] if turbine else farm.turbines)


def worst_of(lives: Iterable[LocationLife]) -> dict[str, LocationLife]:
    """Each turbine's governing location. The most urgent turbine is first."""
    worst: dict[str, LocationLife] = {}
    for life in sorted(lives, key=lambda life: life.urgency):
        worst.setdefault(life.turbine, life)
    return worst


def monthly_use_of(farm: Farm, lives: Sequence[LocationLife], period: Period) -> pd.DataFrame:
    """Life used in each month at each of those locations.

    Columns: turbine, location, month, life_used (NaN if unmonitored time could not be filled), monitored_use (NaN if
    nothing was monitored) and coverage.
    """
    keys = [(farm.turbine(life.turbine).id, life.location) for life in lives]
    stored = read_daily(keys)
    found = [(life, _by_month(stored[key], period)) for life, key in zip(lives, keys, strict=True) if key in stored]
    months, monitored, filled, counted, records = np.hstack([np.zeros((5, 0)), *(sums for _, sums in found)])
    sizes = [sums.shape[1] for _, sums in found]
    columns = (
        np.repeat(np.array([life.turbine for life, _ in found], object), sizes),
        np.repeat(np.array([life.location for life, _ in found], object), sizes),
        pd.DatetimeIndex(months.astype(int).astype("M8[M]").astype("M8[s]"), tz="UTC"),
        monitored + filled,
        np.where(counted, monitored, np.nan),
        counted / records,
    )
    return pd.DataFrame(dict(zip(_MONTHLY, columns, strict=True)))


def _by_month(daily: DailyLife, period: Period) -> Floats:
    """Rows of the month, numbered from 1970, and of the sums of the four daily figures."""
    days = daily.first_day + np.flatnonzero(_inside(daily.first_day + np.arange(daily.records.size), period))
    if not days.size:
        return np.zeros((5, 0))
    first, last = days[[0, -1]].astype("M8[D]").astype("M8[M]")
    months = np.arange(first, last + 1)
    starts = np.maximum(months.astype("M8[D]").astype(int) - days[0], 0)
    figures = np.array([daily.monitored, daily.filled, daily.monitored_records, daily.records], float)
    inside = figures[:, days[0] - daily.first_day : days[-1] - daily.first_day + 1]
    return np.vstack([months.astype(int), np.add.reduceat(inside, starts, axis=1)])


def life_curve(farm: Farm, turbine: Turbine, location: str) -> LifeCurve:
    life = next(life for life in location_lives(farm, turbine) if life.location == location)
    daily = read_daily([(turbine.id, location)]).get((turbine.id, location))
    past = _past(life, daily) if daily else pd.DataFrame(columns=[*_BAND, "monitored"])
    design = pd.DataFrame(columns=["time", "used"])
    if life.commissioned:
        start = pd.Timestamp(life.commissioned, tz="UTC")
        end = start + timedelta(days=DAYS_PER_YEAR * life.design_life_years)
        design = pd.DataFrame({"time": [start, end], "used": [0.0, 1.0]})
    return LifeCurve(past, _projection(life), design)


def breakdown(turbine: Turbine, location: str, period: Period = ALWAYS) -> Breakdown:
    daily = read_daily([(turbine.id, location)]).get((turbine.id, location))
    months = read_damage(turbine.id, location, period)
    if daily is None or not months:
        return Breakdown(*(pd.DataFrame(columns=columns) for columns in (_CONDITIONS, _SPECTRUM, _WORST)))
    cells = Cells.joined([month.cells for month in months])
    return Breakdown(
        _by_condition(cells.where(_inside(cells.day, period)), daily),
        _spectrum(months, period, daily.heading),
        _worst_records(turbine, months, period, daily.dff),
    )


def _inside(days: Ints, period: Period) -> Bools:
    first = day_number(period.first) if period.first else -np.inf
    return (days >= first) & (days <= (day_number(period.last) if period.last else np.inf))


def _past(life: LocationLife, daily: DailyLife) -> pd.DataFrame:
    seconds = daily.first_day * DAY_SECONDS + _running(daily.records).astype(np.int64) * RECORD_SECONDS
    used = _running(daily.monitored + daily.filled) if life.used else np.full(seconds.size, np.nan)
    low, high = (life.used.low / life.used.value, life.used.high / life.used.value) if life.used else (1, 1)
    columns = (pd.to_datetime(seconds, unit="s", utc=True), used, low * used, high * used)
    return pd.DataFrame(dict(zip(_BAND, columns, strict=True))).assign(monitored=_running(daily.monitored))


def _running(values: Floats | Ints) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values)])


def _projection(life: LocationLife) -> pd.DataFrame:
    if not (life.used and life.per_year and life.remaining_years and life.as_of):
        return pd.DataFrame(columns=_BAND)
    age = (life.design_use or 0) * life.design_life_years
    to_design_end = life.design_life_years - age
    longest = max(_PROJECTED_DESIGN_LIVES * life.design_life_years - age, 10)
    years = np.array([0, min(max(1.1 * life.remaining_years.value, to_design_end, 1), longest)])
    return pd.DataFrame(
        {
            "time": [life.as_of + timedelta(days=DAYS_PER_YEAR * item) for item in years.tolist()],
            "used": life.used.value + years * life.per_year.value,
            "low": life.used.low + years * life.per_year.low,
            "high": life.used.high + years * life.per_year.high,
        }
    )


def _by_condition(cells: Cells, daily: DailyLife) -> pd.DataFrame:
    classes, row = np.unique(cells.condition, return_inverse=True)
    wind_bin, state = np.divmod(classes, len(STATES))
    columns = (
        np.where(wind_bin < WIND_BINS, (wind_bin + 0.5) * WIND_STEP_M_S, np.nan),
        [STATES[index].value for index in state],
        np.bincount(row, cells.records) * RECORD_SECONDS / 3600,
        daily.dff * np.bincount(row, cells.damage[:, daily.heading]),
    )
    return pd.DataFrame(dict(zip(_CONDITIONS, columns, strict=True)))


def _spectrum(months: Sequence[MonthDamage], period: Period, heading: int) -> pd.DataFrame:
    cycles = np.zeros(SPECTRUM_EDGES_MPA.size - 1)
    for month in months:
        days = day_number(month.month) + np.arange(len(month.spectrum))
        cycles += month.spectrum[_inside(days, period), heading].sum(axis=0)
    columns = (np.sqrt(SPECTRUM_EDGES_MPA[:-1] * SPECTRUM_EDGES_MPA[1:]), cycles, np.cumsum(cycles[::-1])[::-1])
    return pd.DataFrame(dict(zip(_SPECTRUM, columns, strict=True)))[cycles > 0].reset_index(drop=True)


def _worst_records(turbine: Turbine, months: Sequence[MonthDamage], period: Period, dff: float) -> pd.DataFrame:
    numbers = np.concatenate([month.peak_records for month in months])
    damage = np.concatenate([month.peak_damage for month in months])
    owners = np.repeat(np.arange(len(months)), [month.peak_records.size for month in months])
    inside = np.flatnonzero(_inside(numbers // RECORDS_PER_DAY, period))
    rows = []
    for index in inside[np.argsort(-damage[inside], kind="stable")[:PEAKS_PER_DAY]]:
        month = months[owners[index]]
        at, start_s = numbers[index] - day_number(month.month) * RECORDS_PER_DAY, int(numbers[index]) * RECORD_SECONDS
        weather = read_weather(turbine.id, Period(month.month, month.month))[0]
        conditions = (float(weather.wind_m_s[at]), STATES[weather.states[at]].value, METHODS[month.methods[at]])
        rows.append((pd.Timestamp(start_s, unit="s", tz="UTC"), start_s, dff * damage[index], *conditions))
    return pd.DataFrame(rows, columns=_WORST)
