from datetime import date
from itertools import product

import numpy as np
import pandas as pd
import pytest

from inputs.farm_file.farm import FarmFile
from models.notes import Note
from store.farms import save_farm
from store.home.database import db, upsert
from store.home.periods import Period, day_start_s
from store.home.tables.records import DayRow
from store.loads.day_loads import DayLoads, DayNote, no_dels, read_day_loads, replace_day_loads
from store.loads.dels import (
    Choice,
    absent_reasons,
    daily_dels,
    monthly_dels,
    monthly_records,
    period_dels,
    record_dels,
    record_results,
)

JANUARY, FEBRUARY = date(2025, 1, 31), date(2025, 2, 1)
BASE_FA = Choice("base", "fa", 4)


@pytest.fixture
def turbine(either_home, tmp_path):
    file = {"name": "F", "turbine_types": {"t": {}}, "locations": {"base": {"elevation_m": 10}}}
    (turbine,) = save_farm(FarmFile.model_validate(file | {"turbines": {"A'; --": {"type": "t"}}}), tmp_path).turbines
    upsert(DayRow, [{"turbine_id": turbine.id, "day": day, "records": 0} for day in (JANUARY, FEBRUARY)])
    return turbine


def store(turbine, method, day, fore_aft_knm, notes=()):
    dels = no_dels(1, 1)
    for slot, value in fore_aft_knm.items():
        dels[slot, 0, 0, 0] = np.array([1, 0.5, 2]) * value * 1e3
    loads = DayLoads(day, method, "key", ["base"], [4.0], dels, notes, 7 if method == "gp" else None)
    replace_day_loads(turbine.id, method, [day], [loads])
    db.session.commit()
    return dels


def test_dels_come_back_to_the_bit(turbine):
    dels = store(turbine, "gp", JANUARY, {0: 1234.5678, 143: 0.0})
    np.testing.assert_array_equal(read_day_loads(turbine.id)[0].dels, dels)


def test_each_record_takes_its_most_direct_method_and_none_is_zero(turbine):
    store(
        turbine,
        "gp",
        JANUARY,
        {0: 10, 1: 20},
        [DayNote("warning", Note.other("Wind is out of range."), ["base"], [0, 1])],
    )
    store(turbine, "measured", JANUARY, {0: 11}, [DayNote("reason", Note.other("A gauge is dead."), ["base"], [1, 2])])
    rows = pd.concat(record_dels(turbine))
    assert rows[["method", "del_knm", "warning"]].values.tolist() == [
        ["measured", 11, ""],
        ["gp", 20, "Wind is out of range."],
    ]
    assert rows["model_version"].tolist() == [pd.NA, 7]
    assert rows["start"].tolist() == list(pd.to_datetime(["2025-01-31T00:00Z", "2025-01-31T00:10Z"]))
    measured, gp = record_results(turbine.id, day_start_s(JANUARY) + 600, "base")
    assert (measured.dels_knm, measured.reasons, gp.dels_knm) == ({}, ["A gauge is dead."], {("fa", 4): (20, 10, 40)})
    assert absent_reasons(turbine) == [("measured", "A gauge is dead.")]


def test_roll_ups_are_power_means_and_follow_every_change(turbine):
    store(turbine, "gp", JANUARY, {0: 1, 1: 2})
    store(turbine, "gp", FEBRUARY, {5: 3})
    (whole,) = period_dels([turbine], choice=BASE_FA).itertuples()
    expected = ((1 + 16 + 81) / 3) ** 0.25
    assert (whole.del_knm, whole.del_low_knm, whole.records) == pytest.approx((expected, expected / 2, 3))
    assert monthly_dels([turbine])["month"].tolist() == ["2025-01", "2025-02"]
    assert daily_dels([turbine], Period(first=FEBRUARY))["del_knm"].tolist() == pytest.approx([3])

    store(turbine, "measured", FEBRUARY, {5: 5})
    assert daily_dels([turbine], Period(first=FEBRUARY))[["del_knm", "method"]].values.tolist() == [[5, "measured"]]
    replace_day_loads(turbine.id, "measured", [FEBRUARY], [])
    assert period_dels([turbine])["del_knm"].tolist() == pytest.approx([expected])
    assert period_dels([turbine], choice=Choice(direction="ss")).empty


def test_any_period_adds_up_from_whole_months_and_single_days(turbine):
    days = [date(2024, 11, 30), date(2024, 12, 1), date(2024, 12, 15), date(2024, 12, 31), JANUARY, FEBRUARY]
    for number, day in enumerate(days):
        store(turbine, "gp", day, {0: 1 + number})
    for first, last in product([None, *days], [*days, None]):
        inside = [1 + number for number, day in enumerate(days) if (first or day) <= day <= (last or day)]
        if inside:
            (found,) = period_dels([turbine], Period(first, last), BASE_FA).itertuples()
            expected = (sum(value**4 for value in inside) / len(inside)) ** 0.25
            assert (found.records, found.del_knm) == pytest.approx((len(inside), expected)), (first, last)
    counts = monthly_records([turbine], Period(days[1], JANUARY), BASE_FA)
    assert counts.to_dict("index") == {turbine.name: {"2024-12": 3, "2025-01": 1}}
