"""Add up a turbine's damage over its whole life, fill the unmonitored time, and project it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from models.fatigue.checked_weather import CheckedWeather
from models.fatigue.conditions import daily_counts
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.life import Life, Outlook, assess_life, years_left
from models.fatigue.sn_curves import TYPICAL_SCF
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY
from store.farms import Farm, Turbine
from store.home.periods import Period, time_of
from store.life.lives import DailyLife, life_keys, life_of, replace_lives
from store.life.months import MonthDamage, read_damage
from store.life.results import LocationLife, TypicalLife
from store.life.service import first_day_in_service
from store.life.welds import Weld, welds_of
from store.loads.day_loads import METHODS
from store.modes.periods import StructurePeriod, structure_periods
from store.records.checks import replace_findings
from store.records.ten_minute import list_days
from workers.engine.job import Job, JobRequest
from workers.life.cautions import life_cautions, setting_findings
from workers.life.derivation import derivation, warnings
from workers.life.history import history_of
from workers.life.structure_changes import changes_in_service
from workers.life.surroundings import Surroundings

_SOURCE = "life"  # of its findings
_NO_LOADS = "No method has given a fore-aft moment for this location."


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    stored = life_keys(turbine.id for turbine in farm.turbines)
    inputs = Surroundings(farm)
    keys = {turbine.id: inputs.key(turbine) + revision for turbine in farm.turbines if turbine.locations}
    return [
        JobRequest("life", f"Assess life: {turbine.name}", {"wanted": keys[turbine.id]}, farm.id, turbine.id)
        for turbine in farm.turbines
        if turbine.id in keys and keys[turbine.id] != stored.get(turbine.id)
    ]


def run(job: Job) -> None:
    turbine, inputs = job.turbine, Surroundings(job.farm)
    recorded = [day.day for day in list_days(turbine.id) if day.records]
    first = first_day_in_service(recorded, turbine.commissioned, inputs.last_day) if recorded else None
    checked = inputs.weather(turbine, first) if first else None
    stray = [day for day in recorded if first and not first <= day <= inputs.last_day]
    periods = structure_periods(turbine)
    outlooks: dict[str, Outlook] = {}
    lives: list[tuple[LocationLife, DailyLife | None]] = []
    for number, (location, detail) in enumerate(welds_of(turbine).items()):
        job.progress(number / len(turbine.locations), location)
        if isinstance(detail, str):
            lives.append((life_of(turbine, location, reason=detail), None))
        elif checked and (months := read_damage(turbine.id, location, Period(first, inputs.last_day))):
            summary, daily, outlook = _assessed(turbine, detail, months, checked, periods, stray)
            lives.append((summary, daily))
            outlooks |= {location: outlook} if outlook else {}
        else:
            lives.append((life_of(turbine, location, reason=_NO_LOADS), None))
    key = inputs.key(turbine) + job.revision
    replace_lives(turbine.id, key, lives, outlooks)
    replace_findings(turbine.id, key, setting_findings(turbine, checked) if checked else [], _SOURCE)


def _assessed(
    turbine: Turbine,
    detail: Weld,
    months: Sequence[MonthDamage],
    checked: CheckedWeather,
    periods: Sequence[StructurePeriod],
    stray: Sequence[date],
) -> tuple[LocationLife, DailyLife, Outlook | None]:
    weather = checked.weather
    location, slope = months[0].location, _governing_slope(detail, months)
    changes = changes_in_service(turbine, periods, location, weather)
    expected = {day: change.load_factor and change.load_factor**slope for day, change in changes.items()}
    history = replace(history_of(months, weather, detail.spot), structure_changes=expected)
    life = assess_life(history, weather, detail.spot.curve.m2, detail.dff, age_known=turbine.commissioned is not None)
    size, monitored = history.monitored.size, life.daily_counted + life.daily_slow
    by_method = _records_by_method(months)
    on_member = bool(turbine.locations[location].member)
    has_heading = np.ptp(life.rose) > 1e-6 * life.rose.max() and not on_member
    summary = life_of(
        turbine,
        location,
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
        cautions=life_cautions(checked, life, slope, changes),
        typical=_typical_life(detail, life, slope),
    )
    counts = (daily_counts(chosen).astype(np.int16) for chosen in (history.monitored, np.full(size, True)))
    daily = DailyLife(weather.first_day, life.heading, detail.dff, monitored, life.daily_filled, *counts)
    return summary, daily, life.outlook


def _governing_slope(detail: Weld, months: Sequence[MonthDamage]) -> float:
    """The power of the loads that the damage goes with. It lies between the curve's two slopes."""
    plain, raised = sum((month.raised_damage for month in months if month.raised_damage is not None), np.zeros(2))
    return math.log(raised / plain, TYPICAL_SCF) if plain > 0 else detail.spot.curve.m2


def _typical_life(detail: Weld, life: Life, slope: float) -> TypicalLife | None:
    typical = {"scf": TYPICAL_SCF, "dff": detail.typical_dff}
    factors = {key: value for key, value in typical.items() if key in detail.defaults}
    if not (factors and life.used and life.per_year):
        return None
    growth = factors.get("scf", 1.0) ** slope * factors.get("dff", 1.0)
    used = growth * life.used.value
    return TypicalLife(factors, used, float(years_left(used, growth * life.per_year.value)))


def _records_by_method(months: Sequence[MonthDamage]) -> Mapping[str, int]:
    counts = np.bincount(np.concatenate([month.methods for month in months]) + 1, minlength=len(METHODS) + 1)[1:]
    return {method: count for method, count in zip(METHODS, counts.tolist(), strict=True) if count}
