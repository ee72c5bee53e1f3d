"""A structure that departs from its description: another top mass, a taller tower or deeper water.

Its model is solved as it stands, and then indexed by the described elevations. So sensors, joints and locations move
with the steel, and the mudline stays the mudline.
"""

from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.structure.description import AS_DESCRIBED, Monopile, Structure
from models.structure.plane import Line, PlaneModel

_LEAST_DEPTH_SHARE = 0.1  # of the described depth: the water cannot vanish


def as_it_stands(structure: Structure) -> Structure:
    """The same structure with its departure worked into its masses and elevations."""

    def moved(elevation_m: float) -> float:
        return float(elevation_m + np.interp(elevation_m, *_shifts(structure)))

    top = structure.top_mass
    masses = [
        replace(mass, mass_kg=mass.mass_kg * structure.departure.top_mass_factor) if mass is top else mass
        for mass in structure.masses
    ]
    return replace(
        structure,
        tubes=tuple(replace(tube, bottom_m=moved(tube.bottom_m), top_m=moved(tube.top_m)) for tube in structure.tubes),
        masses=tuple(replace(mass, elevation_m=moved(mass.elevation_m)) for mass in masses),
        water_depth_m=-moved(structure.mudline_m),
        hub_elevation_m=moved(structure.hub_elevation_m),
        departure=AS_DESCRIBED,
    )


def at_described_elevations(plane: PlaneModel, structure: Structure) -> PlaneModel:
    """`plane` is the model of `as_it_stands(structure)`."""
    described, shifts = _shifts(structure)

    def indexed(line: Line) -> Line:
        return Line(line.stations - np.interp(line.stations, described + shifts, shifts), line.values)

    displacements, rotations, moments = map(indexed, (plane.displacements, plane.rotations, plane.moments))
    return replace(plane, displacements=displacements, rotations=rotations, moments=moments)


def has_depth(structure: Structure) -> bool:
    """Whether its depth can depart. A jacket's legs are described joint by joint."""
    return isinstance(structure.foundation, Monopile) and structure.axis_span_m[0] <= structure.mudline_m < 0


def _shifts(structure: Structure) -> tuple[Floats, Floats]:
    """Described elevations, and how far each lies higher in truth. The wet and the dry part stretch evenly."""
    bottom, top = structure.axis_span_m
    knots = {max(bottom, 0.0): 0.0, top: structure.departure.height_m}
    if has_depth(structure):
        deeper = max(structure.departure.depth_m, (_LEAST_DEPTH_SHARE - 1) * structure.water_depth_m)
        knots = {structure.mudline_m: -deeper} | knots
    return np.array(list(knots)), np.array(list(knots.values()))
