import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from mudline.cli import mudline

INPUTS = ["--inputs", "wind_speed,power,temperature,nacelle_heading", "--angles", "nacelle_heading"]


@pytest.fixture
def table(changed_history):
    """Two modes, the second without a stated uncertainty. Both fall by 1% on 19 July."""
    history = changed_history(0.99)
    frame = pd.DataFrame(history.inputs, columns=history.input_names)
    time = pd.to_datetime(history.time_s, unit="s", origin="2024-01-01", utc=True)
    return frame.assign(time=time, a=history.values[:, 1], a_std=history.stds[:, 1], b=history.values[:, 3])


@pytest.fixture
def novelty(tmp_path):
    def run(table, *arguments, features="a,b", until="2024-06-01"):
        source, out = tmp_path / "history.csv", tmp_path / "novelty.csv"
        table.to_csv(source, index=False)
        fixed = ["novelty", source, "--features", features, "--train-until", until, "--out", out]
        result = CliRunner().invoke(mudline, [*map(str, fixed), *(arguments or INPUTS)])
        return result, pd.read_csv(out) if out.exists() else None

    return run


def test_gives_one_row_for_each_row_in_the_files_order(novelty, table):
    shuffled = pd.concat([table, table[:5]]).sample(frac=1, random_state=0).reset_index(drop=True)
    result, out = novelty(shuffled)
    assert list(out.columns[:4]) == ["time", "p_mp", "score", "status"]
    assert (pd.to_datetime(out["time"]) == shuffled["time"]).all()
    assert "alarm" not in set(out.loc[shuffled["time"] < "2024-07-19", "status"])
    later = out[shuffled["time"] > "2024-07-28"]
    assert (later["status"] == "alarm").mean() > 0.9
    assert later["shift_pct"].median() == pytest.approx(-1, abs=0.1)
    assert later["p_mp"].max() < 0.7 < out["p_mp"].median()
    assert result.stdout == ""
    assert "Warning" not in result.stderr
    assert "began about 2024-07-1" in result.stderr


def test_the_published_test_with_constant_noise_on_a_time_in_seconds(novelty, table):
    table["time"] = 1000 + 3600.0 * np.arange(len(table))
    _, out = novelty(table, *INPUTS, "--test", "p_mp", "--constant-noise", until=str(150 * 86400))
    assert out["time"].tolist() == table["time"].tolist()
    assert (out["status"][-500:] == "alarm").mean() > 0.9


@pytest.mark.parametrize(("until", "reason"), [("2024-01-10", "too short"), ("2020-01-01", "no identified modes")])
def test_a_short_baseline_cannot_tell(novelty, table, until, reason):
    result, out = novelty(table, until=until)
    assert result.exit_code == 0
    assert (len(out), set(out["status"])) == (len(table), {"unknown"})
    assert out["score"].isna().all()
    assert out["reason"].str.contains(reason).all()


def test_a_baseline_that_takes_every_row_is_no_all_clear(novelty, table):
    result, _ = novelty(table[:1000], "--inputs", "power", features="a", until="2025-06-01")
    assert "every row belongs to the baseline" in result.stderr


def test_stray_infinite_and_constant_columns_do_no_harm(novelty, table):
    table.loc[100, "temperature"], table.loc[200, "a"], table.loc[300, "a_std"] = 4e5, np.inf, 0
    result, out = novelty(table.assign(power=5.0, stuck=1.0), features="a,b,stuck")
    assert "Left out stuck" in result.stderr
    assert out["status"].iloc[100] == "unknown"
    assert (out["status"][-500:] == "alarm").mean() > 0.9


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (INPUTS, {"features": "a,c"}, "'c'"),
        (INPUTS, {"until": "spring"}, "not a time"),
        (INPUTS, {"features": "power"}, "both a feature and an input"),
        (["--inputs", "power", "--angles", "nacelle_heading"], {}, "not among --inputs"),
    ],
)
def test_bad_input_is_refused_and_nothing_written(novelty, table, arguments, keywords, message):
    result, out = novelty(table[:50], *arguments, **keywords)
    assert (result.exit_code, out) == (2, None)
    assert message in result.stderr


def test_finds_two_tenths_of_a_percent_in_the_reference_history_within_three_days(novelty, shared_data):
    history, features = (
        pd.read_parquet(shared_data / "modal-history/history.parquet"),
        ["f1_fa", "f1_ss", "f2_fa", "f2_ss"],
    )
    history.loc[history["time"] >= "2025-04-01", features] *= 0.998
    status = novelty(history, features=",".join(features), until="2025-01-01")[1].set_index(history["time"])["status"]
    assert "alarm" not in set(status[:"2025-03-31"])
    assert (status["2025-01-01":"2025-03-31"] == "normal").mean() > 0.95
    assert (status["2025-04-04":] == "alarm").mean() > 0.95
