"""Check the site's stated wind distribution against the wind that was logged."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.fatigue.conditions import Weibull
from models.fatigue.steps import DAYS_PER_YEAR
from models.intervals import Z_90
from models.signals.record import RECORDS_PER_DAY

# Deviations in the logarithm of a mean wind speed. They are judgements.
_YEAR_TO_YEAR = 0.04
_ANEMOMETERS = 0.02
_SEASON = 0.15  # of one season's mean from the year's
_WAKES = 0.05  # how much less than the site's free wind a farm's own anemometers may see
_SPREAD = 0.2  # the limit, in a year or more, for the logarithm of the wind's deviation over its mean
_LEAST_DAYS = 90
CORRECTED_FROM_YEARS = 2


@dataclass(frozen=True)
class SiteFault:
    stated: Weibull
    logged: Weibull
    years: float
    corrected: bool  # if not, the log is too short to replace the stated distribution

    @property
    def doubts(self) -> tuple[float, ...]:
        """Logarithms of factors on the distribution that is used, within which the long-term wind may lie."""
        if self.corrected:
            few_years = Z_90 * _YEAR_TO_YEAR / math.sqrt(self.years)
            return -few_years, few_years
        return (math.log(self.logged.moment(4) / self.stated.moment(4)) / 4,)  # by the power that damage goes with


def check_site(stated: Weibull, wind_m_s: Floats, first_day: int) -> SiteFault | None:
    """From a wind speed for each record, NaN where unknown. The site fails at two deviations."""
    rows = np.flatnonzero(np.isfinite(wind_m_s))
    if rows.size < _LEAST_DAYS * RECORDS_PER_DAY:
        return None
    phase = (first_day + rows / RECORDS_PER_DAY) / DAYS_PER_YEAR % 1
    month, wind = (12 * phase).astype(np.intp), np.maximum(wind_m_s[rows].astype(float), 0)
    counts = np.bincount(month)
    weights = 1 / np.maximum(counts, 15 * RECORDS_PER_DAY)[month]  # each season counts alike, if it was logged enough
    mean = np.average(wind, weights=weights)
    spread = np.sqrt(np.average((wind - mean) ** 2, weights=weights)) / max(mean, 1e-9)
    if spread < 0.05:  # a dead anemometer says nothing of the site
        return None
    years = rows.size / RECORDS_PER_DAY / DAYS_PER_YEAR
    one_sided = abs(np.average(np.exp(2j * np.pi * phase), weights=weights))
    limit = 2 * np.linalg.norm([_YEAR_TO_YEAR / np.sqrt(years), _ANEMOMETERS, _SEASON * one_sided])
    mean_holds = -limit - _WAKES <= np.log(mean / stated.moment(1)) <= limit
    if mean_holds and (years < 1 or abs(np.log(spread / stated.spread)) <= _SPREAD):
        return None
    return SiteFault(stated, Weibull.of(float(mean), float(spread)), years, years >= CORRECTED_FROM_YEARS)
