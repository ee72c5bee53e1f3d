"""A turbine's `Weather` from what it and its neighbours logged, with the anemometer and the site's wind checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Floats, Ints
from models.fatigue.anemometer import AnemometerFault, check_anemometer, implied_rated_wind, median_of_known
from models.fatigue.availability import Operation, operation_of
from models.fatigue.conditions import Weibull, daily_counts
from models.fatigue.exposure import Weather
from models.fatigue.site_wind import SiteFault, check_site
from models.signals.record import RECORDS_PER_DAY


@dataclass(frozen=True)
class Logged:
    """One turbine's ten-minute means, on the grid of the `Weather` to be made. NaN where unknown."""

    wind_m_s: Floats
    states: Ints
    heading_deg: Floats
    power_w: Floats
    turbine_type: str = ""
    rated_power_w: float | None = None
    rated_wind_m_s: float | None = None

    @cached_property
    def operation(self) -> Operation:
        return operation_of(self.wind_m_s, self.states, self.power_w)

    def implied_rated_wind(self) -> Floats:
        skip = self.operation.curtailed
        return implied_rated_wind(self.wind_m_s, self.states, self.power_w, self.rated_power_w, skip)


@dataclass(frozen=True)
class CheckedWeather:
    weather: Weather
    anemometer: Sequence[AnemometerFault]
    site: SiteFault | None


def checked_weather(
    first_day: int, own: Logged, neighbours: Sequence[Logged], site: Weibull | None, availability: float | None = None
) -> CheckedWeather:
    """A fault is corrected where the evidence is clear, and else widens the interval."""
    winds = np.array([other.wind_m_s for other in neighbours] or [np.full_like(own.wind_m_s, np.nan)])
    around = median_of_known(winds)
    peers = [other.implied_rated_wind() for other in neighbours if other.turbine_type == own.turbine_type]
    faults = check_anemometer(own.wind_m_s, around, own.implied_rated_wind(), peers, own.rated_wind_m_s)
    logged = daily_counts(np.isfinite(own.wind_m_s))
    wind, gains, doubts = own.wind_m_s.copy(), np.ones(logged.size), []
    for fault in faults:
        first, end = fault.first_day, fault.last_day + 1
        if fault.corrected:
            gains[first:end] = fault.gain
            wind[first * RECORDS_PER_DAY : end * RECORDS_PER_DAY] /= np.float64(fault.gain)
        else:
            doubts.append(float(np.log(fault.gain) * logged[first:end].sum() / logged.sum()))
    # An anemometer in doubt is no witness against the site.
    witnesses = winds if doubts else np.vstack([wind, winds])
    site_fault = check_site(site, median_of_known(witnesses), first_day) if site else None
    doubts += site_fault.doubts if site_fault else ()
    shown = [share for other in neighbours if (share := other.operation.own_availability) is not None]
    weather = Weather(
        first_day,
        wind,
        own.states,
        own.heading_deg,
        around,
        site_fault.logged if site_fault and site_fault.corrected else site,
        own.power_w,
        neighbours_availability=float(np.median(shown)) if shown else None,
        availability=availability,
        logged_wind_m_s=own.wind_m_s if any(fault.corrected for fault in faults) else None,
        wind_gains=gains,
        wind_doubts=tuple(doubts),
    )
    return CheckedWeather(weather, faults, site_fault)
