from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from models.fatigue.basis import History
from models.fatigue.conditions import STATES, Weibull, classes_of
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.damage import RecordDamage
from models.fatigue.exposure import Weather
from models.fatigue.life import assess_life
from models.fatigue.rollup import roll_up
from models.signals.record import State

SITE = Weibull(10.5, 2.1)
FIRST_DAY = 19_000
YEAR = 365 * 144


@dataclass
class Truth:
    wind: np.ndarray
    states: np.ndarray
    heading: np.ndarray
    damage: np.ndarray  # [record, heading]


def persistent_noise(rng, size, records):
    keep = np.exp(-1 / records)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=size + 2000))[2000:]


def simulate(seed, size=YEAR):
    """Damage rises steeply with wind, is higher at standstill, and scatters with a sea state that lasts for hours."""
    rng = np.random.default_rng(seed)
    wind = SITE.scale_m_s * stats.weibull_min.ppf(stats.norm.cdf(persistent_noise(rng, size, 120)), SITE.shape)
    idling = (wind < 3) | (wind > 25) | (persistent_noise(rng, size, 60) > 1.6)
    load = (2 + 0.5 * wind) * np.where(idling, 1.25, 1) * np.exp(0.1 * persistent_noise(rng, size, 40))
    load *= np.exp(0.08 * rng.normal(size=size))
    heading = 240 + 50 * persistent_noise(rng, size, 200)
    rose = (0.3 + 0.7 * np.cos(np.radians(HEADINGS_DEG - heading[:, None])) ** 2) ** 2.5
    states = np.where(idling, STATES.index(State.IDLING), STATES.index(State.PRODUCING))
    return Truth(wind, states, heading, 1e-11 * load[:, None] ** 5 * rose)


def hide_storms(truth, seed):
    """30% of the time, in spells of six hours, the windiest five times as often as the calmest."""
    spells = truth.wind.reshape(-1, 36).mean(axis=1)
    chance = 0.1 + 0.4 * stats.rankdata(spells) / spells.size
    return np.repeat(np.random.default_rng(seed).random(spells.size) > chance, 36)


def assess(truth, monitored, *, bias=1.0, factor=1.0, dff=1.0, age_known=True, slow=0.0, scatter=0.0, **weather):
    days = truth.wind.size // 144
    errors = np.outer([1 / factor, factor, scatter], monitored[monitored])
    records = RecordDamage(bias * truth.damage[monitored], *errors)
    classes = classes_of(weather.get("wind_m_s", truth.wind), truth.states)[monitored]
    cells = roll_up(FIRST_DAY * 144 + np.flatnonzero(monitored), classes, records)
    joined = monitored.reshape(days, -1).sum(axis=1) * (slow is not None)
    slow_damage = np.outer(joined, np.full(HEADINGS_DEG.size, slow or 0.0))
    history = History(cells, monitored, slow_damage, joined, np.zeros(days, bool))
    known = Weather(FIRST_DAY, truth.wind, truth.states, truth.heading, np.full(truth.wind.size, np.nan), SITE)
    return assess_life(history, replace(known, **weather), 5, dff, age_known)


def covers(interval, value):
    return interval.low <= value <= interval.high


@pytest.fixture(scope="module")
def truth():
    return simulate(0)


def hidden_storms(seeds, years, **weather):
    """Rows: the error at the life's heading, against the true worst one, and of scaling by coverage; and cover."""
    for seed in range(seeds):
        truth = simulate(seed, years * YEAR)
        monitored = hide_storms(truth, seed)
        assert monitored.mean() == pytest.approx(0.7, abs=0.06)
        life, totals = assess(truth, monitored, **weather), truth.damage.sum(axis=0)
        own, naive = totals[life.heading], life.daily_counted.sum() / monitored.mean()
        yield life.used.value / own - 1, life.used.value / totals.max() - 1, naive / own - 1, covers(life.used, own)


def test_in_one_year_a_hidden_storm_may_move_the_total_but_the_interval_covers_it():
    errors, _, _, covered = np.transpose(list(hidden_storms(40, 1)))
    blind = np.transpose(list(hidden_storms(40, 1, heading_deg=np.full(YEAR, np.nan))))[0]
    assert np.mean(np.abs(errors) < 0.1) >= 0.9
    assert np.mean(covered) >= 0.85
    assert errors.std() < 0.85 * blind.std()


def test_damage_that_does_not_turn_with_the_nacelle_is_filled_where_it_was(truth):
    fixed = replace(truth, damage=np.outer(truth.damage.mean(axis=1), np.cos(np.radians(HEADINGS_DEG)) ** 4))
    monitored = hide_storms(truth, 1)
    blind = assess(fixed, monitored, heading_deg=np.full(YEAR, np.nan))
    np.testing.assert_allclose(assess(fixed, monitored).rose, blind.rose, atol=1e-9 * blind.rose.max())


