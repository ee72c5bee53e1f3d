"""A raised revision makes results anew, and marks those whose samples are gone."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from store.admin.retention import remove_old_samples
from store.home.database import db
from store.jobs import list_jobs
from store.loads.dels import record_dels
from tests.fixtures.homes import analyse, stop_after
from tests.fixtures.small_farm import logged_record
from workers import pipeline
from workers.engine.stage import revision_tags
from workers.inline import work_until_done


def raised(name):
    return tuple(replace(one, revision=one.revision + (one.name == name)) for one in pipeline.STAGES)


def reached_by(name):
    before, after = revision_tags(pipeline.STAGES), revision_tags(raised(name))
    return {stage for stage in before if before[stage] != after[stage]}


def test_a_revision_reaches_what_builds_on_its_stage_and_nothing_else():
    assert reached_by("read_files") == {stage.name for stage in pipeline.STAGES}
    assert {"loads gplfm", "train", "loads gp", "life", "profile"} <= reached_by("loads gplfm")
    assert not {"loads measured", "modes", "health"} & reached_by("loads gplfm")
    assert reached_by("health") == {"health"}


# The test farm uses the other estimator, and the sensors' alerts only pass on what the checks found.
WITHOUT_RESULTS = ("loads jis", "sensor_alerts")


@pytest.mark.parametrize("stage", [one.name for one in pipeline.STAGES if one.plan and one.name not in WITHOUT_RESULTS])
def test_every_stage_has_its_revision_in_its_keys(farm_home, monkeypatch, stage):
    from store.farms import find_farm

    assert pipeline.due_in(stage, find_farm(None)) == []
    monkeypatch.setattr(pipeline, "STAGES", raised(stage))
    assert pipeline.due_in(stage, find_farm(None))


@pytest.fixture
def measured_farm(home, small_farm, monkeypatch):
    stop_after(monkeypatch, "loads measured")
    logged_record().to_csv(small_farm / "fast.csv", index=False)
    return analyse(home, small_farm)


def test_files_are_read_again_by_a_new_reader(home, small_farm, measured_farm, monkeypatch):
    assert pipeline.start_import(small_farm).new == 0
    monkeypatch.setattr(pipeline, "STAGES", raised("read_files"))
    analyse(home, small_farm)
    assert len(list_jobs(kinds=["read_files"])) == 2
    assert pipeline.start_import(small_farm).new == 0


@pytest.mark.parametrize("samples_gone", [False, True])
def test_an_upgrade_makes_results_anew_unasked_or_marks_them(home, measured_farm, monkeypatch, samples_gone):
    before = pd.concat(record_dels(measured_farm.turbines[0]))
    if samples_gone:
        assert remove_old_samples(date(2100, 1, 1))
    db.session.commit()
    for _ in range(2):
        jobs = len(list_jobs(kinds=["loads"]))
        monkeypatch.setattr(pipeline, "STAGES", raised("records"))
        work_until_done(home, measured_farm.id)
        assert len(list_jobs(kinds=["loads"])) == jobs + 1
    after = pd.concat(record_dels(measured_farm.turbines[0]))
    assert after["del_knm"].tolist() == before["del_knm"].tolist()
    assert set(after["warning"].str.count("older revision")) == {int(samples_gone)}
    assert pipeline.due_in("loads measured", measured_farm) == []
