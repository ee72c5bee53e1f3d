import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accuracy import life
from benchmarks.accuracy.load_statistics import cross_validate
from models.errors import NotComputableError
from models.loads.statistics_model import Borrowed, History, StatisticsModel, predict_statistics, train_statistics
from models.loads.stored import from_plain, to_plain

SLOPES = (3.0, 5.0)
FACTORS = {"A": 1.0, "B": 1.4}
WIND, SWAY = ("wind_speed.mean", "wind_speed.std"), ("side_side_acceleration.std",)


def made_up(count, seed, records_apart=144):
    """DELs that follow a known law, with 3% scatter. Without the acceleration, 25% more is unexplained."""
    random = np.random.default_rng(seed)
    wind, names = random.uniform(4, 20, count), random.choice(list(FACTORS), count)
    gusts, sea = wind * random.uniform(0.08, 0.16, count), np.exp(random.normal(0, 0.25, count))
    columns = dict(zip(WIND + SWAY, (wind, gusts, 0.01 * wind * sea), strict=True))
    dels = 1e6 * gusts**0.5 * wind * sea * np.exp(random.normal(0, 0.03, count)) * [FACTORS[name] for name in names]
    block = np.full((count, 2, len(SLOPES), 3), np.nan)
    block[:, 1] = dels[:, None, None]
    starts_s = 600 * records_apart * np.arange(count)
    middles = 3e8 * np.exp(-(((wind - 11) / 5) ** 2)) * [FACTORS[name] for name in names]
    extremes = np.full((count, 2, 2), np.nan)
    extremes[:, 1] = middles[:, None] + np.outer(dels * np.exp(random.normal(0, 0.1, count)), [-1.5, 1.5])
    states = np.full(count, "producing")
    return History(columns, states, names, starts_s, {"base": block}, {"base": extremes}, np.ones(count))


@pytest.fixture(scope="module")
def model():
    trained = train_statistics(made_up(200, 0), SLOPES, [WIND + SWAY, WIND], lambda: None)
    return from_plain(StatisticsModel, json.loads(json.dumps(to_plain(trained), allow_nan=False)))


def estimated(model, turbine, borrowed=None, **changes):
    """The result, and the true DELs that a turbine with a factor of one would have."""
    new = made_up(4000, 1)
    truth = new.dels["base"][:, 1, 0, 0] / [FACTORS[name] for name in new.turbines]
    columns = {name: values * changes.get(name.replace(".", "_"), 1) for name, values in new.columns.items()}
    return predict_statistics(model, columns, new.states, new.starts_s, turbine, borrowed), truth


@pytest.mark.parametrize("turbine", FACTORS)
def test_each_turbine_gets_its_own_level_and_an_interval_that_holds(model, turbine):
    found, truth = estimated(model, turbine)
    value, low, high = found.dels["base"][:, 1, 0].T / (FACTORS[turbine] * truth)
    assert np.abs(value - 1).mean() < 0.035
    assert 0.85 < np.mean((low < 1) & (high > 1)) < 0.97
    assert np.isnan(found.dels["base"][:, 0]).all()


def test_a_dead_sensor_falls_back_on_a_fit_that_keeps_the_total_damage(model):
    found, truth = estimated(model, "A", side_side_acceleration_std=0)
    value, low, high = found.dels["base"][:, 1, 1].T.astype(float)
    assert np.median(high / low) > 2
    assert np.mean(value**5.0) ** 0.2 == pytest.approx(np.mean(truth**5) ** 0.2, rel=0.08)
    assert np.mean(np.sqrt(low * high) ** 5.0) ** 0.2 < 0.92 * np.mean(truth**5) ** 0.2  # the median would not


@pytest.mark.parametrize("turbine", FACTORS)
def test_extremes_follow_the_thrust_and_scatter_as_real_ones_do(model, turbine):
    found, truth = estimated(model, turbine)
    extremes, wind = found.extremes["base"][:, 1] / FACTORS[turbine], made_up(4000, 1).columns[WIND[0]]
    errors = extremes.mean(axis=1) / 3e8 - np.exp(-(((wind - 11) / 5) ** 2))
    assert np.sqrt(np.mean(errors**2)) < 0.08
    spans = np.log(np.ptp(extremes, axis=1) / (3 * truth))
    assert (spans.mean(), spans.std()) == pytest.approx((0, 0.1), abs=0.04)


