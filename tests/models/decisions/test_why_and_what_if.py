"""On histories whose damage is a formula, so that the truth is a plain sum over the records."""

from dataclasses import replace

import numpy as np
import pytest

from models.decisions.sectors import STARTING, STOPPING, Service, scaled_wind, sector_damage
from models.decisions.standstills import pooled_standstills
from models.decisions.what_if import Curtailment, Scenario, coming_year, outcome_of, yearly_energy_j
from models.decisions.why import Peer, explain
from models.errors import NotComputableError
from models.fatigue.conditions import CLASSES, IDLING, PRODUCING, UNKNOWN_STATE, Weibull
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.life import Interval, Outlook
from models.fatigue.rollup import sum_by
from models.simulation.weather import site_weather

DAYS = 730
YEARS = DAYS / 365.25
WEATHER = site_weather(DAYS, seed=5)
POWER = np.array([1, 0, 0.5, 0.5])  # by state
UNCHANGED = Interval(1, 1, 1)


def stood(service, wanted):
    running = service.states == PRODUCING
    states = np.where(wanted, IDLING, service.states)
    states[wanted & running & np.roll(running & ~wanted, -1)] = STARTING
    states[wanted & running & np.roll(running & ~wanted, 1)] = STOPPING
    return replace(service, states=states, power_w=6e6 * np.minimum(service.wind_m_s / 11, 1) ** 3 * POWER[states])


