"""Service histories whose future damage is known by integrating over the wind, which the product never does."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from models.fatigue.availability import availability_of, with_availability
from models.fatigue.basis import History
from models.fatigue.checked_weather import Logged, checked_weather
from models.fatigue.conditions import IDLING, PRODUCING, STATES, WIND_BINS, Weibull, classes_of
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.damage import RecordDamage
from models.fatigue.life import assess_life
from models.fatigue.rollup import reclassed, roll_up
from tests.models.fatigue.test_life import FIRST_DAY, SITE, YEAR, covers, persistent_noise

SIZE, AVAILABILITY = 2 * YEAR + 1440, 0.96
DAY = np.arange(SIZE) // 144
WIND = SITE.scale_m_s * stats.weibull_min.ppf(
    stats.norm.cdf(persistent_noise(np.random.default_rng(3), SIZE, 30)), SITE.shape
)


def between(first, end):
    return (first <= DAY) & (end > DAY)


def damage_of(wind, resting, at_rest):
    return 1e-11 * ((3 + 0.5 * wind) * np.where(resting, at_rest, 1)) ** 4


def true_year(at_rest=1.3, availability=AVAILABILITY):
    def expected(wind):
        stopped = 1 - availability * (3 < wind < 25)
        return stopped * damage_of(wind, True, at_rest) + (1 - stopped) * damage_of(wind, False, at_rest)

    return 365.25 * 144 * stats.weibull_min(SITE.shape, scale=SITE.scale_m_s).expect(expected, points=[3, 25], ub=60)


def turbine(seed, stood=False, held=False, reads=1.0, sheltered=1.0, yields=1.0, at_rest=1.3):
    """What it logs, and each record's true damage."""
    rng = np.random.default_rng(seed)
    wind = WIND * sheltered * np.exp(0.03 * rng.normal(size=SIZE))
    resting = (wind < 3) | (wind > 25) | (rng.random(SIZE) > AVAILABILITY) | stood
    held = held & (wind > 9) & ~resting
    power = np.where(resting, 0, np.minimum(yields * 5e6 * (wind / 11) ** 3, np.where(held, 2.7e6, 5e6)))
    logged = Logged(wind * reads, np.where(resting, IDLING, PRODUCING), np.full(SIZE, 270.0), power, "", 5e6, 11.0)
    return logged, damage_of(wind, resting, at_rest) * np.where(held, 0.4, 1) * rng.lognormal(-0.02, 0.2, SIZE)


NEIGHBOURS = [turbine(seed)[0] for seed in (101, 102)]


def cells_of(wind, states, damage, rows):
    records = RecordDamage(np.outer(damage[rows], np.ones(HEADINGS_DEG.size)), *np.outer([1, 1, 0], np.ones(rows.size)))
    return roll_up(FIRST_DAY * 144 + rows, classes_of(wind, states)[rows], records)


def assess(logged, damage, neighbours=NEIGHBOURS, site=SITE, availability=None, monitored=True, changes=None):
    checked = checked_weather(FIRST_DAY, logged, neighbours, site, availability)
    weather, monitored = checked.weather, np.broadcast_to(monitored, SIZE)
    cells = cells_of(weather.wind_m_s, weather.states, damage, np.flatnonzero(monitored))
    no_slow = np.zeros((weather.days, HEADINGS_DEG.size))
    joined = np.bincount(DAY, monitored)
    history = History(cells, monitored, no_slow, joined, np.zeros(weather.days, bool), changes or {})
    return assess_life(history, weather, 4, 1.0, age_known=True), checked


def test_a_steady_turbine_has_no_finding_and_its_outlook_gives_its_year():
    life, checked = assess(*turbine(1))
    assert life.per_year.value == pytest.approx(true_year(), rel=0.03)
    assert not any([checked.anemometer, checked.site, life.changes, checked.weather.operation.unusual.any()])
    outlook = life.outlook
    assert (outlook.year @ outlook.rates + outlook.slow_per_year)[life.heading] == pytest.approx(life.per_year.value)


@pytest.mark.parametrize("at_rest", [0.3, 1.3])
def test_a_long_standstill_counts_in_the_past_and_is_not_projected(at_rest):
    logged, damage = turbine(1, stood=between(100, 400), at_rest=at_rest)
    life, checked = assess(logged, damage, monitored=~between(300, 500))
    assert np.flatnonzero(checked.weather.operation.stood)[[0, -1]] == pytest.approx([100, 399], abs=1)
    assert life.used.value == pytest.approx(damage.sum(), rel=0.02)
    assert life.per_year.value == pytest.approx(true_year(at_rest), rel=0.03)
    assert not life.changes


def test_a_turbine_that_never_ran_gets_no_remaining_life():
    life, _ = assess(*turbine(1, stood=True))
    assert life.used is not None
    assert life.remaining_years is None
    assert "never monitored in ordinary operation" in life.reason


def test_a_long_curtailment_is_filled_as_it_happened_and_is_not_projected():
    logged, damage = turbine(1, held=between(400, 800))
    life, checked = assess(logged, damage, monitored=~between(600, 700))
    assert checked.weather.operation.curtailed.sum() == pytest.approx(340, abs=8)
    assert life.used.value == pytest.approx(damage.sum(), rel=0.02)
    assert life.per_year.value == pytest.approx(true_year(), rel=0.03)
    assert not any([life.changes, checked.anemometer])


def test_a_curtailment_in_every_night_is_ordinary_operation():
    life, checked = assess(*turbine(1, held=np.arange(SIZE) % 144 < 48))
    assert not checked.weather.operation.curtailed.any()
    assert life.per_year.value < 0.9 * true_year()


