import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import norm

from models.decisions.growth import SLOPES, Growth, StressRanges
from models.decisions.risk import Scatter, risk_of
from models.fatigue.life import Interval
from models.fatigue.rainflow import count_cycles
from models.fatigue.sn_curves import SnCurve, dnv_curve

USUAL = Scatter(0.2, 0.3, 0.1)
TWO_SLOPES = dnv_curve("D", "air")


def spread(value, below, above):
    return Interval(value, value / below, value * above)


def dels_of(ranges):
    return np.array([np.mean(ranges**m) ** (1 / m) for m in SLOPES])


@given(
    st.floats(0.01, 2),
    st.floats(0.002, 0.1),
    st.floats(1, 4),
    st.sampled_from([3, 4, 5]),
    st.builds(Scatter, st.floats(0.05, 0.5), st.floats(0, 1), st.floats(0, 0.3)),
)
def test_one_slope_gives_the_closed_form(used, per_year, factor, m, scatter):
    growth = Growth(SnCurve(m, 12, m, 12), None)
    risk = risk_of(spread(used, factor, factor), spread(per_year, factor, factor), 3, growth, scatter)
    variance = (
        (np.log(factor) / norm.ppf(0.95)) ** 2
        + (np.log(10) * scatter.log_n_std) ** 2
        + np.log(1 + scatter.miner_cov**2)
        + m**2 * np.log(1 + scatter.stress_cov**2)
    )
    mean_curve_damage = (used + per_year * np.arange(52)) / 3 / 10 ** (2 * scatter.log_n_std)
    exact = norm.cdf(np.log(mean_curve_damage) / np.sqrt(variance))
    assert risk.failed == pytest.approx(exact, rel=2e-3, abs=1e-9)
    annual = np.diff(exact) / (1 - exact[:-1])
    assert risk.annual[exact[:-1] < 0.9] == pytest.approx(annual[exact[:-1] < 0.9], rel=0.01, abs=1e-9)


def test_two_slopes_and_a_lopsided_interval_agree_with_a_plain_monte_carlo():
    rng, count = np.random.default_rng(0), 2_000_000
    quantiles = (np.arange(20_000) + 0.5) / 20_000
    ranges = 22 * (-np.log(quantiles)) ** (1 / 1.3)  # about half of the damage lies above the knee
    used, per_year, dff = spread(0.5, 1.2, 1.9), spread(0.04, 1.4, 2.3), 2

    load = rng.standard_normal(count)
    stress = rng.lognormal(0, np.sqrt(np.log(1.01)), count)
    factors = np.linspace(0.5, 2, 301)
    by_stress = np.interp(stress, factors, [TWO_SLOPES.damage(ranges * one).sum() for one in factors])
    strength = 10 ** rng.normal(0.4, 0.2, count) * rng.lognormal(0, np.sqrt(np.log(1.09)), count)
    so_far, yearly = (
        one.value * np.where(load < 0, one.low / one.value, one.high / one.value) ** (np.abs(load) / norm.ppf(0.95))
        for one in (used, per_year)
    )
    fails_after = (dff * strength * TWO_SLOPES.damage(ranges).sum() / by_stress - so_far) / yearly

    growth = Growth(TWO_SLOPES, StressRanges.of(dels_of(ranges)))
    risk = risk_of(used, per_year, dff, growth, USUAL)
    assert 3.6 < growth.slope < 4.4
    for year in (0, 5, 20, 50):
        standing = fails_after[fails_after > year]
        for ours, theirs, tries in (
            (risk.failed[year], 1 - standing.size / count, count),
            (risk.annual[year], np.mean(standing <= year + 1), standing.size),
        ):
            assert abs(ours - theirs) < 3 * np.sqrt(theirs * (1 - theirs) / tries)


@pytest.mark.parametrize("size_mpa", [1, 4, 10])
def test_three_dels_tell_how_the_counted_damage_grows_with_the_stress(size_mpa):
    rng = np.random.default_rng(1)
    weather = np.repeat(rng.weibull(2, 300), 600)
    signal = size_mpa * weather * lfilter([1], [1, -1.2, 0.8], rng.standard_normal(weather.size))
    ranges = count_cycles(signal).closed
    growth = Growth(TWO_SLOPES, StressRanges.of(dels_of(ranges)))
    for factor in (0.75, 1.35):
        counted = TWO_SLOPES.damage(factor * ranges).sum() / TWO_SLOPES.damage(ranges).sum()
        assert np.exp(growth.log_factor(np.log(factor))) == pytest.approx(counted, rel=0.03)


def test_the_target_is_passed_now_later_or_not_within_the_horizon():
    def years(used, per_year):
        exact = (Interval(value, value, value) for value in (used, per_year))
        return risk_of(*exact, 3, Growth(TWO_SLOPES, None), USUAL).years_to(norm.cdf(-3.3))

    assert years(0.001, 0.001) is None
    assert years(0.2, 0.04) == pytest.approx(years(0.4, 0.04) + 5, abs=0.02)
    assert years(2, 0.04) == years(500, 0.0001) == 0
    # DNV's factor of 3 and the index of 3.3 were set apart from each other, yet should meet near the design life's end.
    assert 18 < years(1e-6, 1 / 25) < 30
