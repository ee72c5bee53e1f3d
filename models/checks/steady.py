"""A ring's mean readings against the loads that turn with the nacelle, which gives its zeros, sign and north.

Thrust bends the tower downwind, and the rotor's overhang and torque turn with the nacelle too. A gauge's zero is what
does not turn, in any state. Idle records and yaw sweeps show it best, because little else is uncertain in them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints
from models.checks.relations import Probe
from models.checks.sensor_map import SOUND, Maps
from models.signals.headings import circular_mean, swept_angle
from models.signals.record import State
from models.structure.description import Structure
from models.structure.model import plane_model
from models.structure.plane import TOP_FORCE

_AIR_KG_M3 = 1.225
_EFFICIENCY = 0.85  # electrical power over that of an ideal disc with the same thrust
_USUAL_W_M2, _USUAL_POWER_W, _USUAL_ARM_M = 380.0, 6e6, 90.0
_INDUCTIONS = np.linspace(0, 1 / 3, 30)
_SWEEP_PARTS, _LEAST_SWEEP_DEG = 8, 20
_ANY_ZERO, _GAUGE_SCATTER = 1e-3, 2e-6  # strain
_THRUST_SCATTER, _SIDE_SCATTER = 0.15, 0.03  # of the thrust's moment
_LARGE_GAIN = 20.0
_USUAL_SQUARE = 1.64  # four in five of a standard normal's squares are smaller
_RATED_STRAIN = 3e-4
_WILD = 4.0  # times the usual misfit
_IDLE_THRUST_COEFFICIENT = 0.04


@dataclass(frozen=True)
class Rotor:
    rated_power_w: float | None = None
    diameter_m: float | None = None
    hub_elevation_m: float | None = None

    @property
    def area_m2(self) -> float:
        return (
            np.pi * self.diameter_m**2 / 4 if self.diameter_m else (self.rated_power_w or _USUAL_POWER_W) / _USUAL_W_M2
        )


@dataclass(frozen=True)
class Standing:
    """One record's mean readings, or those of its parts if the nacelle turns during it."""

    headings_deg: Floats  # (parts,)
    readings: Floats  # (parts, probes)
    thrust_n: float  # by momentum theory; NaN where unknown
    drag_n: float  # of an idling rotor
    torque_nm: float


def standing_of(
    series: Sequence[Floats | None], headings_deg: Floats, state: State, means: Mapping[str, float], rotor: Rotor
) -> Standing:
    parts = min(_SWEEP_PARTS, len(headings_deg)) if swept_angle(headings_deg) > _LEAST_SWEEP_DEG else 1
    readings = [[np.nan] * parts if one is None else list(map(_mean, np.array_split(one, parts))) for one in series]
    headings = np.array([circular_mean(part) for part in np.array_split(headings_deg, parts)])
    wind, power, speed = (means.get(name, np.nan) for name in ("wind_speed", "power", "rotor_speed"))
    force = _AIR_KG_M3 * rotor.area_m2 * wind**2 / 2
    if state == State.IDLING:
        return Standing(headings, np.transpose(readings), 0.0, np.nan_to_num(_IDLE_THRUST_COEFFICIENT * force), 0.0)
    thrust = torque = np.nan
    if state == State.PRODUCING and wind > 2 and power > 0 and speed > 0:
        ideal = power / _EFFICIENCY / wind
        thrust = ideal / (1 - np.interp(ideal / force, 4 * _INDUCTIONS * (1 - _INDUCTIONS) ** 2, _INDUCTIONS))
        torque = power / speed / 0.94
    return Standing(headings, np.transpose(readings), float(thrust), 0.0, torque)


@dataclass(frozen=True)
class Balance:
    scores: Floats  # [record, column]: deviations that step when a zero does
    zeros: Floats  # as the gauges log them; but for what they all share, which is not bending
    zero_stds: Floats
    left: Floats  # [part, gauge]: the strain that neither the loads nor the zeros explain


