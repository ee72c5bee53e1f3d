"""Learns the rotor's overhang from the mean fore-aft moments that a gauge ring reads.

Rotor and nacelle have their centre of mass upwind of the tower's axis. Their weight bends every level alike, whereas
thrust bends the lower ones more, so one ring's mean cannot be carried to other levels until the two are told apart.
The overhang's moment is what remains without wind: idling records show it almost alone, and producing ones roughly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.signals.record import State
from models.structure.description import Overhang, Structure
from models.structure.model import plane_model
from models.structure.plane import TOP_FORCE, TOP_MOMENT

_HALF_AIR_DENSITY = 0.6125
_ROTOR_OF_HEIGHT = 1.5  # its diameter over the hub's height, where the farm file gives none
_USUAL_OF_ROTOR, _UNKNOWN_OF_ROTOR, _GIVEN_OF_ROTOR = 0.015, 0.02, 0.001  # the overhang and its deviations
_EFFICIENCY = 0.75  # of drive train and blades together, beside an ideal disc
_BETZ_LIMIT = 16 / 27
_DRAG_OF_DISC = 0.02  # the drag area of tower, nacelle and blades, as if at the hub, over the swept area
_THRUST_ERROR, _THRUST_CURVE_ERROR = 0.2, 0.15  # of momentum theory: in all winds alike, and from light to strong ones
_RUNNING_ERROR = 0.05  # of the greatest thrust: what a turning rotor adds in any wind
_RECORD_ERROR = 0.1
_ZERO_ERROR_M = 0.05  # of a ring's mean, as an overhang
_NOTABLE_M = 0.15
_CONTRADICTION = 4.0  # deviations between the gauges and a given overhang, beyond which that is ignored


@dataclass(frozen=True)
class MeanBending:
    """One ring in one record."""

    elevation_m: float
    fore_aft_nm: float
    state: State
    wind_speed: float
    power_w: float


def is_news(old: Overhang, new: Overhang) -> bool:
    """Whether the change is worth estimating every record again."""
    return abs(new.upwind_m - old.upwind_m) > 2 * new.std_m + _NOTABLE_M or old.std_m > 2 * new.std_m + _NOTABLE_M


def learn_overhang(
    structure: Structure,
    soil_factor: float,
    means: Sequence[MeanBending],
    rotor_diameter_m: float | None = None,
    given_m: float | None = None,
) -> Overhang | None:
    """None without a top mass, or without an idling or producing record of known wind."""
    means = [
        one
        for one in means
        if one.state in (State.IDLING, State.PRODUCING)
        and math.isfinite(one.fore_aft_nm + one.wind_speed + (one.power_w if one.state == State.PRODUCING else 0))
        and structure.holds_sensor(one.elevation_m, is_gauge=True)
    ]
    if not means or not structure.top_weight_n:
        return None
    rotor_m = rotor_diameter_m or _ROTOR_OF_HEIGHT * structure.dry_height_m
    static = plane_model(structure, "fa", soil_factor).moment([one.elevation_m for one in means]).static
    per_metre, lever = -structure.top_weight_n * static[:, TOP_MOMENT], static[:, TOP_FORCE]

    producing = np.array([one.state == State.PRODUCING for one in means])
    wind = np.maximum([one.wind_speed for one in means], 0.1)
    on_disc = _HALF_AIR_DENSITY * math.pi / 4 * rotor_m**2 * wind**2
    power = np.where(producing, [one.power_w for one in means], 0.0) / _EFFICIENCY
    # Momentum theory: Cp = 4 a (1 - a)^2 and Ct = 4 a (1 - a).
    induction = np.linspace(0, 1 / 3, 50)
    slowed = np.interp(
        np.clip(power / (on_disc * wind), 0, _BETZ_LIMIT), 4 * induction * (1 - induction) ** 2, induction
    )
    thrust, drag = lever * on_disc * 4 * slowed * (1 - slowed), lever * on_disc * _DRAG_OF_DISC

    # Errors that records share: in the thrust and its course over the wind speed, and in the drag of either state.
    shared = [
        _THRUST_ERROR * thrust,
        _THRUST_CURVE_ERROR * thrust * (1 - 6 * slowed),
        _RUNNING_ERROR * thrust.max() * producing,
        drag * producing,
        drag * ~producing,
    ]
    own = (_RECORD_ERROR * (thrust + 3 * drag)) ** 2 + (_ZERO_ERROR_M * per_metre) ** 2
    covariance = np.transpose(shared) @ np.array(shared) + np.diag(own)
    weights = np.linalg.solve(covariance, per_metre)
    read_variance = 1 / (weights @ per_metre)
    read_m = read_variance * weights @ (np.array([one.fore_aft_nm for one in means]) - thrust - drag)
    prior_m, prior_variance = _USUAL_OF_ROTOR * rotor_m, (_UNKNOWN_OF_ROTOR * rotor_m) ** 2
    given_variance = (_GIVEN_OF_ROTOR * rotor_m) ** 2
    if given_m is not None and abs(read_m - given_m) < _CONTRADICTION * math.sqrt(read_variance + given_variance):
        prior_m, prior_variance = given_m, given_variance
    precision = 1 / read_variance + 1 / prior_variance
    upwind_m = (read_m / read_variance + prior_m / prior_variance) / precision
    return Overhang(round(float(upwind_m), 2), round(float(precision**-0.5), 2))
