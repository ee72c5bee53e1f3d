"""The idle records and yaw sweeps that show a leader's gauge zeros best."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby

import numpy as np

from models.arrays import Floats
from models.signals.record import State
from store.farms import Turbine
from store.home.periods import DAY_SECONDS, Period, day_start_s
from store.records.ten_minute import Content, Record, get_record, list_days, record_table

_SECTORS = 12
_RECORDS_PER_SECTOR = 2
_SWEEP_STD_DEG = 10  # a record whose heading varies by this much holds part of a sweep
_MOST_SWEEP_RECORDS = 6


def idle_records(turbine: Turbine) -> list[Record]:
    """Chosen a year at a time, so that memory stays flat, and from the days that still have their samples."""
    days = [day.day for day in list_days(turbine.id) if day.contents & Content.GAUGES and not day.samples_removed]
    chosen: Floats = np.empty((0, 4))
    for _, of_year in groupby(days, key=lambda day: day.year):
        chosen = _most_telling(np.concatenate([chosen, _idle_rows(turbine, list(of_year))]))
    return [record for start in chosen[:, 0] if (record := get_record(turbine.id, int(start)))]


def _idle_rows(turbine: Turbine, days: Sequence[date]) -> Floats:
    """Rows of start, heading, the heading's deviation and wind speed, in time order."""
    table = record_table(turbine.id, Period(days[0], days[-1]), Content.GAUGES)
    heading, spread = (table.statistic("nacelle_heading", statistic) for statistic in ("mean", "std"))
    on_days = np.isin(table.starts_s - table.starts_s % DAY_SECONDS, [day_start_s(day) for day in days])
    rows = np.column_stack([table.starts_s, heading, spread, table.statistic("wind_speed")])
    return rows[on_days & (table.states == State.IDLING) & np.isfinite(heading)]


def _most_telling(rows: Floats) -> Floats:
    """Of rows as `_idle_rows` gives them: the newest sweeps, and the calmest few of each heading."""
    _, heading, spread, wind = rows.T
    sweeps = np.flatnonzero(spread > _SWEEP_STD_DEG)[-_MOST_SWEEP_RECORDS:]
    by_wind = np.argsort(wind, kind="stable")
    sectors = heading[by_wind] // (360 / _SECTORS)
    calmest = [by_wind[sectors == sector][:_RECORDS_PER_SECTOR] for sector in np.unique(sectors)]
    return rows[np.unique(np.concatenate([sweeps, *calmest]))]
