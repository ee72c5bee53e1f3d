import yaml
from click.testing import CliRunner

from inputs.farm_file.loading import load_farm_file
from mudline.cli import mudline

SCADA = (
    "time,WindSpeed,ActivePower,SG_1,Other\n2024-03-13 12:00:00,8,2500000,12,1\n2024-03-13 12:00:01,9,2600000,14,1\n"
)
EXPORT = '# Turbine: Bank {}\n# Date and time,"Wind speed, Maximum (m/s)"\n2024-03-13 12:00,8\n2024-03-13 12:10,9\n'


def init(*arguments):
    return CliRunner().invoke(mudline, ["init", *map(str, arguments)])


def test_a_draft_loads_once_its_blanks_are_filled(tmp_path):
    for name in ("WTG01/2024/03/13.csv", "WTG01/2024/03/14.csv", "WTG02/2024/03/13.csv"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(SCADA)
    for number in (1, 2):
        (tmp_path / f"export_{number}.csv").write_text(EXPORT.format(number))
    (tmp_path / "photo.raw").write_bytes(bytes(range(256)))
    result = init(tmp_path, "--name", "Bank")
    assert result.exit_code == 0
    assert "Passed over" in result.stderr

    path = tmp_path / "farm.yaml"
    draft = path.read_text()
    assert "fill in elevation_m, heading_deg" in draft
    assert init(tmp_path).exit_code == 2
    assert path.read_text() == draft
    path.write_text(
        draft.replace("elevation_m: null", "elevation_m: 10").replace("heading_deg: null", "heading_deg: 0")
    )
    farm = load_farm_file(tmp_path)
    assert {name: [entry.path for entry in turbine.files] for name, turbine in farm.turbines.items()} == {
        "Bank 1": ["export_1.csv"],
        "Bank 2": ["export_2.csv"],
        "WTG01": ["WTG01/*/*/*.csv"],
        "WTG02": ["WTG02/*/*/*.csv"],
    }
    assert farm.layouts["monitoring"].channels["ActivePower"].unit == "W"
    assert farm.layouts["statistics"].channels["Wind speed, Maximum (m/s)"].statistic == "max"


def test_a_draft_knows_the_nacelles_accelerometers_and_asks_for_the_tube(tmp_path):
    (folder := tmp_path / "WTG01" / "log_1Hz").mkdir(parents=True)
    (folder / "20240313.csv").write_text(SCADA.replace("Other", "NacAccFA (m/s2)"))
    draft = init(tmp_path, "--print").stdout
    found = yaml.safe_load(draft)
    assert found["layouts"]["monitoring"]["channels"]["NacAccFA (m/s2)"]["quantity"] == "fore_aft_acceleration"
    assert found["turbines"]["WTG01"]["files"][0]["path"] == "WTG01/log_1Hz/*.csv"

    for blank, value in {"elevation_m": 10, "heading_deg": 0, "diameter_m": 6, "thickness_mm": 30}.items():
        draft = draft.replace(f"{blank}: null", f"{blank}: {value}")
    (tmp_path / "farm.yaml").write_text(draft.replace("# locations:\n# ", "locations:\n"))
    assert load_farm_file(tmp_path).locations["tower_base"].fatigue.diameter_m == 6


def test_the_draft_of_the_reference_farm_agrees_with_its_own_farm_file(shared_data):
    folder = shared_data / "monopile-benchmark/farm"
    draft, known = yaml.safe_load(init(folder, "--print").stdout), yaml.safe_load((folder / "farm.yaml").read_text())
    assert draft["layouts"]["scada"] == known["layouts"]["scada"]
    for name, turbine in known["turbines"].items():
        assert [entry["path"] for entry in draft["turbines"][name]["files"]] == [
            entry["path"] for entry in turbine["files"]
        ]


def test_a_folder_with_nothing_to_read_is_refused(tmp_path):
    result = init(tmp_path)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "holds no file" in result.stderr
