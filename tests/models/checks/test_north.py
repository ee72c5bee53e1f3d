import numpy as np
import pytest

from models.checks.findings import Action
from models.checks.north import check_north
from models.signals.record import SensorKey

HEADING = [SensorKey("scada", "Yaw")]
STARTS_S = 600 * np.arange(30)


def check(own_deg, neighbours_deg, checked=(), seed=0):
    """Each turbine's north is off by so much, and every nacelle wanders by 5 degrees about one wind."""
    rng = np.random.default_rng(seed)
    wind = rng.uniform(0, 360, len(STARTS_S))
    own, *others = ((wind + off + rng.normal(0, 5, wind.size)) % 360 for off in (own_deg, *neighbours_deg))
    return check_north(HEADING, STARTS_S, {f"T{n}": own - other for n, other in enumerate(others)}, checked)


@pytest.mark.parametrize("off_deg", [25, -70, 179])
def test_a_north_that_all_neighbours_contradict_is_corrected(off_deg):
    (finding,) = check(off_deg, [2, -1, 0])
    assert finding.action == Action.CORRECTED
    assert (finding.maps[0].offset - off_deg + 180) % 360 - 180 == pytest.approx(0, abs=3)


def test_sound_headings_get_no_finding_even_beside_a_wrong_neighbour():
    for seed in range(30):
        strays = np.random.default_rng(seed).normal(0, 2, 4)
        assert [one.action for one in check(strays[0], strays[1:] + np.array([0, 0, 40]), seed=seed)] == [Action.PASSED]


def test_of_two_that_disagree_neither_is_corrected_unless_one_is_a_leader():
    assert check(30, [0])[0].action != Action.CORRECTED
    assert check(30, [0], checked=["T0"])[0].action == Action.CORRECTED


def test_an_encoder_that_was_reset_gets_a_period_of_its_own():
    before, after = check(np.where(STARTS_S >= 9000, 60, 0), [0, 0, 0])
    assert (before.action, after.action, after.from_s) == (Action.PASSED, Action.CORRECTED, 9000)


def test_a_turbine_alone_is_unchecked():
    assert [one.action for one in check(0, [])] == [Action.UNCHECKED]
