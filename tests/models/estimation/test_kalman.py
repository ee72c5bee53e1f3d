import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from models.estimation.kalman import kalman_gains
from models.estimation.processes import band_pass, matern
from models.estimation.state_space import StateSpace, simulate, stationary_model


def random_model(rng, states, channels):
    transition = rng.normal(size=(states, states))
    transition *= 0.9 / np.abs(np.linalg.eigvals(transition)).max()
    root = rng.normal(size=(states, states))
    noise = rng.uniform(0.1, 2, channels)
    return StateSpace(transition, root @ root.T, rng.normal(size=(channels, states)), noise, 5 * np.eye(states))


def textbook_smoother(model, measurements):
    mean, covariance = np.zeros(len(model.transition)), model.initial_covariance
    predicted, filtered = [], []
    for row in measurements:
        predicted.append((mean, covariance))
        seen = np.isfinite(row)
        observation = model.observation[seen]
        spread = observation @ covariance @ observation.T + np.diag(model.noise_variances[seen])
        gain = covariance @ observation.T @ np.linalg.inv(spread)
        mean, covariance = mean + gain @ (row[seen] - observation @ mean), covariance - gain @ spread @ gain.T
        filtered.append((mean, covariance))
        mean = model.transition @ mean
        covariance = model.transition @ covariance @ model.transition.T + model.process_covariance
    smoothed = [filtered[-1]]
    for (mean, covariance), (ahead, ahead_covariance) in zip(filtered[-2::-1], predicted[:0:-1], strict=True):
        gain = covariance @ model.transition.T @ np.linalg.inv(ahead_covariance)
        later, later_covariance = smoothed[-1]
        smoothed.append(
            (mean + gain @ (later - ahead), covariance + gain @ (later_covariance - ahead_covariance) @ gain.T)
        )
    return np.array([mean for mean, _ in smoothed[::-1]]), np.array([np.diag(cov) for _, cov in smoothed[::-1]])


def test_a_gap_gets_a_prediction_and_no_update():
    one = np.eye(1)
    walk = StateSpace(one, one, one, np.ones(1), initial_covariance=2 * one)  # a variance of 1, predicted once
    measurements = np.array([[3], [np.nan], [6]])
    gains = kalman_gains(walk, np.isfinite(measurements))
    assert 11 * gains.smoothed(measurements)[:, 0] == pytest.approx([30, 42, 54])
    assert 11 * gains.smoothed_variances(one)[:, 0] == pytest.approx([6, 10, 8])


@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 3), st.integers(0, 199), st.integers(0, 80))
def test_smoother_equals_the_exact_time_varying_recursion(seed, states, channels, gap_start, gap_length):
    rng = np.random.default_rng(seed)
    model = random_model(rng, states, channels)
    measurements = simulate(model, 200, rng)[1]
    measurements[gap_start : gap_start + gap_length, : rng.integers(1, channels + 1)] = np.nan
    measurements[rng.integers(200), rng.integers(channels)] = np.nan
    gains = kalman_gains(model, np.isfinite(measurements))
    means, variances = textbook_smoother(model, measurements)
    np.testing.assert_allclose(gains.smoothed(measurements), means, atol=1e-6 * np.abs(means).max())
    np.testing.assert_allclose(gains.smoothed_variances(np.eye(states)), variances, rtol=1e-5)


def test_long_settled_stretches_equal_the_exact_recursion_with_any_channels_missing():
    rng = np.random.default_rng(1)
    model = random_model(rng, 6, 3)
    measurements = simulate(model, 4000, rng)[1]
    measurements[2500:3000, 1] = measurements[3100:3600] = np.nan
    means, _ = textbook_smoother(model, measurements)
    smoothed = kalman_gains(model, np.isfinite(measurements)).smoothed(measurements)
    np.testing.assert_allclose(smoothed, means, atol=1e-7 * np.abs(means).max())


def test_a_long_record_needs_few_distinct_gains():
    model = random_model(np.random.default_rng(0), 15, 5)
    assert len(kalman_gains(model, np.ones((15_000, 5), bool)).gains) < 200


@pytest.mark.parametrize("smoothness", [0.5, 1.5, 2.5])
def test_smoother_equals_batch_gaussian_process_regression(smoothness):
    process, times = matern(smoothness, 1.3), 0.1 * np.arange(400)
    first = np.eye(1, len(process.drift))
    model = stationary_model(process.drift, process.diffusion, first, np.array([0.04]), 0.1)
    values = np.sin(times) + np.random.default_rng(1).normal(0, 0.2, len(times))
    values[150:190] = np.nan
    known = np.isfinite(values)
    exact = GaussianProcessRegressor(Matern(1.3, nu=smoothness), alpha=0.04, optimizer=None)
    mean, std = exact.fit(times[known, None], values[known]).predict(times[:, None], return_std=True)
    gains = kalman_gains(model, known[:, None])
    np.testing.assert_allclose(gains.smoothed(values[:, None])[:, 0], mean, atol=1e-6)
    np.testing.assert_allclose(gains.smoothed_variances(first)[:, 0], std**2, atol=1e-7)


def test_a_noise_free_measurement_leaves_no_variance_and_none_below_zero():
    one = np.eye(1)
    gains = kalman_gains(StateSpace(one, 0 * one, one, np.zeros(1), 3 * one), np.ones((2, 1), bool))
    assert gains.smoothed(np.full((2, 1), 5.0)) == pytest.approx(5)
    assert np.sqrt(gains.smoothed_variances(one)) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("process", [matern(1.5, 4.0), matern(2.5, 0.5), band_pass(7.0, 0.4)])
def test_spectrum_is_the_transform_of_the_sampled_covariance(process):
    first = np.eye(1, len(process.drift))
    model = stationary_model(process.drift, process.diffusion, first, np.zeros(1), 0.7)
    hertz = np.linspace(0, 20, 40_001)
    assert integrate.simpson(process.spectrum(hertz), x=hertz) == pytest.approx(1, abs=1e-4)
    lagged = integrate.simpson(process.spectrum(hertz) * np.cos(2 * np.pi * hertz * 0.7), x=hertz)
    assert lagged == pytest.approx((model.transition @ model.initial_covariance)[0, 0], abs=1e-4)


def test_rounding_in_the_model_does_not_change_a_seeds_draws():
    draws = []
    for rounding in (1e-15, -1e-15):
        covariance = np.array([[1, rounding], [rounding, 1]])
        model = StateSpace(np.eye(2) / 2, covariance, np.eye(2), np.ones(2), covariance)
        draws.append(simulate(model, 5, np.random.default_rng(0))[0])
    assert draws[0] == pytest.approx(draws[1])


def test_simulated_errors_have_the_smoothers_variance():
    rng = np.random.default_rng(2)
    model = random_model(rng, 4, 1)
    states, measurements = simulate(model, 40_000, rng)
    gains = kalman_gains(model, np.isfinite(measurements))
    errors = states - gains.smoothed(measurements)
    assert errors.var(axis=0) == pytest.approx(gains.smoothed_variances(np.eye(4))[20_000], rel=0.06)