def test_a_stated_availability_changes_the_future_alone():
    logged, damage = turbine(1)
    (usual, _), (stated, _) = (assess(logged, damage, availability=share, monitored=DAY > 99) for share in (None, 0.6))
    assert stated.per_year.value == pytest.approx(true_year(availability=0.6), rel=0.04)
    assert stated.used == usual.used


@pytest.mark.parametrize("seed", range(20))
def test_any_shares_of_states_take_any_availability(seed):
    rng = np.random.default_rng(seed)
    states, wanted = rng.dirichlet(np.full(len(STATES), 0.5), WIND_BINS), rng.random()
    changed = with_availability(states, wanted)
    assert availability_of(changed) == pytest.approx(wanted)
    assert changed.min() >= 0
    np.testing.assert_allclose(changed.sum(axis=1), 1)
    np.testing.assert_allclose(with_availability(states, availability_of(states)), states, atol=1e-12)


@pytest.mark.parametrize("factor", [0.85, 1.1])
def test_a_lasting_change_is_projected_from_its_newer_level(factor):
    logged, damage = turbine(1)
    changed = damage * np.where(DAY >= 500, factor**4, 1)
    life, _ = assess(logged, changed, monitored=DAY > 150)
    (change,) = life.changes
    assert change.day - FIRST_DAY == pytest.approx(500, abs=2)
    assert change.damage_factor == pytest.approx(factor**4, rel=0.03)
    assert change.years_without == pytest.approx((1 - damage.sum()) / true_year(), rel=0.04)
    assert life.used.value == pytest.approx(changed.sum(), rel=0.02)
    assert life.per_year.value == pytest.approx(factor**4 * true_year(), rel=0.04)


@pytest.mark.parametrize(
    ("days", "expected", "true", "projected"),
    [(0, 1.4, 1.4, 1.4), (40, 1.4, 1.4, 1.4), (200, 1.05, 2, 2), (200, None, 1.2, 1.2)],
)
def test_a_known_change_follows_the_structures_model_unless_the_loads_say_otherwise(days, expected, true, projected):
    (logged, damage), since = turbine(1), 500
    changed = damage * np.where(since <= DAY, true, 1)
    life, _ = assess(logged, changed, monitored=since + days > DAY, changes={since: expected})
    assert [(change.day - FIRST_DAY, change.structural) for change in life.changes] == [(since, True)]
    assert life.used.value == pytest.approx(changed.sum(), rel=0.02)
    assert life.per_year.value == pytest.approx(projected * true_year(), rel=0.04)


@pytest.mark.parametrize("gain", [0.9, 1.12])
def test_an_anemometer_that_goes_wrong_is_corrected_from_then_and_is_no_change_in_load(gain):
    life, checked = assess(*turbine(1, reads=np.where(DAY >= 300, gain, 1)))
    (fault,) = checked.anemometer
    assert (fault.first_day, fault.corrected) == (300, True)
    assert fault.gain == pytest.approx(gain, abs=0.005)
    assert life.per_year.value == pytest.approx(true_year(), rel=0.03)
    assert not any([life.changes, checked.site])


@pytest.mark.parametrize("cause", [{"sheltered": 0.88}, {"yields": 0.75}])
def test_neither_a_wake_nor_a_poor_rotor_is_blamed_on_the_anemometer(cause):
    assert not assess(*turbine(1, **cause))[1].anemometer


@pytest.mark.parametrize(("neighbours", "evidence"), [(1, "power_curve"), (0, "rated_wind")])
def test_without_a_majority_the_interval_is_widened_to_the_truth(neighbours, evidence):
    life, checked = assess(*turbine(1, reads=1.14), neighbours=NEIGHBOURS[:neighbours])
    assert [(fault.corrected, fault.evidence) for fault in checked.anemometer] == [(False, evidence)]
    assert life.per_year.value < 0.8 * true_year()
    assert covers(life.per_year, true_year())
    assert not checked.site


def test_cells_move_to_the_corrected_wind_with_each_records_own_damage():
    (logged, damage), rows = turbine(1, reads=1.12), np.arange(5000)
    winds = logged.wind_m_s, logged.wind_m_s / 1.12
    before, wanted = (cells_of(wind, logged.states, damage, rows) for wind in winds)
    old, new = (classes_of(wind, logged.states)[rows] for wind in winds)
    moved = reclassed(before, FIRST_DAY * 144 + rows, old, new, damage[rows])
    np.testing.assert_array_equal(moved.condition, wanted.condition)
    np.testing.assert_allclose(moved.damage, wanted.damage)


@pytest.mark.parametrize("site", [Weibull(SITE.moment(1), 2.1), Weibull(13, 2.1), Weibull(10.5, 3.2)])
def test_a_site_that_two_years_contradict_is_replaced(site):
    life, checked = assess(*turbine(1), site=site)
    assert checked.site.corrected
    shape, _, scale = stats.weibull_min.fit(WIND[::10], floc=0)
    assert (checked.site.logged.scale_m_s, checked.site.logged.shape) == pytest.approx((scale, shape), rel=0.02)
    assert covers(life.per_year, true_year())


def test_a_site_that_one_year_contradicts_stays_and_the_interval_reaches_the_logged_wind():
    logged, damage = turbine(1)
    logged = replace(logged, wind_m_s=np.where(DAY < 380, logged.wind_m_s, np.nan))
    life, checked = assess(logged, damage, [], Weibull(9.0, 2.1), monitored=DAY < 380)
    assert not checked.site.corrected
    assert life.per_year.value < 0.8 * true_year()
    assert covers(life.per_year, true_year())


def test_one_windy_winter_does_not_contradict_the_site():
    logged, damage = turbine(1, sheltered=1.2)
    logged = replace(logged, wind_m_s=np.where(DAY < 100, logged.wind_m_s, np.nan))
    assert not assess(logged, damage, [], monitored=DAY < 100)[1].site