def test_no_extremes_are_made_up_where_the_teachers_had_no_mean():
    history = replace(made_up(20, 0), extremes={"base": np.full((20, 2, 2), np.nan)})
    found, _ = estimated(train_statistics(history, SLOPES, [WIND], lambda: None), "A")
    assert np.isfinite(found.dels["base"][:, 1]).any()
    assert np.isnan(found.extremes["base"]).all()


def shared_share(found):
    _, low, high = found.dels["base"][:, 1, 1].T
    return found.shared_log_stds["base"][:, 1] / (np.log(high / low) / (2 * 1.645))


def test_scatter_that_many_days_have_tested_is_not_shared_but_extrapolation_and_borrowing_are(model):
    assert np.median(shared_share(estimated(model, "A")[0])) < 0.5
    assert np.nanmedian(shared_share(estimated(model, "A", wind_speed_mean=3)[0])) > 0.9
    assert shared_share(estimated(model, "C", Borrowed("A", {(1, "base"): 1.0}, {(1, "base"): 0.2}))[0]).min() > 0.97


def test_one_day_of_training_cannot_tell_scatter_from_bias():
    model = train_statistics(made_up(60, 0, records_apart=1), SLOPES, [WIND], lambda: None)
    np.testing.assert_allclose(shared_share(estimated(model, "A")[0]), 1, rtol=1e-3)


def test_records_beyond_the_training_are_flagged_and_far_ones_withheld(model):
    found, _ = estimated(model, "A", wind_speed_mean=6)
    assert next(rows for note, rows in found.warnings.items() if "trained range: wind speed" in note.text).all()
    withheld = np.isnan(found.dels["base"][:, 1, 0, 0])
    assert withheld.any()
    assert withheld.tolist() == next(rows for text, rows in found.reasons.items() if "too unlike" in text).tolist()


def test_records_without_the_inputs_get_a_reason(model):
    found, _ = estimated(model, "A", wind_speed_mean=np.nan)
    assert not np.isfinite(found.dels["base"]).any()
    assert next(rows for text, rows in found.reasons.items() if "lacks statistics" in text).all()


def test_a_turbine_without_dels_borrows_with_a_wider_interval_or_gets_none(model):
    own = estimated(model, "A")[0].dels["base"][:, 1]
    lent = estimated(model, "C", Borrowed("A", {(1, "base"): 2.0}, {(1, "base"): 0.2}))[0].dels["base"][:, 1]
    np.testing.assert_allclose(lent[..., 0], 2 * own[..., 0], rtol=1e-5)
    assert (lent[..., 2] / lent[..., 0] > 1.35).all()
    assert estimated(model, "C")[0].dels == {}


def test_too_few_periods_or_constant_inputs_are_refused():
    with pytest.raises(NotComputableError, match="Too little training data"):
        train_statistics(made_up(7, 0), SLOPES, [WIND], lambda: None)
    with pytest.raises(NotComputableError, match="missing or constant"):
        train_statistics(replace(made_up(30, 0), columns={WIND[0]: np.full(30, 8.0)}), SLOPES, [WIND], lambda: None)


def test_a_life_from_statistics_holds_the_damage_of_the_whole_signal():
    history, run = life.taught(life.simulate(31, 1001, 4e6), 150), life.simulate(62, 1, 4e6)
    found = life.estimate(history, life.INPUT_SETS["with accelerations"], run)
    value, low, high = life.over_truth(run, life.life_of(run, found))
    assert value == pytest.approx(1, abs=0.3)
    assert 0.5 < low < 1 < high < 2.5
    assert life.life_of(run, found, plain=True).used.value < 0.4 * life.life_of(run, found).used.value


def test_beats_binning_and_gradient_boosting_on_measured_data(shared_data):
    errors, coverage = cross_validate(shared_data / "nrel-turbine-load-stats")
    assert errors["Statistics model"] < min(errors["Gradient boosting"], errors["Wind-speed bins"], 0.13)
    assert 0.85 < coverage < 0.96
