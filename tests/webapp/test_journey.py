"""The main job as an operator does it, in a real browser with a real broker and worker."""

import io

import numpy as np
import pandas as pd
import pytest
import rainflow

from mudline.serving import running_jobs
from reports import formats
from store.farms import find_farm, is_settled
from store.home.database import db
from store.jobs import list_jobs
from store.loads.dels import Choice, record_dels
from tests.fixtures.homes import wait_until
from webapp.app import create_app


def del_of(moments_knm, m=4):
    return (sum(count * size**m for size, count in rainflow.count_cycles(moments_knm)) / 600) ** (1 / m)


def drawn(user, name):
    """The values of one trace of the page's figure."""
    values = "(plot, name) => Array.from(plot.calcdata.find((points) => points[0].trace.name === name), (p) => p.y)"
    return np.array(user.page.locator(".js-plotly-plot").evaluate(values, name))


def settled(farm):
    db.session.rollback()
    return is_settled(farm.id)


def test_from_the_overview_through_a_retraining_to_the_csv(farm_home, simulated_operation, visit):
    farm = find_farm(None)
    with running_jobs(farm_home, processes=1) as home:
        user = visit(create_app(home))
        page = user.page
        assert "is first in line" in user.text()

        user.click_link("L1").click_link("Record")
        page.locator(".legendtext", has_text="Measured").wait_for()
        assert user.settle().serious_findings() == []
        shown = float(user.text(".answer").split()[-2].replace(",", ""))
        assert del_of(drawn(user, "Measured")) == pytest.approx(shown, rel=0.01)
        assert del_of(drawn(user, "SCADA model")) == pytest.approx(shown, rel=0.2)
        page.get_by_role("group", name="Estimate").get_by_text("GPLFM").click()
        page.locator(".legendtext", has_text="GPLFM").wait_for()

        user.click_link("Models")
        page.get_by_role("button", name="Retrain").click()
        page.get_by_role("progressbar").wait_for()
        page.get_by_text("Succeeded").wait_for(timeout=240_000)
        training = list_jobs(kinds=["train"])[0]
        assert (training.status, training.requested_by) == ("succeeded", "local user")
        wait_until(lambda: settled(farm))

        user.click_link("Overview")
        row = page.get_by_role("row").filter(has=page.get_by_role("link", name="F1"))
        user.choose("Location", "Mudline")
        on_the_page = row.locator('[col-id="del"] small').inner_text()
        offer = user.text(".download")
        table = pd.read_csv(io.BytesIO(user.download("Download DELs")), parse_dates=["start"])
        user.leave()

    assert set(table["turbine"]) == {"L1", "F1", "F2"}
    assert set(zip(table["location"], table["direction"], table["m"], strict=True)) == {("mudline", "fa", 4)}
    assert f"{len(table):,} rows" in offer
    follower = table.query("turbine == 'F1'").set_index("start")["del_knm"]
    stored = pd.concat(record_dels(farm.turbine("F1"), choice=Choice("mudline", "fa", 4)))
    np.testing.assert_allclose(follower, stored["del_knm"], rtol=1e-6)
    assert on_the_page == formats.whole((follower**4).mean() ** 0.25, "kNm")

    planned = next(turbine for turbine in simulated_operation.plan.turbines if turbine.name == "F1")
    rows = [burst[0] for burst in simulated_operation.bursts]
    true = [del_of(simulated_operation.simulation(planned, row).moments(-24.0)[0] / 1e3) for row in rows]
    errors = follower[simulated_operation.histories["F1"].index[rows]] / true - 1
    assert errors.abs().mean() < 0.1
