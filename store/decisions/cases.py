"""Trying a case on one turbine. It only reads."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from inputs.farm_file.decisions import Case
from models.decisions.growth import Growth
from models.decisions.intervals import around
from models.decisions.standstills import pooled_standstills
from models.decisions.what_if import CaseOutcome, Curtailment, Scenario, coming_year, outcome_of, yearly_energy_j
from models.errors import InputError, NotComputableError
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.life import Interval
from store.decisions.bases import NOT_YET, DecisionBasis, kind_of, read_bases, read_sector_damage, service_of
from store.farms import Farm, Turbine
from store.life.lives import read_lives, read_outlooks
from store.life.months import read_weather
from store.life.results import SHOWN_YEARS_AT_MOST, LocationLife
from store.life.scour import scour_factor
from store.life.welds import weld_of

SCOUR_ERROR = 0.5  # the allowance on what scour adds to the loads, as a share of it
_MOST_LENDERS = 10
_SURE = 1.25
_J_PER_MWH = 3.6e9
_USUAL_CASES = {
    "Availability of 90%": Case(availability=0.9),
    "5% more wind": Case(wind_change_pct=5),
    "Stand below 6 m/s": Case(stop_to_m_s=6),
    "1 m more scour": Case(scour_m=1),
}


@dataclass(frozen=True)
class Trial:
    """A case's outcome. The turbine's years are those of whichever location runs out first."""

    locations: Sequence[tuple[LocationLife, CaseOutcome]]  # the first to run out in the case is first
    years_before: Interval
    gained_years: Interval
    mwh_per_year: float | None  # as things are. The energies are None where the power is not known
    gained_mwh_per_year: Interval | None
    gained_mwh: Interval | None  # over the remaining life; also None where that is too long to plan on
    added_stops: float  # in a year
    sure: bool  # whether the change in damage is known to a quarter
    stops_counted: bool  # too few were monitored otherwise, and the years are too many by what they do
    without_life: Sequence[str]  # locations that are left out

    @property
    def remaining_years(self) -> Interval:
        return self.locations[0][1].remaining_years


def cases_of(farm: Farm) -> Mapping[str, Case]:
    """By name, those that pages offer and reports work out: the farm file's, or else a few usual ones."""
    return farm.file.what_if or _USUAL_CASES


def case_of(values: Mapping[str, Any], labels: Mapping[str, str] | None = None) -> Case:
    """From what a user typed. A fault names its field by `labels`."""
    try:
        return Case.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        message = fault["msg"].removeprefix("Value error, ").rstrip(".")
        field = [(labels or {}).get(str(key), str(key)) + ": " for key in fault["loc"][:1]]
        text = "".join([*field, message[:1].lower(), message[1:], "."])
        raise InputError(text if field else text[:1].upper() + text[1:]) from None


