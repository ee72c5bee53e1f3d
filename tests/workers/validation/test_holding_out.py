"""A held-out turbine is predicted exactly as a follower is, whatever its own sensors read."""

import copy
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

from models.errors import InputError
from mudline.demo.fast_records import fast_files, write_fast_records
from store.farms import find_farm
from store.home.database import db
from store.home.periods import ALWAYS
from store.jobs import get_job
from store.loads.day_loads import replace_day_loads, stored_keys
from store.loads.dels import VALUES, Choice, record_dels
from store.records.ten_minute import Content, list_days
from store.validation.blind_farm import blind_farm
from store.validation.results import compared_records, read_validation
from store.validation.scratch import scratch_home
from tests.fixtures.gauged_pair import RECORDS, validate, write_pair
from tests.fixtures.homes import analyse, stop_after
from tests.fixtures.model_farm import edit_farm_file
from tests.fixtures.small_farm import FARM_FILE, logged_record
from workers.engine import queue
from workers.inline import work_until_done
from workers.loads.training import statistics_model
from workers.pipeline import due_in, run_next
from workers.validation import holding_out
from workers.validation.requests import validation_request

MODULUS_M3 = np.pi * (6**4 - 5.94**4) / (32 * 6)


def test_a_held_out_leader_gets_what_it_got_before_it_had_sensors(
    farm_home, simulated_operation, tmp_path, monkeypatch
):
    """F1 is given gauges that read a quarter too much, and tower accelerometers, which then enter the tuning."""
    farm = find_farm(None)
    as_follower = pd.concat(record_dels(farm.turbine("F1"), ALWAYS, Choice("tower_base", None, 4))).query(
        "method == 'gp'"
    )
    for method in ("gp", "stats"):
        replace_day_loads(farm.turbine("F1").id, method, list(stored_keys(farm.turbine("F1").id, method)), [])
    db.session.commit()

    plan, folder = simulated_operation.plan, shutil.copytree(farm.folder, tmp_path / "farm")
    gauged = replace(plan.turbines[1], leader=True)
    plan = replace(plan, turbines=(plan.turbines[0], gauged, plan.turbines[2]))
    write_fast_records(folder, replace(simulated_operation, plan=plan), gauged)

    def add_sensors(described):
        layout = described["layouts"]["high"] = copy.deepcopy(described["layouts"]["monitoring"])
        gauges = [name for name, channel in layout["channels"].items() if channel["quantity"] == "strain"]
        for name in gauges:
            layout["channels"][name]["scale"] = 1.25
        described["turbines"]["F1"]["files"].append(fast_files(gauged)[1] | {"layout": "high"})
        described["sensors"] = [{"layout": "high", "columns": gauges, "calibrated": True}]

    edit_farm_file(folder, add_sensors)
    with monkeypatch.context() as shortened:
        stop_after(shortened, "tuning")
        farm = analyse(farm_home, folder)
    monkeypatch.setattr(holding_out, "gauged", lambda turbines: [farm.turbine("F1")])  # L1's turn would add nothing
    validation = validate(farm_home, farm.id)

    records = compared_records(validation)
    fast = records.query("inputs == 'scada'")
    assert fast["start"].tolist() == as_follower["start"].tolist()
    assert fast[VALUES].to_numpy() == pytest.approx(as_follower[VALUES].to_numpy(), rel=1e-5)
    with_scada, alone = validation.held_out[0].comparisons
    assert (with_scada.records_by_method, alone.records_by_method) == ({"gp": 10}, {"stats": 10})
    assert 1 + with_scada.dels["fa"].bias == pytest.approx(1 / 1.25, rel=0.03)
    assert with_scada.dels["fa"].inside <= 2
    assert 1.25**-5 * 0.85 < 1 + with_scada.damage_errors.bias < 1.25**-3 * 1.15  # between the curve's slopes


