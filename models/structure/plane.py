"""A structure's behaviour in one direction, whichever way it was found: a few modes and three static load cases."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Complexes, Floats
from models.errors import NotComputableError
from models.structure.description import GRAVITY, MemberPoint, Point

# Unit loads: 1 N at the hub, 1 N m at the top, and 1 N in all spread over the wet part as a wave spreads it.
LOADS = ("top_force", "top_moment", "wave")
TOP_FORCE, TOP_MOMENT, WAVE = range(3)


@dataclass(frozen=True)
class Response:
    """Some quantity at several points."""

    modal: Floats  # (points, modes), for each mode scaled to unit modal mass
    static: Floats  # (points, loads), under each unit load held still


@dataclass(frozen=True)
class Line:
    """Values along the axis or a member, linear between stations. A repeated station marks a jump."""

    stations: Floats
    values: Floats  # (stations, modes + loads)

    def at(self, station: float) -> Floats:
        if not self.stations[0] - 1e-6 <= station <= self.stations[-1] + 1e-6:
            raise NotComputableError(
                f"Elevation {station:g} m is off the structure's model, which reaches from "
                f"{self.stations[0]:g} to {self.stations[-1]:g} m."
            )
        upper = min(max(int(np.searchsorted(self.stations, station + 1e-9)), 1), len(self.stations) - 1)
        share = (station - self.stations[upper - 1]) / (self.stations[upper] - self.stations[upper - 1])
        return (1 - share) * self.values[upper - 1] + share * self.values[upper]


@dataclass(frozen=True)
class PlaneModel:
    frequencies_hz: Floats  # rising
    modal_loads: Floats  # (modes, loads): what each unit load does to each mode
    displacements: Line
    rotations: Line
    moments: Line
    # Stress in a jacket's member is mostly axial, so its "moment" is the one that alone would give the stress of
    # axial force and bending together, on the side where thrust makes them add.
    member_moments: Mapping[str, Line]
    # The wave load is this, times the inertia coefficient, times the water's acceleration at the surface.
    wave_mass_kg: float = 0.0  # zero where unknown

    @property
    def angular_frequencies(self) -> Floats:
        return 2 * np.pi * self.frequencies_hz

    def displacement(self, elevations_m: Iterable[float]) -> Response:
        return self._split([self.displacements.at(elevation) for elevation in elevations_m])

    def rotation(self, elevations_m: Iterable[float]) -> Response:
        return self._split([self.rotations.at(elevation) for elevation in elevations_m])

    def moment(self, points: Iterable[Point]) -> Response:
        return self._split(
            [
                self.member_moments[point.member].at(point.position)
                if isinstance(point, MemberPoint)
                else self.moments.at(point)
                for point in points
            ]
        )

    def residual(self, response: Response, mode_count: int) -> Floats:
        """The part of the static response, (points, loads), that the first modes leave out."""
        static_amplitudes = self.modal_loads[:mode_count] / self.angular_frequencies[:mode_count, None] ** 2
        return response.static - response.modal[:, :mode_count] @ static_amplitudes

    def frequency_response(self, response: Response, frequencies_hz: Floats, damping: float | Floats) -> Complexes:
        """(frequencies, points, loads), exact at rest. `damping` is a ratio, for all modes or for each."""
        forcing, natural = 2 * np.pi * np.asarray(frequencies_hz)[:, None], self.angular_frequencies
        receptance = 1 / (natural**2 - forcing**2 + 2j * damping * natural * forcing)
        resonant = (receptance[:, None, :] * response.modal) @ self.modal_loads
        return np.asarray(resonant + self.residual(response, len(natural)), dtype=complex)

    def accelerometer_response(
        self, elevations_m: Sequence[float], frequencies_hz: Floats, damping: float | Floats, sees_gravity: bool = True
    ) -> Complexes:
        """What accelerometers read under each unit load, (frequencies, points, loads): a - g * tilt.

        Gravity outweighs the acceleration in slow motion. Some sensors' own processing removes it.
        """
        forcing = 2 * np.pi * np.asarray(frequencies_hz)[:, None, None]
        motion = self.frequency_response(self.displacement(elevations_m), frequencies_hz, damping)
        tilt = self.frequency_response(self.rotation(elevations_m), frequencies_hz, damping)
        return np.asarray(-(forcing**2) * motion - sees_gravity * GRAVITY * tilt, dtype=complex)

    def accelerometer_shapes(self, elevations_m: Sequence[float], sees_gravity: bool = True) -> Floats:
        """The mode shapes as accelerometers show them, (points, modes): displacement + g * tilt / frequency^2."""
        tilt = self.rotation(elevations_m).modal
        return self.displacement(elevations_m).modal + sees_gravity * GRAVITY * tilt / self.angular_frequencies**2

    def scaled(self, stiffness: float, mass: float) -> "PlaneModel":
        """The same structure with all its stiffness and all its mass multiplied."""
        is_mode = np.arange(self.moments.values.shape[1]) < len(self.frequencies_hz)
        motion = np.where(is_mode, mass**-0.5, 1 / stiffness)

        def times(line: Line, factors: Floats) -> Line:
            return Line(line.stations, line.values * factors)

        return replace(
            self,
            frequencies_hz=self.frequencies_hz * (stiffness / mass) ** 0.5,
            modal_loads=self.modal_loads * mass**-0.5,
            displacements=times(self.displacements, motion),
            rotations=times(self.rotations, motion),
            moments=times(self.moments, motion * stiffness),
            member_moments={name: times(line, motion * stiffness) for name, line in self.member_moments.items()},
        )

    def _split(self, rows: list[Floats]) -> Response:
        count = len(self.frequencies_hz)
        values = np.reshape(rows, (len(rows), count + len(LOADS)))
        return Response(values[:, :count], values[:, count:])
