import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from models.signals.holding import dead_band, looks_logged_on_change, scan_step
from tests.fixtures.historians import on_change


def wander(seed, memory, count=1200):
    values = lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=count))
    return values / np.diff(values).std()


@settings(max_examples=200, derandomize=True, phases=[Phase.generate])
@given(
    st.integers(0, 999),
    st.sampled_from([0, 0.9, 0.999]),
    st.floats(0.3, 0.99),
    st.sampled_from([0, 1, 6]),
    st.booleans(),
)
def test_lost_samples_are_not_taken_for_rests(seed, memory, kept, decimals, may_rest):
    rows = np.flatnonzero(np.random.default_rng(seed).random(1200) < kept)
    assert not looks_logged_on_change(rows.astype(float), wander(seed, memory)[rows].round(decimals), may_rest)


@settings(max_examples=100, derandomize=True, phases=[Phase.generate])
@given(st.integers(0, 999), st.floats(0.3, 2), st.sampled_from([0.1, 0.3, 1, 10]), st.sampled_from([0, 0.02]))
def test_a_dead_band_and_the_scan_behind_it_are_found(seed, band, step_s, jitter):
    values = on_change(wander(seed, 0.99), band)
    rows = np.flatnonzero(np.isfinite(values))
    times_s = step_s * (rows + np.random.default_rng(seed).uniform(-jitter, jitter, rows.size))
    assert looks_logged_on_change(times_s, values[rows])
    assert dead_band(values) == pytest.approx(band, rel=0.1)
    assert scan_step(times_s) == pytest.approx(step_s, rel=0.01)


def test_the_rests_of_a_controller_are_known_from_a_few():
    move = 4 - 4 * np.cos(np.linspace(0.1, 6, 25))
    pitch = np.r_[0, move + 0.3], np.r_[0, 200 + np.arange(25.0)]
    heartbeats = np.r_[np.zeros(4), move + 0.3], np.r_[0, 60, 120, 180, 200 + np.arange(25.0)]
    yaws = np.array([200, 208, 202, 215.0]), np.array([0, 95, 470, 530.0])
    for values, times_s in pitch, heartbeats, yaws:
        assert looks_logged_on_change(times_s, values, may_rest=True)
        assert not looks_logged_on_change(times_s, values)
    bursts_s = np.r_[0:600, 3600:4200].astype(float)
    for values in wander(0, 0), np.sin(bursts_s / 300), np.zeros(1200):
        assert not looks_logged_on_change(bursts_s, values, may_rest=True)
