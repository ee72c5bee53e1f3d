from dataclasses import replace

import numpy as np

from models.estimation.network import Addition, NetworkCheck
from models.estimation.profile import Profile
from mudline.demo.designs import jacket, turbine_on
from store.loads.profiles import SensorLevel
from webapp import theme
from webapp.app import create_app
from webapp.pages.turbine import sensor_wording
from webapp.pages.turbine.structure_figure import structure_figure

RING, PAIR = SensorLevel(True, 15.0, ("S1", "S2", "S3"), True), SensorLevel(False, 100.0, ("<b>X", "Y"), True)
CHECK = NetworkCheck(0.06, 0.03, (), ("top_force",), None, (Addition(True, -20, 0.03), Addition(False, 40, 0.05)))


def test_the_verdict_needs_a_narrow_interval_and_a_ring():
    assert sensor_wording.verdict(CHECK, [RING, PAIR], "there") == (
        True,
        "These sensors suffice: a typical record's DEL there has a 90% interval of about ±6.0%.",
    )
    assert "do not suffice" in sensor_wording.verdict(replace(CHECK, half_width=0.18), [RING], "there")[1]
    assert "mean moment cannot be seen" in sensor_wording.verdict(CHECK, [PAIR], "there")[1]


def test_findings_name_the_best_sensor_the_best_dry_one_and_a_misplaced_one(pile_turbine):
    text = " ".join(sensor_wording.findings(CHECK, [RING, replace(PAIR, elevation_m=400.0)], pile_turbine.structure))
    assert "Adding a gauge ring 2 m above the mudline would narrow it most, to ±3.0%." in text
    assert "Above water, the best is an accelerometer pair at elevation 40 m" in text
    assert "at 400 m is off the structure" in text


def test_figure_draws_members_marks_the_worst_level_and_keeps_names_as_text():
    structure = turbine_on(jacket(40)).structure
    profile = Profile(np.array([15.0, 50.0, 100.0]), np.outer([1, 0.9, 1.1], [5.0, 7.0, 1.0]))
    traces = structure_figure(structure, [RING, PAIR], profile, theme.GREEN).data
    named = {trace.name: trace for trace in traces}
    assert (named["Largest, at 50 m"].x, named["Largest, at 50 m"].y) == ((7.0,), (50.0,))
    assert named["Accelerometers"].text == ("&lt;b&gt;X, Y",)
    assert sum(min(trace.y) == -40 for trace in traces if trace.xaxis == "x2") == 4  # two legs and two braces


def test_tab_in_the_browser(farm_home, visit):
    user = visit(create_app(farm_home), "/turbine?turbine=L1&tab=structure")
    fore_aft = user.text()
    assert "m below the mudline" in fore_aft
    assert "These sensors suffice" in fore_aft
    assert "times as stiff" in fore_aft
    user.page.get_by_text("Side-side", exact=True).click()
    user.settle()
    assert "For side-side, m = 4" in user.text()
    user.choose("Turbine", "F2")
    assert "the structure's model under typical wind and waves" in user.text()
