"""The search, on sensors that each read one known quantity, where the posterior has a closed form."""

import numpy as np
import pytest
from scipy import stats

from models.checks.faults import gain_faults, sign_fault
from models.checks.findings import Action
from models.checks.periods import change_point, findings_by_period
from models.checks.search import explain, pooled
from models.checks.sensor_map import SOUND
from models.checks.verdicts import findings_of
from models.signals.record import SensorKey

A, B, C = (SensorKey("logger", name) for name in "ABC")


def compared(readings):
    """Log sizes [record] by sensor, of a motion whose own size is unknown."""

    def misfits(maps, _):
        sizes = np.array([values - np.log(abs(maps.get(key, SOUND).gain)) for key, values in readings.items()])
        return (sizes - sizes.mean(axis=0)).T / 0.01

    explanations = explain(misfits, [fault for key in readings for fault in gain_faults([key], 0.02)])
    return findings_of(explanations, [list(readings)]), misfits(explanations[0].maps, None)


def test_the_odds_of_a_fault_are_those_of_the_closed_form():
    fault = gain_faults([A], 0.02)[0]
    found = explain(lambda maps, _: np.array([(0.08 - np.log(maps.get(A, SOUND).gain)) / 0.01]), [fault])
    slab, spike = (stats.norm.pdf(0.08, 0, np.hypot(spread, 0.01)) for spread in (fault.spread, fault.tolerance))
    chances = {bool(one.faults): one.probability for one in found}
    assert chances[True] / chances[False] == pytest.approx(fault.chance * slab / spike, rel=0.1)


def test_of_three_sensors_the_odd_one_is_corrected():
    (fault, rest), _ = compared({A: np.zeros(5), B: np.full(5, np.log(0.7)), C: np.zeros(5)})
    assert (fault.code, fault.sensors, fault.action) == ("gain", (B,), Action.CORRECTED)
    assert fault.maps[0].gain == pytest.approx(0.7, rel=0.01)
    assert (rest.sensors, rest.action) == ((A, C), Action.PASSED)


def test_of_two_sensors_that_disagree_neither_is_corrected_and_both_are_doubted():
    findings, _ = compared({A: np.zeros(5), B: np.full(5, 0.3)})
    assert findings[0].action == Action.WIDENED
    assert findings[0].values["rival"] == findings[1].sensors[0].column
    assert findings[0].uncorrected_doubt.log_std == pytest.approx(0.3 / 2**0.5, rel=0.15)
    assert findings[1].doubt.log_std == pytest.approx(0.3 / 2**0.5, rel=0.15)


def test_a_fault_with_no_size_is_found():
    found = explain(lambda maps, _: np.array([(-1 - maps.get(A, SOUND).gain) / 0.05]), [sign_fault([A])])
    assert found[0].maps[A].gain == -1


def test_pooled_misfits_have_the_norm_of_the_full_covariance():
    rng = np.random.default_rng(0)
    errors, scatter = rng.normal(size=7), rng.uniform(0.5, 2, 7)
    exact = errors @ np.linalg.solve(np.diag(scatter**2) + 1.5**2, errors)
    assert (pooled(errors, scatter, 1.5) ** 2).sum() == pytest.approx(exact)


def test_noise_has_no_change_point():
    assert all(change_point(np.random.default_rng(seed).normal(size=(40, 50))) is None for seed in range(50))


def test_a_replaced_sensor_is_corrected_from_its_first_record():
    noise = np.random.default_rng(1).normal(0, 0.01, (3, 20))
    noise[1, 12:] += 0.25
    findings = findings_by_period(lambda rows: compared(dict(zip((A, B, C), noise[:, rows], strict=True))), range(20))
    (fault,) = (one for one in findings if one.is_fault)
    assert (fault.sensors, fault.from_s, fault.to_s) == ((B,), 12, None)
    assert fault.maps[0].gain == pytest.approx(np.exp(0.25), rel=0.02)
