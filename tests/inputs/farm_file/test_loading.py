import pytest

from inputs.farm_file.loading import load_farm_file
from models.errors import InputError
from store.farms import get_farm, save_farm

FARM = """\
name: Example
turbine_types:
  small: {rated_power_kw: 2000}
layouts:
  log:
    channels:
      M: {quantity: fore_aft_moment, unit: kNm, elevation_m: 12}
turbines:
  T1:
    type: small
    files:
      - {path: a.csv, layout: log}
"""


def load(folder, text):
    (folder / "farm.yaml").write_text(text)
    return load_farm_file(folder)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            "rated_power_kw",
            "rated_powr_kw",
            "line 3, turbine_types.small: unknown key 'rated_powr_kw'. Did you mean 'rated_power_kw'?",
        ),
        ("kNm", "furlongs", "line 7, layouts.log.channels.M: 'furlongs' is not a unit"),
        (
            "type: small",
            "type: smal",
            "line 10, turbines.T1.type: 'smal' is not under turbine_types. Did you mean 'small'?",
        ),
        ("layout: log", "layout: logs", "line 12, turbines.T1.files.0.layout: 'logs' is not under layouts"),
        ("    type: small\n", "", "line 9, turbines.T1: the key 'type' is missing"),
        ("2000", "-5", "line 3, turbine_types.small.rated_power_kw: this should be greater than 0; it is -5"),
        ("name: Example", "name: Example\nformat: 2", "line 2, format: this Mudline reads format 1"),
        (
            "name: Example",
            "name: Example\ncommissioned: 1.6.2018",
            "line 2, commissioned: '1.6.2018' is not a date. Write",
        ),
        ("name: Example", "name: Example\ntimezone: Mars", "line 2, timezone: 'Mars' is not a time zone"),
    ],
)
def test_a_fault_gets_one_line_with_its_place(tmp_path, old, new, said):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, FARM.replace(old, new))
    assert f"farm.yaml, {said}" in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_gauges_get_a_location_where_the_file_names_none(tmp_path):
    assert list(load(tmp_path, FARM).locations) == ["gauges_12m"]
    assert list(load(tmp_path, FARM + "locations:\n  flange: {elevation_m: 12}\n").locations) == ["flange"]


@pytest.mark.parametrize("example", ["monopile-benchmark/farm", "fast-5mw-spar-sim"])
def test_the_examples_load_and_come_back_from_the_database_the_same(either_home, shared_data, example):
    file = load_farm_file(shared_data / example)
    stored = get_farm(save_farm(file, shared_data / example).id)
    assert stored.file == file
    assert [turbine.is_leader for turbine in stored.turbines] == [True] + [False] * (len(file.turbines) - 1)


def test_logged_moments_have_a_gauge_level_but_no_ring(home, tmp_path):
    gauge = "      N: {quantity: strain, unit: um/m, elevation_m: -3, heading_deg: 0}\nturbines:"
    (turbine,) = save_farm(load(tmp_path, FARM.replace("turbines:", gauge)), tmp_path).turbines
    assert (turbine.gauge_levels_m, list(turbine.gauge_rings)) == ([-3, 12], [-3])
