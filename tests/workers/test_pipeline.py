import shutil
from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import yaml

from models.checks.findings import Action, Finding
from models.errors import NotComputableError
from store.admin.retention import remove_old_samples
from store.farms import find_farm, is_settled
from store.home.database import db
from store.home.installation import current_home
from store.home.pairing import named_files
from store.jobs import Status, get_job, list_jobs
from store.loads.dels import record_dels
from store.loads.series import read_series
from store.records.checks import replace_findings
from store.records.ten_minute import FAST, record_table
from tests.fixtures.homes import analyse, stop_after
from workers import pipeline
from workers.admin import tidy
from workers.engine import lifecycle, queue
from workers.engine.job import JobRequest
from workers.inline import work_until_done
from workers.loads.series import series_request
from workers.pipeline import run_next

NAMES = [stage.name for stage in pipeline.STAGES]


def all_dels(farm):
    return pd.concat(frame for turbine in farm.turbines for frame in record_dels(turbine))


def finish(request):
    job_id = queue.submit(request)
    db.session.commit()
    work_until_done(current_home(), find_farm(None).id)
    return get_job(job_id)


def jobs_after(job_id):
    return [job for job in list_jobs() if job.id > job_id]


@pytest.fixture
def folder(farm_home, tmp_path):
    return shutil.copytree(find_farm(None).folder, tmp_path / "farm")


def test_a_second_run_finds_nothing_due(farm_home, folder):
    newest = list_jobs()[0].id
    farm = analyse(farm_home, folder)
    assert jobs_after(newest) == []
    assert is_settled(farm.id)
    assert [name for name in NAMES if pipeline.due_in(name, farm)] == []


def test_a_new_file_triggers_only_its_own_turbine_and_day(farm_home, folder):
    newest, before = list_jobs()[0].id, all_dels(find_farm(None))
    original = sorted((folder / "F1").glob("scada*.csv"))[0]
    table = pd.read_csv(original)
    time = table.columns[0]
    moved = pd.to_datetime(table[time]) - pd.Timedelta(days=400)
    table.assign(**{time: moved}).to_csv(original.with_name("scada_earlier.csv"), index=False)
    farm = analyse(farm_home, folder)
    by_day = [job for job in jobs_after(newest) if job.kind in ("records", "loads")]
    assert {job.turbine_id for job in by_day} == {farm.turbine("F1").id}
    assert {day for job in by_day for day in job.parameters["days"]} == {moved[0].date().isoformat()}
    assert set(all_dels(farm)["start"]) > set(before["start"])


def test_a_failed_stage_neither_loops_nor_is_forgotten(farm_home, folder, monkeypatch):
    description = yaml.safe_load((folder / "farm.yaml").read_text())
    (folder / "farm.yaml").write_text(yaml.safe_dump(description | {"slopes": [10]}, sort_keys=False))
    from mudline.farm_run import run_farm

    def refuse(*_):
        raise NotComputableError("Not today.")

    with monkeypatch.context() as patch:
        patch.setattr("workers.loads.estimation.counted_days", refuse)
        stop_after(patch, "loads measured")
        run = run_farm(farm_home, folder)
        assert [job.error for job in run.failed] == ["Not today."]
        assert is_settled(run.farm.id)
        patch.undo()
        stop_after(patch, "loads measured")
        queue.retry(run.failed[0].id)
        db.session.commit()
        work_until_done(farm_home, run.farm.id)
    assert set(all_dels(run.farm).query("method == 'measured'")["m"]) == {3, 4, 5, 10}


def test_a_series_is_the_one_whose_del_is_stored(farm_home):
    import rainflow

    farm = find_farm(None)
    leader = farm.turbine("L1")
    start_s = record_table(leader.id, having=FAST).starts_s[0]
    series = read_series(finish(series_request(farm, leader, start_s)))
    assert next(iter(series)) == "measured"
    assert "gp" in series
    moment = series["measured"].frame["tower_base_fa_knm"].dropna().to_numpy(float)
    counted = (sum(count * size**4 for size, count in rainflow.count_cycles(moment)) / 600) ** 0.25
    stored = all_dels(farm).query("turbine == 'L1' and location == 'tower_base' and direction == 'fa' and m == 4")
    assert stored.set_index("start")["del_knm"][pd.Timestamp(start_s, unit="s", tz="UTC")] == pytest.approx(
        counted, 1e-3
    )


