"""The zeros of a ring of strain gauges, from the turbine standing idle at several headings.

The rotor's overhang and the wind's drag bend the tower in a direction that turns with the nacelle. What does not
turn with it is the gauges' zero. A yaw sweep shows this in one turn; idle records show it as the wind veers.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.errors import NotComputableError
from models.signals.headings import angle_between, circular_mean

_LEAST_READINGS = 8
_LARGEST_ERROR_GAIN = 1.5  # how much less exactly than one reading the zeros may be known
_OUTLIER_DEVIATIONS = 4
_SWEEP_PARTS = 20
_LEAST_SWEEP_DEG = 20


@dataclass(frozen=True)
class GaugeZeros:
    """Strains to subtract. They sum to nought: what all gauges share is not bending, and cannot be told from weight."""

    zeros: Floats
    std: Floats


def idle_readings(strains: Floats, headings_deg: Floats) -> list[tuple[float, Floats]]:
    """One record's heading and mean strains [gauge], or those of its parts if the nacelle turns during it."""
    turned = np.fmax.reduce(np.abs(angle_between(headings_deg, circular_mean(headings_deg)))) > _LEAST_SWEEP_DEG / 2
    parts = _SWEEP_PARTS if turned else 1
    readings = []
    for heading, strain in zip(
        np.array_split(headings_deg, parts), np.array_split(strains, parts, axis=1), strict=True
    ):
        count = np.isfinite(strain).sum(axis=1)
        means = np.where(2 * count > strain.shape[1], np.nansum(strain, axis=1) / np.maximum(count, 1), np.nan)
        readings.append((circular_mean(heading), means))
    return readings


def calibrate_zeros(
    gauge_headings_deg: Floats, strains: Floats, nacelle_headings_deg: Floats, wind_speeds: Floats
) -> GaugeZeros:
    """`strains` is [reading, gauge]: means over idle records, or over parts of a sweep. Wind speeds may be NaN."""
    usable = np.isfinite(strains).all(axis=1) & np.isfinite(nacelle_headings_deg)
    if usable.sum() < _LEAST_READINGS or len(gauge_headings_deg) < 2:
        raise NotComputableError(f"Gauge zeros need {_LEAST_READINGS} readings of the whole ring while idle.")
    design = _design(gauge_headings_deg, nacelle_headings_deg[usable], wind_speeds[usable])
    readings = strains[usable] - strains[usable].mean(axis=1, keepdims=True)
    misfit = np.linalg.norm(_fit(design, readings)[1], axis=1)
    kept = misfit <= _OUTLIER_DEVIATIONS * np.median(misfit)
    return _fit(design[kept], readings[kept])[0]


def _design(gauge_headings_deg: Floats, nacelle_headings_deg: Floats, wind_speeds: Floats) -> Floats:
    """[reading, gauge, unknown], with each reading's common part taken out. The zeros are the first unknowns."""
    angles = np.radians(gauge_headings_deg[None, :] - nacelle_headings_deg[:, None])
    turning = [np.cos(angles), np.sin(angles)]
    if np.isfinite(wind_speeds).all() and np.ptp(wind_speeds) > 1:
        drag = wind_speeds**2
        turning.append(np.cos(angles) * ((drag - drag.mean()) / drag.std())[:, None])
    count = len(gauge_headings_deg)
    design = np.concatenate([np.broadcast_to(np.eye(count), (len(angles), count, count)), np.stack(turning, -1)], -1)
    return design - design.mean(axis=1, keepdims=True)


def _fit(design: Floats, readings: Floats) -> tuple[GaugeZeros, Floats]:
    count = readings.shape[1]
    matrix = design.reshape(-1, design.shape[-1])
    # The last row pins the sum of the zeros, which the readings leave free.
    normal = matrix.T @ matrix + len(readings) * np.pad(np.ones((count, count)), (0, design.shape[-1] - count))
    inverse = np.linalg.inv(normal + 1e-9 * np.eye(len(normal)))
    gain = np.sqrt(np.diag(inverse)[:count])
    if gain.max() > _LARGEST_ERROR_GAIN:
        raise NotComputableError("Gauge zeros need idle records at more nacelle headings, or a yaw sweep.")
    solution = inverse @ (matrix.T @ readings.ravel())
    residuals = readings - design @ solution
    noise = np.sqrt((residuals**2).sum() / max(1, len(readings) * (count - 1) - len(solution) + 1))
    return GaugeZeros(solution[:count], noise * gain), residuals
