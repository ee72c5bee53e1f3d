import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from models.fatigue.counting import HEADINGS_DEG, count_moment
from models.fatigue.damage import StackedCycles, damage_from_cycles, damage_from_dels, stress_spectrum
from models.fatigue.rainflow import count_cycles
from models.fatigue.slow_cycles import join_records, join_stretches
from models.fatigue.sn_curves import HotSpot, dnv_curve
from tests.fixtures.fatigue import estimate_of

SLOPES = (3, 4, 5)
SPOT = HotSpot(dnv_curve("D", "air"), diameter_m=6.0, thickness_m=0.025)
NM_PER_MPA = 1e6 * np.pi * (6.0**4 - 5.95**4) / (32 * 6.0)


def cosine(range_mpa):
    return NM_PER_MPA * range_mpa / 2 * np.cos(2 * np.pi * 0.25 * np.arange(2401) / 4)  # 150 cycles


def narrow_band(seed, deviation_mpa, size=6000):
    signal = lfilter([1], [1, -1.98 * np.cos(0.19), 0.99**2], np.random.default_rng(seed).normal(size=size))
    return NM_PER_MPA * deviation_mpa * signal / signal.std()


def counted(fore_aft, side_side=None, heading=0.0, **interval):
    return count_moment(estimate_of(fore_aft, side_side, **interval), heading, SLOPES)


def damage_of(*moments, spot=SPOT):
    return damage_from_cycles(StackedCycles.of([moment.cycles for moment in moments]), spot)


def exact_damage(signal):
    ranges, counts = count_cycles(signal).table()
    return counts @ SPOT.damage(ranges)


@pytest.mark.parametrize("environment", ["air", "seawater_cp"])
def test_published_stresses_at_ten_million_cycles(shared_data, environment):
    published = pd.read_csv(shared_data / "fatigue-reference-values" / "dnv_c203_2016_stress_at_1e7.csv")
    assert len(published) == 14
    for name, stress in published.to_numpy():
        curve = dnv_curve(name, environment)
        assert curve.damage(stress - 0.03) < 1e-7 < curve.damage(stress + 0.03)


def test_every_published_constant(shared_data):
    for row in pd.read_csv(shared_data / "fatigue-reference-values" / "sn_curves.csv").itertuples():
        curve = dnv_curve(row.curve, row.environment)
        assert (curve.m1, curve.log_a1, curve.thickness_exponent) == (row.m1, row.log_a1, row.thickness_exponent)
        second = (row.m1, row.log_a1) if np.isnan(row.m2) else (row.m2, row.log_a2)
        assert (curve.m2, curve.log_a2) == second


@pytest.mark.parametrize(("range_mpa", "by_hand"), [(100, 150 * 100**3 / 10**12.164), (20, 150 * 20**5 / 10**15.606)])
def test_damage_by_hand_on_both_slopes(range_mpa, by_hand):
    assert damage_of(counted(cosine(range_mpa))).damage[0, 0] == pytest.approx(by_hand, rel=1e-9)


def test_thickness_corrosion_and_stress_concentration_by_hand():
    spot = HotSpot(dnv_curve("D", "seawater_cp"), 6.0, 0.06, corrosion_allowance_m=0.003, scf=1.2)
    stress_mpa = 1e8 / (np.pi * (5.994**4 - 5.88**4) / (32 * 5.994)) / 1e6 * 1.2 * (60 / 25) ** 0.2
    assert stress_mpa == pytest.approx(91.46, abs=0.01)
    assert spot.damage(1e8) == pytest.approx(stress_mpa**3 / 10**11.764)


def test_a_thin_wall_earns_no_credit():
    assert HotSpot(dnv_curve("F", "air"), 4.0, 0.015).thickness_factor == 1


def test_damage_stays_where_the_nacelle_pointed():
    damage = damage_of(counted(cosine(20), heading=240)).damage[0]
    expected = damage.max() * np.abs(np.cos(np.radians(HEADINGS_DEG - 60))) ** 5
    np.testing.assert_allclose(damage, expected, rtol=1e-6, atol=1e-6 * damage.max())


def test_downwind_and_to_the_left_is_south_east_for_a_rotor_facing_north():
    assert HEADINGS_DEG[damage_of(counted(cosine(20), cosine(20), heading=0)).damage.argmax()] == 135


def test_the_interval_follows_the_slope():
    result = damage_of(counted(cosine(20), low=0.9, high=1.1), counted(cosine(100), low=0.9, high=1.1))
    np.testing.assert_allclose([result.low, result.high], [[0.9**5, 0.9**3], [1.1**5, 1.1**3]])


