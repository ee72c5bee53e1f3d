from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accuracy import reference_jacket
from benchmarks.accuracy.jacket import member_errors
from models.errors import NotComputableError
from models.estimation.channels import grouped, record_channels
from models.estimation.gplfm import solve_gplfm
from models.estimation.joint_input_state import solve_joint_input_state
from models.estimation.record import estimate_record
from models.estimation.setting import fit_to_record
from models.fatigue.equivalent_load import record_dels
from models.notes import Code, Note
from models.signals.record import Scada
from models.simulation.sensors import Instruments, record_signals
from models.structure.description import GRAVITY
from models.structure.tuning import DESIGN_SOIL, SoilFactor

TUNED, BURIED_M = SoilFactor(2.0, 1.6, 2.5, tuned=True), -27.0


@pytest.fixture
def estimate(pile_turbine, pile_record):
    def run(solver=solve_gplfm, soil=TUNED, signals=pile_record[1], spots=None, **sensors):
        signals = replace(signals, monitoring=replace(signals.monitoring, **sensors))
        return estimate_record(solver, pile_turbine.structure, soil, spots or {"buried": BURIED_M}, signals)

    return run


@pytest.fixture
def monitoring(pile_record):
    return pile_record[1].monitoring


@pytest.fixture
def truth(pile_record):
    return pile_record[0].moments(BURIED_M, 25.0)[:, ::2]


def both(loads):
    return loads.moments["buried"].fore_aft, loads.moments["buried"].side_side


def assert_dels(loads, truth, within):
    for series, true in zip(both(loads), truth, strict=True):
        ratio = record_dels(series.counted, [4])[0] / record_dels(true, [4])[0]
        assert ratio == pytest.approx(1, abs=within)
        assert ratio * series.del_low_factor < 1 < ratio * series.del_high_factor


def blanked(values, first=4000, last=6000):
    return np.where((np.arange(len(values)) >= first) & (np.arange(len(values)) < last), np.nan, values)


def warnings_of(loads):
    return " ".join(note.text for note in loads.moments["buried"].warnings)


def test_moment_in_the_soil_with_its_mean_and_slow_part(estimate, truth):
    loads = estimate()
    assert_dels(loads, truth, 0.04)
    assert warnings_of(loads) == ""
    assert loads.moments["buried"].has_mean
    fore_aft = both(loads)[0]
    assert np.linalg.norm(fore_aft.mean - truth[0]) < 0.03 * np.linalg.norm(truth[0])
    assert np.mean(np.abs(fore_aft.mean - truth[0]) < 2 * fore_aft.std) > 0.8
    assert loads.extras["top_force_fa_n"].mean() == pytest.approx(truth[0].mean() / 135, rel=0.1)  # 130 m and P-delta


def test_design_soil_is_named_and_widens_the_interval(estimate, truth):
    loads = estimate(soil=DESIGN_SOIL)
    assert_dels(loads, truth, 0.15)
    assert Note(Code.DESIGN_SOIL) in loads.moments["buried"].warnings
    assert both(loads)[0].del_high_factor > 1.1


def test_carries_on_through_a_dropout_of_the_ring(estimate, monitoring, truth):
    ring = monitoring.moments[0]
    loads = estimate(moments=(replace(ring, fore_aft=blanked(ring.fore_aft), side_side=blanked(ring.side_side)),))
    assert_dels(loads, truth, 0.06)
    std = both(loads)[0].std
    assert std[2500] > 1.2 * std[5000]


def test_time_with_no_sensor_at_all_is_unknown(estimate, monitoring):
    top = tuple(replace(one, values=blanked(one.values, last=4500)) for one in monitoring.accelerometers[-2:])
    unknown = np.isnan(both(estimate(accelerometers=top, moments=(), gauges=()))[0].counted)
    assert np.flatnonzero(unknown).tolist() == list(range(2000, 2250))


def test_accelerometers_alone_say_what_they_cannot_see(estimate, truth):
    loads = estimate(moments=(), gauges=())
    assert Note(Code.NO_MEAN) in loads.moments["buried"].warnings
    assert not loads.moments["buried"].has_mean
    assert abs(both(loads)[0].mean.mean()) < 0.05 * truth[0].mean()
    assert_dels(loads, truth, 0.15)


def test_lone_sensors_at_odd_headings_are_enough(estimate, monitoring, truth):
    lone = tuple(monitoring.accelerometers[index] for index in (2, 5, 6))
    assert_dels(estimate(accelerometers=lone, moments=(), gauges=monitoring.gauges[:2]), truth, 0.06)


def test_a_ring_alone_borrows_the_nacelles_accelerometer(estimate, truth):
    assert_dels(estimate(accelerometers=()), truth, 0.06)


def test_one_oblique_sensor_cannot_separate_the_directions(estimate, monitoring):
    with pytest.raises(NotComputableError, match="No sensor shows the fore-aft direction"):
        estimate(accelerometers=monitoring.accelerometers[-1:], moments=(), gauges=())


