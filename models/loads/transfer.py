"""Carrying moments from the structure that a model was trained on to another.

A structure feels thrust T and a wave force W. SCADA gives T and the nacelle's acceleration a = A_T T + A_W W, so W can
be eliminated from a moment M = B_T T + B_W W:

    M = G T + H a,    H = B_W / A_W,    G = B_T - H A_T.

The resonance cancels in G and H, so they hardly need damping and forgive a small error in frequency. The estimate is
scaled by the ratio of the two structures' moments, and the difference that remains between their G and H is added.
What a model has learned beyond H comes from forces at the top that SCADA does not see. It vanishes at the resonance, so
it moves with the resonance (`Warp`).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.arrays import Complexes, Floats
from models.loads.lags import Warp
from models.loads.spectra import FREQUENCIES_HZ, series_of, spectrum_of, wrap_slow
from models.loads.stored import StoredFloats
from models.structure.description import Point
from models.structure.plane import TOP_FORCE, WAVE, PlaneModel

_GRID_HZ = np.linspace(0, 1.5, 151)
_WAVES_BEGIN_HZ = (0.05, 0.09)  # below, acceleration is too faint to tell a wave by
_FADE = (1.5, 2.5)  # multiples of the first frequency; above, thrust and waves no longer tell the whole story
_SCALES = (0.5, 2.0)  # near a node of the moment, a ratio means little


@dataclass(frozen=True)
class LocationResponse:
    static: float  # B_T at rest
    modal: float  # the first mode's moment for a unit displacement of the nacelle
    from_thrust: StoredFloats  # G
    from_acceleration: StoredFloats  # H


@dataclass(frozen=True)
class StructureResponse:
    first_frequency_hz: float
    places: dict[str, LocationResponse]

    @classmethod
    def of(cls, plane: PlaneModel, nacelle_m: float, points: Mapping[str, Point]) -> "StructureResponse":
        top, moments = plane.displacement([nacelle_m]), plane.moment(points.values())
        motion = plane.frequency_response(top, _GRID_HZ, 1e-4)
        bending = plane.frequency_response(moments, _GRID_HZ, 1e-4)
        unknown = WAVE if top.static[0, WAVE] else TOP_FORCE  # on land, what thrust leaves unexplained is more thrust
        per_metre = _ramp(_GRID_HZ, *_WAVES_BEGIN_HZ)[:, None] * bending[..., unknown] / motion[..., unknown]
        from_thrust = (bending[..., TOP_FORCE] - per_metre * motion[..., TOP_FORCE]).real
        from_acceleration = -per_metre.real / (2 * np.pi * np.maximum(_GRID_HZ, 1e-9)[:, None]) ** 2
        places = {
            name: LocationResponse(
                float(moments.static[index, TOP_FORCE]),
                float(moments.modal[index, 0] / top.modal[0, 0]),
                from_thrust[:, index],
                from_acceleration[:, index],
            )
            for index, name in enumerate(points)
        }
        return cls(float(plane.frequencies_hz[0]), places)

    def inertial(self, location: str) -> float:
        """The moment for a unit acceleration of the nacelle in the first mode."""
        return self.places[location].modal / (2 * np.pi * self.first_frequency_hz) ** 2


@dataclass(frozen=True)
class LocationTransfer:
    scale: Floats  # these three are frequency responses on the working grid
    from_thrust: Floats
    from_acceleration: Floats
    growth: float  # of a typical moment, part slow and part vibration
    change: float  # how far the structures differ: in the moment here, or in their first frequency


@dataclass(frozen=True)
class Transfer:
    places: Mapping[str, LocationTransfer]
    levers: Mapping[str, float]  # the reference structure's static moment for a unit thrust
    warp: Warp

    @classmethod
    def between(cls, reference: StructureResponse, other: StructureResponse) -> "Transfer":
        shared = [name for name in reference.places if name in other.places]
        warp = Warp(reference.first_frequency_hz, other.first_frequency_hz)
        places = {name: _location_transfer(reference, other, name, warp) for name in shared}
        return cls(places, {name: place.static for name, place in reference.places.items()}, warp)

    def drivers(self, anchor: str, rotor_load: Complexes, acceleration: Complexes | None) -> "Drivers | None":
        """None where the waves cannot be told from thrust, so that only the scale can be applied."""
        if acceleration is None or not self.levers.get(anchor):
            return None
        return Drivers(rotor_load / self.levers[anchor], acceleration)

    def forward(self, location: str, moment: Complexes, drivers: "Drivers | None") -> Complexes:
        place = self.places[location]
        return place.scale * moment + _added(place, drivers)

    def backward(self, location: str, moment: Floats, drivers: "Drivers | None") -> Floats:
        """The series that the reference structure would have felt."""
        place = self.places[location]
        return series_of((spectrum_of(wrap_slow(moment)) - _added(place, drivers)) / place.scale)


@dataclass(frozen=True)
class Drivers:
    thrust: Complexes
    acceleration: Complexes


def difference(first: StructureResponse, second: StructureResponse, location: str) -> float:
    """The larger of the relative differences in the moments from thrust and from the first mode's inertia."""
    pairs = (
        (first.places[location].static, second.places[location].static),
        (first.inertial(location), second.inertial(location)),
    )
    return max(abs(one - other) / max(abs(one), abs(other), 1e-12) for one, other in pairs)


def _location_transfer(
    reference: StructureResponse, other: StructureResponse, location: str, warp: Warp
) -> LocationTransfer:
    old, new = reference.places[location], other.places[location]
    slow, fast = _ratio(new.static, old.static), _ratio(other.inertial(location), reference.inertial(location))
    scale = slow + (fast - slow) * _ramp(_GRID_HZ, *_WAVES_BEGIN_HZ)
    first_hz = min(reference.first_frequency_hz, other.first_frequency_hz, _GRID_HZ[-1] / _FADE[1])
    kept = 1 - _ramp(_GRID_HZ, _FADE[0] * first_hz, _FADE[1] * first_hz)
    from_thrust = kept * (new.from_thrust - scale * old.from_thrust)
    learned = np.interp(warp.source(_GRID_HZ), _GRID_HZ, old.from_acceleration)
    from_acceleration = kept * (new.from_acceleration - scale * learned)
    scale, from_thrust, from_acceleration = (
        np.interp(FREQUENCIES_HZ, _GRID_HZ, response) for response in (scale, from_thrust, from_acceleration)
    )
    change = max(difference(reference, other, location), abs(warp.own_hz / warp.reference_hz - 1))
    return LocationTransfer(scale, from_thrust, from_acceleration, (slow + fast) / 2, change)


def _added(place: LocationTransfer, drivers: Drivers | None) -> Complexes | float:
    if drivers is None:
        return 0.0
    return place.from_thrust * drivers.thrust + place.from_acceleration * drivers.acceleration


def _ratio(new: float, old: float) -> float:
    return float(np.clip(new / old, *_SCALES)) if old else 1.0


def _ramp(values: Floats, start: float, end: float) -> Floats:
    return np.sin(np.pi / 2 * np.clip((values - start) / (end - start), 0, 1)) ** 2