def test_a_gap_is_made_up_for_and_a_long_one_refused():
    signal = cosine(20)
    signal[2201:] = np.nan
    assert damage_of(counted(signal)).damage[0, 0] == pytest.approx(150 * 20**5 / 10**15.606, rel=1e-3)
    signal[2100:] = np.nan
    short = counted(signal, cosine(5))
    assert short.cycles is None
    assert np.isnan(short.dels[0]).all()
    assert np.isfinite(short.dels[1]).all()


def test_a_constant_moment_does_no_damage():
    result = damage_of(counted(np.full(600, 1e7)))
    assert not result.damage.any()
    assert result.low == result.high == 1


def test_the_spectrum_holds_every_cycle():
    assert stress_spectrum(StackedCycles.of([counted(cosine(20)).cycles]), SPOT)[0].max() == 150


@given(st.integers(0, 1000), st.floats(0.5, 80))
def test_binning_keeps_the_damage_of_exact_ranges(seed, deviation_mpa):
    signal = narrow_band(seed, deviation_mpa)
    assert damage_of(counted(signal)).damage[0, 0] == pytest.approx(exact_damage(signal), rel=0.03)


def test_binning_errors_at_the_knee_cancel_over_records():
    signals = [narrow_band(seed, deviation_mpa) for seed in range(10) for deviation_mpa in (8, 10, 12, 15)]
    binned = damage_of(*map(counted, signals)).damage[:, 0].sum()
    assert binned == pytest.approx(sum(map(exact_damage, signals)), rel=0.005)


@pytest.mark.parametrize("curve", [("D", "air"), ("B1", "seawater_cp"), ("F", "free_corrosion")])
@pytest.mark.parametrize("deviation_mpa", [2, 12, 25, 100])
def test_damage_from_dels_agrees_with_counting(curve, deviation_mpa):
    spot = HotSpot(dnv_curve(*curve), 6.0, 0.025)
    moments = [
        counted(narrow_band(i, deviation_mpa), narrow_band(100 + i, 0.6 * deviation_mpa), 40.0, low=0.8, high=1.2)
        for i in range(30)
    ]
    derived = damage_from_dels(np.array([moment.dels for moment in moments]), SLOPES, np.full(30, 40.0), spot)
    reference = damage_of(*moments, spot=spot)
    np.testing.assert_allclose(derived.damage.sum(axis=0), reference.damage.sum(axis=0), rtol=0.12)
    assert derived.damage.sum(axis=0).max() == pytest.approx(reference.damage.sum(axis=0).max(), rel=0.04)
    assert derived.high.mean() == pytest.approx(reference.high.mean(), rel=0.03)


def test_damage_from_dels_of_other_slopes():
    dels = count_moment(estimate_of(narrow_band(1, 3)), 0.0, (4, 6)).dels
    derived = damage_from_dels(dels[None], (4, 6), np.array([np.nan]), SPOT)
    assert derived.damage[0, 0] == pytest.approx(exact_damage(narrow_band(1, 3)), rel=0.1)


@given(st.integers(0, 1000), st.integers(1, 11))
def test_records_and_their_slow_cycles_add_up_to_the_whole_signal(seed, cut):
    drift = np.cumsum(np.random.default_rng(seed).normal(size=7200)) * 0.3 * NM_PER_MPA
    signal = narrow_band(seed, 2, 7200) + drift
    pieces = np.split(signal, 12)
    records = [counted(piece).cycles for piece in pieces]
    first = join_records(None, range(cut), 0, records[:cut], SPOT)
    carried_on = join_records(first.stretch, range(cut, 12), 0, records[cut:], SPOT)
    apart = join_records(None, range(cut, 12), 0, records[cut:], SPOT)
    merged = join_stretches(first.stretch, apart.stretch, SPOT)

    slow = exact_damage(signal) - sum(map(exact_damage, pieces))
    assert first.damage[0] + carried_on.damage[0] == pytest.approx(slow, rel=1e-6)
    assert first.damage[0] + apart.damage[0] + merged.damage[0] == pytest.approx(slow, rel=1e-6)
    assert first.records + carried_on.records == 11


@pytest.mark.parametrize(("number", "method", "joined"), [(7, 0, True), (8, 0, False), (1, 1, False)])
def test_only_short_gaps_within_one_method_are_bridged(number, method, joined):
    low, high = (counted(np.full(600, level * NM_PER_MPA)).cycles for level in (0, 30))
    result = join_records(join_records(None, [0], 0, [low], SPOT).stretch, [number], method, [high], SPOT)
    assert result.damage[0] == pytest.approx(0.5 * 30**5 / 10**15.606 if joined else 0)
    assert result.records == (number if joined else 0)
