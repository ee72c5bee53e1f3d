from datetime import date

import numpy as np
from sqlalchemy import update

from inputs.farm_file.loading import load_farm_file
from models.signals.record import RECORD_SECONDS, State
from store.farms import save_farm
from store.home.database import db
from store.home.periods import day_of, day_start_s
from store.home.tables.records import DayRow
from store.records.ten_minute import STATISTICS, STORED_QUANTITIES, Content, Record, replace_records
from workers.records.idle_records import idle_records


def store_idle_day(turbine, day, count, wind, heading, spread=0.0):
    statistics = np.full((len(STORED_QUANTITIES), len(STATISTICS)), np.nan)
    statistics[STORED_QUANTITIES.index("wind_speed")] = wind
    statistics[STORED_QUANTITIES.index("nacelle_heading")] = heading, heading, heading, spread
    starts = day_start_s(day) + RECORD_SECONDS * np.arange(count)
    records = [Record(start, State.IDLING, Content.GAUGES, 1.0, statistics) for start in starts.tolist()]
    replace_records(turbine.id, {day: "key"}, records)


def test_the_calmest_records_and_the_newest_sweeps_of_all_years_that_have_samples_are_chosen(home, small_farm):
    (turbine,) = save_farm(load_farm_file(small_farm), small_farm).turbines
    removed, calm, other_way, old_sweeps, new_sweeps = (date(year, 6, 1) for year in range(2020, 2025))
    store_idle_day(turbine, removed, 9, wind=1, heading=10)
    store_idle_day(turbine, calm, 9, wind=2, heading=10)
    store_idle_day(turbine, other_way, 2, wind=5, heading=200)
    store_idle_day(turbine, old_sweeps, 9, wind=6, heading=10, spread=40)
    store_idle_day(turbine, new_sweeps, 4, wind=6, heading=10, spread=40)
    db.session.execute(update(DayRow).filter_by(day=removed).values(samples_removed=True))
    days = [day_of(record.start_s) for record in idle_records(turbine)]
    assert days == [calm] * 2 + [other_way] * 2 + [old_sweeps] * 2 + [new_sweeps] * 4
