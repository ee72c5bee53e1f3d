"""What a support structure is made of. Everything is SI and hashable, so that solved models can be cached."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

Direction: TypeAlias = Literal["fa", "ss"]
DIRECTIONS: tuple[Direction, Direction] = ("fa", "ss")
DIRECTION_NAMES = {"fa": "fore-aft", "ss": "side-side"}

GRAVITY = 9.80665


@dataclass(frozen=True)
class Section:
    """A tube's cross-section."""

    diameter_m: float  # outer
    thickness_m: float
    youngs_modulus_pa: float = 210e9
    density_kg_m3: float = 7850.0
    poisson_ratio: float = 0.3

    @property
    def inner_diameter_m(self) -> float:
        return self.diameter_m - 2 * self.thickness_m

    @property
    def area_m2(self) -> float:
        return math.pi / 4 * (self.diameter_m**2 - self.inner_diameter_m**2)

    @property
    def second_moment_m4(self) -> float:
        return math.pi / 64 * (self.diameter_m**4 - self.inner_diameter_m**4)

    @property
    def section_modulus_m3(self) -> float:
        """Moment per unit of stress on the outer wall."""
        return 2 * self.second_moment_m4 / self.diameter_m


@dataclass(frozen=True)
class Tube:
    """A length of the vertical axis, tapering linearly. Its material is that of `bottom`."""

    bottom_m: float
    top_m: float
    bottom: Section
    top: Section

    def section_at(self, elevation_m: float) -> Section:
        share = (elevation_m - self.bottom_m) / (self.top_m - self.bottom_m)
        low, high = self.bottom, self.top
        return Section(
            low.diameter_m + share * (high.diameter_m - low.diameter_m),
            low.thickness_m + share * (high.thickness_m - low.thickness_m),
            low.youngs_modulus_pa,
            low.density_kg_m3,
            low.poisson_ratio,
        )


def section_among(tubes: tuple[Tube, ...], elevation_m: float) -> Section | None:
    """The section at an elevation, or None off the tubes. A joint belongs to the tube above it."""
    around = [tube for tube in tubes if tube.bottom_m <= elevation_m <= tube.top_m]
    return max(around, key=lambda tube: tube.bottom_m).section_at(elevation_m) if around else None


@dataclass(frozen=True)
class PointMass:
    """A mass on the axis, with inertias about its own centre. One above the tubes is fixed rigidly to their top."""

    elevation_m: float
    mass_kg: float
    fore_aft_inertia_kg_m2: float = 0.0
    side_side_inertia_kg_m2: float = 0.0


@dataclass(frozen=True)
class Soil:
    """Lateral springs and moving soil per metre of pile, linear between depths below the mudline."""

    depths_m: tuple[float, ...]
    stiffness_n_m2: tuple[float, ...]
    mass_kg_m: tuple[float, ...]


@dataclass(frozen=True)
class Monopile:
    soil: Soil | None  # without soil, the lowest tube is clamped at its foot
    flooded: bool = True


@dataclass(frozen=True)
class Joint:
    name: str
    x_m: float  # from the tower's axis, positive the way that the load pushes
    elevation_m: float


@dataclass(frozen=True)
class Member:
    name: str
    start: Joint
    end: Joint
    section: Section
    flooded: bool = False


@dataclass(frozen=True)
class Support:
    """The pile under a jacket's foot, as springs. None is rigid."""

    joint: Joint
    lateral_n_m: float | None = None
    vertical_n_m: float | None = None
    rotational_nm_rad: float | None = None


@dataclass(frozen=True)
class Jacket:
    """One face of a jacket. The same frame serves both directions."""

    members: tuple[Member, ...]
    supports: tuple[Support, ...]
    tower_joints: tuple[Joint, ...]  # tied rigidly to the foot of the axis
    parallel_frames: int = 2


@dataclass(frozen=True)
class TabulatedCase:
    """A mode, scaled to unit modal mass, or the response to a unit static load, along the axis."""

    direction: Direction
    name: str
    frequency_hz: float | None  # None for a static load
    elevations_m: tuple[float, ...]
    displacements_m: tuple[float, ...]
    moments_nm: tuple[float, ...]


@dataclass(frozen=True)
class ModalTable:
    cases: tuple[TabulatedCase, ...]


@dataclass(frozen=True)
class MemberPoint:
    member: str
    position: float  # 0 at the member's start, 1 at its end


Point: TypeAlias = float | MemberPoint  # a number is an elevation on the axis


@dataclass(frozen=True)
class Departure:
    """How a structure differs from its description. `departures` says what becomes of its elevations."""

    top_mass_factor: float = 1.0
    height_m: float = 0.0  # taller by this
    depth_m: float = 0.0  # deeper by this, with the same length of pile in the soil


AS_DESCRIBED = Departure()


@dataclass(frozen=True)
class Overhang:
    """How far upwind of the axis the top mass has its centre. It bends the structure, and leaves its modes alone."""

    upwind_m: float = 0.0
    std_m: float = 0.0


@dataclass(frozen=True)
class Structure:
    tubes: tuple[Tube, ...]  # the axis, from the bottom up: pile, transition piece, tower
    masses: tuple[PointMass, ...]  # rotor and nacelle included
    foundation: Monopile | Jacket | ModalTable
    water_depth_m: float
    hub_elevation_m: float  # where thrust acts
    departure: Departure = AS_DESCRIBED
    overhang: Overhang = Overhang()
    scour_m: float = 0.0  # round a monopile

    @property
    def top_mass(self) -> PointMass | None:
        """Rotor and nacelle, as described."""
        aloft = [mass for mass in self.masses if mass.elevation_m > self.hub_elevation_m - self.dry_height_m / 10]
        return max(aloft, key=lambda mass: mass.mass_kg, default=None)

    @property
    def top_weight_n(self) -> float:
        return GRAVITY * self.top_mass.mass_kg * self.departure.top_mass_factor if self.top_mass else 0.0

    @property
    def mudline_m(self) -> float:
        return -self.water_depth_m

    @property
    def axis_span_m(self) -> tuple[float, float]:
        """The lowest and highest elevation at which the model knows the moment."""
        if isinstance(self.foundation, ModalTable):
            cases = self.foundation.cases
            return max(case.elevations_m[0] for case in cases), min(case.elevations_m[-1] for case in cases)
        return self.tubes[0].bottom_m, self.tubes[-1].top_m

    @property
    def dry_height_m(self) -> float:
        """From the water, or from the axis's foot where that is higher, to the hub."""
        return self.hub_elevation_m - max(self.axis_span_m[0], 0.0)

    @property
    def has_soil(self) -> bool:
        """Whether a soil factor changes anything."""
        foundation = self.foundation
        if isinstance(foundation, Jacket):
            return any(foot.lateral_n_m or foot.vertical_n_m or foot.rotational_nm_rad for foot in foundation.supports)
        return isinstance(foundation, Monopile) and foundation.soil is not None

    def holds_sensor(self, elevation_m: float, is_gauge: bool) -> bool:
        """An accelerometer may also be in the nacelle."""
        bottom, top = self.axis_span_m
        return bottom <= elevation_m <= (top if is_gauge else max(top, self.hub_elevation_m))

    def off_axis_text(self, what: str, elevation_m: float) -> str:
        bottom, top = self.axis_span_m
        return f"{what} at {elevation_m:g} m is off the structure, whose axis reaches from {bottom:g} to {top:g} m."

    def section_at(self, elevation_m: float) -> Section | None:
        return section_among(self.tubes, elevation_m)
