"""`mudline analyse` against answers that other codes gave."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from mudline.cli import mudline

KEY = ["turbine", "start", "location", "direction", "m"]
GAUGED_FARM = """
name: Gauged
timezone: UTC
turbine_types: {plain: {}}
locations: {base: {elevation_m: 15, fatigue: {diameter_m: 6, thickness_mm: 40}}}
layouts:
  gauges:
    time: Time
    channels:
      SG0: {quantity: strain, unit: um/m, elevation_m: 15, heading_deg: 0}
      SG1: {quantity: strain, unit: um/m, elevation_m: 15, heading_deg: 120}
      SG2: {quantity: strain, unit: um/m, elevation_m: 15, heading_deg: 240}
turbines: {A: {type: plain, files: [{path: strain.csv, layout: gauges}]}}
"""


def analyse(farm, out, *flags):
    arguments = ["analyse", str(farm), "--out", str(out), "--jobs", "1", *flags]
    return CliRunner().invoke(mudline, arguments, catch_exceptions=False)


def test_the_spar_gives_its_three_reference_dels(shared_data, tmp_path):
    done = analyse(shared_data / "fast-5mw-spar-sim", tmp_path)
    assert (done.exit_code, "takes a fatigue load of" in done.stderr) == (0, True)
    rows = pd.read_csv(tmp_path / "del.csv").query("direction == 'fa' and m == 4")
    assert rows["del_knm"].tolist() == pytest.approx([27156.0, 32148.4, 39456.8], rel=1e-4)
    assert rows["start"].tolist() == [f"2025-05-0{day}T00:00:00Z" for day in (1, 2, 3)]
    assert {path.name for path in tmp_path.iterdir()} == {
        "del.csv",
        "life.csv",
        "checks.csv",
        "report.pdf",
        "report.xlsx",
    }


def test_the_monopile_benchmark_meets_its_targets(shared_data, tmp_path):
    truth = shared_data / "monopile-benchmark" / "truth"
    assert analyse(truth.with_name("farm"), tmp_path, "--series").exit_code == 0
    rows = pd.read_csv(truth / "del.csv").merge(pd.read_csv(tmp_path / "del.csv"), "left", KEY, suffixes=("_true", ""))
    rows["error"] = 100 * (rows["del_knm"] / rows["del_knm_true"] - 1).abs()
    rows["inside"] = rows["del_knm_true"].between(rows["del_low_knm"], rows["del_high_knm"])
    targets = pd.read_csv(truth / "targets.csv")
    for target in targets.itertuples():
        here = rows[(rows["turbine"] == target.turbine) & (rows["location"] == target.location)]
        series = pd.read_parquet(tmp_path / "series" / f"{target.turbine}.parquet")
        true = pd.concat(map(pd.read_parquet, sorted((truth / target.turbine).glob("*.parquet"))))
        for direction, limit in (("fa", target.fa_rrmse_pct), ("ss", target.ss_rrmse_pct)):
            assert here[here["direction"] == direction]["error"].mean(skipna=False) <= target.del_error_pct, target
            if not np.isnan(limit):
                column = f"{target.location}_{direction}_knm"
                known = series[["time", column]].dropna()
                times = [(table["time"] - true["time"].iloc[0]).dt.total_seconds() for table in (true, known)]
                error = np.interp(*times, known[column]) - true[column]
                assert 100 * np.linalg.norm(error) / np.linalg.norm(true[column].astype(float)) <= limit, target
    assert rows.merge(targets, on=["turbine", "location"]).groupby("group")["inside"].mean().min() >= 0.8
    assert pd.read_csv(tmp_path / "checks.csv").empty


def test_a_folder_with_no_farm_file_gives_one_message_and_no_output(tmp_path):
    refused = analyse(tmp_path, tmp_path / "out")
    assert (refused.exit_code, refused.stderr.count("\n"), "farm.yaml does not exist" in refused.stderr) == (2, 1, True)
    assert not (tmp_path / "out").exists()


def test_when_every_record_is_refused_the_reasons_are_pointed_to(tmp_path):
    (tmp_path / "farm.yaml").write_text(GAUGED_FARM)
    times = pd.date_range("2025-01-01", periods=1200, freq="100ms")  # two minutes are too few for a record
    strains = {f"SG{number}": np.sin(np.arange(times.size) / 5 + number) for number in range(3)}
    pd.DataFrame({"Time": times, **strains}).to_csv(tmp_path / "strain.csv", index=False)
    refused = analyse(tmp_path, tmp_path / "out")
    assert refused.exit_code == 2
    assert "Absent from method measured for A" in refused.stderr
    assert "no record gave a DEL" in refused.stderr
    assert not (tmp_path / "out").exists()