class Ring:
    """The gauges at one elevation, or the two moments that are logged there."""

    def __init__(
        self,
        probes: Sequence[Probe],
        columns: Ints,
        standings: Sequence[Standing],
        bearings_deg: Floats,
        rotor: Rotor,
        structure: Structure | None,
    ) -> None:
        self.probes, self._records = [probes[column] for column in columns], len(standings)
        owners = np.concatenate([np.full(len(one.headings_deg), row) for row, one in enumerate(standings)])
        headings = np.concatenate([one.headings_deg for one in standings])
        readings = np.concatenate([one.readings[:, columns] for one in standings])
        usable = np.isfinite(headings) & np.isfinite(readings).any(axis=1)
        self.owners, self.headings_deg = owners[usable], headings[usable]
        self._bearings_deg = bearings_deg[np.ix_(self.owners, columns)]
        self._scales = np.array([probe.scale for probe in self.probes])
        self._known, self._moments = np.isfinite(readings[usable]), np.nan_to_num(readings[usable]) * self._scales
        arm_m, self._thrust_error = _thrust_arm(self.probes[0].elevation_m, rotor, structure)
        thrust, drag, torque = np.array([(one.thrust_n, one.drag_n, one.torque_nm) for one in standings])[self.owners].T
        self._rated = 0.8 * _AIR_KG_M3 * rotor.area_m2 * 11**2 / 2 * max(abs(arm_m), 10.0)
        unsure = np.isnan(thrust) * self._rated
        self._thrust, self._drag, self._torque = np.nan_to_num(thrust) * arm_m, drag * arm_m, np.nan_to_num(torque)
        self._fore_aft_std = np.abs(_THRUST_SCATTER * self._thrust + self._drag / 3) + 0.004 * self._rated + unsure
        self._side_side_std = np.abs(_SIDE_SCATTER * self._thrust + self._drag / 3) + 0.004 * self._rated + unsure / 10
        self._is_logged = self.probes[0].in_nacelle
        self._unit = np.full(len(columns), self._rated / _RATED_STRAIN / 10) if self._is_logged else self._scales

    def misfits(self, maps: Maps, north_deg: float) -> Floats:
        """For the search. A ring whose zeros wander must not look better for a gain that shrinks all its readings.

        So the gain that the gauges share is set against the thrust alone, and the scatter counts by its logarithm.
        """
        gains = np.abs([maps.get(probe.key, SOUND).gain for probe in self.probes])
        shared = float(np.clip(np.exp(np.log(gains).mean()), 1 / _LARGE_GAIN, _LARGE_GAIN))
        table, whitener = self._problem(maps, north_deg, shared)
        solution, _, misfits = _robust_fit(whitener @ table)
        known = self._known.sum(axis=0)
        square = misfits @ misfits / known.sum() + 1e-12
        shrunk = 2 * known @ np.log(np.maximum(gains / _LARGE_GAIN, 1)) / known.sum()  # the readings' density
        return np.append(misfits * np.sqrt((np.log1p(square) + shrunk) / square), solution)

    def balance(self, maps: Maps, north_deg: float) -> Balance:
        table, whitener = self._problem(maps, north_deg, 1.0)
        solution, inverse, misfits = _robust_fit(whitener @ table)
        gains, count = np.array([maps.get(probe.key, SOUND).gain for probe in self.probes]), len(self.probes)
        pulls = (misfits.reshape(-1, 1, count) @ whitener)[:, 0] / np.linalg.norm(whitener, axis=1)
        # A large step spoils the fit, and shows better against the loads as they were first guessed.
        strains = np.where(self._known.all(axis=1, keepdims=True), table[..., -1] / self._unit, np.nan)
        rough = (strains - strains.mean(axis=1, keepdims=True)) / (5 * _GAUGE_SCATTER)
        scores = np.full((self._records, 2 * count), np.nan)
        scores[self.owners] = np.hstack([np.where(self._known, pulls, np.nan), rough])
        apart, excess = np.eye(count) - 1 / count, np.maximum(1.0, np.quantile(misfits**2, 0.8) / _USUAL_SQUARE)
        stds = np.sqrt(np.diag(apart @ inverse[:count, :count] @ apart) * excess)
        left = np.where(self._known, (table[..., -1] - table[..., :-1] @ solution) / self._unit, np.nan)
        sizes = _ANY_ZERO * gains
        return Balance(scores, sizes * (apart @ solution[:count]), np.abs(sizes) * stds, left * gains)

    def _problem(self, maps: Maps, north_deg: float, shared_gain: float) -> tuple[Floats, Floats]:
        """Generalised least squares, with each record's own loads and common strain integrated out.

        The table is [part, gauge, column]: unknowns with unit priors, the zeros first, and last the readings.
        """
        own, unit = [maps.get(probe.key, SOUND) for probe in self.probes], self._unit
        bearings = self._bearings_deg + [one.rotation_deg for one in own]
        angles = np.radians(bearings - (self.headings_deg[:, None] - north_deg) * (not self._is_logged))
        fore_aft, side_side = -np.cos(angles), np.sin(angles)
        thrust, drag, torque = (shared_gain * load[:, None] for load in (self._thrust, self._drag, self._torque))
        turning = [
            fore_aft * thrust * self._thrust_error,
            fore_aft * self._rated * 0.3 * shared_gain,  # the overhang
            fore_aft * drag,
            side_side * thrust * 0.045,  # a steady yaw error
            side_side * torque * 0.3,
            side_side * self._rated * 0.01 * shared_gain,
            side_side * drag,
        ]
        zeros = np.diag(unit * (_GAUGE_SCATTER if self._is_logged else _ANY_ZERO))
        readings = self._moments * shared_gain / [one.gain for one in own]
        left = readings - fore_aft * (thrust + drag) + side_side * torque  # a rotor turns clockwise
        table = np.dstack([np.broadcast_to(zeros, (len(angles), *zeros.shape)), *turning, left])
        loose = np.dstack([fore_aft * self._fore_aft_std[:, None], side_side * self._side_side_std[:, None]])
        common = 0.0 if self._is_logged else np.outer(unit, unit) * _ANY_ZERO**2
        covariance = (loose @ loose.swapaxes(1, 2) + common) * (self._known[:, :, None] & self._known[:, None])
        whitener = np.linalg.inv(np.linalg.cholesky(covariance + np.diag((unit * _GAUGE_SCATTER) ** 2)))
        return table * self._known[..., None], whitener


