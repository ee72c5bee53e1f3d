from datetime import date, timedelta

import numpy as np

from inputs.farm_file.loading import load_farm_file
from models.checks.findings import Action, Finding
from models.signals.record import SensorKey, State
from store.farms import save_farm
from store.home.periods import day_start_s
from store.records.ten_minute import STATISTICS, STORED_QUANTITIES, Content, Record, replace_records
from workers.records.spread import checked_over_history

SENSOR = SensorKey("scada", "AccFA")


def test_a_change_in_a_long_history_is_found_to_the_record_from_few_of_them(home, small_farm):
    (turbine,) = save_farm(load_farm_file(small_farm), small_farm).turbines
    days, statistics = (
        [date(2023, 1, 1) + timedelta(n) for n in range(400)],
        np.ones((len(STORED_QUANTITIES), len(STATISTICS))),
    )
    starts = [day_start_s(day) + 3600 * hour for day in days for hour in range(24)]
    records = [Record(start, State.PRODUCING, Content.SCADA, 1.0, statistics) for start in starts]
    replace_records(turbine.id, dict.fromkeys(days, "key"), records)
    change_s, seen = starts[3217], []

    def check(more):
        seen.extend(record.start_s for record in more)
        return [Finding("gain", (SENSOR,), Action.CORRECTED, from_s=min(one for one in seen if one >= change_s))]

    assert checked_over_history(turbine, [SENSOR], check)[0].from_s == change_s
    assert len(set(seen)) == len(seen) < 70
    assert max(seen) > starts[-24]
