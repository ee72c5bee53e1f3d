import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from models.signals.decimation import _low_pass, decimate


def test_keeps_the_level_and_folds_nothing_back():
    time = np.arange(30_000) / 50
    reduced = decimate(100 + np.sin(2 * np.pi * 0.3 * time) + np.sin(2 * np.pi * 4.6 * time), 10)[250:-250]
    lines = np.fft.rfft(reduced) / len(reduced)
    assert lines[0].real == pytest.approx(100, abs=1e-6)
    assert 2 * abs(lines[150]) == pytest.approx(1, abs=2e-4)  # 0.3 Hz
    assert 2 * abs(lines[200]) < 1e-4  # 0.4 Hz


@given(factor=st.integers(2, 12), share=st.floats(0, 0.4), phase=st.floats(0, 6.3))
def test_a_tone_in_the_passband_keeps_its_size_and_timing(factor, share, phase):
    tone = np.cos(2 * np.pi * share / factor * np.arange(200 * factor) + phase)
    np.testing.assert_allclose(decimate(tone, factor)[20:-20], tone[::factor][20:-20], atol=3e-4)


def test_short_gaps_are_bridged_and_long_ones_stay():
    ramps = np.tile(np.arange(400.0), (3, 1))
    ramps[0, 40:42] = ramps[1, 100:120] = ramps[2] = np.nan
    expected = np.tile(np.arange(0.0, 400, 4), (3, 1))
    expected[1, 25:30] = expected[2] = np.nan
    np.testing.assert_allclose(decimate(ramps, 4), expected, atol=1e-6)


@pytest.mark.parametrize("count", [2, 7, 100, 1001])
def test_equals_scipys_polyphase_filter_up_to_the_ends(count):
    values = np.random.default_rng(count).normal(size=(2, count))
    expected = signal.resample_poly(values, 1, 4, -1, _low_pass(4), padtype="antireflect")
    np.testing.assert_allclose(decimate(values, 4), expected, atol=1e-12)
