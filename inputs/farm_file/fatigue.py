"""The farm file's fatigue keys: a location's `fatigue` and the farm's `site`."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from inputs.farm_file.base import Strict
from inputs.farm_file.decisions import DesignLoad
from inputs.suggestions import suggestion
from models.fatigue.conditions import Weibull
from models.fatigue.sn_curves import DNV_CURVES, Environment, SnCurve

Slope = Annotated[float, Field(ge=1, le=25)]
Intercept = Annotated[float, Field(ge=5, le=60)]


class OwnCurve(Strict):
    """log10 N = log_a - m log10 S, with S a range in MPa. A second slope takes over beyond `n_knee` cycles."""

    name: str = "own curve"
    m1: Slope
    log_a1: Intercept
    m2: Slope | None = None
    n_knee: float | None = Field(None, ge=1e3, le=1e12)
    thickness_exponent: float = Field(0.0, ge=0, le=1)
    reference_thickness_mm: float = Field(25.0, ge=1)

    @model_validator(mode="after")
    def _check_second_slope(self) -> Self:
        if (self.m2 is None) != (self.n_knee is None):
            raise ValueError("a second slope needs both m2 and n_knee. Give both or neither.")
        if self.m2 is not None and self.m2 <= self.m1:
            raise ValueError("m2 is the slope for small ranges and must exceed m1. Swap them, or leave m2 out.")
        return self

    def as_curve(self) -> SnCurve:
        m2, log_a2 = self.m1, self.log_a1
        if self.m2 is not None and self.n_knee is not None:
            log_knee = math.log10(self.n_knee)
            m2, log_a2 = self.m2, log_knee + self.m2 * (self.log_a1 - log_knee) / self.m1
        return SnCurve(self.m1, self.log_a1, m2, log_a2, self.thickness_exponent, self.reference_thickness_mm / 1000)


class WeldKeys(Strict):
    curve: str | OwnCurve = "D"
    environment: Environment | None = None  # by default seawater_cp under water, and air elsewhere
    diameter_m: float | None = Field(None, gt=0, le=50)  # these two default to the structure's section
    thickness_mm: float | None = Field(None, ge=1, le=1000)
    corrosion_allowance_mm: float = Field(0.0, ge=0)
    scf: float = Field(1.0, gt=0, le=100)
    dff: float = Field(1.0, ge=1, le=100)
    design: DesignLoad | None = None

    @field_validator("curve", mode="before")
    @classmethod
    def _check_curve(cls, curve: Any) -> Any:
        """Choose the union's member here, so that a mistake gives one message and not one for each member."""
        if isinstance(curve, dict | OwnCurve):
            return OwnCurve.model_validate(curve)
        if curve not in DNV_CURVES:
            raise ValueError(f"unknown S-N curve '{curve}'. {suggestion(str(curve), DNV_CURVES)}")
        return curve

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if isinstance(self.curve, OwnCurve) and self.environment is not None:
            raise ValueError("environment chooses among the DNV curves. With a curve of your own, leave it out.")
        if self.thickness_mm is not None and self.corrosion_allowance_mm >= self.thickness_mm:
            raise ValueError("corrosion_allowance_mm leaves no wall. Make it smaller than thickness_mm.")
        return self


class Site(Strict):
    """The long-term Weibull distribution of the ten-minute mean wind speed at hub height."""

    weibull_scale_m_s: float | None = Field(None, ge=2, le=25)
    mean_wind_speed_m_s: float | None = Field(None, ge=2, le=22)
    weibull_shape: float = Field(2.0, ge=1, le=6)

    @model_validator(mode="after")
    def _check_one_speed(self) -> Self:
        if (self.weibull_scale_m_s is None) == (self.mean_wind_speed_m_s is None):
            raise ValueError("give either weibull_scale_m_s or mean_wind_speed_m_s, and not both.")
        return self

    def as_weibull(self) -> Weibull:
        scale_m_s = self.weibull_scale_m_s or (self.mean_wind_speed_m_s or 0.0) / math.gamma(1 + 1 / self.weibull_shape)
        return Weibull(scale_m_s, self.weibull_shape)
