"""Ten minutes of one turbine in given weather, with the true motion and moments everywhere."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from models.arrays import Floats
from models.signals.record import RECORD_SECONDS, State
from models.simulation import grid, waves
from models.simulation.dynamics import Motion, Oscillators, integrate
from models.simulation.rotor import Rotor
from models.simulation.weather import PREVAILING_DEG, usual_wave_height, usual_wave_period
from models.simulation.wind import turbulent_wind
from models.structure.description import DIRECTIONS, Jacket, Point, Structure
from models.structure.model import plane_model
from models.structure.plane import TOP_MOMENT, WAVE, PlaneModel, Response

Seed: TypeAlias = int | Sequence[int]

TRUTH_RATE_HZ = 25
_STRIPS = 16
_STOP_S = {State.PRODUCING: np.inf, State.IDLING: 0.0, State.STOPPING: grid.LEAD_IN_SECONDS + RECORD_SECONDS / 2}


@dataclass(frozen=True)
class Turbine:
    """A monopile or a jacket as it really stands, which may differ from its design."""

    structure: Structure
    soil_factor: float = 1.0
    scour_m: float = 0.0
    damping: float = 0.012  # of every mode, from steel, soil and water; the rotor adds its own
    rotor: Rotor = Rotor()  # noqa: RUF009 (a named tuple cannot change)

    def planes(self) -> list[PlaneModel]:
        return [plane_model(self.structure, direction, self.soil_factor, self.scour_m) for direction in DIRECTIONS]


@dataclass(frozen=True)
class Conditions:
    wind_speed: float
    turbulence: float = 0.1
    state: State = State.PRODUCING  # or idling, or stopping half-way through
    wave_height: float | None = None  # by default the usual one in this wind
    wave_period: float | None = None  # by default the usual one for that height
    misalignment_deg: float = 25.0  # how far clockwise of the wind the waves come from
    heading_deg: float = PREVAILING_DEG
    temperature: float = 10.0

    def sea_state(self) -> tuple[float, float]:
        height = float(usual_wave_height(self.wind_speed)) if self.wave_height is None else self.wave_height
        return height, self.wave_period or usual_wave_period(height)


@dataclass(frozen=True)
class Simulation:
    """The series that are held start with the lead-in. `sampled` cuts the record out of them."""

    turbine: Turbine
    conditions: Conditions
    hub_wind: Floats
    motion: Motion
    wave_force: Floats  # (2, steps): the total, fore-aft and side-side
    noise_seed: int

    def moments(self, point: Point, rate_hz: float = TRUTH_RATE_HZ) -> Floats:
        """The true fore-aft and side-side moment in N m, (2, samples)."""
        return self._response(lambda plane: plane.moment([point]), rate_hz)

    def tilts(self, elevation_m: float, rate_hz: float = TRUTH_RATE_HZ) -> Floats:
        """How far the axis leans fore-aft and side-side, in radians, (2, samples)."""
        return self._response(lambda plane: plane.rotation([elevation_m]), rate_hz)

    def accelerations(self, elevation_m: float, rate_hz: float = TRUTH_RATE_HZ) -> Floats:
        """Fore-aft and side-side, (2, samples)."""
        pairs = self._by_direction(self.motion.acceleration)
        return np.vstack([plane.displacement([elevation_m]).modal @ sampled(modal, rate_hz) for plane, modal in pairs])

    def _response(self, quantity: Callable[[PlaneModel], Response], rate_hz: float) -> Floats:
        """One quantity in both directions: every mode plus the static remainder."""
        structure, rows = self.turbine.structure, []
        overhanging = (-structure.top_weight_n * structure.overhang.upwind_m, 0.0)
        for side, (plane, modal) in enumerate(self._by_direction(self.motion.displacement)):
            response = quantity(plane)
            loads = np.vstack([self.motion.hub_loads[2 * side : 2 * side + 2], self.wave_force[side]])
            remainder = plane.residual(response, len(modal))
            moving = response.modal @ sampled(modal, rate_hz) + remainder @ sampled(loads, rate_hz)
            rows.append(moving + response.static[0, TOP_MOMENT] * overhanging[side])
        return np.vstack(rows)

    def _by_direction(self, modal: Floats) -> list[tuple[PlaneModel, Floats]]:
        planes = self.turbine.planes()
        return list(zip(planes, np.split(modal, [planes[0].frequencies_hz.size]), strict=True))


def sampled(series: Floats, rate_hz: float) -> Floats:
    """The record's part of series on the simulation's grid."""
    stride = grid.RATE_HZ / rate_hz
    if not stride.is_integer():
        raise ValueError(f"A rate must divide {grid.RATE_HZ} Hz, and {rate_hz} Hz does not.")
    return series[..., grid.LEAD_IN_SECONDS * grid.RATE_HZ :: int(stride)]


def simulate(turbine: Turbine, conditions: Conditions, seed: Seed) -> Simulation:
    """One seed gives the same wind and waves whatever the structure."""
    wind_rng, wave_rng, noise_rng = np.random.default_rng(seed).spawn(3)
    hub_m, planes = turbine.structure.hub_elevation_m, turbine.planes()
    wind = turbulent_wind(conditions.wind_speed, conditions.turbulence, turbine.rotor.radius_m, hub_m, wind_rng)

    strips = _wet_strips(turbine.structure)
    forces = waves.morison_forces(waves.irregular_sea(*conditions.sea_state(), wave_rng), strips)
    angle = np.radians(conditions.misalignment_deg)
    shares = np.array([np.cos(angle), -np.sin(angle)])
    work = [share * _wave_work(turbine.structure, plane, strips) for share, plane in zip(shares, planes, strict=True)]
    loads = grid.refine(np.vstack([*work, np.ones(len(forces))]) @ forces)

    motion = integrate(
        turbine.rotor, wind, _oscillators(planes, turbine.damping), loads[:-1], _STOP_S[conditions.state]
    )
    wave_force = np.outer(shares, loads[-1])
    return Simulation(turbine, conditions, wind.hub, motion, wave_force, int(noise_rng.integers(2**62)))


def _oscillators(planes: list[PlaneModel], damping: float) -> Oscillators:
    fore_aft, side_side = (plane.modal_loads[:, :WAVE].T for plane in planes)
    at_hub = np.block([[fore_aft, np.zeros_like(side_side)], [np.zeros_like(fore_aft), side_side]])
    frequencies = np.concatenate([plane.angular_frequencies for plane in planes])
    return Oscillators(frequencies, np.full(frequencies.size, damping), at_hub)


def _wet_strips(structure: Structure) -> waves.Strips:
    depth = structure.water_depth_m
    edges = -depth * np.linspace(1, 0, _STRIPS + 1) ** 1.5  # finer near the surface, where short waves act
    middles, lengths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    if isinstance(jacket := structure.foundation, Jacket):
        # The members that cross a strip act as so many of one tube with their volume and their width.
        spans = np.sort([(member.start.elevation_m, member.end.elevation_m) for member in jacket.members])
        crossing = (spans[:, :1] <= middles) & (middles < spans[:, 1:])
        diameters = np.array([member.section.diameter_m for member in jacket.members])
        equivalent = diameters**2 @ crossing / (diameters @ crossing)
        return waves.Strips(
            middles, lengths * jacket.parallel_frames * (diameters @ crossing) / equivalent, equivalent, depth
        )
    sections = [structure.section_at(middle) for middle in middles]
    return waves.Strips(middles, lengths, np.array([section.diameter_m for section in sections if section]), depth)


def _wave_work(structure: Structure, plane: PlaneModel, strips: waves.Strips) -> Floats:
    """(modes, strips). A jacket has no axis under water, so its total force is spread in the model's one way."""
    if isinstance(structure.foundation, Jacket):
        return np.outer(plane.modal_loads[:, WAVE], np.ones_like(strips.elevation_m))
    return plane.displacement(strips.elevation_m).modal.T
