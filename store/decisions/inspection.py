"""Each weld against its design load, and against the target for its probability of failure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import ValidationError

from inputs.farm_file.decisions import DesignLoad, Reliability
from models.arrays import Floats
from models.decisions.design import DesignUse
from models.decisions.growth import Growth
from models.decisions.risk import HORIZON_YEARS, Risk, Scatter, risk_of
from models.errors import InputError
from models.fatigue.life import DAYS_PER_YEAR, Interval
from store.decisions.bases import NOT_YET, DecisionBasis, read_bases
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.life.lives import read_lives
from store.life.results import LocationLife
from store.life.welds import Weld, welds_of


@dataclass(frozen=True)
class WeldRisk:
    life: LocationLife
    risk: Risk | None = None
    years_to_target: float | None = None  # zero if it is past it, and None if not within the horizon
    reason: str | None = None  # why there is no risk

    @property
    def annual_now(self) -> float | None:
        return float(self.risk.annual[0]) if self.risk else None

    @property
    def years(self) -> Floats:
        """The calendar years, with their fraction, of `risk.annual`."""
        return present_year(self.life) + np.arange(HORIZON_YEARS + 1.0)

    @property
    def target_year(self) -> int | None:
        return None if self.years_to_target is None else math.floor(present_year(self.life) + self.years_to_target)

    @property
    def urgency(self) -> tuple[bool, float, float]:
        """Sorts in order of inspection. Among those past the target, the likeliest to have failed is first."""
        years = math.inf if self.years_to_target is None else self.years_to_target
        return self.risk is None, years, -self.risk.failed[1 if years == 0 else -1] if self.risk else 0


@dataclass(frozen=True)
class DesignStanding:
    life: LocationLife
    load: DesignLoad  # with this turbine's own DEL
    use: DesignUse | None
    reason: str | None  # why there is no use

    @property
    def reached_year(self) -> Interval | None:
        """The calendar year, with its fraction. It is the present one if the design load has been reached."""
        if self.use is None:
            return None
        today, years = present_year(self.life), self.use.remaining_years
        return Interval(today + years.value, today + years.low, today + years.high)


def present_year(life: LocationLife) -> float:
    """That of the farm's last record, with its fraction."""
    return life.as_of.year + (life.as_of.timetuple().tm_yday - 1) / DAYS_PER_YEAR if life.as_of else math.nan


def reliability_of(farm: Farm, target_index: float | str | None = None) -> Reliability:
    """The farm file's settings, with another target if a user gives one."""
    settings = farm.file.reliability.model_dump()
    try:
        return Reliability.model_validate(settings | ({} if target_index is None else {"target_index": target_index}))
    except ValidationError:
        raise InputError("Give the target reliability index as a number from 1 to 6.") from None


def inspection_order(turbines: Sequence[Turbine], settings: Reliability) -> list[WeldRisk]:
    """Every location of those turbines, the most urgent first. Those without a risk come last."""
    bases, by_name = read_bases(turbines), {turbine.name: turbine for turbine in turbines}
    details = {turbine.name: welds_of(turbine) for turbine in turbines}
    welds = [
        _weld_risk(
            life, details[life.turbine][life.location], bases.get((by_name[life.turbine].id, life.location)), settings
        )
        for life in read_lives(turbines)
    ]
    return sorted(welds, key=lambda weld: weld.urgency)


def first_of_each(welds: Sequence[WeldRisk]) -> list[WeldRisk]:
    """Of welds in order of inspection, each turbine's first that has a risk. Of a single turbine, all that have."""
    known = [weld for weld in welds if weld.risk]
    first: dict[str, WeldRisk] = {}
    for weld in known:
        first.setdefault(weld.life.turbine, weld)
    return list(first.values()) if len(first) > 1 else known


def design_load(turbine: Turbine, location: str) -> DesignLoad | None:
    """With this turbine's own DEL, if the farm file gives it one."""
    load = turbine.locations[location].fatigue.design
    knm = load and load.knm_of(turbine.name, turbine.entry.foundation)
    return load.model_copy(update={"del_knm": knm}) if load and knm else None


def against_design(turbines: Sequence[Turbine]) -> list[DesignStanding]:
    """The locations that have a design load, those that reach it first at the top."""
    by_name = {turbine.name: turbine for turbine in turbines}
    bases, found = read_bases(turbines), []
    for life in read_lives(turbines):
        turbine = by_name[life.turbine]
        if load := design_load(turbine, life.location):
            basis = bases.get((turbine.id, life.location))
            basis = basis if basis and basis.design_key == key_of(load) else DecisionBasis()
            use = None if life.reason else basis.design
            found.append(
                DesignStanding(life, load, use, None if use else life.reason or basis.design_reason or NOT_YET)
            )
    return sorted(
        found, key=lambda one: (one.use.remaining_years.value, -one.use.used.value) if one.use else (math.inf,)
    )


def _weld_risk(life: LocationLife, detail: Weld | str, basis: DecisionBasis | None, settings: Reliability) -> WeldRisk:
    if life.used is None or life.per_year is None:
        return WeldRisk(life, reason=life.reason)
    if isinstance(detail, str) or basis is None:
        return WeldRisk(life, reason=NOT_YET)
    scatter = Scatter(settings.log_n_std, settings.miner_cov, settings.stress_cov)
    risk = risk_of(life.used, life.per_year, detail.dff, Growth(detail.spot.curve, basis.ranges), scatter)
    return WeldRisk(life, risk, risk.years_to(settings.target))
