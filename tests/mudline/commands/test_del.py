import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from mudline.cli import mudline
from tests.fixtures.historians import COSINE_DEL, cosine, on_change


def run(*arguments):
    return CliRunner().invoke(mudline, ["del", *map(str, arguments)])


@pytest.fixture
def run_on(tmp_path):
    def run_on(values, *arguments, times=None):
        rows = [f"{time},{value}" for time, value in zip(times or range(len(values)), values, strict=True)]
        (tmp_path / "load.csv").write_text("\n".join(["time,load", *rows, ""]))
        return run(tmp_path / "load.csv", "--channel", "load", "--json", *(arguments or ("-m", 4)))

    return run_on


@pytest.mark.parametrize(("name", "published"), [("Test1", 27156.0), ("Test2", 32148.4), ("Test3", 39456.8)])
def test_published_dels(shared_data, name, published):
    result = run(shared_data / "fast-5mw-spar-sim" / f"{name}.outb", "--channel", "TwrBsMyt", "-m", 4, "--json")
    answer = json.loads(result.stdout)
    assert answer["del"] == pytest.approx(published, rel=1e-4)
    assert (answer["m"], answer["n_eq"], answer["unit"]) == (4, pytest.approx(600), "kN·m")


def test_the_duration_is_the_default_n_eq(run_on):
    answer = json.loads(run_on([0, 10, 4, 7, -6, 2]).stdout)
    assert answer["cycles"] == [[3, 1], [8, 0.5], [10, 0.5], [16, 0.5]]
    assert answer["del"] == pytest.approx((39897 / 5) ** 0.25)


@pytest.mark.parametrize(
    ("values", "times"), [([0, 8, 2, 6, "NaN", -4, 4, 0], None), ([0, 8, 2, 6, -4, 4, 0], [0, 1, 2, 3, 9, 10, 11])]
)
def test_a_gap_splits_the_signal_and_is_flagged(run_on, values, times):
    result = run_on(values, "-m", 4, "--n-eq", 1, times=times)
    assert json.loads(result.stdout)["del"] == pytest.approx(5000**0.25)
    assert "1 gap" in result.stderr


def test_a_constant_signal_has_no_load(run_on):
    assert json.loads(run_on([7, 7, 7]).stdout)["del"] == 0


@pytest.mark.parametrize("values", [[], [7], [7, "NaN", 3]])
def test_too_little_data_is_refused(run_on, values):
    result = run_on(values)
    assert result.exit_code == 2
    assert "load.csv" in result.stderr


@pytest.mark.parametrize("arguments", [("-m", 0), ("-m", "nan"), ("-m", 0.3), ("-m", 4, "--n-eq", -1)])
def test_senseless_settings_are_refused(run_on, arguments):
    assert run_on([1, 2, 1], *arguments).exit_code == 2


def test_a_dead_band_gives_the_del_an_upper_end(tmp_path):
    seconds = np.arange(1201) / 20
    pd.DataFrame({"t": seconds, "My": on_change(cosine(seconds), 200)}).dropna().to_csv(tmp_path / "a.csv", index=False)
    result = CliRunner().invoke(mudline, ["del", str(tmp_path / "a.csv"), "--channel", "My", "-m", "4", "--json"])
    found = json.loads(result.stdout)
    assert found["gaps"] == 0
    assert found["del"] < COSINE_DEL < found["del_high"] < COSINE_DEL + 400