def test_hiding_storms_changes_the_total_of_five_years_little_and_the_interval_covers_it():
    _, errors, naive, covered = np.transpose(list(hidden_storms(20, 5)))
    assert np.abs(errors).max() < 0.1
    assert np.mean(covered) >= 0.85  # a 90% interval, here with no model error to widen it
    assert np.mean(naive) < -0.15  # so scaling by coverage would fail this test


def test_a_fully_monitored_life_by_hand(truth):
    steady = replace(truth, damage=np.full_like(truth.damage, 1e-7))
    life = assess(steady, np.ones(YEAR, bool), dff=3, slow=1e-8, site=None)
    assert life.used.value == pytest.approx(3 * 1.1e-7 * YEAR)
    assert life.remaining_years.value == pytest.approx(1 / (3 * 1.1e-7 * 365.25 * 144) - 365 / 365.25)


def test_the_days_add_up_to_the_total(truth):
    life = assess(truth, hide_storms(truth, 1), slow=1e-8)
    assert np.sum(life.daily_counted + life.daily_slow + life.daily_filled) == pytest.approx(life.used.value)
    assert life.rose[life.heading] == life.used.value


def test_model_error_does_not_average_away(truth):
    monitored = hide_storms(truth, 1)
    exact, biased = assess(truth, monitored), assess(truth, monitored, bias=0.7, factor=1.6)
    assert covers(biased.used, exact.used.value)
    assert covers(biased.remaining_years, exact.remaining_years.value)
    assert not covers(assess(truth, monitored, bias=0.7).used, exact.used.value)


def test_scatter_averages_away_over_blocks_of_days(truth):
    steady = replace(truth, damage=np.full_like(truth.damage, 1e-7))
    used = assess(steady, np.ones(YEAR, bool), scatter=0.5).used
    assert np.log(used.high / used.value) == pytest.approx(1.645 * 0.5 / np.sqrt(365 / 3), rel=0.01)


def test_neighbours_and_then_the_site_stand_in_for_missing_wind(truth):
    monitored = hide_storms(truth, 2)
    own = np.where(monitored, truth.wind, np.nan)
    total = truth.damage.sum(axis=0).max()
    by_neighbours = assess(truth, monitored, wind_m_s=own, neighbours_wind_m_s=truth.wind)
    assert by_neighbours.used.value == pytest.approx(total, rel=0.07)
    calm, windy = (assess(truth, monitored, wind_m_s=own, site=Weibull(scale, 2.1)) for scale in (7, 11))
    assert calm.daily_counted.sum() < calm.used.value < windy.used.value


def test_uncounted_slow_cycles_widen_the_upper_side_only(truth):
    monitored = hide_storms(truth, 1)
    counted, uncounted = assess(truth, monitored), assess(truth, monitored, slow=None)
    assert uncounted.used.low == pytest.approx(counted.used.low)
    assert uncounted.used.high > 2.5 * uncounted.used.value
    assert not uncounted.slow_cycles_filled


def test_a_spent_life_has_no_years_left(truth):
    life = assess(truth, np.ones(YEAR, bool), bias=1e4)
    assert life.used.value > 1
    assert life.remaining_years.value == 0


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (lambda truth: {"monitored": np.arange(YEAR) < 20 * 144}, "20 days"),
        (lambda truth: {"monitored": truth.wind < 9}, "never monitored"),
        (lambda truth: {"monitored": np.ones(YEAR, bool), "age_known": False}, "commissioned"),
        (lambda truth: {"monitored": np.ones(YEAR, bool), "bias": 0.0}, "do not vary"),
        (lambda truth: {"monitored": np.ones(YEAR, bool), "wind_m_s": np.full(YEAR, np.nan)}, "0.0 hours"),
    ],
)
def test_too_little_data_gives_a_reason_and_no_figure(truth, case, reason):
    life = assess(truth, **case(truth))
    assert reason in life.reason
    assert life.used is life.remaining_years is None
    assert np.isnan(life.daily_filled).all()


def test_half_a_year_of_wind_gives_the_past_but_no_future():
    life = assess(simulate(3, 180 * 144), np.ones(180 * 144, bool), site=None)
    assert life.used is not None
    assert life.remaining_years is None
    assert "'site'" in life.reason


def test_years_of_unknown_wind_need_the_site(truth):
    monitored = np.arange(YEAR) > YEAR / 2
    life = assess(truth, monitored, wind_m_s=np.where(monitored, truth.wind, np.nan), site=None)
    assert life.used is None
    assert "unknown for 50%" in life.reason
