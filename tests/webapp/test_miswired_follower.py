"""A follower's swapped axes, from the files through the alert and the overview to an engineer's decision."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mudline.demo.fast_records import write_fast_records
from store.admin.audit import audit_entries
from store.health.alerts import turbine_alerts
from store.home.database import db
from store.loads.dels import Choice, record_dels
from tests.fixtures.homes import analyse
from webapp.app import create_app
from workers import pipeline


def test_its_finding_is_followed_from_the_overview_rejected_and_accepted(
    analysed_home, farm_home, simulated_operation, tmp_path, visit, monkeypatch
):
    later = ("train_statistics", "loads stats", "damage", "life", "decisions", "health", "profile")
    monkeypatch.setattr(pipeline, "STAGES", [stage for stage in pipeline.STAGES if stage.name not in later])
    folder = shutil.copytree(analysed_home.folder.with_name("farm"), tmp_path / "farm")
    planned = tuple(replace(one, miswired=one.name == "F1") for one in simulated_operation.plan.turbines)
    operation = replace(simulated_operation, plan=replace(simulated_operation.plan, turbines=planned))

    def dels():
        """After the jobs: the side-side DEL from fast SCADA, and its interval."""
        turbine = analyse(farm_home, folder).turbine("F1")
        db.session.rollback()
        frames = record_dels(turbine, choice=Choice("tower_base", "ss", 4))
        rows = pd.concat(frames).query("method == 'gp'")
        return turbine, rows[["del_knm", "del_low_knm", "del_high_knm"]].to_numpy().T

    _, (truth, _, _) = dels()
    write_fast_records(folder, operation, planned[1])
    turbine, (corrected, _, _) = dels()
    assert corrected == pytest.approx(truth, rel=0.05)
    (alert,) = turbine_alerts(turbine.id)
    assert (alert.cause, alert.state) == ("sensor", "open")

    user = visit(create_app(farm_home))
    assert "F1, AccForeAft and AccSideSide: The two are swapped. This is corrected." in user.text()
    user.click_link("See its sensors")
    assert user.text(".answer") == "AccForeAft and AccSideSide are corrected."
    assert "columns: [AccForeAft" in user.text()
    assert user.page.locator(".legendtext", has_text="If sound").count()
    assert user.serious_findings() == []

    user.press("Reject correction", then="AccForeAft and AccSideSide are doubtful.")
    _, (rejected, low, high) = dels()
    assert np.abs(np.log(rejected / truth)).max() > 0.3
    assert np.mean((low < truth) & (truth < high)) >= 0.8
    assert turbine_alerts(turbine.id)[0].state == "closed"
    assert "The correction was rejected by local user." in user.follow("/").text()

    user.click_link("See its sensors").press("Accept correction", then="AccForeAft and AccSideSide are corrected.")
    assert dels()[1][0] == pytest.approx(corrected, rel=1e-3)
    assert "swapped" not in user.follow("/").text()
    trail = [(entry.action, entry.subject.partition(" #")[0]) for entry in audit_entries()[:2]]
    assert trail == [(f"{word}-correction", "F1: AccForeAft, AccSideSide") for word in ("accept", "reject")]
