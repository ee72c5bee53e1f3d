"""Lay one location's months of damage along its whole life."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Bools
from models.fatigue.basis import History
from models.fatigue.conditions import classes_of
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.exposure import Weather
from models.fatigue.rollup import Cells, reclassed
from models.fatigue.slow_cycles import join_stretches
from models.fatigue.sn_curves import HotSpot
from models.signals.record import RECORDS_PER_DAY
from store.life.months import MonthDamage, day_number


def history_of(months: Sequence[MonthDamage], weather: Weather, spot: HotSpot) -> History:
    monitored = np.zeros(weather.wind_m_s.size, bool)
    slow, joined = np.zeros((weather.days, HEADINGS_DEG.size)), np.zeros(weather.days)
    estimated, still_open = np.zeros(weather.days, bool), None
    for month in months:
        day = day_number(month.month) - weather.first_day
        copy_into(monitored, day * RECORDS_PER_DAY, month.methods >= 0)
        copy_into(slow, day, month.slow)
        copy_into(joined, day, month.joined)
        copy_into(estimated, day, month.estimated)
        if month.stretch:
            across = join_stretches(still_open, month.stretch, spot)
            if across.records and 0 <= day < weather.days:
                slow[day] += across.damage
                joined[day] += across.records
            still_open = across.stretch
    cells = Cells.joined([month.cells for month in months])
    # Records can be withdrawn between the two stages; the pipeline then comes round again.
    in_service = (cells.day >= weather.first_day) & (cells.day < weather.first_day + weather.days)
    return History(
        _in_true_wind(cells.where(in_service), months, weather, monitored), monitored, slow, joined, estimated
    )


def _in_true_wind(cells: Cells, months: Sequence[MonthDamage], weather: Weather, monitored: Bools) -> Cells:
    """The damage stage classes records by the wind speed as it was logged."""
    if weather.logged_wind_m_s is None or not cells.day.size:
        return cells
    weights = np.ones(monitored.size)
    for month in months:
        if month.record_damage is not None:
            copy_into(weights, (day_number(month.month) - weather.first_day) * RECORDS_PER_DAY, month.record_damage)
    rows = np.flatnonzero(monitored)
    logged, true = (
        classes_of(wind[rows], weather.states[rows]) for wind in (weather.logged_wind_m_s, weather.wind_m_s)
    )
    return reclassed(cells, weather.first_day * RECORDS_PER_DAY + rows, logged, true, weights[rows])


def copy_into(whole: np.ndarray, at: int, part: np.ndarray) -> None:
    """Copy as much of `part` as falls inside."""
    start, end = max(at, 0), min(at + len(part), len(whole))
    if start < end:
        whole[start:end] = part[start - at : end - at]
