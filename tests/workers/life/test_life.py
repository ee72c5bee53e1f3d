"""The damage and life stages, read back through their queries."""

from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pytest
import rainflow

from models.fatigue.counting import count_moment
from store.farms import find_farm
from store.home.database import db
from store.home.periods import ALWAYS, Period, day_of, day_start_s
from store.life.queries import breakdown, life_curve, location_lives, monthly_use_of, worst_of
from store.loads.cycles import encode_cycles
from store.loads.day_loads import DayLoads, no_dels, read_day_loads, replace_day_loads
from store.records.ten_minute import STORED_QUANTITIES, list_records, replace_records
from tests.fixtures.fatigue import estimate_of
from tests.fixtures.known_farm import (
    COUNTED,
    DESCRIPTION,
    NAMES,
    NM_PER_MPA,
    SLOPES,
    WIND,
    assess,
    counted_mpa,
    del_mpa,
    describe_farm,
    fill_home,
)

pytestmark = pytest.mark.slow


def by_hand(turbine_number):
    """Each record's damage by statistics: 600 cycles of its DEL on log N = 13 - 4 log S."""
    return 600 * del_mpa(turbine_number) ** 4 / 1e13


def with_detail(home, **keys):
    base = DESCRIPTION["locations"]["base"]
    return describe_farm(home, locations={"base": base | {"fatigue": base["fatigue"] | keys}})


def worst_lives(farm):
    return worst_of(location_lives(farm))


def monthly_use(farm):
    return monthly_use_of(farm, list(worst_lives(farm).values()), ALWAYS)


def test_life_by_hand_on_each_database(either_home):
    fill_home(either_home)
    farm = find_farm(None)
    worst = worst_lives(farm)
    assert list(worst) == list(reversed(NAMES))
    life = worst[NAMES[2]]
    assert life.used.value == pytest.approx(by_hand(2).sum(), rel=1e-5)
    assert life.used.low == pytest.approx(0.9**4 * life.used.value, rel=1e-4)
    assert (life.location, life.heading_deg, life.coverage, life.method) == ("base", 90, 1, "stats")
    assert life.rose[270] == life.used.value == pytest.approx(16 * life.rose[0], rel=1e-4)
    assert life.as_of == datetime(2024, 2, 10, tzinfo=UTC)
    assert "Statistics model, 5,760 (version 7)" in dict(life.derivation)["Loads"]

    shares = -np.diff(np.exp(-((np.arange(0, 32, 2) / 10) ** 2)))
    per_year = 365.25 * 144 * shares @ by_hand(2)[::7][:15]
    assert life.remaining_years.value == pytest.approx((1 - life.used.value) / per_year, rel=0.01)
    assert monthly_use(farm).query("turbine == @life.turbine")["life_used"].sum() == pytest.approx(life.used.value)


def test_slow_cycles_close_across_days_and_months(known_farm):
    life = location_lives(known_farm, known_farm.turbines[0])[0]
    whole = sum(count * size**4 for size, count in rainflow.count_cycles(counted_mpa())) / 1e13
    assert life.used.value - np.delete(by_hand(0), COUNTED).sum() == pytest.approx(whole, rel=0.01)
    assert life.records_by_method == {"measured": 12, "stats": 40 * 144 - 12}
    assert "across gaps of up to 60 minutes" in dict(life.derivation)["Slow cycles"]


