from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from models.signals.record import State
from models.simulation import grid
from models.simulation.dynamics import Oscillators, integrate
from models.simulation.rotor import RATIO_STEP, Rotor, coefficients
from models.simulation.sensors import Instruments, log_monitoring, log_scada, record_signals
from models.simulation.turbine import Conditions, Turbine, sampled, simulate
from models.simulation.wind import Wind
from models.structure.description import MemberPoint, Monopile, PointMass, Section, Structure, Tube
from mudline.demo.designs import jacket, monopile, turbine_on

ROTOR = Rotor()
DYNAMIC_FORCE = 1.225 / 2 * np.pi * ROTOR.radius_m**2  # times the square of the wind


@pytest.fixture(scope="module")
def turbine():
    return turbine_on(monopile(24))


def steady(wind_speed, **others):
    return Conditions(wind_speed, turbulence=0, wave_height=0, **others)


def ring_down(wind_speed, stop_s, push):
    """One mode of 500 t at 0.25 Hz and 1% damping, let go after a push. Returns its frequency and damping."""
    still = np.zeros(grid.STEPS)
    wind = Wind(still + wind_speed, still + wind_speed, still, still, np.array([still] * 2), np.array([still] * 2))
    mode = Oscillators(np.array([np.pi / 2]), np.array([0.01]), np.array([[5e5**-0.5], [0], [0], [0]]))
    force = push * (np.arange(grid.STEPS)[None] < 100 * grid.RATE_HZ)
    swing = integrate(ROTOR, wind, mode, force, stop_s).acceleration[0, 101 * grid.RATE_HZ :]
    peaks = signal.find_peaks(swing, distance=3 * grid.RATE_HZ)[0][:6]
    return 5 * grid.RATE_HZ / (peaks[-1] - peaks[0]), np.log(swing[peaks[0]] / swing[peaks[-1]]) / (5 * 2 * np.pi)


def test_free_decay_has_the_modes_frequency_and_damping():
    assert ring_down(0.1, stop_s=0, push=200) == pytest.approx((0.25, 0.01), rel=2e-3)


def test_a_running_rotor_adds_the_damping_of_its_thrust_slope():
    thrust = coefficients().thrust[:, 0]
    slope = DYNAMIC_FORCE * 9 * (2 * thrust[30] - 7.5 * np.gradient(thrust, RATIO_STEP)[30])  # at 9 m/s, ratio 7.5
    assert ring_down(9, stop_s=np.inf, push=2000)[1] - 0.01 == pytest.approx(slope / (2 * 5e5 * np.pi / 2), rel=0.1)


def test_the_rotor_obeys_momentum_theory():
    thrust, torque = coefficients()
    power = torque * RATIO_STEP * np.arange(len(torque))[:, None]
    light = (thrust > 0) & (thrust < 8 / 9)
    assert np.all(power[light] < thrust[light] * (1 + np.sqrt(1 - thrust[light])) / 2)
    assert 0.45 < power.max() < 16 / 27


@pytest.mark.parametrize("wind_speed", [8, 9.5])
def test_below_rated_the_rotor_holds_its_design_ratio(turbine, wind_speed):
    motion = simulate(turbine, steady(wind_speed), 0).motion
    thrust, torque = (table[30, 0] for table in coefficients())
    assert motion.speed[-1] == pytest.approx(7.5 * wind_speed / ROTOR.radius_m, rel=0.01)
    assert motion.power[-1] == pytest.approx(0.94 * DYNAMIC_FORCE * wind_speed**3 * 7.5 * torque, rel=0.01)
    nacelle_drag = 1.225 / 2 * ROTOR.drag_area_m2
    expected = (DYNAMIC_FORCE * thrust + nacelle_drag) * wind_speed**2
    assert sampled(motion.hub_loads[0], 10).mean() == pytest.approx(expected, rel=0.01)


def test_above_rated_pitch_holds_power_and_speed_and_sheds_thrust(turbine):
    motions = [simulate(turbine, Conditions(wind, turbulence=0.06), 0).motion for wind in (14, 18, 24)]
    for motion in motions:
        assert sampled(motion.power, 10).mean() == pytest.approx(6e6, rel=0.005)
        assert sampled(motion.speed, 10) == pytest.approx(ROTOR.rated_speed, rel=0.05)
    assert np.all(np.diff([motion.pitch.mean() for motion in motions]) > 0)
    assert np.all(np.diff([motion.hub_loads[0].mean() for motion in motions]) < 0)


def test_a_stop_ends_idling(turbine):
    stopping, idling = (
        simulate(turbine, steady(14, state=state), 0).motion for state in (State.STOPPING, State.IDLING)
    )
    assert sampled(stopping.power, 1)[[290, 310]] == pytest.approx([6e6, 0], rel=0.01)
    assert not idling.power.any()
    assert (stopping.pitch[-1], stopping.speed[-1]) == pytest.approx((idling.pitch[-1], idling.speed[-1]), rel=0.02)
    assert idling.speed[-1] < 0.05 * ROTOR.rated_speed


