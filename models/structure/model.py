"""The way in: a solved model of any structure."""

from functools import lru_cache

from models.structure.departures import as_it_stands, at_described_elevations
from models.structure.description import AS_DESCRIBED, Direction, ModalTable, Structure
from models.structure.environment import WAVE_PERIOD_S
from models.structure.frame import solve_frame
from models.structure.plane import PlaneModel
from models.structure.tabulated import read_off_table


def plane_model(
    structure: Structure,
    direction: Direction,
    soil_factor: float = 1.0,
    scour_m: float = 0.0,
    wave_period_s: float = WAVE_PERIOD_S,
) -> PlaneModel:
    """`soil_factor` scales every soil spring. `scour_m` deepens a monopile's own. A modal table takes neither."""
    return solved_model(structure, direction, soil_factor, scour_m, wave_period_s)


@lru_cache(maxsize=256)
def solved_model(
    structure: Structure, direction: Direction, soil_factor: float, scour_m: float, wave_period_s: float
) -> PlaneModel:
    """Without defaults, since the cache would tell one that is left out from the same value given."""
    if isinstance(structure.foundation, ModalTable):
        return read_off_table(structure, structure.foundation, direction)
    scour_m += structure.scour_m
    if structure.departure == AS_DESCRIBED:
        return solve_frame(structure, direction, soil_factor, scour_m, wave_period_s)
    plane = solve_frame(as_it_stands(structure), direction, soil_factor, scour_m, wave_period_s)
    return at_described_elevations(plane, structure)
