"""The parts that towers and foundations are described with."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from inputs.farm_file.base import Strict
from models.structure.description import Section, Tube

# Bounds that no turbine reaches. They catch a length given in millimetres.
Elevation = Annotated[float, Field(ge=-500, le=500)]
Diameter = Annotated[float, Field(gt=0, le=50)]


def _both_ends(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


class Material(Strict):
    youngs_modulus_gpa: float = Field(210, gt=0, le=1000)
    density_kg_m3: PositiveFloat = 7850
    poisson_ratio: float = Field(0.3, ge=0, lt=0.5)

    def section_of(self, diameter_m: float, thickness_mm: float) -> Section:
        if not 1 <= thickness_mm < 500 * diameter_m:
            raise ValueError(
                f"a wall of {thickness_mm:g} mm is impossible in a tube {diameter_m:g} m across. "
                "Give diameter_m in metres and thickness_mm in millimetres"
            )
        modulus_pa = self.youngs_modulus_gpa * 1e9
        return Section(diameter_m, thickness_mm / 1000, modulus_pa, self.density_kg_m3, self.poisson_ratio)


class TubeSection(Material):
    """A pair of values is [bottom, top]."""

    from_m: Elevation
    to_m: Elevation
    diameter_m: Annotated[tuple[Diameter, Diameter], BeforeValidator(_both_ends)]
    thickness_mm: Annotated[tuple[PositiveFloat, PositiveFloat], BeforeValidator(_both_ends)]

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.to_m <= self.from_m:
            raise ValueError(f"to_m ({self.to_m:g}) must be above from_m ({self.from_m:g}). Elevations rise upwards")
        self.tube()
        return self

    def tube(self) -> Tube:
        bottom, top = map(self.section_of, self.diameter_m, self.thickness_mm)
        return Tube(self.from_m, self.to_m, bottom, top)


def stacked(sections: tuple[TubeSection, ...]) -> tuple[Tube, ...]:
    """The tubes from the bottom up. Raises ValueError unless each starts where the one below ends."""
    tubes = sorted((section.tube() for section in sections), key=lambda tube: tube.bottom_m)
    for lower, upper in pairwise(tubes):
        if abs(lower.top_m - upper.bottom_m) > 1e-6:
            fault = "leaves a gap" if lower.top_m < upper.bottom_m else "overlaps it"
            raise ValueError(
                f"one section ends at {lower.top_m:g} m and the next starts at {upper.bottom_m:g} m, which {fault}. "
                "Make each from_m equal the to_m below it"
            )
    return tuple(tubes)


class TopMass(Strict):
    mass_kg: PositiveFloat
    elevation_m: Elevation | None = None  # by default the hub's
    overhang_m: float | None = Field(None, ge=-30, le=30)  # of its centre, upwind of the tower's axis
    fore_aft_inertia_kg_m2: NonNegativeFloat = 0
    side_side_inertia_kg_m2: NonNegativeFloat = 0


class AddedMass(Strict):
    elevation_m: Elevation
    mass_kg: PositiveFloat
    inertia_kg_m2: NonNegativeFloat = 0


class SoilRow(Strict):
    depth_m: NonNegativeFloat
    stiffness_n_m2: NonNegativeFloat
    mass_kg_m: NonNegativeFloat = 0


class JacketJoint(Strict):
    x_m: float = Field(ge=-100, le=100)
    elevation_m: Elevation


class JacketMember(Material):
    joints: tuple[str, str]
    diameter_m: Diameter
    thickness_mm: PositiveFloat
    flooded: bool = False

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self.section()
        return self

    def section(self) -> Section:
        return self.section_of(self.diameter_m, self.thickness_mm)


class JacketSupport(Strict):
    """A spring that is left out is rigid."""

    lateral_stiffness_n_m: PositiveFloat | None = None
    vertical_stiffness_n_m: PositiveFloat | None = None
    rotational_stiffness_nm_rad: NonNegativeFloat | None = None
