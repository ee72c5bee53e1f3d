import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

from inputs.farm_file.loading import load_farm_file
from mudline.cli import mudline
from tests.fixtures.historians import long_form, on_change, stamps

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


def drafted(folder, files):
    """The draft's text, its turbines, and each one's channels as 'quantity' or 'quantity statistic'."""
    for name, frame in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        frame.to_csv(folder / name, index=False)
    text = init(folder, "--print").stdout
    farm = yaml.safe_load(text)
    channels = {
        turbine: {
            name: f"{channel['quantity']} {channel.get('statistic', '')}".strip()
            for file in entry["files"]
            for name, channel in farm["layouts"][file["layout"]]["channels"].items()
        }
        for turbine, entry in farm["turbines"].items()
    }
    return text, farm, channels


def rows(columns, step_s=600):
    return pd.DataFrame({"time": stamps(step_s * np.arange(12)), **columns})


@pytest.mark.parametrize(
    "names",
    [
        "Amb_WindSpeed_Std|Grd_Prod_Pwr_Avg|Rtr_RPM_Avg|Blds_PitchAngle_Avg|Nac_Direction_Avg",
        "wtc_AcWindSp_stddev|wtc_ActPower_mean|wtc_MainSRpm_mean|wtc_PitcPosA_mean|wtc_NacelPos_mean",
        "WEC: std. windspeed|WEC: ava. Power|WEC: ava. Rotation|WEC: ava. blade angle A|WEC: ava. Nacel position",
        "WMET.HorWdSpd.sdv|WTUR_W|WROT_RotSpd|WROT_BlPthAngVal|WNAC_Dir",
    ],
)
def test_makers_names(tmp_path, names):
    frame = rows(dict(zip(names.split("|"), (1, 900, 12, 0, -400), strict=True)) | {"Gen_RPM_Avg": 1400})
    text, _, channels = drafted(tmp_path, {"T1.csv": frame})
    assert list(channels["T1"].values()) == ["wind_speed std", "power", "rotor_speed", "pitch", "nacelle_heading"]
    assert "check the quantity" not in text


def test_a_guess_is_judged_by_its_values_too_and_a_doubtful_one_is_marked(tmp_path):
    columns = {"RPM": 1450, "Rotor speed": 12, "Yaw angle": 3, "Yaw": 200, "Temp": 65, "Wind speed": 400}
    text, _, channels = drafted(tmp_path, {"T1.csv": rows(columns, 1)})
    assert channels["T1"] == {"Rotor speed": "rotor_speed", "Yaw": "nacelle_heading", "Wind speed": "wind_speed"}
    marked = [line.split(":")[0].strip() for line in text.splitlines() if "check the quantity" in line]
    assert marked == ["Yaw", "Wind speed"]


@pytest.mark.parametrize(
    ("paths", "turbines"),
    [
        (["V112/WTG01_scada.csv", "V112/WTG02_scada.csv"], ["WTG01", "WTG02"]),
        (["E-82/A1.csv.gz", "E-82/A2.csv.gz"], ["A1", "A2"]),
        (["scada_Q1_2024.csv", "scada_Q2_2024.csv"], ["T01"]),
        (["N131/scada.csv"], ["T01"]),
        (["Q1.csv", "Q7.csv"], ["Q1", "Q7"]),
    ],
)
def test_a_model_or_a_quarter_is_no_turbine(tmp_path, paths, turbines):
    text, _, channels = drafted(tmp_path, dict.fromkeys(paths, rows({"Power": 900})))
    assert (list(channels), "nothing says which turbine" in text) == (turbines, turbines == ["T01"])


def test_turbines_are_looked_for_in_all_files(tmp_path):
    first, second = (rows({"Turbine": name, "Power": 900}) for name in ("A", "B"))
    _, farm, _ = drafted(tmp_path, {"scada_2023.csv": first, "scada_2024.csv": pd.concat([first, second])})
    paths = {name: [file["path"] for file in entry["files"]] for name, entry in farm["turbines"].items()}
    assert paths == {"A": ["scada_*.csv"], "B": ["scada_2024.csv"]}


def test_a_column_for_each_turbine_but_not_for_each_blade(tmp_path):
    wide = rows({"power_1_avg": 900, "power_2_avg": 800, "Air temp": 9})
    assert drafted(tmp_path / "wide", {"scada.csv": wide})[2] == {
        name: {f"power_{name}_avg": "power", "Air temp": "temperature"} for name in "12"
    }
    blades = rows({"Power": 900, "Pitch 1": 0, "Pitch 2": 0, "Pitch 3": 0})
    assert list(drafted(tmp_path / "blades", {"T7.csv": blades})[2]) == ["T7"]


def test_a_file_for_each_statistic_or_tag(tmp_path):
    files = {f"T1/scada_{word}.csv": rows({f"Wind{' ' * n}speed": 1}) for n, word in enumerate(["10_min", "min"])}
    files |= {"T1/std/scada.csv": rows({"Power": 1}), "T1/PitchAngle_2024-03.csv": rows({"Value": 1}, 1)}
    found = drafted(tmp_path, files)[2]["T1"]
    assert sorted(found.values()) == ["pitch", "power std", "wind_speed", "wind_speed min"]


def test_a_historians_export_gets_all_its_keys(tmp_path):
    seconds = np.arange(600)
    wind = on_change(9 + np.random.default_rng(0).normal(0, 0.1, 600).cumsum(), 0.1)
    frame = pd.DataFrame({"time": stamps(seconds), "Nacelle.WindSpeed": wind, "Oil": 40.0})
    export = pd.concat([long_form(frame, f"Bank.{name}.") for name in ("WTG01", "WTG02")]).assign(Quality=192)
    _, farm, channels = drafted(tmp_path, {"export.csv": export})
    assert channels == {name: {"Bank.Nacelle.WindSpeed": "wind_speed"} for name in ("WTG01", "WTG02")}
    keys = {"tag_column": "Tag", "value_column": "Value", "quality_column": "Quality", "logged": "on_change"}
    assert keys.items() < farm["layouts"]["scada"].items()
