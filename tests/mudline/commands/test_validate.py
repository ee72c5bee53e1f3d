import pandas as pd
import pytest
from click.testing import CliRunner

from mudline.cli import mudline
from tests.fixtures.gauged_pair import RECORDS, write_pair
from tests.fixtures.model_farm import edit_farm_file


def run(*arguments):
    return CliRunner().invoke(mudline, ["validate", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.slow
def test_a_folder_gives_a_table_and_files_that_agree(tmp_path):
    done = run(write_pair(tmp_path / "farm"), "--out", tmp_path)
    assert done.exit_code == 0, done.output
    assert f"T2, predicted from T1: {RECORDS} of its {RECORDS} gauged records, in Jan 2024 and Feb 2024." in done.stdout

    errors = pd.read_csv(tmp_path / "validation.csv").set_index(["turbine", "figure"])
    records = pd.read_csv(tmp_path / "validation_records.csv").query("turbine == 'T2' and direction == 'fa'")
    months = pd.read_csv(tmp_path / "validation_months.csv").query("turbine == 'T2'")
    off = records["del_knm"] / records["measured_knm"] - 1
    inside = records["measured_knm"].between(records["del_low_knm"], records["del_high_knm"])
    figures = errors.loc[("T2", "del_fa"), ["error", "bias", "coverage"]].tolist()
    assert figures == pytest.approx([off.abs().mean(), off.mean(), inside.mean()], abs=1e-4)
    total = months["damage"].sum() / months["measured_damage"].sum()
    assert errors.loc[("T2", "damage"), "bias"] == pytest.approx(total - 1, abs=1e-4)
    assert f"{RECORDS} records {off.abs().mean():.1%} {off.mean():+.1%}" in " ".join(done.stdout.split())


def other_type(farm):
    farm["turbine_types"]["large"] = {}
    farm["turbines"]["T2"]["type"] = "large"


@pytest.mark.parametrize(
    ("change", "why"),
    [(lambda farm: farm["turbines"].pop("T2"), "only T1 has gauges"), (other_type, "T2 is of type 'large'")],
)
def test_a_farm_that_cannot_be_validated_is_told_why_before_any_work(tmp_path, change, why):
    edit_farm_file(write_pair(tmp_path), change)
    done = run(tmp_path)
    assert (done.exit_code, done.stdout) == (2, "")
    assert done.stderr.startswith("Error: This farm cannot be validated")
    assert why in done.stderr
    assert "on two turbines of one type" in done.stderr