def _thrust_arm(elevation_m: float, rotor: Rotor, structure: Structure | None) -> tuple[float, float]:
    """The moment for each newton of thrust, and the relative error of the moment that momentum theory then gives."""
    if structure and elevation_m < structure.mudline_m:
        return float(plane_model(structure, "fa").moment([elevation_m]).static[0, TOP_FORCE]), 0.6
    if rotor.hub_elevation_m is None:
        return _USUAL_ARM_M, 0.6
    return rotor.hub_elevation_m - elevation_m, 0.25 if rotor.diameter_m else 0.6


def _robust_fit(table: Floats) -> tuple[Floats, Floats, Floats]:
    """The solution under unit priors, its covariance and the misfits. A wild part loses its weight."""
    count, readings = table.shape[1], table[..., -1].ravel()
    design, weights = table[..., :-1].reshape(len(readings), -1), np.ones(len(readings))
    for _ in range(3):
        inverse = np.linalg.inv((design.T * weights) @ design + np.eye(design.shape[1]))
        solution = inverse @ (design.T @ (weights * readings))
        misfits = readings - design @ solution
        sizes = (misfits**2).reshape(-1, count).mean(axis=1)
        weights = np.repeat(1 / (1 + (sizes / (_WILD**2 * max(1.0, np.median(sizes)))) ** 2), count)
    return solution, inverse, misfits


def _mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean(dtype=float)) if 2 * known.size > values.size else np.nan