class Trials:
    """One turbine's stored results, read once for any number of cases."""

    def __init__(self, farm: Farm, turbine: Turbine) -> None:
        self._turbine, lives = turbine, read_lives([turbine])
        self._lives = [life for life in lives if life.remaining_years]
        self._without_life = [life.location for life in lives if not life.remaining_years]
        if not self._lives:
            reason = lives[0].reason if lives else "The turbine has no locations."
            raise NotComputableError(f"A case needs a remaining life to start from. {reason}")
        keys = [(turbine.id, life.location) for life in self._lives]
        self._bases, months = read_bases(farm.turbines), read_weather(turbine.id)
        alike = _most_alike(farm, turbine, self._bases)
        self._outlooks, self._tables = read_outlooks(keys), read_sector_damage([turbine, *alike])
        if not (months and all(key in self._outlooks and key in self._tables for key in keys)):
            raise NotComputableError(NOT_YET)
        self._standstills = {
            location: pooled_standstills(
                self._tables[turbine.id, location],
                [self._tables[other.id, location] for other in alike if (other.id, location) in self._tables],
            )
            for _, location in keys
        }
        self._outlook = self._outlooks[keys[0]]
        self._service = service_of(months, self._outlook)

    @property
    def availability(self) -> float:
        """What the stored life projects."""
        return self._outlook.availability

    def run(self, case: Case) -> Trial:
        """Raises NotComputableError for a case that the data do not cover."""
        tables = [self._tables[self._turbine.id, life.location] for life in self._lives]
        if case.stop_from_deg is not None and not all(table.has_directions for table in tables):
            raise NotComputableError("The data do not cover this case: a sector needs the nacelle's heading.")
        year, found = coming_year(self._outlook, self._service, _change(case)), []
        for life, table in zip(self._lives, tables, strict=True):
            if life.used and life.per_year:
                rose = np.array([life.rose[heading] for heading in HEADINGS_DEG.tolist()])
                outlook, loads = self._outlooks[self._turbine.id, life.location], self._scoured(life.location, case)
                standstills, stored = self._standstills[life.location], (life.used, life.per_year)
                found.append((life, outcome_of(year, outlook, table, standstills, rose, stored, loads)))
        found.sort(key=lambda pair: (pair[1].remaining_years.value, pair[0].urgency))
        before = min((life.remaining_years for life in self._lives if life.remaining_years), key=lambda one: one.value)
        outcome = found[0][1]
        mwh, gained_mwh = None, None
        if energy := yearly_energy_j(year, self._service):
            mwh, gained_mwh = energy[0] / _J_PER_MWH, Interval(*(one / _J_PER_MWH for one in vars(energy[1]).values()))
        return Trial(
            found,
            before,
            outcome.gained(before),
            mwh,
            gained_mwh,
            _over_life(before, outcome, mwh, gained_mwh) if mwh and gained_mwh else None,
            year.added_stops if case.curtails else 0.0,
            outcome.factor.high / outcome.factor.low < _SURE**2,
            all(table.has_transients for table in tables),
            self._without_life,
        )

    def _scoured(self, location: str, case: Case) -> Interval:
        """The factor on the location's damage."""
        if not case.scour_m:
            return Interval(1.0, 1.0, 1.0)
        turbine = self._turbine
        growth = Growth(weld_of(turbine, location).spot.curve, self._bases[turbine.id, location].ranges)
        logs = math.log(scour_factor(turbine, location, case.scour_m)) * np.array([1, 1 - SCOUR_ERROR, 1 + SCOUR_ERROR])
        value, *ends = np.exp(growth.log_factor(logs)).tolist()
        return Interval(value, min(ends), max(ends))


def _most_alike(farm: Farm, turbine: Turbine, bases: Mapping[tuple[int, str], DecisionBasis]) -> list[Turbine]:
    """Others of its kind, the nearest in first frequency first."""
    hz = {turbine_id: basis.frequency_hz for (turbine_id, _), basis in bases.items() if basis.frequency_hz}
    others = [other for other in farm.turbines if other.id != turbine.id and kind_of(other) == kind_of(turbine)]
    return sorted(others, key=lambda other: abs(hz.get(other.id, 0) - hz.get(turbine.id, 0)))[:_MOST_LENDERS]


def _change(case: Case) -> Scenario:
    sector = None if case.stop_from_deg is None or case.stop_to_deg is None else (case.stop_from_deg, case.stop_to_deg)
    curtailment = Curtailment((case.stop_from_m_s or 0.0, case.stop_to_m_s or math.inf), sector)
    return Scenario(case.availability, 1 + (case.wind_change_pct or 0) / 100, curtailment if case.curtails else None)


def _over_life(years: Interval, outcome: CaseOutcome, mwh: float, gained_mwh: Interval) -> Interval | None:
    after = outcome.remaining_years.value
    if max(years.value, after) > SHOWN_YEARS_AT_MOST:
        return None
    gained = outcome.gained(years, mwh, mwh + gained_mwh.value)
    by_energy = gained.value + after * (np.array([gained_mwh.low, gained_mwh.high]) - gained_mwh.value)
    return around(gained.value, ([gained.low, gained.high], by_energy))
