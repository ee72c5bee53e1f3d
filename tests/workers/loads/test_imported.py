"""DELs that another system computed, from the table to life.csv."""

import numpy as np
import pandas as pd
import pytest
import yaml

from inputs.farm_file.loading import load_farm_file
from models.errors import InputError
from reports.files.selection import Selection
from reports.files.writing import write_reports
from store.life.months import read_damage
from store.life.queries import location_lives
from store.loads.dels import Choice, absent_reasons, record_dels
from store.records.checks import read_checks
from tests.fixtures.homes import analyse, stop_after
from tests.fixtures.small_farm import FARM_FILE, START, logged_record

MODULUS_M3 = np.pi * (6**4 - 5.94**4) / (32 * 6)


def del_channel(**changes):
    channel = {"quantity": "fore_aft_moment", "unit": "kNm", "elevation_m": 10, "statistic": "del", "m": 4, "n_eq": 600}
    return {key: value for key, value in (channel | changes).items() if value is not None}


def with_table(folder, table, channels, **keys):
    farm = yaml.safe_load(FARM_FILE) | keys
    farm["layouts"]["table"] = {"kind": "statistics", "channels": channels}
    files = farm["turbines"]["T1"]["files"] if list(folder.glob("*.csv")) else []
    farm["turbines"]["T1"]["files"] = [*files, {"path": "table.parquet", "layout": "table"}]
    table.to_parquet(folder / "table.parquet")
    (folder / "farm.yaml").write_text(yaml.safe_dump(farm))
    return folder


def times(count):
    return pd.date_range(START, periods=count, freq="10min", tz="UTC")


def test_dels_keep_their_slopes_take_our_cycles_and_give_way_to_samples(either_home, small_farm, monkeypatch):
    stop_after(monkeypatch, "damage")
    logged_record(0).to_csv(small_farm / "day.csv", index=False)
    table = pd.DataFrame({"time": times(4), "four": [1.0, 2000, 0, -9999], "ten": [1.0, 3000, np.nan, 3000]})
    channels = {"four": del_channel(n_eq=1e7), "ten": del_channel(m=10, unit="MNm", scale=0.001)}
    turbine = analyse(either_home, with_table(small_farm, table, channels)).turbines[0]
    found = pd.concat(record_dels(turbine, choice=Choice("base", "fa"))).set_index(["start", "m"])
    assert set(found["method"]) == {"measured"}
    counted, both, _, one = (found["del_knm"].get(start) for start in times(4))
    assert list(counted.index) == [3, 4, 5, 10]
    assert counted.min() > 10_000
    assert both.to_dict() == pytest.approx({4: 2000 * (1e7 / 600) ** 0.25, 10: 3000})
    assert one.to_dict() == pytest.approx({10: 3000})
    assert len(found) == 7
    assert any("zero, negative" in text for _, text in absent_reasons(turbine))


def test_imported_extremes_give_the_slow_cycles(home, small_farm, monkeypatch):
    stop_after(monkeypatch, "damage")
    level_knm = np.tile(np.repeat([0.0, 40_000], 6), 5)  # nine steps
    table = pd.DataFrame({"time": times(60), "fa": 10.0, "low": level_knm - 10, "high": level_knm + 10})
    ends = {name: del_channel(statistic=end, m=None, n_eq=None) for name, end in (("low", "min"), ("high", "max"))}
    weld = {"diameter_m": 6, "thickness_mm": 30, "curve": {"m1": 4, "log_a1": 13}}
    locations = {"base": {"elevation_m": 10, "fatigue": weld}}
    farm = analyse(home, with_table(small_farm, table, ends | {"fa": del_channel()}, locations=locations))
    (month,) = read_damage(farm.turbines[0].id, "base")
    assert month.slow.sum(axis=0).max() == pytest.approx(4.5 * (40 / MODULUS_M3) ** 4 / 1e13, rel=0.01)


@pytest.mark.slow
def test_a_farm_of_dels_alone_gets_its_gaps_estimated_and_its_life(home, small_farm, tmp_path):
    rng, size = np.random.default_rng(0), 50 * 144
    wind = 10 * rng.weibull(2, size)
    stood = (wind < 3) | (np.arange(size) > 32 * 144)
    true_knm = (3000 + 500 * wind) * np.where(stood, 0.5, 1) * rng.lognormal(0, 0.05, size)
    lost = rng.random(size) < 0.2
    columns = {"wind": 1.2 * wind, "power": np.where(stood, 0, 5000 * np.minimum(wind / 11, 1) ** 3)}
    table = pd.DataFrame({"time": times(size), **columns, "fa": np.where(lost, np.nan, true_knm)})
    channels = {"wind": {"quantity": "wind_speed", "unit": "m/s"}, "power": {"quantity": "power", "unit": "kW"}}
    weld = {"diameter_m": 6, "thickness_mm": 30, "curve": {"m1": 4, "log_a1": 13}}
    keys = {
        "commissioned": START[:10],
        "site": {"mean_wind_speed_m_s": 8.86},
        "turbine_types": {"small": {"rated_power_kw": 5000, "rated_wind_speed_m_s": 11}},
        "locations": {"base": {"elevation_m": 10, "fatigue": weld}},
    }
    farm = analyse(home, with_table(small_farm, table, channels | {"fa": del_channel()}, **keys))
    write_reports(Selection(farm, farm.turbines), tmp_path, ["csv"])

    dels = pd.read_csv(tmp_path / "del.csv")
    assert set(dels["m"]) == {4}
    assert (dels["method"] == np.where(lost, "stats", "measured")).all()
    (row,) = pd.read_csv(tmp_path / "life.csv").itertuples()
    assert row.life_used == pytest.approx((600 * (true_knm / 1e3 / MODULUS_M3) ** 4 / 1e13).sum(), rel=0.02)
    assert row.remaining_years_low < row.remaining_years < row.remaining_years_high
    assert row.cautions == "long_standstill;anemometer;default_factors"
    (life,) = location_lives(farm)
    growth = 2 * 1.2**4
    assert row.remaining_years_typical == pytest.approx(
        (1 - growth * row.life_used) / growth / life.per_year.value, 1e-3
    )
    (check,) = (check for check in read_checks(farm.turbines[0].id) if check.finding.is_fault)
    assert (check.finding.sensors[0].column, check.action) == ("wind", "widened")


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        (del_channel(n_eq=None), "needs the slope and the cycles"),
        (del_channel(statistic="max"), "Add `statistic: del`"),
        (del_channel(quantity="power", unit="kW"), "only a fore_aft_moment"),
    ],
)
def test_a_del_must_be_a_moment_with_its_slope_and_cycles(small_farm, channel, message):
    with pytest.raises(InputError, match=message):
        load_farm_file(with_table(small_farm, pd.DataFrame(), {"x": channel}))
