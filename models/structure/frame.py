"""Assembles and solves the finite-element model of a monopile or a jacket. A node moves (x, up, rotation)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from models.arrays import Floats
from models.errors import NotComputableError
from models.structure.description import GRAVITY, Direction, Jacket, Joint, Structure
from models.structure.mesh import Chain, axis_chain, member_chains
from models.structure.plane import LOADS, TOP_FORCE, TOP_MOMENT, WAVE, Line, PlaneModel

MODE_COUNT = 6
_SPARE_MODES = 10  # a jacket also has modes in which only braces move, or the tower only rises and falls
_LEAST_SWAY = 0.02


@dataclass(frozen=True)
class _Assembly:
    stiffness: Floats
    mass: Floats
    loads: Floats  # (freedoms, loads)
    wave_scale: float  # makes the chains' wave loads add up to 1 N


def solve_frame(
    structure: Structure, direction: Direction, soil_factor: float, scour_m: float, wave_period_s: float
) -> PlaneModel:
    axis = axis_chain(structure, soil_factor, scour_m, wave_period_s)
    jacket = structure.foundation if isinstance(structure.foundation, Jacket) else None
    members, node_of = (
        member_chains(jacket, structure.water_depth_m, wave_period_s, len(axis.nodes)) if jacket else ({}, {})
    )
    copies = jacket.parallel_frames if jacket else 1
    assembly = _assemble([(axis, 1), *((chain, copies) for chain in members.values())])
    _add_top_and_masses(assembly, structure, direction, axis)
    if jacket:
        expansion = _support_jacket(assembly, jacket, soil_factor, axis, node_of)
    else:
        expansion = _support_pile(len(axis.nodes), clamped=not structure.has_soil)
    squared_frequencies, shapes, deflections = _solve(assembly, expansion, len(axis.nodes))

    columns = np.hstack([shapes, deflections])
    inertia = np.concatenate([squared_frequencies, np.zeros(len(LOADS))])
    waves = assembly.wave_scale * (np.arange(len(inertia)) == len(squared_frequencies) + WAVE)
    member_moments = {}
    for member in jacket.members if jacket else ():
        bending, tension = _section_forces(members[member.name], columns, inertia, waves)
        axial = tension.values * member.section.section_modulus_m3 / member.section.area_m2
        thrust = len(squared_frequencies) + TOP_FORCE
        member_moments[member.name] = Line(bending.stations, _on_worse_side(bending.values, axial, thrust))
    reach = max(structure.hub_elevation_m, *(mass.elevation_m for mass in structure.masses), axis.stations[-1] + 1)
    displacements, rotations = _axis_motion(axis, columns, reach)
    return PlaneModel(
        frequencies_hz=np.sqrt(squared_frequencies) / (2 * np.pi),
        modal_loads=shapes.T @ assembly.loads,
        displacements=displacements,
        rotations=rotations,
        moments=_section_forces(axis, columns, inertia, waves)[0],
        member_moments=member_moments,
        wave_mass_kg=1 / assembly.wave_scale if assembly.wave_scale else 0.0,
    )


def _assemble(chains: list[tuple[Chain, int]]) -> _Assembly:
    size = 3 * (1 + max(int(chain.nodes.max()) for chain, _ in chains))
    stiffness, mass, loads = np.zeros((size, size)), np.zeros((size, size)), np.zeros((size, len(LOADS)))
    wave_total = sum(copies * chain.wave_total_n for chain, copies in chains)
    wave_scale = 1 / wave_total if wave_total > 0 else 0.0
    for chain, copies in chains:
        freedoms, turn = chain.freedoms, chain.to_local
        cells = (freedoms[:, :, None] * size + freedoms[:, None, :]).ravel()  # one index is far quicker than two
        np.add.at(stiffness.ravel(), cells, (copies * turn.T @ chain.elements.stiffness @ turn).ravel())
        np.add.at(mass.ravel(), cells, (copies * turn.T @ chain.elements.mass @ turn).ravel())
        np.add.at(loads[:, WAVE], freedoms, copies * wave_scale * chain.elements.wave_load @ turn)
    return _Assembly(stiffness, mass, loads, wave_scale)


def _add_top_and_masses(assembly: _Assembly, structure: Structure, direction: Direction, axis: Chain) -> None:
    for point in structure.masses:
        node = int(np.abs(axis.stations - point.elevation_m).argmin())
        lever = point.elevation_m - axis.stations[node]
        inertia = point.fore_aft_inertia_kg_m2 if direction == "fa" else point.side_side_inertia_kg_m2
        own = slice(3 * node, 3 * node + 3)
        assembly.mass[own, own] += point.mass_kg * np.array([[1, 0, lever], [0, 1, 0], [lever, 0, lever**2]])
        assembly.mass[3 * node + 2, 3 * node + 2] += inertia
        assembly.stiffness[3 * node + 2, 3 * node + 2] -= point.mass_kg * GRAVITY * lever
    top = 3 * axis.nodes[-1]
    assembly.loads[[top, top + 2], TOP_FORCE] = 1, structure.hub_elevation_m - axis.stations[-1]
    assembly.loads[top + 2, TOP_MOMENT] = 1


def _support_pile(node_count: int, clamped: bool) -> sparse.csr_array:
    """The matrix that expands the free motions to all freedoms. A pile neither rises nor falls."""
    freedoms = np.arange(3 * node_count)
    free = freedoms[(freedoms % 3 != 1) & (freedoms >= 3 * clamped)]
    return sparse.csr_array((np.ones(len(free)), (free, np.arange(len(free)))), (len(freedoms), len(free)))


def _support_jacket(
    assembly: _Assembly, jacket: Jacket, soil_factor: float, axis: Chain, node_of: dict[Joint, int]
) -> sparse.csr_array:
    """Adds the feet's springs, and returns the matrix that expands the free motions to all freedoms."""
    expansion = np.eye(len(assembly.stiffness))
    expansion[3 * axis.nodes + 1] = expansion[1]  # the axis rises and falls as one
    for joint in jacket.tower_joints:
        rise = joint.elevation_m - axis.stations[0]
        rows = slice(3 * node_of[joint], 3 * node_of[joint] + 3)
        expansion[rows] = np.array([[1, 0, rise], [0, 1, -joint.x_m], [0, 0, 1]]) @ expansion[:3]
    for foot in jacket.supports:
        springs = foot.lateral_n_m, foot.vertical_n_m, foot.rotational_nm_rad
        for freedom, spring in enumerate(springs, start=3 * node_of[foot.joint]):
            if spring is None:
                expansion[freedom] = 0
            else:
                assembly.stiffness[freedom, freedom] += jacket.parallel_frames * soil_factor * spring
    return sparse.csr_array(expansion[:, expansion.any(axis=0)])