def service_of(seed, wind_factor=1.0, availability=0.93):
    wind, size = wind_factor * WEATHER.wind_speed, WEATHER.wind_speed.size
    running = Service(
        np.arange(size), wind, np.full(size, PRODUCING), WEATHER.wind_direction_deg, None, np.full(size, True)
    )
    return stood(running, np.repeat(np.random.default_rng(seed).random(size // 24) > availability, 24))


def damage_of(service, level=1.0, wake=0.0):
    """Running wears the fore-aft sides, more so in a wake from 235°. Standing wears those across the wind more."""
    wind, states = service.wind_m_s, service.states
    waked = 1 + wake * np.exp(-(((service.heading_deg - 235) / 15) ** 2))
    size = np.choose(states, [waked * (40 + wind**2), 4 * wind**2, 3000 + 0 * wind, 3000 + 0 * wind, wind**2])
    angles = np.radians(HEADINGS_DEG - service.heading_deg[:, None] - 70 * (states == IDLING)[:, None])
    return 4e-9 * level * size[:, None] * (0.2 + np.cos(angles) ** 4)


def table_of(service, **how):
    return sector_damage(service, np.full(service.states.size, True), damage_of(service, **how), 5, turns=True)


def peer_of(service, frequency_hz=0.25, log_steel=0.0, **how):
    return Peer(table_of(service, **how), np.zeros(12), frequency_hz, log_steel)


@pytest.fixture(scope="module")
def usual():
    return [peer_of(service_of(seed)) for seed in range(4)]


ODD = {
    "wind": lambda: peer_of(service_of(9, wind_factor=1.15)),
    "wake": lambda: peer_of(service_of(9), wake=2),
    "standstill": lambda: peer_of(service_of(9, availability=0.4)),
    "frequency": lambda: peer_of(service_of(9), 0.24, level=1.4),
    "steel": lambda: peer_of(service_of(9), log_steel=np.log(0.6), level=0.6),
    "unexplained": lambda: peer_of(service_of(9), level=1.4),
}


@pytest.mark.parametrize("cause", ODD)
def test_one_cause_gets_the_difference_that_it_makes(usual, cause):
    *others, found = explain([*usual, ODD[cause]()])
    assert abs(found.difference) > 0.15
    assert found.parts[cause] == pytest.approx(found.difference, rel=0.15)
    assert sum(found.parts.values()) == pytest.approx(found.difference)
    assert max(abs(part) for other in others for part in other.parts.values()) < 0.04
    assert cause != "wake" or found.wake_sector == 23


def test_a_higher_frequency_is_not_blamed_for_more_damage(usual):
    found = explain([*usual, peer_of(service_of(9), 0.27, level=1.4)])[-1]
    assert (found.parts["frequency"], found.parts["unexplained"]) == (0, pytest.approx(0.4, abs=0.04))


def test_without_headings_a_wake_is_not_explained(usual):
    service = service_of(9)
    blind = replace(service, heading_deg=np.full(service.states.size, np.nan))
    table = sector_damage(blind, np.isfinite(blind.wind_m_s), damage_of(service, wake=2), 5, turns=True)
    found = explain([*usual, Peer(table, np.zeros(12), None, 0.0)])[-1]
    assert (found.parts["wake"], found.parts["frequency"]) == (None, None)
    assert found.parts["unexplained"] == pytest.approx(found.difference, rel=0.15)


def tried(service, change, slow_per_year=0.0):
    """The outcome for a turbine in a wake, whose long term is like its history."""
    damage, counts = damage_of(service, wake=2), np.bincount(service.classes, minlength=CLASSES)
    rates, rose = sum_by(service.classes, damage, CLASSES) / np.maximum(counts, 1)[:, None], damage.sum(axis=0)
    days = np.zeros(DAYS, bool), np.ones(DAYS)
    outlook = Outlook(counts / YEARS, 0 * counts, rates, counts == 0, np.full(12, slow_per_year), 0.93, 0, *days)
    life = (Interval(*rose.max() * np.array([1, 0.8, 1.3]) / span) for span in (1, YEARS))
    year, table = coming_year(outlook, service, change), table_of(service, wake=2)
    return outcome_of(
        year, outlook, table, pooled_standstills(table, []), rose, tuple(life), UNCHANGED
    ), yearly_energy_j(year, service)


def true_years(service, *later):
    """If the `later` histories took turns."""
    used = damage_of(service, wake=2).sum(axis=0)
    return ((1 - used) / np.mean([damage_of(one, wake=2).sum(axis=0) for one in later], axis=0) * YEARS).min()


@pytest.mark.parametrize(
    "curtailment",
    [Curtailment((9, 13)), Curtailment((0, 11), (217, 251)), Curtailment((0, 18), (340, 30)), Curtailment((0, 18))],
)
def test_a_curtailment_does_what_the_curtailed_history_does(curtailment):
    service = service_of(1)
    curtailed = stood(service, curtailment.holds(service.wind_m_s, service.heading_deg))
    outcome, (_, energy) = tried(service, Scenario(curtailment=curtailment))
    before, after = true_years(service, service), true_years(service, curtailed)
    assert outcome.remaining_years.value == pytest.approx(after, rel=0.03)
    assert outcome.remaining_years.value - before == pytest.approx(after - before, rel=0.1, abs=0.003 * before)
    assert energy.value == pytest.approx(600 * (curtailed.power_w - service.power_w).sum() / YEARS, rel=0.08)


def test_another_wind_or_availability_does_what_such_a_history_does():
    service = service_of(1)
    every_other_week = [stood(service, service.numbers // (7 * 144) % 2 == odd) for odd in (0, 1)]
    for change, later in (
        (Scenario(wind_factor=1.08), [service_of(1, wind_factor=1.08)]),
        (Scenario(availability=0.93 / 2), every_other_week),
    ):
        assert tried(service, change)[0].remaining_years.value == pytest.approx(true_years(service, *later), rel=0.04)


def test_a_turbine_that_never_stood_cannot_say_what_standing_does():
    with pytest.raises(NotComputableError, match="standing in winds of 8 to 14 m/s"):
        tried(service_of(1, availability=1), Scenario(curtailment=Curtailment((8, 14))))


def test_others_make_up_for_standstills_that_all_fell_in_a_calm_sea_unless_they_stood_on_the_same_days():
    service = service_of(1, availability=0.99)
    calm = damage_of(service) * np.where(service.states == IDLING, 0.4, 1)[:, None]
    own = sector_damage(service, np.isfinite(service.wind_m_s), calm, 5, turns=True)
    others = [table_of(service_of(seed), level=1.5) for seed in (2, 3)]
    alone, twins, lent = (pooled_standstills(own, tables) for tables in ([], [table_of(service)], others))
    assert (alone.factors[5], alone.spells[5]) == (twins.factors[5], twins.spells[5]) == (1, own.spells[5, IDLING])
    assert 0.4 * lent.factors[5] == pytest.approx(1, abs=0.15)
    assert np.ptp(np.log(lent.draws(200)[5])) < np.ptp(np.log(alone.draws(200)[5])) / 2


def test_without_states_only_the_wind_can_be_changed(usual):
    service = replace(service_of(1), states=np.full(WEATHER.wind_speed.size, UNKNOWN_STATE))
    outcome, energy = tried(service, Scenario(), slow_per_year=0.01)
    assert (outcome.factor, energy) == (UNCHANGED, None)
    assert tried(service, Scenario(wind_factor=1.05))[0].factor.value == pytest.approx(1.05**2, rel=0.01)
    with pytest.raises(NotComputableError, match="whether the turbine ran"):
        tried(service, Scenario(curtailment=Curtailment((8, 14))))
    assert explain([*usual, peer_of(service)])[-1].parts["wake"] is None


@pytest.mark.parametrize("factor", [0.8, 1, 1.05, 1.2])
def test_a_scaled_wind_is_the_weibull_distribution_of_that_scale(factor):
    cubes = np.arange(1, 32, 2) ** 3
    scaled = scaled_wind(Weibull(9, 2).shares(), factor)
    assert (scaled.sum(), scaled @ cubes) == pytest.approx((1, Weibull(9 * factor, 2).shares() @ cubes), rel=0.01)
