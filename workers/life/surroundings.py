"""What a turbine's life depends on beyond its own loads: the farm's last record, its neighbours, and the site."""

import math
from datetime import date

import numpy as np

from models.fatigue.checked_weather import CheckedWeather, Logged, checked_weather
from models.fatigue.conditions import UNKNOWN_STATE
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import day_of
from store.life.months import day_number, month_keys, read_weather
from store.life.service import last_start_in_service
from store.life.welds import welds_of
from store.records.assembly.statistics_tables import ratings
from workers.life.history import copy_into
from workers.life.structure_changes import changes_key

_NEIGHBOURS = 6


class Surroundings:
    """All lives run to the farm's last record, so that they compare."""

    def __init__(self, farm: Farm) -> None:
        ids = [turbine.id for turbine in farm.turbines]
        self._farm = farm
        self._months = {turbine_id: key_of(list(keys.items())) for turbine_id, keys in month_keys(ids).items() if keys}
        self._end = last_start_in_service(ids) // RECORD_SECONDS + 1
        self.last_day = day_of((self._end - 1) * RECORD_SECONDS)

    def key(self, turbine: Turbine) -> str:
        group = [(self._months.get(item.id), item.entry.type) for item in (turbine, *self._neighbours(turbine))]
        details = {location: repr(detail) for location, detail in welds_of(turbine).items()}
        settings = turbine.commissioned, turbine.type.rated_wind_speed_m_s, self._availability(turbine)
        return key_of(group, self._end, details, settings, changes_key(turbine), self._farm.file.site)

    def weather(self, turbine: Turbine, first: date) -> CheckedWeather:
        first_day, site = day_number(first), self._farm.file.site
        size = self._end - first_day * RECORDS_PER_DAY
        own, *neighbours = (_logged(item, first_day, size) for item in (turbine, *self._neighbours(turbine)))
        return checked_weather(
            first_day, own, neighbours, site.as_weibull() if site else None, self._availability(turbine)
        )

    def _availability(self, turbine: Turbine) -> float | None:
        return self._farm.file.availability if turbine.entry.availability is None else turbine.entry.availability

    def _neighbours(self, turbine: Turbine) -> list[Turbine]:
        others = [other for other in self._farm.turbines if other.id != turbine.id and other.id in self._months]
        return sorted(others, key=lambda other: _separation(turbine, other))[:_NEIGHBOURS]


def _separation(one: Turbine, other: Turbine) -> float:
    a, b = one.entry, other.entry
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return math.inf
    return math.hypot(a.latitude - b.latitude, (a.longitude - b.longitude) * math.cos(math.radians(a.latitude)))


def _logged(turbine: Turbine, first_day: int, size: int) -> Logged:
    (wind, headings, power), states = np.full((3, size), np.nan, np.float32), np.full(size, UNKNOWN_STATE)
    for month in read_weather(turbine.id):
        at = (day_number(month.month) - first_day) * RECORDS_PER_DAY
        copy_into(wind, at, month.wind_m_s)
        copy_into(states, at, month.states)
        copy_into(headings, at, month.heading_deg)
        if month.power_w is not None:
            copy_into(power, at, month.power_w)
    rated = ratings(turbine)[1], turbine.type.rated_wind_speed_m_s
    return Logged(wind, states, headings, power, turbine.entry.type, *rated)
