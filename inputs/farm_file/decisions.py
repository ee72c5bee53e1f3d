"""The farm file's keys for decisions: a location's design load, the `reliability` settings and `what_if` cases."""

from statistics import NormalDist
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from inputs.farm_file.base import Strict

Moment = Annotated[float, Field(gt=0, le=1e9)]
WindSpeed = Annotated[float, Field(ge=0, le=100)]
Heading = Annotated[float, Field(ge=0, le=360)]
ReliabilityIndex = Annotated[float, Field(ge=1, le=6)]


def _share_of_time(share: float) -> float:
    if not 0 <= share <= 1:
        raise ValueError("availability is a share from 0 to 1. Write 97% as 0.97.")
    return share


Availability = Annotated[float, AfterValidator(_share_of_time)]  # to come: of the time with wind to run in


class DesignLoad(Strict):
    """The DEL, as a range, that a location was designed to take over its whole life."""

    del_knm: Moment | dict[str, Moment]  # one for all, or by the name of a turbine or of a foundation
    m: float = Field(ge=1, le=20)
    n_eq: float = Field(ge=1, le=1e12)
    direction: Literal["fa", "ss"] = "fa"

    def knm_of(self, turbine: str, foundation: str | None) -> float | None:
        if not isinstance(self.del_knm, dict):
            return self.del_knm
        return self.del_knm.get(turbine) or self.del_knm.get(foundation or "")


class Reliability(Strict):
    """docs/decisions.md gives the source of each default."""

    target_index: ReliabilityIndex = 3.3
    log_n_std: float = Field(0.2, ge=0.05, le=0.5)
    miner_cov: float = Field(0.3, ge=0, le=1)
    stress_cov: float = Field(0.1, ge=0, le=0.3)

    @property
    def target(self) -> float:
        """As an annual probability of failure."""
        return NormalDist().cdf(-self.target_index)


class Case(Strict):
    """A change from now on. Any of the `stop_` keys makes a curtailment, within all of those that are given."""

    availability: Availability | None = None
    wind_change_pct: float | None = Field(None, ge=-30, le=30)
    stop_from_m_s: WindSpeed | None = None
    stop_to_m_s: WindSpeed | None = None
    stop_from_deg: Heading | None = None
    stop_to_deg: Heading | None = None
    scour_m: float | None = Field(None, ge=0, le=50)  # on top of today's

    @model_validator(mode="after")
    def _check_curtailment(self) -> Self:
        if self.stop_to_m_s is not None and self.stop_to_m_s <= (self.stop_from_m_s or 0):
            raise ValueError("the wind speed at which a curtailment ends must be above that at which it begins.")
        if (self.stop_from_deg is None) != (self.stop_to_deg is None):
            raise ValueError("a sector needs both its first and its last direction.")
        if self.stop_from_deg is not None and self.stop_from_deg == self.stop_to_deg:
            raise ValueError("the sector's two directions are the same. For all directions, leave both out.")
        return self

    @property
    def curtails(self) -> bool:
        return any(value is not None for value in (self.stop_from_m_s, self.stop_to_m_s, self.stop_from_deg))
