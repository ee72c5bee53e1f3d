"""What the life queries return. Life is a share: Miner's sum times the design fatigue factor, spent at 1."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import pandas as pd

from models.fatigue.life import DAYS_PER_YEAR, Interval
from models.signals.record import RECORDS_PER_DAY

SHOWN_YEARS_AT_MOST = 100  # nobody should plan on a longer figure
HEAVY_USE = 0.1  # monitored records that used this much by themselves are ranked, though the whole life is unknown


@dataclass(frozen=True)
class LifeCaution:
    """Something in a turbine's history or settings that bears on its life. `reports.life_cautions` has its words."""

    code: str
    values: Mapping[str, Any] = field(default_factory=dict)  # days are written as 2025-01-31


@dataclass(frozen=True)
class TypicalLife:
    """The life with typical factors in place of those that the farm file leaves at 1."""

    factors: Mapping[str, float]  # scf, dff or both
    used: float
    remaining_years: float


@dataclass(frozen=True)
class LocationLife:
    """One location of one turbine over its whole life, at the heading that runs out first. Intervals are 90%."""

    turbine: str
    location: str
    reason: str | None  # why `remaining_years`, and perhaps more, is None
    design_life_years: float
    commissioned: date | None
    as_of: datetime | None = None  # the end of the farm's last record
    used: Interval | None = None
    per_year: Interval | None = None  # in long-term wind
    remaining_years: Interval | None = None
    monitored_use: float | None = None  # the part of `used` that was counted, not filled in
    coverage: float | None = None  # the monitored share of the time in service, or since the first record
    heading_deg: float | None = None  # and the side opposite; None without nacelle headings, and on a member
    rose: Mapping[float, float] = field(default_factory=dict)  # all round: `used`, or else `monitored_use`
    records_by_method: Mapping[str, int] = field(default_factory=dict)
    derivation: Sequence[tuple[str, str]] = ()  # how it was made: (label, plain text)
    warnings: Sequence[str] = ()
    cautions: Sequence[LifeCaution] = ()
    typical: TypicalLife | None = None  # None where the farm file gives both factors

    @property
    def method(self) -> str | None:
        """The one that supplied most records."""
        return max(self.records_by_method, key=self.records_by_method.__getitem__, default=None)

    @property
    def design_use(self) -> float | None:
        """What a structure that lasts just its design life would have used by now."""
        if self.as_of is None or self.commissioned is None:
            return None
        return max((self.as_of.date() - self.commissioned).days, 0) / DAYS_PER_YEAR / self.design_life_years

    @property
    def end_year(self) -> Interval | None:
        """The calendar year, with its fraction, in which the life runs out."""
        if self.remaining_years is None or self.as_of is None:
            return None
        today = self.as_of.year + (self.as_of.timetuple().tm_yday - 1) / DAYS_PER_YEAR
        years = self.remaining_years
        return Interval(today + years.value, today + years.low, today + years.high)

    @property
    def ranking_years(self) -> float:
        """The remaining life or, where none can be given, what the pace so far would leave. It is never shown."""
        if self.remaining_years:
            return self.remaining_years.value
        spent = self.used.value if self.used else self.monitored_use
        if not (spent and self.coverage and (self.used or spent >= HEAVY_USE)):
            return math.inf
        age_years = sum(self.records_by_method.values()) / self.coverage / RECORDS_PER_DAY / DAYS_PER_YEAR
        return age_years * max(1 - spent, 0) / spent

    @property
    def urgency(self) -> tuple[float, ...]:
        """Sorts the worst first."""
        return self.ranking_years, -(self.used.value if self.used else 0), -(self.monitored_use or 0)


@dataclass(frozen=True)
class LifeCurve:
    """Frames with `time` (UTC), for a figure of life used over time."""

    past: pd.DataFrame  # cumulative at each day's end: used, low, high (NaN if not known), monitored
    projection: pd.DataFrame  # used, low, high; empty without a remaining life
    design: pd.DataFrame  # used: the two ends of the design line; empty without a commissioning date


@dataclass(frozen=True)
class Breakdown:
    """Where the life used within a period's monitored records came from, at the governing heading."""

    by_condition: pd.DataFrame  # wind_m_s (middle of a 2 m/s bin; NaN if unknown), state, hours, life_used
    spectrum: pd.DataFrame  # stress_mpa (middle of a log bin), cycles, cycles_above; empty for method `stats`
    worst_records: pd.DataFrame  # start (UTC), start_s, life_used (at its own worst heading), wind_m_s, state, method
