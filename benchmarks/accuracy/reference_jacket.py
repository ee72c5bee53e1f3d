"""A planar jacket turbine simulated with a finer model than the estimator's, and with none of its code.

Euler-Bernoulli elements, eight to a member; a transition piece of stiff beams; every mode kept; and waves whose
spread over depth and phase across the jacket change with frequency. The structure is that of `STRUCTURE`.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import linalg

from models.arrays import Floats
from models.signals.record import MeasuredMoment, Monitoring, RecordSignals, Sensor, State
from models.structure.description import Jacket, Joint, Member, PointMass, Section, Structure, Support, Tube

RATE_HZ, STEPS = 25.0, 15_000
ACCELEROMETERS_M, GAUGES_M = (65.0, 90.0), (25.0, 55.0)
LEG, BRACE = "leg_1_right", "brace_1_right_low"

_DEPTH_M, _FOOT_M, _TOP_M = 50.0, 20.0, 90.0
_LEVELS = ((-50.0, 6.0), (-26.0, 5.3), (-4.0, 4.6), (16.0, 4.0))  # elevation and half-width
_TOP_MASS_KG, _TOP_INERTIA_KG_M2, _PLATFORM_KG = 350e3, 23e6, 400e3
_PIECES, _FRAMES, _WATER, _G = 8, 2, 1025.0, 9.81


def structure(stiffness: float = 1.0) -> Structure:
    """As the estimator is told it. `stiffness` scales every frequency by its root."""
    modulus = 210e9 * stiffness
    members = []
    for bay, ((low, wide), (high, narrow)) in enumerate(pairwise(_LEVELS), start=1):
        crossing = Joint(f"x{bay}", 0.0, low + (high - low) * wide / (wide + narrow))
        for side, sign in ("left", -1), ("right", 1):
            foot, head = Joint(f"{side}{bay - 1}", sign * wide, low), Joint(f"{side}{bay}", sign * narrow, high)
            brace = Section(0.8, 0.02, modulus)
            members += [
                Member(f"leg_{bay}_{side}", foot, head, Section(1.2, 0.05 if bay == 1 else 0.035, modulus)),
                Member(f"brace_{bay}_{side}_low", foot, crossing, brace),
                Member(f"brace_{bay}_{side}_high", crossing, head, brace),
            ]
    legs = [member for member in members if member.name.startswith("leg")]
    jacket = Jacket(tuple(members), tuple(Support(leg.start) for leg in legs[:2]), (legs[-2].end, legs[-1].end))
    tower = Tube(_FOOT_M, _TOP_M, Section(5.6, 0.032, modulus), Section(4.0, 0.022, modulus))
    masses = PointMass(_FOOT_M, _PLATFORM_KG), PointMass(_TOP_M, _TOP_MASS_KG, _TOP_INERTIA_KG_M2, _TOP_INERTIA_KG_M2)
    return Structure((tower,), masses, jacket, _DEPTH_M, _TOP_M)


STRUCTURE = structure()


@dataclass(frozen=True)
class _Modes:
    points: Floats  # (nodes, 2)
    angular_frequencies: Floats
    shapes: Floats  # (3 * nodes, modes): x, up and anticlockwise rotation
    displaced_kg: Floats  # at each node
    end_forces: dict[tuple[str, int], Floats]  # (6, modes) by member and piece


def _beam(start: Floats, end: Floats, section: Section, compression_n: float) -> tuple[Floats, Floats, Floats]:
    """Stiffness and mass in the element's own axes, and the matrix that turns to them."""
    h = float(np.hypot(*(end - start)))
    cosine, sine = (end - start) / h
    scale = np.outer([1, h, 1, h], [1, h, 1, h])
    bending = scale * np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) / h**3
    softening = scale * np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]) / (30 * h)
    inertia = scale * np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) * h / 420
    steel = section.density_kg_m3 * section.area_m2
    water = _WATER * np.pi / 4 * section.diameter_m**2 * (start[1] + end[1] < 0)
    stiffness, mass = np.zeros((2, 6, 6))
    across, along = np.ix_([1, 2, 4, 5], [1, 2, 4, 5]), np.ix_([0, 3], [0, 3])
    stiffness[across] = section.youngs_modulus_pa * section.second_moment_m4 * bending - compression_n * softening
    stiffness[along] = section.youngs_modulus_pa * section.area_m2 / h * np.array([[1, -1], [-1, 1]])
    mass[across], mass[along] = (steel + water) * inertia, steel * h / 6 * np.array([[2, 1], [1, 2]])
    return stiffness, mass, np.kron(np.eye(2), [[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])


def _pieces() -> list[tuple[tuple[str, int], Floats, Floats, Section, float, int]]:
    """Name, ends, section, compression and number of copies of each element."""
    jacket, tower = STRUCTURE.foundation, STRUCTURE.tubes[0]
    pieces, carried = [], _TOP_MASS_KG
    for level in range(int(_TOP_M) - 1, int(_FOOT_M) - 1, -1):
        section = tower.section_at(level + 0.5)
        carried += section.area_m2 * section.density_kg_m3
        pieces.append((("tower", level), np.array([0.0, level]), np.array([0.0, level + 1]), section, _G * carried, 1))
    stiff = Section(2.0, 0.2, 20 * 210e9, 1.0)
    for joint in jacket.tower_joints:
        pieces.append((("deck", 0), np.array([joint.x_m, joint.elevation_m]), np.array([0, _FOOT_M]), stiff, 0.0, 1))
    for member in jacket.members:
        line = np.linspace(*([joint.x_m, joint.elevation_m] for joint in (member.start, member.end)), _PIECES + 1)
        pieces += [((member.name, i), a, b, member.section, 0.0, _FRAMES) for i, (a, b) in enumerate(pairwise(line))]
    return pieces


@cache
def reference_modes() -> _Modes:
    pieces = _pieces()
    points, nodes = np.unique(
        np.round([piece[1:3] for piece in pieces], 6).reshape(-1, 2) + 0.0, axis=0, return_inverse=True
    )
    stiffness, mass = np.zeros((2, 3 * len(points), 3 * len(points)))
    displaced, recovery = np.zeros(len(points)), {}
    for (name, start, end, section, compression, copies), pair in zip(pieces, nodes.reshape(-1, 2), strict=True):
        own_stiffness, own_mass, turn = _beam(start, end, section, compression)
        freedoms = (3 * pair[:, None] + np.arange(3)).ravel()
        stiffness[np.ix_(freedoms, freedoms)] += copies * turn.T @ own_stiffness @ turn
        mass[np.ix_(freedoms, freedoms)] += copies * turn.T @ own_mass @ turn
        across_flow = (end - start)[1] ** 2 / np.hypot(*(end - start))
        displaced[pair] += copies * _WATER * np.pi / 8 * section.diameter_m**2 * across_flow * (points[pair, 1] < 0)
        recovery[name] = own_stiffness @ turn, freedoms
    for level, added in (_FOOT_M, [_PLATFORM_KG] * 2 + [0]), (_TOP_M, [_TOP_MASS_KG] * 2 + [_TOP_INERTIA_KG_M2]):
        own = 3 * _node(points, level) + np.arange(3)
        mass[own, own] += added
    free = np.repeat(points[:, 1] > -_DEPTH_M, 3)
    squared, vectors = linalg.eigh(stiffness[np.ix_(free, free)], mass[np.ix_(free, free)])
    shapes = np.zeros((len(free), len(squared)))
    shapes[free] = vectors
    forces = {name: matrix @ shapes[freedoms] for name, (matrix, freedoms) in recovery.items()}
    return _Modes(points, np.sqrt(squared), shapes, displaced, forces)


def _node(points: Floats, elevation_m: float) -> int:
    return int(np.hypot(points[:, 0], points[:, 1] - elevation_m).argmin())


def simulate(seed: int, noise: float = 0.05) -> tuple[RecordSignals, dict[str, Floats]]:
    """Ten minutes at 10 m/s, and the true stress in Pa halfway along LEG and BRACE, on the side that works harder."""
    modes, rng = reference_modes(), np.random.default_rng(seed)
    hertz = np.arange(1, 1800) * RATE_HZ / STEPS
    turning = 2 * np.pi * hertz

    def drawn(density: Floats, deviation: float) -> Floats:
        return deviation * np.sqrt(2 * density / density.sum()) * np.exp(2j * np.pi * rng.random(len(hertz)))

    kaimal = (1 + 6 * hertz * 15) ** (-5 / 3)
    blade_passing = np.exp(-(((hertz - 0.6) / 0.05) ** 2)) * kaimal[30]
    top = 3 * _node(modes.points, _TOP_M)
    forces = np.outer(drawn(kaimal, 90e3), modes.shapes[top])
    forces += np.outer(drawn(kaimal + blade_passing, 900e3), modes.shapes[top + 2])
    sea = drawn(hertz**-5 * np.exp(-0.74 * (_G / (10 * turning)) ** 4) * (hertz < 1), 0.55)  # Pierson and Moskowitz
    number = (turning**2 / _G / np.sqrt(np.tanh(turning**2 * _DEPTH_M / _G)))[:, None]
    x, z = modes.points[:, 0], np.minimum(modes.points[:, 1], 0)
    decay = (np.exp(number * z) + np.exp(-number * (z + 2 * _DEPTH_M))) / -np.expm1(-2 * number * _DEPTH_M)
    forces += (
        (sea * turning**2)[:, None] * (2 * modes.displaced_kg * decay * np.exp(-1j * number * x)) @ modes.shapes[::3]
    )
    natural = modes.angular_frequencies
    damping = 0.01 + 0.04 * (modes.shapes[top] / modes.shapes[top, 0]) ** 2 * natural[0] / natural
    amplitudes = forces / (natural**2 - turning[:, None] ** 2 + 2j * damping * natural * turning[:, None])

    def series(by_mode: Floats, factor: Floats | float = 1.0) -> Floats:
        return np.fft.irfft(np.append(0, factor * (amplitudes @ by_mode)), STEPS) * STEPS / 2

    def noisy(values: Floats) -> Floats:
        return rng.normal(values, noise * values.std())

    accelerometers = tuple(
        Sensor(f"ACC_{level:g}", level, 0.0, noisy(series(modes.shapes[3 * _node(modes.points, level)], -(turning**2))))
        for level in ACCELEROMETERS_M
    )
    gauges = tuple(
        MeasuredMoment(level, noisy(series(modes.end_forces["tower", int(level)][2])), np.full(STEPS, np.nan))
        for level in GAUGES_M
    )
    stresses = {}
    for member in (member for member in STRUCTURE.foundation.members if member.name in (LEG, BRACE)):
        ends = modes.end_forces[member.name, _PIECES // 2]
        axial, bending = series(ends[0] / member.section.area_m2), series(ends[2] / member.section.section_modulus_m3)
        stresses[member.name] = max(axial + bending, axial - bending, key=np.std)
    return RecordSignals(State.PRODUCING, 180.0, None, Monitoring(RATE_HZ, accelerometers, (), gauges)), stresses
