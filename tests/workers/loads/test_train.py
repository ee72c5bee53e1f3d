import re
import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.errors import InputError
from models.fatigue.equivalent_load import record_dels
from reports.files.content import gather
from reports.files.selection import Selection
from store.farms import find_farm
from store.home.database import db
from store.jobs import get_job
from store.loads import load_models
from store.loads.day_loads import method_refusals, read_best_loads, read_day_loads
from store.loads.dels import Choice, absent_reasons
from store.loads.dels import record_dels as stored_dels
from store.loads.load_models import Family, TrainingSettings
from store.loads.model_drift import agreement, agreements
from tests.fixtures.homes import analyse, copied
from tests.fixtures.pages import text_of
from webapp.pages.overview.page import layout as overview
from webapp.view import View
from workers.engine import queue
from workers.inline import work_until_done
from workers.loads.training.requests import train_request
from workers.pipeline import due_in

FAMILY = Family("generic-6mw", "monopile")


def versions(farm):
    return load_models.list_versions(farm.id, FAMILY, "gp")


def dels_of(farm, name, location="tower_base"):
    return pd.concat(stored_dels(farm.turbine(name), choice=Choice(location, None, 4)), ignore_index=True)


def finished(home, farm):
    db.session.commit()
    work_until_done(home, farm.id)


def retrained(home, farm, **settings):
    job_id = queue.submit(train_request(farm, FAMILY, TrainingSettings(**settings)), "engineer")
    finished(home, farm)
    return get_job(job_id)


def true_dels(operation, name, elevation_m):
    turbine = next(turbine for turbine in operation.plan.turbines if turbine.name == name)
    rows = sorted(row for burst in operation.bursts for row in burst)
    moments = (operation.simulation(turbine, row).moments(elevation_m) for row in rows)
    return np.array([record_dels(series, [4])[0] for both in moments for series in both]) / 1e3


def test_the_chain_reaches_the_mudline_of_a_follower_in_deeper_water(analysed_home, simulated_operation):
    with analysed_home.context():
        farm = find_farm(None)
        found, truth = dels_of(farm, "F2", "mudline"), true_dels(simulated_operation, "F2", -30)
        assert due_in("train", farm) == due_in("train_statistics", farm) == []
    fast = found[found["method"] == "gp"]
    assert np.abs(fast["del_knm"] / truth - 1).mean() < 0.06
    assert ((fast["del_low_knm"] < truth) & (truth < fast["del_high_knm"])).mean() >= 0.8
    assert (found["method"] == "stats").sum() > 10_000


def test_statistics_carry_the_mean_thrust_down_to_the_followers_mudline(analysed_home):
    with analysed_home.context():
        days = read_best_loads(find_farm(None).turbine("F2").id)
    both = [day.sources for day in days if {"gp", "stats"} <= set(day.sources)]
    fast, slow = (np.concatenate([day[name].extremes_at("mudline")[:, 0] for day in both]) for name in ("gp", "stats"))
    errors = (slow - fast)[np.isfinite(slow + fast)]
    assert errors.size >= 16
    assert np.abs(errors).mean() < 0.15 * np.nanmax(fast)


def test_a_follower_with_one_second_means_gets_a_fit_of_its_own(model_home, simulated_operation):
    farm = find_farm(None)
    assert [fit.inputs for fit in versions(farm)[0].report.fits] == ["10 Hz SCADA", "1 Hz SCADA"]
    found = dels_of(farm, "F1")
    assert np.abs(found["del_knm"] / true_dels(simulated_operation, "F1", 15) - 1).mean() < 0.06
    assert any("too few moments at this location" in reason for _, reason in absent_reasons(farm.turbine("F1")))


def test_a_follower_of_another_type_gets_a_message_and_no_number(model_home):
    other = find_farm(None).turbine("F2")
    assert read_day_loads(other.id) == []
    assert all(
        "No leader is of type 'other'" in method_refusals([other.id])[other.id][name] for name in ("gp", "stats")
    )


def test_too_little_data_is_explained_and_not_tried_again(home, model_farm, tmp_path):
    folder = shutil.copytree(model_farm[0], tmp_path / "farm")
    first = min(folder.glob("L1/scada_*")).stem.removeprefix("scada")
    for path in list(folder.glob("*/*")):
        if first not in path.name:
            path.unlink()
    farm = analyse(home, folder)
    follower = farm.turbine("F1")
    assert read_day_loads(follower.id) == []
    assert method_refusals([follower.id])[follower.id]["gp"].startswith("Too little training data")
    assert due_in("train", farm) == due_in("train_statistics", farm) == []


