"""Turbine types, foundations and places in the farm file, and the structure that they describe."""

from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from inputs.farm_file.base import Strict
from inputs.farm_file.geometry_parts import (
    AddedMass,
    Elevation,
    JacketJoint,
    JacketMember,
    JacketSupport,
    SoilRow,
    TopMass,
    TubeSection,
    stacked,
)
from inputs.farm_file.modal_table import parse_modal_table
from inputs.suggestions import suggestion
from models.errors import NotComputableError
from models.structure import description as built
from models.structure.description import MemberPoint, Point, Section, Structure, section_among

_KEYS_OF_KIND = {
    "monopile": {"soil", "flooded", "point_masses"},
    "jacket": {"joints", "members", "supports", "tower_joints", "parallel_frames", "point_masses"},
    "modal_table": {"table"},
}


class TurbineType(Strict):
    rated_power_kw: PositiveFloat | None = None
    rated_rpm: PositiveFloat | None = None
    rated_wind_speed_m_s: PositiveFloat | None = None
    rotor_diameter_m: PositiveFloat | None = None
    hub_elevation_m: Elevation | None = None
    top_mass: TopMass | None = None
    tower: tuple[TubeSection, ...] = ()
    starting_point: Literal["nrel-5mw", "iea-15mw"] | None = None  # the reference turbine that stands in for it

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        tubes = stacked(self.tower)
        mass_elevation = self.top_mass.elevation_m if self.top_mass else None
        for key, elevation in ("hub_elevation_m", self.hub_elevation_m), ("top_mass.elevation_m", mass_elevation):
            if tubes and elevation is not None and elevation < tubes[-1].top_m:
                raise ValueError(
                    f"{key} ({elevation:g}) is below the tower's top at {tubes[-1].top_m:g} m. "
                    "Give both in metres above mean sea level"
                )
        return self


class Foundation(Strict):
    kind: Literal["monopile", "jacket", "modal_table"]
    water_depth_m: float = Field(ge=0, le=500)
    sections: tuple[TubeSection, ...] = ()
    point_masses: tuple[AddedMass, ...] = ()
    soil: tuple[SoilRow, ...] = ()
    flooded: bool = True
    joints: dict[str, JacketJoint] = Field(default_factory=dict)
    members: dict[str, JacketMember] = Field(default_factory=dict)
    supports: dict[str, JacketSupport] = Field(default_factory=dict)
    tower_joints: tuple[str, ...] = ()
    parallel_frames: int = Field(2, ge=1, le=4)
    table: str = ""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        for key in sorted(set().union(*_KEYS_OF_KIND.values()) - _KEYS_OF_KIND[self.kind]):
            if getattr(self, key) != type(self).model_fields[key].get_default(call_default_factory=True):
                raise ValueError(f"'{key}' does not apply to a foundation of kind {self.kind}. Remove it")
        stacked(self.sections)
        self.described()
        return self

    def in_water(self, depth_m: float) -> "Foundation":
        """This monopile at another depth. What is in the seabed moves with it; the tube above makes up the rest."""
        if self.kind != "monopile":
            raise ValueError("only a monopile can take a turbine's own water_depth_m. Give it a foundation of its own")
        mudline, shift = -self.water_depth_m, self.water_depth_m - depth_m

        def moved(level: float) -> float:
            return round(level + shift if level <= mudline else max(level, -depth_m), 6)

        data: dict[str, Any] = self.model_dump(exclude_defaults=True) | {"water_depth_m": depth_m}
        for part in (*data.get("sections", ()), *data.get("point_masses", ())):
            part |= {key: moved(part[key]) for key in ("from_m", "to_m", "elevation_m") if key in part}
        data["sections"] = [tube for tube in data.get("sections", ()) if tube["to_m"] > tube["from_m"]]
        return Foundation.model_validate(data)

    def described(self) -> built.Monopile | built.Jacket | built.ModalTable:
        if self.kind == "modal_table":
            return parse_modal_table(self.table)
        return self._jacket() if self.kind == "jacket" else built.Monopile(self._soil(), self.flooded)

    def _soil(self) -> built.Soil | None:
        if not self.sections:
            return None
        embedded = -self.water_depth_m - min(section.from_m for section in self.sections)
        if embedded < 0 or (self.soil and embedded == 0):
            raise ValueError(
                f"the pile ends at {-self.water_depth_m - embedded:g} m and does not enter the seabed at "
                f"{-self.water_depth_m:g} m. Check from_m and water_depth_m"
            )
        if not self.soil:
            return None
        depths, stiffness, mass = zip(*((r.depth_m, r.stiffness_n_m2, r.mass_kg_m) for r in self.soil), strict=True)
        if any(lower < upper for upper, lower in pairwise(depths)):
            raise ValueError("the soil's rows are out of order. List them from the mudline down")
        if depths[0] > 0 or depths[-1] < embedded - 1e-6:
            raise ValueError(f"the soil's rows must reach from depth_m 0 to the pile's tip at {embedded:g} m")
        if not any(stiffness):
            raise ValueError("the soil has no stiffness. Give stiffness_n_m2 in N/m per metre of pile")
        return built.Soil(depths, stiffness, mass)

    def _jacket(self) -> built.Jacket:
        for key in ("joints", "members", "supports", "tower_joints"):
            if not getattr(self, key):
                raise ValueError(f"a jacket needs '{key}'. Add it")
        members = tuple(
            built.Member(name, self._joint(m.joints[0]), self._joint(m.joints[1]), m.section(), m.flooded)
            for name, m in self.members.items()
        )
        supports = tuple(
            built.Support(
                self._joint(name), s.lateral_stiffness_n_m, s.vertical_stiffness_n_m, s.rotational_stiffness_nm_rad
            )
            for name, s in self.supports.items()
        )
        jacket = built.Jacket(members, supports, tuple(map(self._joint, self.tower_joints)), self.parallel_frames)
        _check_frame(jacket, set(self.joints))
        return jacket

    def _joint(self, name: str) -> built.Joint:
        if name not in self.joints:
            raise ValueError(f"there is no joint '{name}'. {suggestion(name, self.joints)}")
        return built.Joint(name, self.joints[name].x_m, self.joints[name].elevation_m)


