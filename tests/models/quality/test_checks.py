import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from models.quality.flags import Cause, Flag
from models.quality.rings import check_ring
from models.quality.samples import check_channel
from models.quality.sentinels import find_sentinels
from models.quality.statistics import check_statistics
from models.signals.headings import circular_mean

RING = np.array([20.0, 110, 200, 290])


def sway(seed, samples=6000):
    """A 0.25 Hz mode at 10 Hz, driven by noise, with a deviation of 1."""
    pole = np.exp(2 * np.pi * 0.025 * (-0.02 + 1j))
    response = lfilter([1], np.poly([pole, pole.conjugate()]).real, np.random.default_rng(seed).normal(size=samples))
    return response / response.std()


def flagged_rows(quantity, **series):
    found = check_statistics(quantity, {name: np.array(values, float) for name, values in series.items()})
    return {cause: np.flatnonzero(rows).tolist() for cause, rows in found.items()}


def test_yaw_across_north():
    assert circular_mean(np.array([350.0, 356, 4, 14])) == pytest.approx(0.990, abs=5e-4)
    assert flagged_rows("nacelle_heading", mean=[357, 181, 3]) == {Cause.SUSPECT_HEADING: [1]}
    assert flagged_rows("nacelle_heading", mean=[357, 181, 183]) == {}
    assert check_channel("nacelle_heading", np.tile([359.9, 359.9, 0.1], 2000), 10) == ()


def test_a_sentinel_is_no_wind_speed_and_a_measurement_is_no_sentinel():
    wind = np.array([8, 9, -99.99, 10])
    assert wind[~find_sentinels(wind)].tolist() == [8, 9, 10]
    assert not find_sentinels(np.array([980.0, 999, 1010])).any()
    assert not find_sentinels(np.arange(-12000.0, 12000)).any()


def test_a_sentinel_within_a_signals_range_shows_by_its_leap():
    moment = 5000 * sway(0)
    at = int(np.argmax(moment))
    moment[at : at + 20] = -999
    assert np.flatnonzero(find_sentinels(moment)).tolist() == list(range(at, at + 20))


def test_a_stuck_reading_is_flagged_and_a_true_zero_is_not():
    assert flagged_rows("wind_speed", mean=[6.1, 7.3, 7.3, 7.3, 7.3, 8.0]) == {Cause.FROZEN: [1, 2, 3, 4]}
    assert flagged_rows("wind_speed", mean=[6.1, 7.3, 7.3, 7.3, 8.0]) == {}
    assert flagged_rows("pitch", mean=[0] * 6) == {}
    assert flagged_rows("rotor_speed", mean=[1.267] * 6, std=[0.02] * 6) == {}
    assert flagged_rows("rotor_speed", mean=[0] * 6, std=[0] * 6) == {}


def test_impossible_statistics():
    found = flagged_rows("wind_speed", mean=[8, 250, 9, 12], min=[5, 5, 6, 4], max=[11, 12, 12, 7])
    assert found == {Cause.OUT_OF_RANGE: [1], Cause.INCONSISTENT: [3]}


@given(st.integers(0, 1000), st.sampled_from([1e-6, 0.01, 0.3, 1.0]), st.sampled_from([1, 10]))
def test_sound_signals_are_not_flagged_however_coarse_or_held(seed, resolution, hold):
    values = np.repeat(np.round(sway(seed) / resolution) * resolution, hold)[:6000]
    assert check_channel("acceleration", 0.2 * values, 10 * hold) == ()


def test_a_blow_that_rings_on_is_no_spike():
    values = 0.01 * sway(1)
    values[3000:3100] += np.cos(2.5 * np.arange(100)) * np.exp(-np.arange(100) / 8)
    assert check_channel("acceleration", values, 10) == ()


@given(
    st.integers(0, 1000), st.integers(1, 5996) | st.sampled_from([0, 5999]), st.integers(1, 3), st.sampled_from([-8, 8])
)
def test_a_spike_is_flagged_and_nothing_else(seed, at, length, height):
    values, length = sway(seed), 1 if at in (0, 5999) else length
    values[at : at + length] += height
    assert check_channel("strain", 50e-6 * values, 10) == (Flag(Cause.SPIKE, ((at, at + length),)),)


def test_frozen_clipped_and_impossible_samples():
    frozen, impossible = sway(2), sway(2)
    frozen[1000:1200] = frozen[1000]
    impossible[5:300] += 400
    assert check_channel("acceleration", frozen, 10) == (Flag(Cause.FROZEN, ((1000, 1200),)),)
    assert check_channel("acceleration", impossible, 10) == (Flag(Cause.OUT_OF_RANGE, ((5, 300),)),)
    assert check_channel("acceleration", sway(2).clip(-2), 10) == (Flag(Cause.CLIPPED, ((0, 6000),)),)
    assert check_channel("strain", np.zeros(6000), 10) == (Flag(Cause.FROZEN, ((0, 6000),)),)
    assert check_channel("power", np.minimum(5e6, 5e6 + 1e5 * sway(2)), 10) == ()


def ring(seed, direction=50.0, headings=RING):
    """Side-side bending is a fifth of fore-aft, with a temperature drift and noise on top."""
    angles = np.radians(headings - direction)[:, None]
    bending = 40 * np.cos(angles) * sway(seed) + 8 * np.sin(angles) * sway(seed + 1)
    return 1e-6 * (bending + np.linspace(0, 9, 6000) + np.random.default_rng(seed).normal(0, 0.3, bending.shape))


@given(st.integers(0, 1000), st.floats(0, 360))
def test_a_ring_that_is_a_little_askew_is_not_flagged(seed, direction):
    rng = np.random.default_rng(seed)
    strains = ring(seed, direction, RING + rng.uniform(-3, 3, 4)) * rng.uniform(0.95, 1.05, (4, 1))
    assert check_ring(strains, RING) == {}


@given(st.integers(0, 1000), st.floats(0, 360), st.integers(0, 3))
def test_a_gauge_that_shows_only_noise_is_dead_whatever_the_wind(seed, direction, gauge):
    strains = ring(seed, direction)
    strains[gauge] = np.random.default_rng(seed).normal(0, 0.3e-6, 6000)
    assert check_ring(strains, RING) == {gauge: Cause.DEAD_GAUGE}


def test_a_wrong_gauge_is_singled_out_where_the_ring_can_tell():
    noisy = ring(0)
    noisy[2] += np.random.default_rng(1).normal(0, 60e-6, 6000)
    assert check_ring(noisy, RING) == {2: Cause.DISAGREES_WITH_RING}
    six = np.arange(6) * 60.0
    assert check_ring(ring(0, headings=six) * [[1], [-1], [1], [1], [1], [1]], six) == {1: Cause.DISAGREES_WITH_RING}
    assert set(check_ring(ring(0) * [[-1], [1], [1], [1]], RING)) == {0, 2}
