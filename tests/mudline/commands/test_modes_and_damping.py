import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from mudline.cli import mudline


def run(*arguments):
    return CliRunner().invoke(mudline, list(map(str, arguments)))


def modes_of(*arguments):
    result = run("modes", *arguments, "--json")
    assert result.exit_code == 0, result.output
    return pd.DataFrame(json.loads(result.stdout))


@pytest.fixture
def logged(tmp_path, vibrate):
    a, b = vibrate(0, 5, 1200, [(0.3, 0.02, [1, -0.5])]) + np.sin(2 * np.pi * 0.5 * np.arange(6000) / 5)
    time = pd.date_range("2025-03-01", periods=6000, freq="200ms", tz="UTC")
    table = pd.DataFrame({"stamp": time, "a": a, "b": 1000 * b, "dead": 0.0, "wind": np.linspace(5, 9, 6000)})
    table.drop(range(3000, 3100)).to_csv(tmp_path / "logged.csv", index=False)
    return tmp_path / "logged.csv"


def test_modes_names_the_harmonic_and_gives_shapes_in_the_files_units(logged):
    found = modes_of(logged, "--channels", "a,b,dead", "--rpm", 10)
    assert found["kind"].tolist() == ["mode", "harmonic"]
    assert found["harmonic"][1] == "3P"
    assert found["shape"][0] == pytest.approx({"a": -0.002, "b": 1}, rel=0.05)
    assert "harmonic line" in run("modes", logged, "--channels", "a").stdout


def test_damping_answers_in_the_files_own_times(logged, tmp_path):
    assert run("damping", logged, "--channel", "a", "--inputs", "wind", "--out", tmp_path / "out.csv").exit_code == 0
    found = pd.read_csv(tmp_path / "out.csv")
    assert list(found)[:5] == ["time", "mode", "frequency_hz", "damping_pct", "damping_std_pct"]
    times = [pd.to_datetime(column, format="ISO8601") for column in (found["time"], pd.read_csv(logged)["stamp"])]
    assert set(times[0]) <= set(times[1])
    assert found.query("mode == 1")["frequency_hz"].median() == pytest.approx(0.3, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("modes --channels dead", "no channel varies"),
        ("modes --channels nothing", "no column 'nothing'"),
        ("damping --channel dead --inputs wind", "constant"),
        ("damping --channel a --inputs a", "cannot be an input"),
        ("damping --channel a --inputs ,", "between 1 and"),
        ("damping --channel a --inputs wind --max-frequency nan", "not a positive number"),
    ],
)
def test_bad_input_gives_one_message_and_no_file(logged, tmp_path, arguments, message):
    name, *flags = arguments.split()
    result = run(name, logged, *flags, *(["--out", tmp_path / "out.csv"] if name == "damping" else []))
    assert result.exit_code == 2
    assert message in result.stderr
    assert list(tmp_path.iterdir()) == [logged]


def test_the_bridges_published_modes(shared_data):
    found = modes_of(shared_data / "cheynet-bridge-sim/BridgeData.mat", "--channels", "rz").query("frequency_hz < 1.3")
    assert set(found["kind"]) == {"mode"}
    assert found["frequency_hz"].tolist() == pytest.approx(
        [0.20464, 0.31895, 0.4391, 0.58518, 0.86432, 1.19436], rel=0.025
    )
    np.testing.assert_allclose(found["damping_pct"], 0.5, atol=0.25)


def test_a_real_towers_strongest_line_is_not_its_mode(shared_data):
    found = modes_of(shared_data / "owi-tower-accel-tdms/good_tdms_1.tdms")
    assert set(found.query("0.36 < frequency_hz < 0.39")["kind"]) == {"mode"}
    assert set(found.query("0.79 < frequency_hz < 0.815")["kind"]) == {"harmonic"}


def test_switching_damping_of_three_modes(shared_data, tmp_path):
    source = shared_data / "switching-damping/frame.parquet"
    run("damping", source, "--channel", "acceleration", "--inputs", "control", "--out", tmp_path / "out.csv")
    found = pd.merge_asof(pd.read_csv(tmp_path / "out.csv"), pd.read_parquet(source), on="time", direction="nearest")
    medians = found.groupby(["mode", "control"])["damping_pct"].median()
    np.testing.assert_allclose(medians, [5.9, 10.6, 1.0, 2.7, 0.6, 2.1], rtol=0.1)