def _check_frame(jacket: built.Jacket, joint_names: set[str]) -> None:
    for member in jacket.members:
        if abs(member.start.x_m - member.end.x_m) + abs(member.start.elevation_m - member.end.elevation_m) < 0.01:
            raise ValueError(f"member '{member.name}' has no length. Give it two joints that lie apart")
    if both := {foot.joint.name for foot in jacket.supports} & {joint.name for joint in jacket.tower_joints}:
        raise ValueError(f"joint '{min(both)}' is in both supports and tower_joints. Keep it in one")
    ends = [{member.start.name, member.end.name} for member in jacket.members]
    held = {foot.joint.name for foot in jacket.supports} & set().union(*ends)
    while reached := set().union(*(pair for pair in ends if pair & held)) - held:
        held |= reached
    if loose := joint_names - held:
        raise ValueError(f"no chain of members joins joint '{min(loose)}' to a support. Add a member or remove it")


class Position(Strict):
    """An elevation, a depth below the mudline, or a position along a jacket's member."""

    elevation_m: Elevation | None = None
    below_mudline_m: float | None = Field(None, ge=0)
    member: str | None = None
    position: float | None = Field(None, ge=0, le=1)

    @model_validator(mode="after")
    def _is_one_place(self) -> Self:
        if sum(value is not None for value in (self.elevation_m, self.below_mudline_m, self.member)) != 1:
            raise ValueError("give exactly one of elevation_m, below_mudline_m and member")
        if (self.member is None) != (self.position is None):
            raise ValueError("member and position go together. The position is 0 at its first joint, 1 at its second")
        return self


def elevation_of(place: Position, foundation: Foundation | None) -> float | None:
    """None where the foundation has no such place: a jacket has no pile on its axis, and a monopile no members."""
    if place.elevation_m is not None or foundation is None:
        return place.elevation_m
    if place.below_mudline_m is not None:
        return None if foundation.kind == "jacket" else -foundation.water_depth_m - place.below_mudline_m
    if place.member not in foundation.members or place.position is None:
        return None
    start, end = (foundation.joints[name].elevation_m for name in foundation.members[place.member].joints)
    return start + place.position * (end - start)