def test_statistics_give_slow_cycles_across_months_and_only_their_shared_error(known_home, known_farm):
    turbine = known_farm.turbines[2]
    days = read_day_loads(turbine.id)
    levels = 60 * NM_PER_MPA * (np.arange(len(days)) // 4 % 2)  # nine steps, of which one ends 1 February
    shape = days[0].dels.shape[:3]
    loads = [
        replace(day, shared_log_stds=np.full(shape, 0.01), extremes=np.full((*shape, 2), level) * [[1], [0]])
        for day, level in zip(days, levels, strict=True)
    ]
    replace_day_loads(turbine.id, "stats", [day.day for day in days], loads)
    db.session.commit()
    assess(known_home, known_farm)
    life = location_lives(known_farm, turbine)[0]
    assert life.used.value - by_hand(2).sum() == pytest.approx(4.5 * 60**4 / 1e13, rel=1e-3)
    sentences = dict(life.derivation)
    assert "loads share ×0.94 to ×1.07" in sentences["Interval"]  # exp(4 x 1.645 x 0.01)
    assert "For 100% of that time, each record's extremes stand in" in sentences["Slow cycles"]
    assert life.used.high < 1.2 * life.used.value


def test_missing_days_are_filled_from_the_neighbours_wind(known_farm):
    life = location_lives(known_farm, known_farm.turbines[1])[0]
    assert life.coverage == 35 / 40
    assert life.used.value == pytest.approx(by_hand(1).sum(), rel=1e-5)
    assert life.monitored_use < 0.9 * life.used.value
    assert "neighbours" in dict(life.derivation)["Unmonitored time"]


def test_a_location_with_no_size_has_a_reason_and_no_figure(known_farm):
    life = location_lives(known_farm, known_farm.turbines[0])[1]
    assert "diameter_m" in life.reason
    assert life.used is life.monitored_use is life.coverage is None
    assert life_curve(known_farm, known_farm.turbines[0], "no_size").past.empty
    assert breakdown(known_farm.turbines[0], "no_size").worst_records.empty


def test_a_changed_key_redoes_only_what_depends_on_it(known_home, known_farm):
    before = worst_lives(known_farm)[NAMES[0]].used.value
    assert assess(known_home, known_farm) == []

    farm = with_detail(known_home, dff=3)
    assert set(assess(known_home, farm)) == {"life"}
    assert worst_lives(farm)[NAMES[0]].used.value == pytest.approx(3 * before)

    farm = with_detail(known_home, scf=2)
    assert set(assess(known_home, farm)) == {"damage", "life"}
    assert worst_lives(farm)[NAMES[0]].used.value == pytest.approx(16 * before, rel=1e-5)


def test_time_before_the_first_record_is_filled_and_needs_a_date(known_home):
    farm = describe_farm(known_home, commissioned="2019-01-01")
    assess(known_home, farm)
    life = worst_lives(farm)[NAMES[2]]
    years = (date(2024, 1, 1) - date(2019, 1, 1)).days / 365.25
    assert life.used.value == pytest.approx(life.monitored_use + years * life.per_year.value)

    farm = describe_farm(known_home, commissioned=None)
    assess(known_home, farm)
    life = worst_lives(farm)[NAMES[2]]
    assert life.used is None
    assert "commissioned" in life.reason
    assert life.monitored_use == pytest.approx(by_hand(2).sum(), rel=1e-5)
    assert monthly_use(farm)["life_used"].isna().all()


def test_withdrawn_records_leave_too_little_for_a_year(known_home, known_farm):
    turbine, days = known_farm.turbines[1], [date(2024, 2, day) for day in range(1, 10)]
    replace_records(turbine.id, dict.fromkeys(days, "withdrawn"), [])
    replace_day_loads(turbine.id, "stats", days, [])
    db.session.commit()
    assess(known_home, known_farm)
    life = location_lives(known_farm, turbine)[0]
    assert life.remaining_years is None
    assert "26 days" in life.reason


def test_the_breakdown_of_a_period(known_farm):
    second_day = Period(date(2024, 1, 2), date(2024, 1, 2))
    parts = breakdown(known_farm.turbines[2], "base", second_day)
    damage, wind = by_hand(2)[144:288], WIND[144:288]
    assert parts.by_condition["hours"].sum() == pytest.approx(24)
    expected = [damage[wind == speed].sum() for speed in parts.by_condition["wind_m_s"]]
    np.testing.assert_allclose(parts.by_condition["life_used"], expected, rtol=1e-5)
    np.testing.assert_allclose(parts.worst_records["life_used"], np.sort(damage)[::-1][:10], rtol=1e-5)
    assert parts.worst_records.iloc[0][["wind_m_s", "state", "method"]].tolist() == [29, "idling", "stats"]
    assert parts.spectrum.empty
    counted = breakdown(known_farm.turbines[0], "base").spectrum
    assert counted["cycles"].sum() == pytest.approx(12 * 150, rel=0.01)


def test_the_curve_ends_at_the_life_used_and_is_projected_from_there(known_farm):
    life = location_lives(known_farm, known_farm.turbines[1])[0]
    curve = life_curve(known_farm, known_farm.turbines[1], "base")
    for point in (curve.past.iloc[-1], curve.projection.iloc[0]):
        assert point["time"] == life.as_of
        assert point[["used", "low", "high"]].tolist() == pytest.approx(list(vars(life.used).values()))
    assert curve.design["time"].iloc[-1].year in (2048, 2049)


def restamped(turbine, change):
    """Store the turbine's records again, as `change` returns them."""
    records = change(list_records(turbine.id, 0, 2**33))
    replace_records(turbine.id, {day_of(record.start_s): "changed" for record in records}, records)
    db.session.commit()


def without_heading(record):
    statistics = record.statistics.copy()
    statistics[STORED_QUANTITIES.index("nacelle_heading")] = np.nan
    return replace(record, statistics=statistics)


@pytest.mark.parametrize(("blind_days", "heading_deg"), [(20, 90), (40, None)])
def test_records_without_a_heading_never_lower_the_life_used(known_home, known_farm, blind_days, heading_deg):
    turbine, blind = known_farm.turbines[2], 144 * blind_days
    restamped(turbine, lambda records: [*map(without_heading, records[:blind]), *records[blind:]])
    assess(known_home, known_farm)
    life = location_lives(known_farm, turbine)[0]
    assert life.used.value == pytest.approx(by_hand(2).sum(), rel=1e-5)
    assert life.heading_deg == heading_deg


@pytest.mark.parametrize("year", [2000, 2099])
def test_a_record_from_a_wrong_clock_does_not_stretch_the_time_in_service(known_home, known_farm, year):
    turbine = known_farm.turbines[2]
    restamped(turbine, lambda records: [replace(records[0], start_s=day_start_s(date(year, 1, 1)))])
    assess(known_home, known_farm)
    life = location_lives(known_farm, turbine)[0]
    assert life.used.value == pytest.approx(by_hand(2).sum(), rel=1e-5)
    assert any(f"{year}-01-01" in warning for warning in life.warnings)
    assert worst_lives(known_farm)[NAMES[0]].as_of == datetime(2024, 2, 10, tzinfo=UTC)


def test_records_that_run_up_to_commissioning_count(known_home):
    farm = describe_farm(known_home, commissioned="2024-03-01")
    assess(known_home, farm)
    assert worst_lives(farm)[NAMES[2]].used.value == pytest.approx(by_hand(2).sum(), rel=1e-5)


def test_a_lost_heading_makes_no_slow_cycle_of_the_mean_thrust(known_home, known_farm):
    turbine, day = known_farm.turbines[2], date(2024, 1, 5)
    moment = NM_PER_MPA * (60 + 3 * np.cos(np.pi * np.arange(600) / 2))
    counted = {
        (slot, "base"): count_moment(estimate_of(moment, 0 * moment), None if slot % 4 == 1 else 270.0, SLOPES)
        for slot in range(12)
    }
    dels = no_dels(1, len(SLOPES))
    dels[:12, 0] = [item.dels for item in counted.values()]
    file = known_home.files.add("cycles", ".parquet", encode_cycles(counted))
    loads = DayLoads(day, "measured", "known", ["base"], SLOPES, dels, cycles_file=file)
    replace_day_loads(turbine.id, "measured", [day], [loads])
    db.session.commit()
    assess(known_home, known_farm)
    others = np.delete(by_hand(2), range(4 * 144, 4 * 144 + 12)).sum()
    life = location_lives(known_farm, turbine)[0]
    assert life.used.value - others == pytest.approx(12 * 150 * 6**4 / 1e13, rel=0.01)