def _solve(assembly: _Assembly, expansion: sparse.csr_array, axis_nodes: int) -> tuple[Floats, Floats, Floats]:
    """Squared angular frequencies and shapes of the modes in which the axis sways, and the static deflections."""
    reduce = expansion.T.tocsr()
    stiffness, mass = reduce @ (reduce @ assembly.stiffness).T, reduce @ (reduce @ assembly.mass).T
    size = len(stiffness)
    try:
        deflections = linalg.cho_solve(linalg.cho_factor(stiffness), reduce @ assembly.loads)
        # Asking for the largest 1 / frequency^2 keeps the lowest modes accurate beside very stiff elements.
        wanted = [max(size - MODE_COUNT - _SPARE_MODES, 0), size - 1]
        flexibilities, vectors = linalg.eigh(mass, stiffness, subset_by_index=wanted)
    except linalg.LinAlgError:
        raise NotComputableError(
            "The structure cannot stand under its own weight. Check the soil's stiffness, the supports, "
            "the wall thicknesses and the masses, and their units."
        ) from None
    shapes = (expansion @ (vectors / np.sqrt(flexibilities)))[:, ::-1]
    sway = np.abs(shapes[: 3 * axis_nodes : 3]).max(axis=0)
    largest = np.maximum(np.abs(shapes[0::3]), np.abs(shapes[1::3])).max(axis=0)
    kept = np.flatnonzero(sway > _LEAST_SWAY * largest)[:MODE_COUNT]
    signs = np.where(shapes[3 * (axis_nodes - 1), kept] < 0, -1.0, 1.0)
    return 1 / flexibilities[::-1][kept], shapes[:, kept] * signs, expansion @ deflections


def _section_forces(chain: Chain, columns: Floats, inertia: Floats, waves: Floats) -> tuple[Line, Line]:
    """Moment and tension at both ends of each element, from its equilibrium, which beats differentiating shapes."""
    local = chain.to_local @ columns[chain.freedoms]
    elements = chain.elements
    ends = elements.stiffness @ local - elements.mass @ local * inertia - elements.wave_load[:, :, None] * waves
    stations = np.repeat(chain.stations, 2)[1:-1]

    def line(freedom: int) -> Line:
        return Line(stations, np.stack([-ends[:, freedom], ends[:, freedom + 3]], axis=1).reshape(len(stations), -1))

    return line(2), line(0)


def _on_worse_side(bending: Floats, axial: Floats, thrust: int) -> Floats:
    """Their sum on the side of a member where thrust stresses it most, positive under thrust."""
    sides = axial + bending, axial - bending
    worse = max(sides, key=lambda side: np.abs(side[:, thrust]).max())
    return worse * (-1 if worse[np.abs(worse[:, thrust]).argmax(), thrust] < 0 else 1)


def _axis_motion(axis: Chain, columns: Floats, reach_m: float) -> tuple[Line, Line]:
    """Displacement and rotation, carried on rigidly from the tower's top into the nacelle."""
    displacements, rotations = columns[3 * axis.nodes], columns[3 * axis.nodes + 2]
    stations = np.append(axis.stations, reach_m)
    nacelle = displacements[-1] + (reach_m - axis.stations[-1]) * rotations[-1]
    return Line(stations, np.vstack([displacements, nacelle])), Line(stations, np.vstack([rotations, rotations[-1]]))
