"""A simulated leader whose faults are made by other means than the maps that describe them."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accuracy import leader_checks as study
from models.checks.findings import Action
from models.checks.leader import check_leader
from reports.check_wording import AXES, what_was_found
from workers.records.leader_checks import leader_of, summarised

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def leader():
    return study.simulated(np.random.default_rng(7), (45.0, 100.0), 10)


def faults_of(findings):
    for finding in findings:
        assert what_was_found(finding) != finding.code
        assert all({figure.x_axis, figure.y_axis} <= set(AXES) for figure in finding.evidence)
    return sorted((one for one in findings if one.is_fault), key=lambda one: one.code)


def test_a_sound_leader_has_no_finding(leader):
    findings = leader.check([])
    assert not faults_of(findings)
    assert {one.action for one in findings} == {Action.PASSED}


def test_three_faults_at_once_are_told_apart(leader):
    zeros = np.array([200e-6, -150e-6, 40e-6, -90e-6])
    high_pass, north, found = faults_of(
        leader.check([study.north(-30), study.high_passed("ACC", 0.08), study.zeros(zeros)])
    )
    assert {one.action for one in (high_pass, north, found)} == {Action.CORRECTED}
    assert north.maps[0].offset == pytest.approx(-30, abs=3)
    assert np.median(north.evidence[0].found) == pytest.approx(-30, abs=4)
    assert len(high_pass.sensors) == 4
    assert high_pass.maps[0].high_pass_hz == pytest.approx(0.08, rel=0.15)
    assert [one.offset for one in found.maps] == pytest.approx(zeros, abs=12e-6)


@pytest.mark.parametrize("reversed_", ["SG", "ACC", "ACC_100_030"])
def test_the_reversed_side_is_blamed_and_not_the_other(leader, reversed_):
    (finding,) = faults_of(leader.check([study.scaled(reversed_, -1)]))
    assert (finding.code, finding.action) == ("sign", Action.CORRECTED)
    assert set(finding.sensors) == {key for key in leader.turbine.sensors if key.column.startswith(reversed_)}


def test_a_ring_at_odds_with_the_masses_is_doubted_and_a_pinned_one_is_not(leader):
    fault = study.scaled("SG", 1.25)
    (finding,) = faults_of(leader.check([fault]))
    assert finding.action == Action.WIDENED
    assert 0.12 < max(finding.doubt.log_std, finding.uncorrected_doubt.log_std) < 0.25
    described = leader_of(leader.turbine)
    pinned = replace(described, probes=[replace(one, pinned=one.quantity == "strain") for one in described.probes])
    findings = check_leader(pinned, [summarised(pinned, *one) for one in leader.logged([fault])])
    assert not any(key.column in study.GAUGES for one in faults_of(findings) for key in one.sensors)


def test_zeros_that_jump_get_a_period_of_their_own(leader):
    described, zeros = leader_of(leader.turbine), [300e-6, 0, -300e-6, 0]
    logged = [*list(leader.logged([]))[:5], *list(leader.logged([study.zeros(zeros)]))[5:]]
    (finding,) = faults_of(check_leader(described, [summarised(described, *one) for one in logged]))
    assert (finding.code, finding.from_s, finding.to_s) == ("zeros", 5 * 600, None)
    assert [one.offset for one in finding.maps] == pytest.approx(zeros, abs=30e-6)


def test_zeros_that_wander_are_not_taken_for_another_fault(leader):
    described, rng = leader_of(leader.turbine), np.random.default_rng(0)
    wandering = leader.logged([lambda columns: study.zeros(rng.normal(0, 25e-6, 4))(columns)])
    assert {
        one.code for one in faults_of(check_leader(described, [summarised(described, *one) for one in wandering]))
    } <= {"zeros"}


def test_two_records_leave_the_sensors_unchecked_and_in_some_doubt(leader):
    described = leader_of(leader.turbine)
    findings = check_leader(described, [summarised(described, *one) for one in list(leader.logged([]))[:2]])
    assert {one.action for one in findings} == {Action.UNCHECKED}
    assert all(one.doubt for one in findings if one.code == "too_few_records")