def test_retention_frees_the_samples_and_keeps_the_results(either_farm_home, monkeypatch):
    farm, files = find_farm(None), either_farm_home.files
    estimates = set(files.names("estimates"))
    before, stored = all_dels(farm), set(files.names())
    assert remove_old_samples(date(2000, 1, 1)) == 0
    removed = remove_old_samples(date(2100, 1, 1))
    queue.request_update(farm.id)
    finish(JobRequest("tidy", "Tidy"))
    assert stored <= set(files.names()), "a backup may still be reading them"
    monkeypatch.setattr(tidy, "GRACE", timedelta(0))
    finish(JobRequest("tidy", "Tidy"))
    assert (len(estimates), list(files.names("estimates"))) == (10, [])
    assert len(stored - estimates - set(files.names())) == removed > 0
    assert set(named_files(db.session.connection())) <= set(files.names())
    pd.testing.assert_frame_equal(all_dels(farm), before)
    leader = farm.turbine("L1")
    job = finish(series_request(farm, leader, np.min(record_table(leader.id, having=FAST).starts_s)))
    assert job.status == Status.FAILED
    assert "retention" in job.error


@pytest.mark.parametrize("feeds_back", [False, True])
def test_each_stage_is_planned_once_and_again_if_a_later_one_changed_what_it_depends_on(
    farm_home, monkeypatch, feeds_back
):
    farm = find_farm(None)
    finding = Finding("anemometer", (), Action.WIDENED)

    def trial(_):
        replace_findings(farm.turbines[0].id, "key", [finding] * feeds_back, "trial")

    monkeypatch.setitem(pipeline.OTHER_JOBS, "trial", trial)
    asked, due = [], {"damage": [JobRequest("trial", "Stands in", farm_id=farm.id)]}
    monkeypatch.setattr(pipeline, "due_in", lambda stage, farm: asked.append(stage) or due.pop(stage, []))
    queue.request_update(farm.id)
    db.session.commit()
    work_until_done(current_home(), farm.id)
    assert Counter(asked) == Counter(NAMES + feeds_back * [*NAMES[: NAMES.index("damage") + 1], "health", "profile"])
    assert is_settled(farm.id)


@pytest.mark.parametrize(
    ("due", "slow", "goes_on"),
    [
        (("loads gp", "damage", "life"), "F1", {("damage", "L1")}),
        (("loads gp", "damage"), "L1", set()),
        (("loads gp", "train_statistics", "damage"), "F1", set()),
        (("records", "checks"), "F1", set()),
    ],
)
def test_a_turbine_goes_on_while_a_follower_is_behind_unless_the_next_stage_needs_both(
    farm_home, monkeypatch, due, slow, goes_on
):
    farm = find_farm(None)

    def due_in(stage, _):
        ids = [None] if stage == "train_statistics" else [farm.turbine(name).id for name in names]
        return [JobRequest("trial", stage, {"of": stage}, farm.id, one) for one in ids] * (stage in due)

    names = [slow, *({"L1", "F1"} - {slow})]
    monkeypatch.setattr(pipeline, "due_in", due_in)
    monkeypatch.setitem(pipeline.OTHER_JOBS, "trial", lambda _: None)
    queue.request_update(farm.id)
    db.session.commit()
    assert run_next(farm_home, "planner")
    behind = lifecycle.claim_next("slow")
    while run_next(farm_home, "fast"):
        pass
    later = [job for job in list_jobs(kinds=["trial"]) if job.title != due[0]]
    assert {(job.title, farm.turbine_by_id(job.turbine_id).name) for job in later} == goes_on
    lifecycle.end(behind, Status.SUCCEEDED)
    work_until_done(farm_home, farm.id)
    assert len(list_jobs(kinds=["trial"])) == sum(len(due_in(stage, farm)) for stage in due)
    assert is_settled(farm.id)


def test_a_farm_is_planned_by_one_worker_at_a_time(farm_home):
    queue.request_update(find_farm(None).id)
    first = lifecycle.claim_next("one")
    queue.request_update(find_farm(None).id)
    db.session.commit()
    assert lifecycle.claim_next("two") is None
    lifecycle.end(first, Status.SUCCEEDED)
    assert lifecycle.claim_next("two").kind == "plan"


@pytest.mark.parametrize(
    ("first_due", "queued"),
    [
        ("records", {"records"}),
        ("loads measured", {"loads measured", "modes"}),
        ("tuning", {"tuning"}),
        ("train", {"train", "loads gplfm", "loads jis", "health", "profile"}),
        ("loads gplfm", {"loads gplfm", "loads jis", "loads gp", "health", "profile"}),
        ("train_statistics", {"train_statistics", "health", "profile"}),
    ],
)
def test_only_stages_that_do_not_need_each_other_are_queued_together(farm_home, monkeypatch, first_due, queued):
    farm, due = find_farm(None), NAMES[NAMES.index(first_due) :]
    monkeypatch.setattr(
        pipeline, "due_in", lambda stage, _: [JobRequest("tidy", stage, {"of": stage}, farm.id)] * (stage in due)
    )
    queue.request_update(farm.id)
    db.session.commit()
    assert run_next(farm_home, "planner", kinds=["plan"])
    assert {job.title for job in list_jobs(kinds=["tidy"], statuses=[Status.QUEUED])} == queued