@pytest.mark.parametrize("rate_hz", [5.0, 12.5, 50.0])
def test_any_sampling_rate(estimate, pile_record, truth, rate_hz):
    signals = record_signals(pile_record[0], Instruments(accelerometer_elevations_m=(45.0, 100.0), rate_hz=rate_hz))
    assert_dels(estimate(signals=signals), truth, 0.05)


@pytest.mark.parametrize("sees_gravity", [True, False])
def test_the_data_tell_whether_the_accelerometers_see_gravity(estimate, pile_turbine, pile_record, truth, sees_gravity):
    signals = record_signals(pile_record[0], Instruments(sees_gravity=sees_gravity))
    fore_aft = grouped(record_channels(signals, pile_turbine.structure)[0])[0]
    assert fit_to_record(pile_turbine.structure, TUNED, fore_aft, [BURIED_M], True).setting.tilt == sees_gravity
    loads = estimate(signals=signals)
    assert_dels(loads, truth, 0.04)
    assert warnings_of(loads) == ""


def test_follows_the_nacelle_as_it_yaws(estimate, pile_record, truth):
    signals = pile_record[1]
    turn = np.linspace(-30, 30, 15_000)
    cosine, sine, pairs = np.cos(np.radians(turn)), np.sin(np.radians(turn)), signals.monitoring.accelerometers
    turned = []
    for first, second in zip(pairs[::2], pairs[1::2], strict=True):
        turned.append(replace(first, values=cosine * first.values - sine * second.values))
        turned.append(replace(second, values=sine * first.values + cosine * second.values))
    scada = Scada(25.0, {"nacelle_heading": (signals.heading_deg + turn) % 360})
    assert_dels(estimate(signals=replace(signals, scada=scada), accelerometers=tuple(turned)), truth, 0.04)


def test_a_reversed_accelerometer_is_named_and_left_out(estimate, monitoring, truth):
    sensors = tuple(
        replace(one, values=-one.values) if one.elevation_m == 72 else one for one in monitoring.accelerometers
    )
    loads = estimate(accelerometers=sensors)
    assert "contradict ACC_72_030, ACC_72_120, which is left out" in warnings_of(loads)
    assert_dels(loads, truth, 0.04)


@pytest.mark.parametrize("soil", [TUNED, DESIGN_SOIL])
@pytest.mark.parametrize("gain", [GRAVITY, 1 / GRAVITY])
def test_accelerometers_in_the_wrong_unit_give_no_number(estimate, monitoring, soil, gain):
    with pytest.raises(NotComputableError, match=r"contradict.*units"):
        estimate(
            soil=soil, accelerometers=tuple(replace(one, values=gain * one.values) for one in monitoring.accelerometers)
        )


def test_what_is_off_the_structure_is_named_and_the_rest_goes_on(estimate, monitoring, truth):
    sensors = tuple(
        replace(one, elevation_m=450.0) if one.elevation_m == 45 else one for one in monitoring.accelerometers
    )
    loads = estimate(accelerometers=sensors, spots={"buried": BURIED_M, "deep": -200.0})
    assert "ACC_45_030, ACC_45_120 at 450 m is off the structure" in warnings_of(loads)
    assert "-200 m is off the structure" in loads.reasons["deep"]
    assert_dels(loads, truth, 0.04)


def test_joint_input_state_finds_the_thrust(estimate, truth):
    loads = estimate(solve_joint_input_state)
    assert_dels(loads, truth, 0.35)
    assert Note(Code.WAVES_MISSED) in loads.moments["buried"].warnings
    assert sorted(loads.extras) == ["top_force_fa_n", "top_force_ss_n"]
    slow = [series.reshape(30, -1).mean(axis=1) for series in (loads.extras["top_force_fa_n"], truth[0] / 135)]
    assert slow[0] == pytest.approx(slow[1], rel=0.1)


def test_joint_input_state_with_a_ring_under_water_finds_the_waves_too(estimate, pile_record, truth):
    signals = record_signals(pile_record[0], Instruments(ring_elevations_m=(-20.0, 15.0)))
    loads = estimate(solve_joint_input_state, signals=signals)
    assert "wave_force_fa_n" in loads.extras
    assert_dels(loads, truth, 0.04)


def test_joint_input_state_is_refused_without_a_gauge(estimate):
    with pytest.raises(NotComputableError, match="needs a gauge"):
        estimate(solve_joint_input_state, moments=(), gauges=())


@pytest.mark.parametrize("solver", [solve_gplfm, solve_joint_input_state])
@pytest.mark.parametrize("frequency_factor", [1.0, 1.2, 0.8])
def test_lower_leg_of_a_jacket_from_sensors_on_the_tower(solver, frequency_factor):
    errors = member_errors(solver, frequency_factor, seed=0)
    error, inside = errors[reference_jacket.LEG]
    assert abs(error) < 0.1
    assert inside
    assert abs(errors[reference_jacket.BRACE][0]) < 0.15
