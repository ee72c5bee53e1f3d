import numpy as np
import pytest

from models.fatigue.levels import LOAD_WANDER
from models.fatigue.steps import find_steps

DAYS = np.arange(3 * 365)


def weather(seed, season=0.0):
    return np.random.default_rng(seed).normal(0, 0.05, DAYS.size) + season * np.cos(2 * np.pi * DAYS / 365.25 + seed)


def steps_in(values, weights=None, **options):
    return find_steps(values, np.ones(values.size) if weights is None else weights, LOAD_WANDER, **options)


@pytest.mark.parametrize("seed", range(5))
def test_two_steps_are_found_with_their_days_and_sizes_among_seasons_and_gaps(seed):
    logged = np.random.default_rng(seed).random(DAYS.size) > 0.2
    values = weather(seed, season=0.06) + 0.15 * (DAYS >= 300) - 0.2 * (DAYS >= 800)
    first, second = steps_in(np.where(logged, values, np.nan), logged.astype(float))
    assert (first.day, second.day) == pytest.approx((300, 800), abs=5)
    assert (first.size, second.size) == pytest.approx((0.15, -0.2), abs=0.025)


@pytest.mark.parametrize("days", [200, 365, DAYS.size])
def test_strong_seasons_are_no_step(days):
    assert not any(steps_in(weather(seed, season=0.1)[:days]) for seed in range(30))


def test_a_change_of_a_few_weeks_is_not_yet_lasting():
    assert steps_in(weather(0) + 0.2 * (DAYS.size - 28 <= DAYS)) == []


def test_a_step_within_the_error_of_a_new_method_is_none():
    later = DAYS >= 500
    assert steps_in(weather(0) + 0.12 * later)
    assert not steps_in(weather(0) + 0.12 * later, shared_std=0.1 * later)
