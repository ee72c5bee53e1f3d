import numpy as np
import pytest

from models.fatigue.rollup import Cells
from models.validation import Errors, errors_of, worst_damage


def cells(days, damage, low, high, scatter):
    ones = np.ones(len(days))
    return Cells(np.array(days), ones, ones, np.array(damage, float), low * ones, high * ones, scatter * ones)


def test_errors_are_those_worked_out_by_hand():
    measured, predicted = np.array([100.0, 300]), np.array([[110.0, 100, 120], [240, 200, 299]])
    assert errors_of(measured, predicted) == Errors(2, pytest.approx(0.15), pytest.approx(-0.05), 1)
    assert errors_of(measured, predicted, weights=measured).bias == pytest.approx(350 / 400 - 1)


def test_shared_error_stays_and_slow_cycles_can_move_the_worst_heading():
    found = worst_damage(cells([0, 9], [[3, 2], [3, 2]], 0.5, 3, 0), np.array([0.0, 4]), np.zeros(2))
    assert vars(found) == pytest.approx({"value": 8, "low": 4, "high": 24})


def test_scatter_gives_the_interval_of_a_simulated_sum():
    days, std = np.arange(0, 30, 3), 0.1
    found = worst_damage(cells(days, np.ones((10, 1)), 1, 1, std), np.zeros(1), np.zeros(1))
    sums = np.random.default_rng(0).normal(1, std, (20_000, 10)).sum(axis=1)
    assert [found.low, found.high] == pytest.approx(np.quantile(sums, [0.05, 0.95]), rel=0.005)