def point_of(place: Position, foundation: Foundation | None) -> Point | None:
    """The place as the structure's model names it. Unlike an elevation, it tells a member from the axis."""
    elevation = elevation_of(place, foundation)
    if elevation is not None and place.member is not None and place.position is not None:
        return MemberPoint(place.member, place.position)
    return elevation


def section_at(turbine_type: TurbineType, foundation: Foundation | None, place: Position | float) -> Section | None:
    """None where the farm file describes no steel. A joint belongs to the section above it."""
    point = point_of(place, foundation) if isinstance(place, Position) else place
    if isinstance(point, MemberPoint):
        return foundation.members[point.member].section() if foundation else None
    sections = turbine_type.tower + (foundation.sections if foundation else ())
    return None if point is None else section_among(tuple(section.tube() for section in sections), point)


def check_fit(turbine_type: TurbineType, foundation: Foundation | None) -> None:
    """Raises ValueError if this tower cannot stand on this foundation."""
    if foundation is None or not turbine_type.tower or (foundation.kind == "monopile" and not foundation.sections):
        return
    tubes = stacked(foundation.sections + turbine_type.tower)
    bottom, top = tubes[0].bottom_m, tubes[-1].top_m
    for mass in foundation.point_masses:
        if not bottom <= mass.elevation_m <= top:
            raise ValueError(
                f"the point mass at {mass.elevation_m:g} m is off the tubes, which reach from {bottom:g} to {top:g} m"
            )
    for name in foundation.tower_joints:
        if not 0 <= bottom - foundation.joints[name].elevation_m <= 15:
            raise ValueError(
                f"the tower starts at {bottom:g} m, but its joint '{name}' is at "
                f"{foundation.joints[name].elevation_m:g} m. It must be level with the tower's foot or up to 15 m below"
            )


def structure_of(turbine_type: TurbineType, foundation: Foundation | None) -> Structure:
    """Raises NotComputableError, naming what the farm file lacks."""
    if foundation is None:
        raise NotComputableError("The farm file gives this turbine no foundation, so its structure is not modelled.")
    if missing := _missing_keys(turbine_type, foundation):
        raise NotComputableError(f"The structure is not modelled until the farm file gives {' and '.join(missing)}.")
    try:
        check_fit(turbine_type, foundation)
    except ValueError as error:
        raise NotComputableError(f"The tower does not fit its foundation: {error}.") from None
    tubes = stacked(foundation.sections + turbine_type.tower)
    base, top_mass = foundation.described(), turbine_type.top_mass
    top = base.cases[0].elevations_m[-1] if isinstance(base, built.ModalTable) else tubes[-1].top_m
    hub = turbine_type.hub_elevation_m or (top_mass and top_mass.elevation_m) or top
    masses = [
        built.PointMass(mass.elevation_m, mass.mass_kg, mass.inertia_kg_m2, mass.inertia_kg_m2)
        for mass in foundation.point_masses
    ]
    if top_mass:
        inertias = top_mass.fore_aft_inertia_kg_m2, top_mass.side_side_inertia_kg_m2
        masses.append(built.PointMass(top_mass.elevation_m or hub, top_mass.mass_kg, *inertias))
    return Structure(tubes, tuple(masses), base, foundation.water_depth_m, hub)


def _missing_keys(turbine_type: TurbineType, foundation: Foundation) -> list[str]:
    if foundation.kind == "modal_table":
        return []
    given = {"the turbine type's tower": bool(turbine_type.tower), "its top_mass": turbine_type.top_mass is not None}
    if foundation.kind == "monopile":
        embedded = any(section.from_m < -foundation.water_depth_m for section in foundation.sections)
        given["the foundation's sections"] = bool(foundation.sections)
        given["the foundation's soil"] = bool(foundation.soil) or not embedded
    return [key for key, present in given.items() if not present]
