"""Cuts a monopile or a jacket into chains of beam elements."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from models.arrays import Floats, Ints
from models.structure import environment
from models.structure.description import GRAVITY, Jacket, Joint, Member, Monopile, Structure
from models.structure.elements import POINTS, Elements, Surroundings, beam_elements

ELEMENT_LENGTH_M = 1.0
ELEMENTS_PER_MEMBER = 3
_SHORTEST_ELEMENT_M = 0.01  # shorter ones spoil the stiffness matrix's condition


@dataclass(frozen=True)
class Chain:
    """Elements in a straight line."""

    stations: Floats  # of its nodes: elevations on the axis, 0 to 1 on a member
    nodes: Ints
    elements: Elements
    to_local: Floats  # (6, 6), from (x, up, rotation) at both ends
    wave_total_n: float  # the horizontal force that `elements.wave_load` adds up to

    @property
    def freedoms(self) -> Ints:
        """(elements, 6)"""
        of_nodes = 3 * self.nodes[:, None] + np.arange(3)
        return np.hstack([of_nodes[:-1], of_nodes[1:]])


def axis_chain(structure: Structure, soil_factor: float, scour_m: float, wave_period_s: float) -> Chain:
    stations = _axis_stations(structure, scour_m)
    lengths = np.diff(stations)
    middles = stations[:-1] + lengths / 2
    tops = [tube.top_m for tube in structure.tubes]
    sections = [structure.tubes[bisect_left(tops, middle)].section_at(middle) for middle in middles.tolist()]
    outer, inner, steel_kg_m = np.array(
        [(s.diameter_m, s.inner_diameter_m, s.area_m2 * s.density_kg_m3) for s in sections]
    ).T[:, :, None]
    elevations = stations[:-1, None] + lengths[:, None] * POINTS
    depths = structure.mudline_m - elevations

    pile = structure.foundation if isinstance(structure.foundation, Monopile) else Monopile(None)
    added_mass = ((depths < scour_m) & (elevations < 0)) * environment.water_mass(outer, inner * pile.flooded)
    springs: Floats = np.zeros_like(elevations)
    if pile.soil is not None:
        springs = soil_factor * environment.soil_springs(pile.soil, depths, scour_m, outer)
        added_mass = added_mass + environment.soil_mass(pile.soil, depths, scour_m)

    steel_kg = steel_kg_m * lengths[:, None]
    carried_kg = np.cumsum(steel_kg[::-1], axis=0)[::-1] - steel_kg * POINTS
    carried_kg += sum(mass.mass_kg * (middles[:, None] < mass.elevation_m) for mass in structure.masses)
    wave = environment.water_mass(outer) * environment.wave_shape(elevations, structure.water_depth_m, wave_period_s)
    elements = beam_elements(lengths, sections, Surroundings(springs, added_mass, GRAVITY * carried_kg, wave))
    total = float(elements.wave_load[:, [1, 4]].sum())
    return Chain(stations, np.arange(len(stations)), elements, _to_local(0.0, 1.0), total)


def member_chains(
    jacket: Jacket, water_depth_m: float, wave_period_s: float, first_node: int
) -> tuple[dict[str, Chain], dict[Joint, int]]:
    """Each member's chain, and the node of each joint."""
    joints = dict.fromkeys(joint for member in jacket.members for joint in (member.start, member.end))
    node_of = {joint: first_node + index for index, joint in enumerate(joints)}
    chains = {}
    for index, member in enumerate(jacket.members):
        inner = first_node + len(joints) + index * (ELEMENTS_PER_MEMBER - 1) + np.arange(ELEMENTS_PER_MEMBER - 1)
        nodes = np.array([node_of[member.start], *inner, node_of[member.end]])
        chains[member.name] = _member_chain(member, nodes, water_depth_m, wave_period_s)
    return chains, node_of


def _member_chain(member: Member, nodes: Ints, water_depth_m: float, wave_period_s: float) -> Chain:
    run, rise = member.end.x_m - member.start.x_m, member.end.elevation_m - member.start.elevation_m
    length = math.hypot(run, rise)
    stations = np.linspace(0, 1, len(nodes))
    shares = np.diff(stations)
    elevations = member.start.elevation_m + rise * (stations[:-1, None] + shares[:, None] * POINTS)
    section = member.section
    water = environment.water_mass(section.diameter_m, section.inner_diameter_m * member.flooded)
    displaced = environment.water_mass(section.diameter_m)
    wave = displaced * environment.wave_shape(elevations, water_depth_m, wave_period_s) * rise / length
    nothing = np.zeros_like(elevations)
    surroundings = Surroundings(nothing, (elevations < 0) * water, nothing, wave)
    elements = beam_elements(length * shares, [section] * len(shares), surroundings)
    total = float(elements.wave_load[:, [1, 4]].sum()) * rise / length
    return Chain(stations, nodes, elements, _to_local(run / length, rise / length), total)


def _axis_stations(structure: Structure, scour_m: float) -> Floats:
    bottom, top = structure.axis_span_m
    breaks = [bottom, top]
    for elevation in (
        *(tube.bottom_m for tube in structure.tubes),
        *(mass.elevation_m for mass in structure.masses),
        structure.mudline_m,
        structure.mudline_m - scour_m,
        0.0,
    ):
        if bottom < elevation < top and min(abs(elevation - known) for known in breaks) >= _SHORTEST_ELEMENT_M:
            breaks.append(elevation)
    pieces = [
        np.linspace(low, high, math.ceil((high - low) / ELEMENT_LENGTH_M), endpoint=False)
        for low, high in pairwise(sorted(breaks))
    ]
    return np.concatenate([*pieces, [top]])


def _to_local(cosine: float, sine: float) -> Floats:
    return np.kron(np.eye(2), np.array([[cosine, sine, 0], [sine, -cosine, 0], [0, 0, 1]]))
