import numpy as np

from models.damping.analysis import Limit
from store.farms import find_farm
from store.modes.damping import StoredMode, Trace
from webapp.app import create_app
from webapp.pages.health.damping_figures import damping_figure
from webapp.pages.health.damping_panel import sentence, warnings
from workers.inline import work_until_done


def test_a_limit_is_worded_and_drawn_in_rpm():
    rad_s = np.pi / 30
    curve = Trace([8 * rad_s, 12 * rad_s], [0.3, 0.3], [0.001, 0.001], [0.03, 0.01], [0.002, 0.002])
    limit = Limit(14 * rad_s, 13.5 * rad_s, 15 * rad_s)
    (text,) = warnings(StoredMode("fa1", 0.3, curve, {"rotor_speed": curve}, {"rotor_speed": limit}))
    assert "zero at 14.0 rpm (90% interval 13.5 rpm to 15.0 rpm)" in text
    trend = damping_figure(curve, "rotor_speed", limit).data[-1]
    np.testing.assert_allclose([trend.x, trend.y], [[12, 14], [1, 0]])


def test_scatter_within_the_intervals_is_not_called_a_change():
    def said(std):
        history = Trace([0, 1, 2], [0.3] * 3, [0.001] * 3, [0.01, 0.02, 0.03], [std] * 3)
        return sentence(StoredMode("ss1", 0.3, history, {}, {}))

    assert "about 2.0% ± 1.6%, with no clear change" in said(0.01)
    assert "varied, mostly between 1.1% and 2.9%" in said(0.001)


def test_an_engineer_asks_for_a_period_and_sees_its_damping(visit, farm_home):
    user = visit(create_app(farm_home), "/health?turbine=F1")
    start = user.page.get_by_label("Start (UTC)")
    suggested = start.input_value()
    start.fill("2001-01-01T00:00")
    user.press("Analyse damping", then="F1 has no accelerations from 2001-01-01")

    start.fill(suggested)
    user.choose("Motion", "Side-side")
    user.press("Analyse damping", then="The damping analysis has started.")
    work_until_done(farm_home, find_farm(None).id, ["damping"])
    user.page.get_by_role("figure", name="Damping against rotor speed").wait_for()
    assert "First side-side at 0.2" in user.settle().text()
    assert user.serious_findings() == []