def test_mean_moments_are_those_of_statics():
    stiff = Section(7.0, 0.08, youngs_modulus_pa=2e13)  # so that the weight does not lean out and add its own
    pile = Structure((Tube(-20, 100, stiff, stiff),), (PointMass(103, 4e5),), Monopile(None), 20, 103)
    simulation = simulate(Turbine(pile), steady(9), 0)
    thrust, tilt, side, roll = sampled(simulation.motion.hub_loads, 25).mean(axis=1)
    assert roll == pytest.approx(-simulation.motion.power[-1] / 0.94 / simulation.motion.speed[-1], rel=0.01)
    for elevation in 90.0, 15.0, -20.0:
        expected = [thrust * (103 - elevation) + tilt, side * (103 - elevation) + roll]
        assert simulation.moments(elevation).mean(axis=1) == pytest.approx(expected, rel=2e-3)


def test_an_accelerometer_leaning_downwind_reads_gravity_upwind():
    stiff = Section(7.0, 0.08, youngs_modulus_pa=2e13)
    pile = Structure((Tube(-20, 100, stiff, stiff),), (PointMass(100, 4e5),), Monopile(None), 20, 100)
    simulation = simulate(Turbine(pile), steady(9), 0)
    thrust, tilt = sampled(simulation.motion.hub_loads[:2], 25).mean(axis=1)
    slope = (thrust * 120**2 / 2 + tilt * 120) / (2e13 * stiff.second_moment_m4)
    seeing, level = (log_scada(simulation, 10, sees).channels["fore_aft_acceleration"] for sees in (True, False))
    assert np.mean(seeing - level) == pytest.approx(-9.81 * slope, rel=5e-3)


def test_moments_balance_the_loads_and_the_inertia_above_them(turbine):
    simulation = simulate(turbine, Conditions(14), 1)
    inertia = 0
    for elevation in np.arange(15.5, 100):
        section = turbine.structure.section_at(elevation)
        inertia += 7850 * section.area_m2 * (elevation - 15) * simulation.accelerations(elevation)[0]
    top = simulation.accelerations(103)[0]
    inertia += 380e3 * 88 * top + 38e6 * (top - simulation.accelerations(100)[0]) / 3
    thrust, tilt = sampled(simulation.motion.hub_loads[:2], 25)
    moment = simulation.moments(15.0)[0]
    assert np.std(88 * thrust + tilt - inertia - moment) < 0.05 * moment.std()  # the rest is the weight leaning out


def test_rotor_harmonics_stand_out(turbine):
    fore_aft, side_side = simulate(turbine, steady(16), 0).accelerations(103)
    frequency, density = signal.periodogram([fore_aft, side_side], 25, window="hann")
    density[:, np.abs(frequency - turbine.planes()[1].frequencies_hz[0]) < 0.02] = 0  # still ringing from the start
    assert frequency[density.argmax(axis=1)] == pytest.approx([3 * 11 / 60, 11 / 60], abs=0.002)


def test_waves_from_the_side_push_to_the_side(turbine):
    def moments(misalignment_deg):
        conditions = Conditions(0.5, 0, State.IDLING, wave_height=2, misalignment_deg=misalignment_deg)
        return simulate(turbine, conditions, 0).moments(-24.0)

    # Facing north, waves from the east travel west, which is to the right looking downwind.
    ahead, aside = moments(0), moments(90)
    assert aside[0].std() < 0.01 * ahead[0].std()
    assert np.corrcoef(ahead[0], aside[1])[0, 1] < -0.7


def test_a_jacket_lets_the_waves_through(turbine):
    storm = Conditions(25, state=State.IDLING)
    on_jacket = simulate(turbine_on(jacket(38)), storm, 0)
    assert on_jacket.wave_force.std() < 0.3 * simulate(turbine, storm, 0).wave_force.std()
    assert on_jacket.moments(MemberPoint("leg_b1", 0.1))[0].mean() > 0


def test_the_seed_decides_everything(turbine):
    first, again, other = (record_signals(simulate(turbine, Conditions(9), seed)).scada for seed in (1, 1, 2))
    for quantity, values in first.channels.items():
        assert np.array_equal(values, again.channels[quantity])
        assert not np.array_equal(values, other.channels[quantity])


def test_gauges_feel_bending_and_weight_with_the_right_signs(turbine):
    simulation = simulate(turbine, Conditions(10, heading_deg=15), 0)
    monitoring = log_monitoring(simulation, Instruments())
    upwind, left, downwind, right = (gauge.values for gauge in monitoring.gauges)
    fore_aft, side_side = simulation.moments(15.0)
    per_moment = 3.212 / (210e9 * np.pi / 4 * (3.25**4 - 3.212**4))
    assert (upwind - downwind) / 2 == pytest.approx(per_moment * fore_aft, abs=2e-6)
    assert (right - left) / 2 == pytest.approx(per_moment * side_side, abs=2e-6)
    weight = 9.81 * (380e3 + 7850 * 85 * np.pi * 5.32 * 0.029)
    assert np.mean(upwind + downwind) / 2 == pytest.approx(-weight / (210e9 * np.pi * 6.462 * 0.038), rel=0.02)
    assert monitoring.moments[0].fore_aft == pytest.approx(fore_aft, abs=4e5)


def test_a_gain_changes_only_its_own_sensor(turbine):
    simulation, sound = simulate(turbine, Conditions(10), 0), Instruments()
    faulty = replace(sound, gains={"ACC_45_120": 1.1})
    pairs = zip(*(log_monitoring(simulation, each).accelerometers for each in (sound, faulty)), strict=True)
    for before, after in pairs:
        np.testing.assert_allclose(after.values, before.values * (1.1 if before.name == "ACC_45_120" else 1))
