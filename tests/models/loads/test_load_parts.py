import tracemalloc
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from models.fatigue.equivalent_load import record_dels
from models.intervals import Z_90
from models.loads.calibration import Calibration
from models.loads.examples import Target
from models.loads.inputs import block_means
from models.loads.lags import LagBand, Warp, lag_responses, lagged
from models.loads.metrics import metrics_of, score
from models.loads.residual import roughened
from models.loads.selection import BalancedChoice
from models.loads.spectra import series_of, spectrum_of, wrap_slow, wrap_vibration
from models.loads.transfer import StructureResponse
from models.signals.record import State
from models.structure.model import plane_model
from models.structure.plane import TOP_FORCE, WAVE
from mudline.demo.designs import monopile, turbine_on

SECONDS = np.arange(6000) / 10


@pytest.mark.parametrize("rate_hz", [1, 2.5, 10, 25])
def test_a_vibration_at_any_rate_reaches_the_grid_with_its_gap_filled(rate_hz):
    time = np.arange(600 * rate_hz) / rate_hz
    values = np.where((time > 200) & (time < 205), np.nan, 3 + np.sin(2 * np.pi * 0.237 * time))
    found = series_of(spectrum_of(wrap_vibration(values)))
    np.testing.assert_allclose(found, np.sin(2 * np.pi * 0.237 * SECONDS), atol=0.03)


@given(st.integers(0, 1000), st.sampled_from([None, Warp(0.25, 0.21)]))
def test_weights_on_lags_are_the_filter_that_prediction_applies(seed, warp):
    random, bank = np.random.default_rng(seed), (LagBand(2.0, 2, 2), LagBand(0.2, 25, 1))
    spectrum, weights, rows = spectrum_of(wrap_slow(random.normal(size=6000))), random.normal(size=8), np.r_[0, 7, 5999]
    filtered = series_of(spectrum * (weights @ lag_responses(bank, warp)))
    np.testing.assert_allclose(lagged(spectrum, bank, rows, warp) @ weights, filtered[rows], atol=1e-9)


def test_block_means_average_and_keep_gaps():
    found = block_means(np.array([1, 3, 5, np.nan, np.nan, np.nan, 2, 2, 8.0]), 3)
    np.testing.assert_allclose(found, [3, np.nan, 4])


@pytest.mark.parametrize(("damping", "error"), [(1e-4, 0.01), (0.01, 0.1)])  # damping turns the phase a little
@given(st.floats(0.1, 0.3), st.complex_numbers(max_magnitude=1), st.complex_numbers(min_magnitude=2, max_magnitude=9))
def test_thrust_and_acceleration_give_the_moment_whatever_the_waves(damping, error, frequency, thrust, wave):
    plane = plane_model(turbine_on(monopile(25)).structure, "ss")
    forces = np.zeros(3, complex)
    forces[[TOP_FORCE, WAVE]] = thrust, wave
    sway, moment = (
        plane.frequency_response(response, [frequency], damping)[0, 0] @ forces
        for response in (plane.displacement([100]), plane.moment([-25]))
    )
    place = StructureResponse.of(plane, 100, {"mudline": -25}).places["mudline"]
    grid = np.linspace(0, 1.5, len(place.from_thrust))
    parts = np.array([np.interp(frequency, grid, part) for part in (place.from_thrust, place.from_acceleration)])
    terms = parts * [thrust, -((2 * np.pi * frequency) ** 2) * sway]
    assert abs(terms.sum() - moment) < error * np.abs(terms).sum()


def test_counting_a_draw_restores_the_fatigue_that_the_smooth_mean_lacks():
    random, ratios = np.random.default_rng(1), []
    for _ in range(20):
        slow, fast, other = (
            signal.sosfilt(signal.butter(2, band, "band", fs=10, output="sos"), random.normal(size=6000)) * size
            for band, size in (((0.01, 0.1), 5), ((0.3, 1), 0.7), ((0.3, 1), 0.7))
        )
        draw, expected = roughened(slow, other)
        assert record_dels(draw, [4])[0] == pytest.approx(expected)
        ratios.append(np.array([expected, record_dels(slow, [4])[0]]) / record_dels(slow + fast, [4])[0])
    with_draw, mean_alone = np.mean(ratios, axis=0)
    assert with_draw == pytest.approx(1, abs=0.015)
    assert mean_alone < 0.8


@pytest.mark.parametrize("count", [6, 40])
def test_a_calibrated_interval_holds_nine_new_errors_in_ten(count):
    random, inside = np.random.default_rng(2), []
    for _ in range(1000):
        difficulties = random.uniform(0.2, 0.8, count + 1)
        errors = difficulties * random.normal(0.03, 0.05, count + 1)
        found = Calibration.of(errors[1:], difficulties[1:], [State.PRODUCING] * count)
        missed = errors[0] - np.log(found.factor(difficulties[0]))
        inside.append(abs(missed) < Z_90 * found.log_std(difficulties[0], State.PRODUCING))
    assert np.mean(inside) == pytest.approx(0.9, abs=0.03)


def test_metrics_of_several_records_are_those_of_their_joined_samples():
    random = np.random.default_rng(3)
    truths = random.normal(2, 1, (3, 50))
    estimates = 0.9 * truths + random.normal(0, 0.3, truths.shape)
    scores = [
        score(str(number), State.IDLING, "base", "fa", Target(truth, True, 0, 10, 0), estimate, found)
        for number, (truth, estimate, found) in enumerate(zip(truths, estimates, (9, 10, 12), strict=True))
    ]
    y, fitted, found = truths.ravel(), estimates.ravel(), metrics_of(scores)
    assert found.mae_nm == pytest.approx(np.abs(y - fitted).mean())
    assert found.rmse_nm == pytest.approx(np.sqrt(np.mean((y - fitted) ** 2)))
    assert found.rrmse == pytest.approx(np.linalg.norm(y - fitted) / np.linalg.norm(y))
    assert found.trac == pytest.approx((y @ fitted) ** 2 / ((y @ y) * (fitted @ fitted)))
    assert (found.records, found.del_error) == (3, pytest.approx(0.1))


def history(first, count):
    random = np.random.default_rng(first)
    states = np.where(random.random(count) < 0.02, "idling", "producing")
    return 600 * np.arange(first, first + count), states, 9 * random.weibull(2, count)


@given(st.integers(1, 2000))
def test_the_choice_is_balanced_however_the_history_is_cut(cut):
    starts, states, winds = history(0, 3000)
    whole, pieces = BalancedChoice(48), BalancedChoice(48)
    whole.offer(0, starts, states, winds)
    for part in (slice(cut, None), slice(cut)):
        pieces.offer(0, starts[part], states[part], winds[part])
    assert pieces.chosen() == whole.chosen()
    rows = [start // 600 for _, start in whole.chosen()]
    assert len(rows) == 48
    assert max(Counter(zip(states[rows], winds[rows] // 2, strict=True)).values()) <= 3
    assert (states[rows] == "idling").sum() > 10


def test_the_choice_needs_no_more_memory_for_a_longer_history():
    def peak(months):
        tracemalloc.start()
        choice = BalancedChoice(20)
        for month in range(months):
            choice.offer(0, *history(4320 * month, 4320))
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(48) < 1.3 * peak(6)
