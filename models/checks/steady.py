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

_AIR_KG_M3 = 1.225
_EFFICIENCY = 0.85  # electrical power over that of an ideal disc with the same thrust
_USUAL_W_M2, _USUAL_POWER_W, _USUAL_ARM_M = 380.0, 6e6, 90.0
_INDUCTIONS = np.linspace(0, 1 / 3, 30)
_SWEEP_PARTS, _LEAST_SWEEP_DEG = 8, 20
_ANY_ZERO, _GAUGE_SCATTER = 1e-3, 2e-6  # strain
_THRUST_SCATTER, _SIDE_SCATTER = 0.15, 0.03  # of the thrust's moment
_LARGE_GAIN = 2.0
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
    misfits: Floats  # flat
    scores: Floats  # [record, gauge]: the deviations by which each record would move each zero
    zeros: Floats  # as the gauges log them; but for what they all share, which is not bending
    zero_stds: Floats
    left: Floats  # [part, gauge]: the strain that neither the loads nor the zeros explain


class Ring:
    """The gauges at one elevation, or the two moments that are logged there."""

    def __init__(
        self, probes: Sequence[Probe], columns: Ints, standings: Sequence[Standing], bearings_deg: Floats, rotor: Rotor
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
        arm_m = max(rotor.hub_elevation_m - self.probes[0].elevation_m, 1.0) if rotor.hub_elevation_m else _USUAL_ARM_M
        thrust, drag, torque = np.array([(one.thrust_n, one.drag_n, one.torque_nm) for one in standings])[self.owners].T
        self._rated = 0.8 * _AIR_KG_M3 * rotor.area_m2 * 11**2 / 2 * arm_m
        unsure = np.isnan(thrust) * self._rated
        self._thrust, self._drag, self._torque = np.nan_to_num(thrust) * arm_m, drag * arm_m, np.nan_to_num(torque)
        self._fore_aft_std = _THRUST_SCATTER * self._thrust + self._drag / 3 + 0.004 * self._rated + unsure
        self._side_side_std = _SIDE_SCATTER * self._thrust + self._drag / 3 + 0.004 * self._rated + unsure / 10
        self._thrust_error = 0.15 if rotor.hub_elevation_m and rotor.diameter_m else 0.6
        self._is_logged = self.probes[0].in_nacelle

    def balance(self, maps: Maps, north_deg: float) -> Balance:
        """Generalised least squares, with each record's own loads and common strain integrated out."""
        own = [maps.get(probe.key, SOUND) for probe in self.probes]
        gains, count = np.array([one.gain for one in own]), len(own)
        bearings = self._bearings_deg + [one.rotation_deg for one in own]
        angles = np.radians(bearings - (self.headings_deg[:, None] - north_deg) * (not self._is_logged))
        fore_aft, side_side = -np.cos(angles), np.sin(angles)
        thrust, drag, torque = self._thrust[:, None], self._drag[:, None], self._torque[:, None]
        unit = np.full(count, self._rated / 3e-4 / 10) if self._is_logged else self._scales  # moment for unit strain
        turning = [
            fore_aft * thrust * self._thrust_error,
            fore_aft * self._rated * 0.3,  # the overhang
            fore_aft * drag,
            side_side * thrust * 0.045,  # a steady yaw error
            side_side * torque * 0.3,
            side_side * self._rated * 0.01,
            side_side * drag,
        ]
        zeros = np.diag(unit * (_GAUGE_SCATTER if self._is_logged else _ANY_ZERO))
        left = self._moments / gains - fore_aft * (thrust + drag) + side_side * torque  # a rotor turns clockwise
        table = (
            np.dstack([np.broadcast_to(zeros, (len(angles), count, count)), *turning, left]) * self._known[..., None]
        )
        loose = np.dstack([fore_aft * self._fore_aft_std[:, None], side_side * self._side_side_std[:, None]])
        common = 0.0 if self._is_logged else np.outer(unit, unit) * _ANY_ZERO**2
        covariance = (loose @ loose.swapaxes(1, 2) + common) * (self._known[:, :, None] & self._known[:, None])
        whitener = np.linalg.inv(np.linalg.cholesky(covariance + np.diag((unit * _GAUGE_SCATTER) ** 2)))
        white = (whitener @ table).reshape(-1, table.shape[2])
        solution, inverse, misfits = _robust_fit(white[:, :-1], white[:, -1], count)
        pulls = (misfits.reshape(-1, 1, count) @ whitener)[:, 0] / np.linalg.norm(whitener, axis=1)
        scores = np.full((self._records, count), np.nan)
        scores[self.owners] = np.where(self._known, pulls, np.nan)
        apart = np.eye(count) - 1 / count
        stds = np.sqrt(
            np.diag(apart @ inverse[:count, :count] @ apart) * np.maximum(1.0, np.quantile(misfits**2, 0.8) / 1.64)
        )
        strains = np.where(self._known, (table[..., -1] - table[..., :-1] @ solution) / unit, np.nan)
        sizes = _ANY_ZERO * gains
        found = apart @ solution[:count]
        # Dividing by a huge gain would shrink any misfit, which the density of the readings has to make up for.
        shrunk = np.sqrt(
            2 * self._known.sum(axis=0) @ np.log(np.maximum(np.abs(gains) / _LARGE_GAIN, 1)) / misfits.size
        )
        return Balance(
            np.concatenate([np.hypot(misfits, shrunk) if shrunk else misfits, solution]),
            scores,
            sizes * found,
            np.abs(sizes) * stds,
            strains * gains,
        )


def _robust_fit(design: Floats, readings: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """The solution under unit priors, its covariance and the misfits. A wild group of `count` rows loses its weight."""
    weights = np.ones(len(readings))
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
