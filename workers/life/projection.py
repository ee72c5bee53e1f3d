"""Add up a turbine's damage over its whole life, fill the unmonitored time, and project it."""

import math
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from models.arrays import Floats, Ints
from models.fatigue.conditions import UNKNOWN_STATE
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.exposure import Weather
from models.fatigue.life import assess_life
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import Period, day_of, time_of
from store.life.details import Detail, details_of
from store.life.lives import DailyLife, life_keys, life_of, replace_lives
from store.life.months import MonthDamage, day_number, month_keys, read_damage, read_weather
from store.life.results import LocationLife
from store.life.service import first_day_in_service, last_start_in_service
from store.loads.day_loads import METHODS
from store.records.ten_minute import list_days
from workers.engine.job import Job, JobRequest
from workers.life.derivation import derivation, warnings
from workers.life.history import history_of, lay

_NEIGHBOURS = 6
_NO_LOADS = "No method has given a fore-aft moment for this location."


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    stored = life_keys(turbine.id for turbine in farm.turbines)
    inputs = _FarmInputs(farm)
    keys = {turbine.id: inputs.key(turbine) + revision for turbine in farm.turbines if turbine.locations}
    return [
        JobRequest("life", f"Assess life: {turbine.name}", {"wanted": keys[turbine.id]}, farm.id, turbine.id)
        for turbine in farm.turbines
        if turbine.id in keys and keys[turbine.id] != stored.get(turbine.id)
    ]


def run(job: Job) -> None:
    turbine, inputs = job.turbine, _FarmInputs(job.farm)
    recorded = [day.day for day in list_days(turbine.id) if day.records]
    first = first_day_in_service(recorded, turbine.commissioned, inputs.last_day) if recorded else None
    weather = inputs.weather(turbine, first) if first else None
    stray = [day for day in recorded if first and not first <= day <= inputs.last_day]
    lives: list[tuple[LocationLife, DailyLife | None]] = []
    for number, (location, detail) in enumerate(details_of(turbine).items()):
        job.progress(number / len(turbine.locations), location)
        if isinstance(detail, str):
            lives.append((life_of(turbine, location, reason=detail), None))
        elif weather and (months := read_damage(turbine.id, location, Period(first, inputs.last_day))):
            lives.append(_assessed(turbine, detail, months, weather, stray))
        else:
            lives.append((life_of(turbine, location, reason=_NO_LOADS), None))
    replace_lives(turbine.id, inputs.key(turbine) + job.revision, lives)


class _FarmInputs:
    """What lives depend on beyond their own turbine. All run to the farm's last record, so that they compare."""

    def __init__(self, farm: Farm) -> None:
        ids = [turbine.id for turbine in farm.turbines]
        self._farm = farm
        self._months = {turbine_id: key_of(list(keys.items())) for turbine_id, keys in month_keys(ids).items() if keys}
        self._end = last_start_in_service(ids) // RECORD_SECONDS + 1
        self.last_day = day_of((self._end - 1) * RECORD_SECONDS)

    def key(self, turbine: Turbine) -> str:
        months = [self._months.get(item.id) for item in (turbine, *self._neighbours(turbine))]
        details = {location: repr(detail) for location, detail in details_of(turbine).items()}
        return key_of(months, self._end, details, turbine.commissioned, self._farm.file.site)

    def weather(self, turbine: Turbine, first: date) -> Weather:
        first_day = day_number(first)
        size = self._end - first_day * RECORDS_PER_DAY
        wind, states, headings = _own_weather(turbine, first_day, size)
        total, known = np.zeros(size), np.zeros(size)
        for neighbour in self._neighbours(turbine):
            theirs = _own_weather(neighbour, first_day, size)[0]
            total, known = total + np.nan_to_num(theirs), known + np.isfinite(theirs)
        around = np.divide(total, known, out=np.full(size, np.nan), where=known > 0)
        site = self._farm.file.site
        long_term = site.as_weibull() if site else None
        return Weather(first_day, wind, states, headings, around, long_term)

    def _neighbours(self, turbine: Turbine) -> list[Turbine]:
        others = [other for other in self._farm.turbines if other.id != turbine.id and other.id in self._months]
        return sorted(others, key=lambda other: _separation(turbine, other))[:_NEIGHBOURS]


def _separation(one: Turbine, other: Turbine) -> float:
    a, b = one.entry, other.entry
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return math.inf
    return math.hypot(a.latitude - b.latitude, (a.longitude - b.longitude) * math.cos(math.radians(a.latitude)))


def _own_weather(turbine: Turbine, first_day: int, size: int) -> tuple[Floats, Ints, Floats]:
    """Each record's wind speed, state and nacelle heading."""
    (wind, headings), states = np.full((2, size), np.nan, np.float32), np.full(size, UNKNOWN_STATE)
    for month in read_weather(turbine.id):
        at = (day_number(month.month) - first_day) * RECORDS_PER_DAY
        lay(wind, at, month.wind_m_s)
        lay(states, at, month.states)
        lay(headings, at, month.heading_deg)
    return wind, states, headings


def _assessed(
    turbine: Turbine, detail: Detail, months: Sequence[MonthDamage], weather: Weather, stray: Sequence[date]
) -> tuple[LocationLife, DailyLife]:
    history = history_of(months, weather, detail.spot)
    life = assess_life(history, weather, detail.spot.curve.m2, detail.dff, age_known=turbine.commissioned is not None)
    size, monitored = history.monitored.size, life.daily_counted + life.daily_slow
    day = np.arange(size) // RECORDS_PER_DAY
    by_method = _records_by_method(months)
    on_member = bool(turbine.locations[months[0].location].member)
    has_heading = np.ptp(life.rose) > 1e-6 * life.rose.max() and not on_member
    summary = life_of(
        turbine,
        months[0].location,
        reason=life.reason,
        as_of=time_of((weather.first_day * RECORDS_PER_DAY + size) * RECORD_SECONDS),
        used=life.used,
        per_year=life.per_year,
        remaining_years=life.remaining_years,
        monitored_use=float(monitored.sum()),
        coverage=float(history.monitored.mean()),
        heading_deg=float(HEADINGS_DEG[life.heading]) if has_heading else None,
        rose=dict(zip([*HEADINGS_DEG.tolist(), *(HEADINGS_DEG + 180).tolist()], 2 * life.rose.tolist(), strict=True)),
        records_by_method=by_method,
        derivation=derivation(detail, months, by_method, history, weather, life),
        warnings=warnings(detail, months, life, stray, on_member),
    )
    counts = np.bincount(day, history.monitored).astype(np.int16), np.bincount(day).astype(np.int16)
    return summary, DailyLife(weather.first_day, life.heading, detail.dff, monitored, life.daily_filled, *counts)


def _records_by_method(months: Sequence[MonthDamage]) -> Mapping[str, int]:
    counts = np.bincount(np.concatenate([month.methods for month in months]) + 1, minlength=len(METHODS) + 1)[1:]
    return {method: count for method, count in zip(METHODS, counts.tolist(), strict=True) if count}
