import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as exact

from models.errors import InputError, NotComputableError
from models.gp.bound import bound_gradient, posterior
from models.gp.fitting import Data, condition, fit, initial_prior, learn, observations
from models.gp.kernels import Linear, Matern, Rbf, rbf_covariance
from models.gp.prior import Prior
from models.gp.scaling import InputScaling, Scaling
from models.gp.sparse import SparseGp


def unscaled_prior(terms, inducing, parameters):
    inputs = InputScaling(Scaling(np.zeros(inducing.shape[1]), np.ones(inducing.shape[1])))
    return Prior(terms, inputs, Scaling(np.array(0.0), np.array(1.0)), inducing, np.log(parameters))


def wavy(count, seed=0):
    random = np.random.default_rng(seed)
    inputs = random.uniform(-2, 2, (count, 3))
    return inputs, np.sin(2 * inputs[:, 0]) + 0.5 * inputs[:, 1] + 0.1 * random.normal(size=count)


@given(st.integers(0, 1000), st.floats(0.1, 30))
def test_covariance_with_a_variance_for_each_row_is_exact_and_never_subnormal(seed, spread):
    random = np.random.default_rng(seed)
    left, right, log_variances = (
        random.normal(0, spread, (9, 3)),
        random.normal(0, spread, (5, 3)),
        random.normal(0, 5, 9),
    )
    covariance = rbf_covariance(left, right, log_variances)
    np.testing.assert_allclose(covariance, np.exp(log_variances)[:, None] * exact.RBF()(left, right), atol=1e-26)
    assert covariance.min() > 1e-27


def test_equals_the_exact_gp_when_every_point_is_an_inducing_point():
    inputs, targets = wavy(60)
    known = np.linspace(0.01, 0.2, 60)
    prior = unscaled_prior((Rbf((0, 1, 2)), Linear((0, 1, 2))), inputs, [1.7, 0.6, 1.1, 2.0, 0.3, 0.05])
    sparse = condition(prior, Data(inputs, targets, known_variance=known))
    kernel = 1.7 * exact.RBF([0.6, 1.1, 2.0]) + 0.3 * exact.DotProduct(1e-12)
    reference = GaussianProcessRegressor(kernel, alpha=known + 0.05, optimizer=None).fit(inputs, targets)

    wanted = wavy(40, seed=1)[0]
    mean, deviation = reference.predict(wanted, return_std=True)
    assert sparse.bound == pytest.approx(reference.log_marginal_likelihood_value_, abs=1e-4)
    np.testing.assert_allclose(sparse.predict(wanted).mean, mean, atol=1e-6)
    np.testing.assert_allclose(sparse.mean(wanted), mean, atol=1e-6)
    np.testing.assert_allclose(sparse.predict(wanted).variance, deviation**2, atol=1e-6)


@pytest.mark.parametrize("smoothness", [0.5, 2.5])
def test_matern_terms_equal_the_exact_gp_too(smoothness):
    inputs, targets = wavy(40)
    sparse = condition(
        unscaled_prior((Matern((0, 1, 2), smoothness),), inputs, [2, 1, 2, 3, 0.1]), Data(inputs, targets)
    )
    reference = GaussianProcessRegressor(2 * exact.Matern([1, 2, 3], nu=smoothness), alpha=0.1, optimizer=None)
    wanted = wavy(20, seed=1)[0]
    found = SparseGp.from_arrays(sparse.to_arrays()).mean(wanted)
    np.testing.assert_allclose(found, reference.fit(inputs, targets).predict(wanted), atol=1e-4)


def test_learns_the_same_hyperparameters_as_the_exact_gp():
    inputs, targets = wavy(80)
    data = Data(inputs[:, :1], targets)
    learned = learn(unscaled_prior((Rbf((0,)),), data.inputs, [1, 1, 0.1]), data)
    reference = GaussianProcessRegressor(1.0 * exact.RBF() + exact.WhiteKernel(0.1)).fit(data.inputs, targets)
    np.testing.assert_allclose(learned.log_parameters, reference.kernel_.theta, atol=0.02)


@pytest.mark.parametrize(
    "terms",
    [
        (Rbf((0, 2)), Linear((1, 2)), Rbf((1,)), Linear((0,))),
        (Linear((0, 1)),),
        (Matern((0, 2), 2.5), Matern((1,), 0.5)),
    ],
)
@pytest.mark.parametrize("several", [False, True])
def test_gradient_matches_finite_differences(terms, several):
    inputs, targets = wavy(1100)  # more than one block
    inputs[:, 2] *= 90
    shape = np.linspace(0.5, 2, len(targets))
    data = Data(inputs, targets, 0.02 * shape[::-1], shape)
    if several:
        data = Data(inputs, np.column_stack([targets, targets**2]), noise_shape=shape)
    prior = initial_prior(data, terms, angles=[2], inducing=5)
    count, observed = len(prior.log_parameters), observations(prior, data)

    def moved(vector):
        return replace(prior, log_parameters=vector[:count], inducing=vector[count:].reshape(prior.inducing.shape))

    start = np.append(prior.log_parameters + np.linspace(-0.4, 0.3, count), prior.inducing + 0.013)
    gradient = bound_gradient(moved(start), observed)
    numerical = approx_fprime(start, lambda vector: posterior(moved(vector), observed).bound, 1e-7)
    np.testing.assert_allclose(np.append(gradient.log_parameters, gradient.inducing), numerical, rtol=1e-4, atol=5e-3)


