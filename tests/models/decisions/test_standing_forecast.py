"""On loads that are a formula of wind and sea, so that what each running record would do standing is known."""

from dataclasses import replace

import numpy as np
import pytest

from models.decisions.sectors import sector_damage
from models.decisions.standing_forecast import MonitoredDamage, standing_forecasts
from models.fatigue.conditions import IDLING, PRODUCING, wind_bins
from models.fatigue.counting import HEADINGS_DEG
from models.simulation.weather import usual_wave_height
from tests.models.decisions.test_why_and_what_if import WEATHER, service_of, stood

EVERY = np.full(WEATHER.wind_speed.size, True)
FETCH = np.abs(WEATHER.wind_direction_deg - 245) < 15
WAVES = WEATHER.wave_height * np.where(FETCH, 1.2, 1)
ROUGHNESS = WAVES / usual_wave_height(WEATHER.wind_speed)


def damage_of(service, wave_share):
    """The waves' part of the load grows down the tower, and doubles in a standing turbine."""
    gusts = np.where(service.states == IDLING, 0.05, 10 * WEATHER.turbulence) * service.wind_m_s / 5
    load = np.hypot(gusts, wave_share * WAVES * np.where(service.states == IDLING, 2, 1))
    load *= np.random.default_rng(0).lognormal(0, 0.05, load.size)
    angles = np.radians(HEADINGS_DEG - service.heading_deg[:, None])
    return 1e-9 * load[:, None] ** 5 * (0.2 + np.cos(angles) ** 4)


def table_of(service):
    locations = {
        name: MonitoredDamage(EVERY, damage_of(service, share), True) for name, share in (("top", 0.4), ("foot", 1))
    }
    forecast = standing_forecasts(service, locations).get("foot")
    return sector_damage(service, EVERY, locations["foot"].damage, 5, True, forecast)


@pytest.fixture(scope="module")
def mostly_calm():
    """It stood for 12 hours at a time, and seldom in a rough sea."""
    chances = np.random.default_rng(1).random(EVERY.size // 72) < np.where(ROUGHNESS[::72] < 1, 0.2, 0.04)
    service = stood(service_of(0, availability=1), np.repeat(chances, 72))
    truth = damage_of(replace(service, states=np.full(EVERY.size, IDLING)), 1).mean(axis=1)
    return service, truth, table_of(service)


@pytest.mark.parametrize("where", [EVERY, FETCH], ids=["all round", "the long fetch"])
def test_standstills_that_missed_the_rough_seas_still_tell_what_standing_in_them_does(mostly_calm, where):
    service, truth, table = mostly_calm
    rows = where & (service.states == PRODUCING) & (service.wind_m_s > 8) & (service.wind_m_s < 16)
    bins, sectors = wind_bins(service.wind_m_s[rows]), (service.heading_deg[rows] // 10).astype(int)
    assert table.logged_standing[bins].sum() < 0.7 * truth[rows].sum()
    assert table.rates[bins, IDLING, sectors].mean(axis=1).sum() == pytest.approx(truth[rows].sum(), rel=0.15)
    assert (table.standing_worth[4:8] > 2 * table.spells[4:8, IDLING]).all()


def test_one_long_standstill_has_too_few_edges_and_stands_for_itself():
    service = service_of(0, availability=1)
    table = table_of(stood(service, (service.numbers > 20_000) & (service.numbers < 40_000)))
    assert table.standing_worth.tolist() == table.spells[:, IDLING].tolist()


def test_constant_loads_without_headings_give_their_own_value():
    service = replace(service_of(1), heading_deg=np.full(EVERY.size, np.nan))
    damage = np.outer(np.where(service.states == IDLING, 3e-7, 1e-7), np.ones(HEADINGS_DEG.size))
    forecast = standing_forecasts(service, {"only": MonitoredDamage(EVERY, damage, True)})["only"]
    np.testing.assert_allclose(forecast.rates[2:10], 3e-7, rtol=0.01)
    np.testing.assert_allclose(forecast.sector_factors, 1)
