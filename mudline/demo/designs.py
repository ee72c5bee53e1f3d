"""The simulated turbine and its foundations, as entries of a farm file."""

import math
from itertools import pairwise
from typing import Any, TypeAlias

from inputs.farm_file.geometry import Foundation, TurbineType, structure_of
from models.simulation.rotor import Rotor
from models.simulation.turbine import Turbine

Entry: TypeAlias = dict[str, Any]

TOWER_BASE_M = 15
_ROTOR = Rotor()
_EMBEDDED_M = 34

TURBINE_TYPE: Entry = {
    "rated_power_kw": round(_ROTOR.rated_power_w / 1000),
    "rated_rpm": round(_ROTOR.rated_speed * 30 / math.pi, 1),
    "rated_wind_speed_m_s": 11,
    "rotor_diameter_m": 2 * _ROTOR.radius_m,
    "hub_elevation_m": 103,
    "top_mass": {
        "mass_kg": 380_000,
        "elevation_m": 103,
        "fore_aft_inertia_kg_m2": 38_000_000,
        "side_side_inertia_kg_m2": 2_000_000,
    },
    "tower": [{"from_m": TOWER_BASE_M, "to_m": 100, "diameter_m": [6.5, 4.2], "thickness_mm": [38, 20]}],
}


def monopile(water_depth_m: float) -> Entry:
    """One pile design for every depth, so that the deeper ones work harder."""
    return {
        "kind": "monopile",
        "water_depth_m": water_depth_m,
        "sections": [
            {"from_m": -water_depth_m - _EMBEDDED_M, "to_m": -12, "diameter_m": 7.2, "thickness_mm": 75},
            {"from_m": -12, "to_m": TOWER_BASE_M, "diameter_m": [7.2, 6.5], "thickness_mm": 68},
        ],
        "point_masses": [{"elevation_m": TOWER_BASE_M, "mass_kg": 180_000, "inertia_kg_m2": 5_000_000}],
        "soil": [{"depth_m": 0, "stiffness_n_m2": 0}, {"depth_m": _EMBEDDED_M, "stiffness_n_m2": 600_000_000}],
    }


def jacket(water_depth_m: float) -> Entry:
    """Four battered legs and three bays of X-braces. Joints and bays are numbered from the seabed up."""
    height = water_depth_m + TOWER_BASE_M - 3
    shares = (0, 0.4, 0.73, 1)
    joints, members = {}, {}
    for side, sign in ("a", -1), ("b", 1):
        for level, share in enumerate(shares):
            elevation = round(share * height - water_depth_m, 1)
            joints[f"{side}{level}"] = {"x_m": round(sign * (9 - 4.5 * share), 2), "elevation_m": elevation}
    for low, high in pairwise(range(len(shares))):
        for side, other in ("a", "b"), ("b", "a"):
            foot = f"{side}{low}"
            members[f"leg_{side}{high}"] = {"joints": [foot, f"{side}{high}"], "diameter_m": 1.3, "thickness_mm": 45}
            members[f"brace_{side}{high}"] = {"joints": [foot, f"{other}{high}"], "diameter_m": 0.8, "thickness_mm": 20}
    springs = {"lateral_stiffness_n_m": 300_000_000, "vertical_stiffness_n_m": 1_200_000_000}
    return {
        "kind": "jacket",
        "water_depth_m": water_depth_m,
        "joints": joints,
        "members": members,
        "supports": {"a0": dict(springs), "b0": dict(springs)},
        "tower_joints": ["a3", "b3"],
        "point_masses": [{"elevation_m": TOWER_BASE_M, "mass_kg": 350_000, "inertia_kg_m2": 8_000_000}],
    }


def turbine_on(foundation: Entry, soil_factor: float = 1.0, scour_m: float = 0.0) -> Turbine:
    """The turbine to simulate. `soil_factor` is the true soil's stiffness over the design's."""
    structure = structure_of(TurbineType.model_validate(TURBINE_TYPE), Foundation.model_validate(foundation))
    return Turbine(structure, soil_factor, scour_m)
