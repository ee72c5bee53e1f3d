"""Turn some of a turbine's months of stored cycles and DELs into damage. No load is estimated again."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date, timedelta

import numpy as np

from models.fatigue.conditions import UNKNOWN_STATE, state_indices
from models.fatigue.sn_curves import HotSpot
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY
from store.farms import Farm, Turbine
from store.home.installation import current_home
from store.home.keys import key_of
from store.home.periods import ALWAYS, Period, day_start_s
from store.life.months import MonthDamage, MonthWeather, month_keys, month_period, read_damage, replace_months
from store.life.welds import Weld, welds_of
from store.loads.cycles import decode_cycles
from store.loads.day_loads import METHODS, BestLoads, read_best_loads
from store.records.ten_minute import Day, list_days, record_table
from workers.engine.batches import day_jobs, days_of
from workers.engine.job import Job, JobRequest
from workers.life.month_sums import DayCycles, MonthSums

_FAST_RECORDS_PER_JOB = 5000
_MONTHS_PER_JOB = 6


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    stored, requests = month_keys(turbine.id for turbine in farm.turbines), []
    for turbine in farm.turbines:
        months = _days_by_month(turbine, ALWAYS)
        wanted = _wanted_keys(months, _spots(turbine), revision)
        due = {
            month: (wanted.get(month, ""), _work(months.get(month, [])))
            for month in wanted.keys() | stored[turbine.id].keys()
            if wanted.get(month) != stored[turbine.id].get(month)
        }
        requests += day_jobs("damage", "Sum damage by month", farm, turbine, due)
    return requests


def run(job: Job) -> None:
    turbine, months = job.turbine, days_of(job)
    spots = _spots(turbine)
    # The keys come first: if the loads change meanwhile, these months are due again.
    days = _days_by_month(turbine, Period(months[0], month_period(months[-1]).last))
    keys = _wanted_keys(days, spots, job.revision)
    all_weather: list[MonthWeather] = []
    damage: list[MonthDamage] = []
    for number, month in enumerate(month for month in months if month in keys):
        all_weather.append(weather := month_weather(turbine, month))
        keys_until = _keys_until_each_day(days[month], spots, job.revision)
        sums = [_resumed_sums(turbine, location, spot, weather, keys_until) for location, spot in spots.items()]
        first = month + timedelta(min((location_sums.days_done for location_sums in sums), default=0))
        for best in read_best_loads(turbine.id, Period(first, month_period(month).last)) if sums else ():
            job.progress((number + (best.day.day - 1) / 31) / len(months), str(best.day))
            cycles = day_cycles(best)
            for location_sums in sums:
                location_sums.add_day(best, cycles)
                if best.day.day in keys_until:
                    location_sums.mark(best.day.day, keys_until[best.day.day])
        damage += filter(None, (location_sums.finish() for location_sums in sums))
    replace_months(turbine.id, months, keys, all_weather, damage)


def _resumed_sums(
    turbine: Turbine, location: str, spot: HotSpot, weather: MonthWeather, keys_until: Mapping[int, str]
) -> MonthSums:
    sums = MonthSums(location, spot, weather, in_plane=bool(turbine.locations[location].member))
    for earlier in read_damage(turbine.id, location, month_period(weather.month)) if keys_until else ():
        sums.resume(earlier, keys_until)
    return sums


def _keys_until_each_day(days: Sequence[Day], spots: Mapping[str, HotSpot], revision: str) -> dict[int, str]:
    """By the day of the month, for those with samples: only their cycles are slow enough to need a checkpoint."""
    key, keys = key_of({location: asdict(spot) for location, spot in spots.items()}, revision), {}
    for day in days if any(day.fast_records for day in days) else ():
        key = key_of(key, day.day.day, day.records_key, day.loads_revision)
        if day.fast_records:
            keys[day.day.day] = key
    return keys


def _spots(turbine: Turbine) -> dict[str, HotSpot]:
    return {location: item.spot for location, item in welds_of(turbine).items() if isinstance(item, Weld)}


def _days_by_month(turbine: Turbine, period: Period) -> dict[date, list[Day]]:
    months = defaultdict(list)
    for day in list_days(turbine.id, period):
        if day.records:
            months[day.day.replace(day=1)].append(day)
    return months


def _wanted_keys(months: Mapping[date, Sequence[Day]], spots: Mapping[str, HotSpot], revision: str) -> dict[date, str]:
    shared = key_of({location: asdict(spot) for location, spot in spots.items()})
    return {
        month: key_of(shared, [(day.day.day, day.records_key, day.loads_revision) for day in days]) + revision
        for month, days in months.items()
    }


def _work(days: Sequence[Day]) -> float:
    return max(sum(day.fast_records for day in days) / _FAST_RECORDS_PER_JOB, 0.99 / _MONTHS_PER_JOB)


def month_weather(turbine: Turbine, month: date) -> MonthWeather:
    period = month_period(month)
    table = record_table(turbine.id, period)
    rows = (table.starts_s - day_start_s(month)) // RECORD_SECONDS
    size = (period.last or month).day * RECORDS_PER_DAY
    wind, headings, power = np.full((3, size), np.nan, np.float32)
    wind[rows], headings[rows] = table.statistic("wind_speed"), table.statistic("nacelle_heading")
    power[rows] = table.statistic("power")
    states = np.full(size, UNKNOWN_STATE)
    states[rows] = state_indices(table.states)
    return MonthWeather(month, wind, states, headings, power)


def day_cycles(best: BestLoads) -> DayCycles:
    return {
        method: decode_cycles(current_home().files.read(loads.cycles_file))
        for method, loads in best.sources.items()
        if loads.cycles_file and np.any(best.methods[..., 0] == METHODS.index(method))
    }