@given(st.integers(0, 1000), st.integers(1, 29))
def test_bound_rises_with_inducing_points_up_to_the_exact_likelihood(seed, count):
    inputs, targets = wavy(30, seed)
    few, more, every = (
        condition(unscaled_prior((Rbf((0, 1)),), inputs[:size], [1, 1, 1, 0.1]), Data(inputs, targets)).bound
        for size in (count, count + 1, 30)
    )
    assert few <= more + 1e-6 <= every + 2e-6


def test_moving_the_inducing_points_tightens_the_bound():
    data = Data(*wavy(300))
    prior = initial_prior(data, [Rbf((0, 1))], inducing=8)
    assert condition(learn(prior, data, move_inducing=True), data).bound > condition(learn(prior, data), data).bound + 5


@pytest.mark.parametrize(("noise", "mean", "variance"), [(0.5, 1.6, 0.2), (1e-300, 2.0, 0.0)])
def test_coincident_points_with_and_without_noise(noise, mean, variance):
    inputs = np.array([[8.0], [8.0]])
    gp = condition(unscaled_prior((Rbf((0,)),), inputs, [1, 1, noise]), Data(inputs, np.array([1.0, 3.0])))
    found = gp.predict(inputs[:1])
    assert (found.mean[0], found.variance[0]) == pytest.approx((mean, variance), abs=1e-6)


def test_variance_at_a_noise_free_point_is_not_negative():
    point = np.array([[0.3]])
    gp = condition(unscaled_prior((Rbf((0,)),), point, [3, 1, 1e-300]), Data(point, np.array([1.0])))
    assert 0 <= gp.predict(point).variance[0] < 1e-7


@pytest.mark.parametrize("unit", [1.0, 1e-3])
def test_inputs_are_standardised_so_their_unit_does_not_matter(unit):
    data = Data(unit * np.array([[1000.0], [3000.0]]), np.array([20.0, 40.0]))
    prior = replace(initial_prior(data, [Rbf((0,))]), log_parameters=np.log([1, 1, 0.01]))
    found = condition(prior, data).predict(unit * np.array([[2500.0]]))
    assert (found.mean[0], np.sqrt(found.variance[0])) == pytest.approx((36.378, 4.312), abs=1e-3)


def test_an_angle_is_periodic_across_north():
    headings = np.r_[20:340:4.0][:, None]
    gp = fit(Data(headings, np.cos(np.radians(headings[:, 0]))), [Rbf((0,))], angles=[0])
    np.testing.assert_allclose(gp.mean(np.array([[0.0], [360.0], [-720.0]])), 1, atol=0.01)


def test_several_targets_keep_their_units_and_survive_json():
    inputs, targets = wavy(400)
    gp = fit(Data(inputs, np.column_stack([targets, 5 + 1e6 * targets])), [Rbf((0,)), Linear((1, 2))], inducing=12)
    stored = json.loads(json.dumps({name: values.tolist() for name, values in gp.to_arrays().items()}))
    found = SparseGp.from_arrays(stored).predict(inputs)
    np.testing.assert_allclose(found.mean, gp.mean(inputs), rtol=1e-6)
    np.testing.assert_allclose(found.mean[:, 1], 5 + 1e6 * found.mean[:, 0], atol=1e-3)
    np.testing.assert_allclose(np.sqrt(gp.noise_variance), [0.1, 1e5], rtol=0.1)
    with pytest.raises(InputError, match="format 2"):
        SparseGp.from_arrays(stored | {"format": 2})


def test_a_gap_in_the_inputs_stays_a_gap():
    found = fit(Data(*wavy(50)), [Rbf((0, 1))], inducing=8).predict(np.array([[np.nan, 0, 0], [0, 0, 0]]))
    assert np.isnan(found.mean).tolist() == np.isnan(found.variance).tolist() == [True, False]


def test_no_data_is_refused():
    with pytest.raises(NotComputableError, match="no points"):
        fit(Data(np.zeros((0, 1)), np.zeros(0)), [Rbf((0,))])


def test_folding_a_linear_term_at_zero_leaves_the_predictions():
    rng = np.random.default_rng(0)
    inputs = rng.normal(3, 2, size=(200, 5))
    targets = rng.normal(np.sin(inputs[:, 0]) + inputs[:, 2:] @ [1, -2, 0.5], 0.1)
    whole = fit(Data(inputs, targets), [Rbf((0, 1)), Linear((0, 1)), Linear((2, 3, 4))], inducing=12, iterations=10)
    inputs[:, 2:] = 0
    expected, found = whole.predict(inputs), whole.with_last_term_at_zero().predict(inputs[:, :3])
    np.testing.assert_allclose(found.mean, expected.mean, atol=1e-9)
    np.testing.assert_allclose(found.variance, expected.variance, rtol=1e-8)


def test_the_covariance_is_the_exponential_to_rounding_and_keeps_nan():
    distances = np.append(np.linspace(0, 10.9, 1001), np.nan)
    found = rbf_covariance(distances[:, None], np.zeros((1, 1)), 3.0)[:, 0]
    np.testing.assert_allclose(found, np.exp(3 - distances**2 / 2), rtol=5e-14)
    assert 0 < rbf_covariance(np.array([[1e3]]), np.zeros((1, 1)), 0.0).item() < 1e-25
