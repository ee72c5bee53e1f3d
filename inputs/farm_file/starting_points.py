"""Two public reference turbines, to stand in until a farm's own structure is known.

NREL 5 MW: Jonkman et al. 2009, NREL/TP-500-38060, on the monopile of OC3 (Jonkman and Musial 2010, NREL/TP-5000-48191).
IEA 15 MW: Gaertner et al. 2020, NREL/TP-5000-75698, as revised in IEAWindSystems/IEA-15-240-RWT (Apache 2.0).
Neither comes with soil, which belongs to a site.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

from inputs.farm_file.geometry import Foundation, TurbineType


@dataclass(frozen=True)
class StartingPoint:
    title: str
    turbine_type: dict[str, Any]  # both as in the farm file
    foundation: dict[str, Any]


def _stack(levels_m: list[float], diameters_m: list[float], walls_mm: list[float], **steel: float) -> list[Any]:
    return [
        {"from_m": bottom, "to_m": top, "diameter_m": list(diameters), "thickness_mm": wall, **steel}
        for (bottom, top), diameters, wall in zip(pairwise(levels_m), pairwise(diameters_m), walls_mm, strict=True)
    ]


_IEA_STEEL = {"youngs_modulus_gpa": 200, "poisson_ratio": 0.26}

STARTING_POINTS = {
    "nrel-5mw": StartingPoint(
        "NREL 5 MW",
        {
            "rated_power_kw": 5000,
            "rated_rpm": 12.1,
            "rated_wind_speed_m_s": 11.4,
            "rotor_diameter_m": 126,
            "hub_elevation_m": 90,
            "top_mass": {"mass_kg": 350_000, "fore_aft_inertia_kg_m2": 23_000_000},
            "tower": [
                {"from_m": 10, "to_m": 87.6, "diameter_m": [6, 3.87], "thickness_mm": [27, 19], "density_kg_m3": 8500}
            ],
        },
        {"kind": "monopile", "water_depth_m": 20, "sections": _stack([-56, 10], [6, 6], [60])},
    ),
    "iea-15mw": StartingPoint(
        "IEA 15 MW",
        {
            "rated_power_kw": 15_000,
            "rated_rpm": 7.56,
            "rated_wind_speed_m_s": 10.6,
            "rotor_diameter_m": 242,
            "hub_elevation_m": 150,
            "top_mass": {"mass_kg": 946_500, "elevation_m": 149, "fore_aft_inertia_kg_m2": 192_000_000},
            "tower": _stack(
                [15, 28, 41, 54, 67, 80, 93, 106, 119, 132, 144.386],
                [10, 10, 9.926, 9.443, 8.833, 8.151, 7.39, 6.909, 6.748, 6.572, 6.5],
                [39.5, 36.5, 33.8, 32.2, 30.7, 29.1, 27.2, 24.0, 20.8, 24.0],
                density_kg_m3=8346,
                **_IEA_STEEL,
            ),
        },
        {
            "kind": "monopile",
            "water_depth_m": 30,
            "sections": _stack(
                [-75, -25, -20, -15, -10, -5, 0, 5, 10, 15],
                [10] * 10,
                [55.3, 53.4, 51.5, 49.5, 47.5, 45.5, 43.5, 42.2, 41.1],
                density_kg_m3=7800,
                **_IEA_STEEL,
            ),
            "point_masses": [{"elevation_m": 15, "mass_kg": 100_000, "inertia_kg_m2": 1_250_000}],
        },
    ),
}


@cache
def _validated(name: str) -> tuple[TurbineType, Foundation]:
    point = STARTING_POINTS[name]
    return TurbineType.model_validate(point.turbine_type), Foundation.model_validate(point.foundation)


def borrowed_parts(turbine_type: TurbineType, foundation: Foundation | None) -> list[str]:
    """Which of `top_mass`, `tower` and `pile` are still those of the type's `starting_point`.

    Tubes count as borrowed while they have its diameters and walls, however they were lengthened.
    """
    if turbine_type.starting_point is None:
        return []
    kind, base = _validated(turbine_type.starting_point)
    masses = [part.top_mass and part.top_mass.mass_kg for part in (turbine_type, kind)]
    same = {"top_mass": masses[0] == masses[1]}
    for name, own, lent in (
        ("tower", turbine_type.tower, kind.tower),
        ("pile", foundation.sections if foundation else (), base.sections),
    ):
        sizes = {(tube.diameter_m, tube.thickness_mm) for tube in lent}
        same[name] = any((tube.diameter_m, tube.thickness_mm) in sizes for tube in own)
    return [name for name, borrowed in same.items() if borrowed]