def test_a_worse_model_waits_until_a_person_activates_it(model_farm, tmp_path):
    with copied(model_farm[1], tmp_path / "home", "postgresql") as home, home.context():
        farm = find_farm(None)
        (first,), before = versions(farm), dels_of(farm, "F1")
        assert retrained(home, farm, variant="paper").status == "succeeded"
        paper = versions(farm)[0]
        assert (paper.active, paper.created_by, paper.settings.variant) == (False, "engineer", "paper")
        assert load_models.validation_of(paper).rival_version == first.version

        load_models.activate(paper, "engineer")
        pd.testing.assert_frame_equal(dels_of(farm, "F1"), before)  # the old results stay until the new are ready
        queue.request_update(farm.id)
        finished(home, farm)
        assert set(dels_of(farm, "F1").query("method == 'gp'")["model_version"]) == {paper.version}
        assert load_models.previous_version(versions(farm)).version == first.version


def test_a_wrong_choice_of_period_or_leaders_is_refused(model_home):
    farm = find_farm(None)
    assert retrained(model_home, farm, last=date(2024, 1, 13)).error.startswith("Too little training data")
    assert [version.active for version in versions(farm)] == [True]
    with pytest.raises(InputError, match="F1 is not a leader"):
        train_request(farm, FAMILY, TrainingSettings(leaders=("F1",)))


def test_gauges_that_stop_agreeing_raise_a_warning_and_are_not_learned(model_home, model_farm, tmp_path):
    folder, later = shutil.copytree(model_farm[0], tmp_path / "farm"), pd.Timedelta(days=100)
    assert agreements(find_farm(None)) == []
    for path in list(folder.glob("L1/*")):
        table = pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
        table[table.columns[0]] = pd.to_datetime(table.iloc[:, 0]) + later
        table[[name for name in table if name.startswith("SG_")]] *= 1.3
        (table.to_csv if path.suffix == ".csv" else table.to_parquet)(path.with_stem(f"{path.stem}_b"), index=False)
    farm = analyse(model_home, folder)
    newest, (found,) = versions(farm)[0], agreements(farm)
    assert (newest.report.records, newest.active) == (20, False)
    assert "The new gauge data of L1 disagrees" in newest.report.verdict
    assert (found.drifted, found.difference) == (True, pytest.approx(0.3, abs=0.03))


def test_gauges_that_agree_raise_no_warning(model_home):
    farm = find_farm(None)
    (version,) = versions(farm)
    found = agreement(farm, farm.turbine("L1"), replace(version, report=replace(version.report, last_start_s=0)))
    assert (found.records >= 6, found.drifted) == (True, False)


def test_corrected_gauges_reach_the_followers_and_so_does_undoing_an_edit(model_home, model_farm, tmp_path):
    folder, before = shutil.copytree(model_farm[0], tmp_path / "farm"), dels_of(find_farm(None), "F1")["del_knm"]
    described = (folder / "farm.yaml").read_text()

    def change():
        return (dels_of(analyse(model_home, folder), "F1")["del_knm"] / before).median()

    for path in folder.glob("L1/*.parquet"):
        table = pd.read_parquet(path)
        table[[name for name in table if name.startswith("SG_")]] *= 1.3
        table.to_parquet(path, index=False)
    found = [change()]
    (folder / "farm.yaml").write_text(re.sub(r"( +)quantity: strain", r"\g<0>\n\1scale: 0.5", described))
    found.append(change())
    (folder / "farm.yaml").write_text(described)
    found.append(change())
    assert found == pytest.approx([1.3, 0.65, 1.3], rel=0.02)
    assert due_in("train", find_farm(None)) == []


def test_a_version_chosen_by_hand_outlasts_a_correction_but_with_a_warning(model_home, model_farm, tmp_path):
    folder, (first,) = shutil.copytree(model_farm[0], tmp_path / "farm"), versions(find_farm(None))
    load_models.activate(first, "engineer")
    db.session.commit()
    described = (folder / "farm.yaml").read_text()
    (folder / "farm.yaml").write_text(re.sub(r"( +)quantity: strain", r"\g<0>\n\1scale: 1.3", described))
    farm = analyse(model_home, folder)
    assert [version.active for version in versions(farm)] == [False, True]
    assert "no longer agree" in text_of(overview(View.at("/")))
    assert "model_drift" in [one.code for one in gather(Selection(farm, farm.turbines)).cautions]
    assert due_in("train", farm) == []
