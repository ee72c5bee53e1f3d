import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.damping.analysis import analyse_damping
from models.damping.basis import Variable
from models.damping.frozen import follow
from models.damping.period import is_harmonic
from models.damping.selection import residual_checks
from models.damping.tarma import Orders, Stretch, Tarma, fit, innovations
from models.errors import NotComputableError

RATE = 5.0
TIME = np.arange(36_000) / RATE
RPM = 10 + 2 * np.sin(2 * np.pi * TIME / 700) + np.sin(2 * np.pi * TIME / 190)


def test_recovers_smooth_damping_and_the_rotor_speed_where_it_vanishes(vibrate_varying):
    damping, frequency = 0.004 * (15 - RPM), 1.0 + 0.005 * (RPM - 10)
    signal = vibrate_varying(0, RATE, frequency, damping)
    signal[9000:9500] = np.nan
    analysis = analyse_damping(signal, RATE, {"rpm": RPM})
    (mode,) = analysis.modes
    history = mode.history
    assert np.abs((history.damping - damping[analysis.samples]) / history.damping_std).max() < 3
    assert np.abs(history.damping / damping[analysis.samples] - 1).mean() < 0.1
    np.testing.assert_allclose(history.frequency_hz, frequency[analysis.samples], rtol=0.003)
    limit = mode.curves["rpm"].limit
    assert 14 < limit.low < 15 < limit.high < 16.5
    assert all(check.passed for check in analysis.checks)


@pytest.mark.parametrize("slope", [0.0, 0.003])
def test_steady_or_rising_damping_gives_no_warning(vibrate_varying, slope):
    signal = vibrate_varying(1, RATE, 1.0, 0.015 + slope * (RPM[:12_000] - 10))
    analysis = analyse_damping(signal, RATE, {"rpm": RPM[:12_000], "pitch": np.zeros(12_000)})
    assert [mode.curves["rpm"].limit for mode in analysis.modes] == [None]
    assert analysis.constant_inputs == ("pitch",)


def test_an_angle_enters_by_its_harmonics(vibrate_varying):
    azimuth = 3 * TIME[:24_000] % 360
    signal = vibrate_varying(2, RATE, 1.0, 0.03 + 0.02 * np.cos(2 * np.radians(azimuth)))
    curve = analyse_damping(signal, RATE, {"azimuth": azimuth}, ["azimuth"]).modes[0].curves["azimuth"]
    errors = curve.estimates.damping - 0.03 - 0.02 * np.cos(2 * np.radians(curve.values))
    assert np.abs(errors / curve.estimates.damping_std).max() < 4
    assert np.median(curve.estimates.damping_std) < 0.004


def test_an_oversampled_signal_is_decimated_first(vibrate_varying):
    rpm = np.repeat(RPM[:9000], 5)
    analysis = analyse_damping(vibrate_varying(3, 25, 0.25, np.full(len(rpm), 0.03)), 25, {"rpm": rpm})
    assert analysis.highest_hz < 1.5
    assert [mode.frequency_hz for mode in analysis.modes] == pytest.approx([0.25], rel=0.015)
    assert np.median(analysis.modes[0].history.damping) == pytest.approx(0.03, abs=0.01)


def test_stated_deviations_match_the_scatter_over_repeated_simulations(vibrate_varying):
    rpm, points = RPM[:8000], np.array([[8.0], [12.0]])
    variables, scores = [Variable.of("rpm", rpm, False)], []
    for seed in range(60):
        signal = vibrate_varying(seed, RATE, 1.0, 0.006 * (15 - rpm), noise=0.3)
        model = fit([Stretch(signal, rpm[:, None])], variables, Orders(2, 2, (1,), (1,)))
        (found,) = follow(model, points, np.exp([2j * np.pi / RATE]), RATE)
        scores.append(
            [(found.damping - [0.042, 0.018]) / found.damping_std, (found.frequency_hz - 1) / found.frequency_std_hz]
        )
    spread = np.sqrt(np.mean(np.square(scores), axis=0))
    assert ((spread > 0.7) & (spread < 1.35)).all()


@given(ar=st.integers(1, 4), ma=st.integers(0, 4), seed=st.integers(0, 99))
def test_innovations_equal_the_plain_recursion(ar, ma, seed):
    rng = np.random.default_rng(seed)
    signal, x, mean = rng.standard_normal(50), rng.uniform(-1, 1, 50), rng.uniform(-0.1, 0.1, 2 * (ar + ma))
    model = Tarma((Variable("x", False, -1, 1, 0, 50),), Orders(ar, ma, (1,), (1,)), mean, np.eye(len(mean)), 0)
    expected = np.zeros(50 + ma)  # the tail stands for the zeros before the start
    for t in range(ar, 50):
        coefficients = mean.reshape(-1, 2) @ [1, x[t]]
        expected[t] = signal[t] + sum(coefficients[i] * signal[t - 1 - i] for i in range(ar))
        expected[t] -= sum(coefficients[ar + i] * expected[t - 1 - i] for i in range(ma))
    np.testing.assert_allclose(innovations(model, Stretch(signal, x[:, None])), expected[:50], atol=1e-12)


def checks_of(signal, values, orders):
    stretches = [Stretch(*pair) for pair in zip(np.split(signal, 4), np.split(values[:, None], 4), strict=True)]
    model = fit(stretches, [Variable.of("x", values, False)], orders)
    return [check.passed for check in residual_checks(model, stretches)]


def test_the_checks_catch_a_missed_mode(vibrate):
    signal = vibrate(0, RATE, 1600, [(0.3, 0.02, [1]), (1.5, 0.02, [1])])[0]
    assert checks_of(signal, RPM[:8000], Orders(4, 4, (1,), (0,))) == [True, True, True]
    assert checks_of(signal, RPM[:8000], Orders(2, 1, (1,), (0,)))[:2] == [False, False]


def test_cross_validation_catches_a_dependence_that_rests_on_one_stretch(vibrate_varying):
    level = np.repeat([0.0, 1.0, 0.0, 0.0], 2000)
    assert not checks_of(vibrate_varying(0, RATE, 1 + 0.3 * level, 0.02), level, Orders(2, 1, (1,), (0,)))[2]


@pytest.mark.parametrize(
    ("signal", "reason"),
    [
        (np.ones(4000), "constant"),
        ((-1.0) ** np.arange(6000), "repeats exactly|No stable"),
        (np.sin(TIME[:500]), "samples"),
        (np.random.default_rng(0).normal(size=4000), "No stable"),
    ],
)
def test_says_why_there_is_no_answer(signal, reason):
    with pytest.raises(NotComputableError, match=reason):
        analyse_damping(signal, RATE, {"rpm": RPM[: len(signal)]})


def test_a_pole_in_the_rotors_way_is_a_harmonic():
    assert is_harmonic(6 * RPM / 60, RPM * np.pi / 30)
    assert is_harmonic(np.full(len(RPM), 0.5), RPM * np.pi / 30)
    assert not is_harmonic(np.full(len(RPM), 0.3), RPM * np.pi / 30)


def test_one_unbroken_stretch_among_many_scraps_is_enough(vibrate_varying):
    signal = vibrate_varying(0, RATE, 1.0, np.full(12_000, 0.02))
    signal[2500::100] = np.nan
    analysis = analyse_damping(signal, RATE, {"rpm": RPM[:12_000]})
    assert [mode.frequency_hz for mode in analysis.modes] == pytest.approx([1.0], rel=0.01)
    assert all(check.passed for check in analysis.checks)
