"""A follower on our simulator, in deeper water, softer soil and a wake, with faults made in the time domain."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from scipy import signal

from models.checks.findings import Action, composed
from models.checks.nacelle.excerpts import AXES, SLOW_HZ, excerpt_of
from models.checks.nacelle.followers import check_follower
from models.checks.nacelle.lessons import learn_lesson
from models.checks.nacelle.references import flexibility_of
from models.checks.nacelle.sampling import holds_single_readings
from models.checks.sensor_map import SOUND
from models.loads.inputs import block_means, picked_samples
from models.signals.record import Scada, SensorKey, State
from models.simulation.sensors import Instruments, record_signals
from models.simulation.turbine import Conditions, simulate
from models.structure.description import GRAVITY
from models.structure.plane import TOP_FORCE
from mudline.demo.designs import monopile, turbine_on

pytestmark = pytest.mark.slow
PAIR = tuple(SensorKey("scada", name) for name in AXES)
LEADER, FOLLOWER = turbine_on(monopile(22), 1.6), turbine_on(monopile(30), 0.6)


@cache
def leader():
    runs = (simulate(LEADER, Conditions(wind), wind) for wind in (6, 7, 8, 9, 10, 11, 13, 15, 18, 21))
    return [record_signals(run, Instruments(accelerometer_elevations_m=())) for run in runs]


@cache
def runs():
    return [simulate(FOLLOWER, Conditions(wind, 0.18), [1, wind]) for wind in (7, 12, 9, 16, 8, 14, 10, 19)]


@cache
def follower(sees_gravity=True):
    return [record_signals(run, nacelle_sees_gravity=sees_gravity) for run in runs()]


def excerpts(records):
    return [excerpt_of(600 * number, signals) for number, signals in enumerate(records)]


@cache
def lesson(geometry=True):
    return learn_lesson(excerpts(leader()), LEADER.structure if geometry else None)


def with_fault(fault, records=None):
    changed = []
    for signals in records or follower():
        channels = signals.scada.channels
        pair = fault(np.array([channels[name] for name in AXES]))
        changed.append(replace(signals, scada=Scada(10, channels | dict(zip(AXES, pair, strict=True)))))
    return changed


def check(records, geometry=True):
    return check_follower(excerpts(records), FOLLOWER.structure if geometry else None, lesson(geometry), PAIR)


def faults_of(findings):
    return sorted(one.code for one in findings if one.is_fault)


def maps_of(findings):
    maps = composed((one.sensors, one.maps) for one in findings if one.action == Action.CORRECTED)
    return [maps.get(key, SOUND) for key in PAIR]


def high_passed(pair):
    b, a = signal.butter(2, 0.08, "high", fs=10)
    return signal.lfilter(b, a, pair - pair[:, :200].mean(axis=1, keepdims=True))


def test_the_flexibility_that_the_first_frequency_implies_is_the_true_structures():
    found, plane = flexibility_of(FOLLOWER.structure, excerpts(follower())), FOLLOWER.planes()[0]
    true = plane.accelerometer_response([100.0], SLOW_HZ, 0.01)[:, 0, TOP_FORCE].real
    np.testing.assert_allclose(found.motion[0] + found.tilt[0], true, rtol=0.02)


@pytest.mark.parametrize("sees_gravity", [True, False])
@pytest.mark.parametrize("geometry", [True, False])
def test_a_wake_a_soft_foundation_and_either_view_of_gravity_are_no_fault(sees_gravity, geometry):
    (finding,) = check(follower(sees_gravity), geometry)
    assert finding.action == Action.PASSED
    assert finding.values["tilt_hz"] == pytest.approx(0.06 * sees_gravity, abs=0.005)


@pytest.mark.parametrize(
    ("fault", "codes", "expected"),
    [
        (lambda pair: 0.82 * pair, ["gain"], {"gain": (0.82, 0.04)}),
        (lambda pair: pair / GRAVITY, ["unit"], {"gain": (1 / GRAVITY, 1e-9)}),
        (lambda pair: pair * [[-1], [1]], ["sign"], {"gain": (-1, 0)}),
        (np.flipud, ["swapped"], {"rotation_deg": (-90, 0)}),
        (lambda pair: np.array([[0.906, 0.423], [-0.423, 0.906]]) @ pair, ["rotation"], {"rotation_deg": (-25, 4)}),
        (lambda pair: pair[:, np.maximum(np.arange(6000) - 12, 0)], ["delay"], {"delay_s": (1.2, 0.15)}),
        (high_passed, ["high_pass"], {"high_pass_hz": (0.08, 0.008), "high_pass_order": (2, 0)}),
        (lambda pair: high_passed(pair)[::-1] * GRAVITY, ["high_pass", "swapped", "unit"], {"gain": (GRAVITY, 1e-9)}),
    ],
)
def test_a_fault_is_named_and_its_size_found(fault, codes, expected):
    findings = check(with_fault(fault))
    assert faults_of(findings) == codes
    for term, (value, tolerance) in expected.items():
        assert getattr(maps_of(findings)[0], term) == pytest.approx(value, abs=tolerance)


def test_the_figure_shows_the_measured_gain_beside_the_explained():
    gain, *_ = check(with_fault(lambda pair: 0.7 * pair))[0].evidence
    assert set(gain.if_sound) == {1}
    assert np.median(gain.found) == pytest.approx(0.7, abs=0.05)
    assert gain.found[-1] == pytest.approx(gain.explained[-1], abs=0.05)


def test_the_first_figure_of_swapped_axes_shows_the_thrust_a_quarter_turn_round():
    direction = check(with_fault(np.flipud))[0].evidence[0]
    assert (direction.y_axis, set(direction.explained)) == ("thrust_deg", {90})
    assert np.median(direction.found) == pytest.approx(90, abs=10)


def test_a_wrong_unit_is_found_without_geometry():
    found = maps_of(check(with_fault(lambda pair: pair / GRAVITY), geometry=False))
    assert [one.gain for one in found] == pytest.approx([1 / GRAVITY] * 2, rel=0.15)


def test_an_error_too_small_to_name_is_inside_the_interval():
    (finding,) = check(with_fault(lambda pair: 1.05 * pair))
    assert finding.action == Action.PASSED
    assert 1.645 * finding.doubt.log_std > 0.045


def test_a_likely_error_of_gain_is_partly_taken_out_before_it_is_named():
    found = {
        one.code: (gain, one)
        for gain in np.arange(1.06, 1.2, 0.015)
        for one in check(with_fault(partial(np.multiply, gain)))
    }
    (true, likely), (_, sure) = found["likely_gain"], found["gain"]
    assert (likely.action, sure.action) == (Action.PASSED, Action.CORRECTED)
    assert 1.02 < likely.maps[0].gain < true


def test_a_replaced_sensor_gets_a_period_of_its_own():
    before, after = check(follower()[:4] + with_fault(lambda pair: 1.4 * pair)[4:])
    assert (before.action, before.to_s) == (Action.PASSED, 2400)
    assert (after.code, after.from_s) == ("gain", 2400)
    assert after.maps[0].gain == pytest.approx(1.4, rel=0.07)


def test_a_magnitude_is_left_out_and_a_large_offset_is_not():
    sized = check(with_fault(lambda pair: np.array([pair[0] + 2, abs(pair[1] - pair[1].mean())])))
    assert [(one.sensors, one.action) for one in sized] == [(PAIR[1:], Action.LEFT_OUT), (PAIR[:1], Action.PASSED)]


def test_readings_that_follow_nothing_are_left_out():
    others = iter(follower()[::-1])
    (finding,) = check(with_fault(lambda _: np.array([next(others).scada.channels[AXES[0]]] * 2) * [[1], [0.5]]))
    assert (finding.code, finding.action) == ("unexplained", Action.LEFT_OUT)


def test_noise_alone_is_left_out():
    noise = np.random.default_rng(0)
    (finding,) = check(with_fault(lambda pair: noise.normal(0, 0.1, pair.shape)))
    assert (finding.code, finding.action) == ("no_vibration", Action.LEFT_OUT)


def test_the_doubt_narrows_as_records_arrive():
    still = record_signals(simulate(FOLLOWER, Conditions(4, state=State.IDLING, wave_height=0.05), 1))
    found = [check(records)[0] for records in ([still], follower()[:2], follower())]
    assert (found[0].code, found[0].action) == ("too_few_records", Action.UNCHECKED)
    assert found[0].doubt.log_std > found[1].doubt.log_std > found[2].doubt.log_std


def test_without_a_leaders_lesson_the_interval_allows_for_an_unchecked_sensor():
    (finding,) = check_follower(excerpts(follower()), FOLLOWER.structure, None, PAIR)
    assert (finding.code, finding.action, finding.doubt.log_std) == ("no_leader", Action.UNCHECKED, 0.1)


@pytest.mark.parametrize("thin", [picked_samples, block_means])
def test_single_readings_are_told_from_averages(thin):
    fast = [signals.scada for signals in leader()]
    others = [record_signals(simulate(LEADER, Conditions(wind), 100 + wind)).scada for wind in (7, 9, 12, 14, 17, 20)]
    slow = [Scada(1, {name: thin(values, 600) for name, values in one.channels.items()}) for one in others]
    assert holds_single_readings(slow, fast) is (thin is picked_samples)
    assert holds_single_readings(slow[:2], fast) is None
