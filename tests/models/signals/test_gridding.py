import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.signals.gridding import on_grid, traces_of
from models.signals.headings import circular_mean, steady_heading, to_nacelle_frame, towards


def trace(times, values):
    return traces_of(np.asarray(times, float), {"x": np.asarray(values, float)})["x"]


def sway(times):
    return np.sin(2 * np.pi * 0.3 * times) + 0.3 * np.cos(2 * np.pi * 1.2 * times)


def test_samples_on_the_grid_are_kept_to_the_bit():
    values = np.random.default_rng(0).normal(size=6001)
    found = trace(np.arange(6001) * 0.10000000149, values)
    assert found.rate_hz == 10
    np.testing.assert_array_equal(on_grid(found, 10), values[:-1])


@given(st.floats(-20, 20), st.floats(-1e-4, 1e-4), st.sampled_from([20, 25, 30, 50]))
def test_a_shifted_drifting_logger_is_resampled_onto_the_true_signal(offset, drift, rate):
    times = np.arange(-31 * rate, 631 * rate) / rate * (1 + drift)
    found = trace(times, sway(times - offset))
    assert found.rate_hz == rate
    np.testing.assert_allclose(on_grid(found, rate, offset), sway(np.arange(600 * rate) / rate), atol=3e-3)


def test_timestamps_rounded_to_milliseconds_keep_their_rate():
    assert trace(np.round(np.arange(18000) / 30, 3), np.zeros(18000)).rate_hz == 30


def test_missing_rows_stay_a_gap_of_their_own_length():
    times = np.delete(np.arange(6000) / 10, np.s_[1000:1900])
    found = trace(times, sway(times))
    assert np.flatnonzero(np.isnan(on_grid(found, 10))).tolist() == list(range(1000, 1900))
    assert found.coverage() == pytest.approx(0.85)


def test_a_column_filled_in_every_tenth_row_is_slow_and_not_gappy():
    times = np.arange(6000) / 10
    found = trace(times, np.where(np.arange(6000) % 10 == 0, times, np.nan))
    assert (found.rate_hz, found.coverage()) == (1, 1)
    np.testing.assert_allclose(on_grid(found, 10)[:5990], times[:5990], atol=0.011)


def test_headings_are_averaged_and_interpolated_across_north():
    assert circular_mean(np.array([350.0, 356, 4, 14])) == pytest.approx(0.990, abs=5e-4)
    between = on_grid(trace(np.arange(600), np.tile([359, 1], 300)), 10, angle=True)
    assert np.abs((between + 180) % 360 - 180).max() <= 1
    assert np.abs((steady_heading(between, 10) + 180) % 360 - 180).max() < 0.25


def test_a_rotor_facing_west_has_fore_aft_east_and_side_side_north():
    assert to_nacelle_frame(np.array(2.0), np.array(5.0), 270) == pytest.approx((5, 2))


@given(st.floats(0, 360))
def test_projecting_undoes_the_rotation(heading):
    fore_aft, side_side = to_nacelle_frame(np.array(2.0), np.array(5.0), heading)
    assert [towards(fore_aft, side_side, heading, bearing) for bearing in (0, 90)] == pytest.approx([2, 5])


@given(st.integers(0, 1000), st.floats(0.05, 0.6))
def test_slow_readings_at_uneven_times_keep_their_rate_and_the_first_modes_size(seed, jitter):
    times = np.arange(-2, 602) + np.random.default_rng(seed).uniform(0, jitter, 604)
    found = trace(times, np.sin(2 * np.pi * 0.24 * times))
    assert found.rate_hz == 1
    assert found.is_polled or jitter < 0.2
    assert not trace(np.floor(times), times).is_polled
    true = np.sin(2 * np.pi * 0.24 * np.arange(600))
    assert on_grid(found, 1) @ true / (true @ true) == pytest.approx(1, abs=0.03)