@pytest.mark.slow
def test_scaling_the_held_out_gauges_scales_the_error_and_leaves_the_prediction(pair_home, tmp_path):
    before = validate(pair_home, 1)
    old = compared_records(before).set_index("turbine")
    farm = analyse(pair_home, write_pair(tmp_path / "farm", gain=1.25))
    assert {"data", "models"} == set(read_validation(farm).changed)
    after = validate(pair_home, 1)
    new = compared_records(after).set_index("turbine")

    assert (before.changed, after.changed) == ((), ())
    assert new.loc["T2", VALUES].equals(old.loc["T2", VALUES])
    (was,), (now,) = before.held_out[1].comparisons, after.held_out[1].comparisons
    assert 1 + now.dels["fa"].bias == pytest.approx((1 + was.dels["fa"].bias) / 1.25, rel=1e-5)
    assert 1 + now.damage_errors.bias == pytest.approx((1 + was.damage_errors.bias) / 1.25**4, rel=1e-4)
    # T1 learns from those gauges, so its prediction must follow them.
    assert new.loc["T1", "del_knm"].to_numpy() == pytest.approx(1.25 * old.loc["T1", "del_knm"].to_numpy(), rel=0.02)

    assert (was.location, was.records, [month.records for month in was.damage]) == ("base", RECORDS, [288, 144])
    assert 1 + was.dels["fa"].bias == pytest.approx(1 / 1.1, rel=0.02)
    fore_aft = old.loc["T2"].query("direction == 'fa'")
    by_hand = (600 * (fore_aft[["measured_knm", "del_knm"]] / 1e3 / MODULUS_M3) ** 4 / 1e13).groupby(
        fore_aft["start"].dt.month.to_numpy()
    )
    found = [(month.measured, month.predicted.value) for month in was.damage]
    assert np.array(found) == pytest.approx(by_hand.sum().to_numpy(), rel=1e-3, abs=0)


def two_small_turbines(folder):
    """Each logs SCADA and gauges in one file."""
    farm = yaml.safe_load(FARM_FILE)
    farm["turbines"] = {
        name: {"type": "small", "files": [{"path": f"{name}.csv", "layout": "logger"}]} for name in "AB"
    }
    farm["sensors"] = [{"layout": "logger", "columns": ["N", "yaw"], "calibrated": True}]
    (folder / "farm.yaml").write_text(yaml.safe_dump(farm))
    for number, name in enumerate("AB"):
        logged_record(number).to_csv(folder / f"{name}.csv", index=False)
    return folder


def test_gauges_are_taken_out_of_a_file_that_also_holds_the_scada(home, small_farm, monkeypatch):
    stop_after(monkeypatch, "records")
    farm = analyse(home, two_small_turbines(small_farm))
    blind = blind_farm(farm, farm.turbine("A"))
    assert [entry.columns for turbine in blind.farm.turbines for entry in turbine.stated] == [("yaw",), ("N", "yaw")]
    with scratch_home(blind, ()) as scratch, scratch.context():
        for request in due_in("records", find_farm(None)):
            queue.submit(request)
        db.session.commit()
        run_next(scratch, "test")
        contents = [Content(day.contents) for turbine in farm.turbines for day in list_days(turbine.id)]
    scada = Content.SCADA | Content.STATISTICS
    assert contents == [scada, scada | Content.GAUGES]


def test_too_little_data_gives_its_reason_and_no_figure(either_home, small_farm):
    validation = validate(either_home, analyse(either_home, two_small_turbines(small_farm)).id)
    assert validation.comparisons == []
    assert all("Too little training data" in held_out.remarks[0] for held_out in validation.held_out)
    assert compared_records(validation).empty


def test_a_failure_inside_fails_the_validation_and_stores_nothing(pair_home, monkeypatch):
    monkeypatch.setattr(statistics_model, "train_statistics", lambda *_, **__: 1 / 0)
    job_id = queue.submit(validation_request(farm := find_farm(None)))
    db.session.commit()
    work_until_done(pair_home, farm.id)
    assert "With T1 held out, 'Train the statistics model: small' failed" in get_job(job_id).error
    assert read_validation(farm) is None


def test_it_waits_for_the_pipeline(pair_home):
    farm = find_farm(None)
    queue.request_update(farm.id)
    with pytest.raises(InputError, match="being brought up to date"):
        validation_request(farm)
