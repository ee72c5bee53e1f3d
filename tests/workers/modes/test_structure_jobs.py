"""Soil tuning, the model-based methods and the profile, through the pipeline."""

import shutil
from dataclasses import replace

import pytest
import yaml

from models.structure.description import AS_DESCRIBED
from reports.check_wording import sentence, subject_of
from store.farms import find_farm
from store.home.database import db
from store.loads.dels import Choice, period_dels, record_results
from store.loads.profiles import del_profile, read_profile
from store.modes.tuning import read_tuning, tuned_structure
from store.records.checks import decide, read_checks
from store.records.ten_minute import FAST, record_table
from tests.fixtures.homes import analyse
from workers.pipeline import due_in


def test_every_turbines_soil_is_inside_its_interval(either_farm_home, simulated_operation):
    farm = find_farm(None)
    for planned in simulated_operation.plan.turbines:
        soil = tuned_structure(farm.turbine(planned.name)).soil
        assert soil.tuned
        assert soil.low < planned.soil_factor < soil.high < 3 * soil.low
    assert due_in("tuning", farm) == due_in("profile", farm) == []


@pytest.mark.parametrize("name", ["L1", "F2"])
def test_profile_is_worst_a_few_metres_down_and_meets_the_stored_dels(either_farm_home, name):
    turbine = find_farm(None).turbine(name)
    dels, stored = period_dels([turbine], choice=Choice(direction="fa", m=4)), read_profile(turbine)
    found = del_profile(stored, turbine, dels, "fa", 4)
    assert (stored.own_records > 0) == turbine.is_leader
    assert 0 < turbine.elevations_m["mudline"] - found.elevations_m[found.worst] < 10
    assert found.at([turbine.elevations_m[place] for place in dels["location"]])[0] == pytest.approx(dels["del_knm"])
    assert found.dels[0, 0] < 0.01 * found.dels.max()


def test_a_tuning_for_another_geometry_is_not_used(farm_home):
    farm = find_farm(None)
    turbine = farm.turbine("L1")
    changed = replace(turbine, foundation=turbine.foundation.model_copy(update={"flooded": False}))
    assert read_tuning(changed) is read_profile(changed) is None
    assert not tuned_structure(changed).soil.tuned
    assert tuned_structure(changed).stamp != tuned_structure(turbine).stamp


@pytest.fixture
def leader_only(simulated_farm, tmp_path, home):
    """Analyses the leader's first two days after a change to the farm file."""
    folder = shutil.copytree(simulated_farm, tmp_path / "farm")
    file = yaml.safe_load((folder / "farm.yaml").read_text())
    file["turbines"] = {"L1": file["turbines"]["L1"]}
    for entry in file["turbines"]["L1"]["files"]:
        for path in sorted(folder.glob(entry["path"]))[2:]:
            path.unlink()

    def run(change):
        change(file)
        (folder / "farm.yaml").write_text(yaml.safe_dump(file))
        analyse(home, folder)
        db.session.rollback()
        turbine = find_farm(None).turbine("L1")
        return turbine, int(record_table(turbine.id, having=FAST).starts_s[0])

    return run


def test_joint_input_state_is_selected_in_the_farm_file(leader_only):
    turbine, start = leader_only(lambda file: file.update(estimator="jis"))
    methods = [result.method for result in record_results(turbine.id, start, "mudline") if result.dels_knm]
    assert methods[0] == "jis"
    assert "gplfm" not in methods


def test_a_wrong_top_mass_is_corrected_unless_an_engineer_rejects_that(leader_only):
    def far_too_heavy(file):
        next(iter(file["turbine_types"].values()))["top_mass"]["mass_kg"] *= 1.6

    turbine, _ = leader_only(far_too_heavy)
    assert tuned_structure(turbine).structure.top_weight_n == pytest.approx(380e3 * 9.81, rel=0.04)
    (check,) = [check for check in read_checks(turbine.id) if check.finding.is_fault]
    assert (subject_of(check.finding), check.status) == ("top_mass.mass_kg", "corrected")
    assert sentence(check).endswith("not 608,000. This is corrected.")

    decide(turbine.id, check.id, False, "engineer")
    db.session.commit()
    tuned = tuned_structure(leader_only(lambda _: None)[0])
    assert tuned.structure.departure == AS_DESCRIBED
    assert tuned.soil.rivals[0].departure.top_mass_factor == pytest.approx(1 / 1.6, rel=0.04)


def test_frequencies_that_no_soil_explains_fall_back_to_the_design_soil(leader_only):
    def far_too_light(file):
        next(iter(file["turbine_types"].values()))["top_mass"]["mass_kg"] *= 0.35

    turbine, start = leader_only(far_too_light)
    assert "No plausible soil" in read_tuning(turbine).note
    assert "modes_unexplained" in [check.finding.code for check in read_checks(turbine.id)]
    result = next(result for result in record_results(turbine.id, start, "mudline") if result.method == "gplfm")
    assert any("design soil" in warning for warning in result.warnings)


def test_a_structure_that_cannot_stand_says_so_and_gauges_still_count(leader_only):
    def soil_in_kilonewtons(file):
        for foundation in file["foundations"].values():
            foundation["soil"][-1]["stiffness_n_m2"] /= 1000

    turbine, start = leader_only(soil_in_kilonewtons)
    reasons = [reason for result in record_results(turbine.id, start, "mudline") for reason in result.reasons]
    assert any("cannot stand" in reason for reason in reasons)
    assert record_results(turbine.id, start, "tower_base")[0].dels_knm
