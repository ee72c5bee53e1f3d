"""Bending moments from a ring of strain gauges.

A tube that bends towards a heading is compressed on that side: strain = common - (M r / EI) cos(gauge - heading).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.signals.record import Sensor

_WORST_CONDITION = 12.0  # gauges bunched on one side would magnify their noise beyond use


@dataclass(frozen=True)
class RingMoments:
    """Moments in N m that bend the tube north and east. NaN where fewer than three gauges can be used."""

    north: Floats
    east: Floats
    misfit: float  # what the fit leaves unexplained, relative to the bending; 0 with no gauge to spare


def fit_ring(gauges: Sequence[Sensor], bending_stiffness_nm2: float) -> RingMoments:
    strains = np.array([gauge.values for gauge in gauges])
    angles = np.radians([gauge.heading_deg for gauge in gauges])
    radii = np.array([gauge.radius_m for gauge in gauges], float)
    reach = radii / radii.max()
    design = np.column_stack([np.ones(len(gauges)), -reach * np.cos(angles), -reach * np.sin(angles)])
    solution = np.full((3, strains.shape[1]), np.nan)
    misfit = 0.0
    present = np.isfinite(strains)
    patterns = (present.T @ 2.0 ** np.arange(len(gauges))).astype(np.int64)
    zeros = None
    for pattern in sorted(np.unique(patterns).tolist(), key=int.bit_count, reverse=True):
        samples = np.flatnonzero(patterns == pattern)
        used = present[:, samples[0]]
        if used.sum() < 3 or np.linalg.cond(design[used]) > _WORST_CONDITION:
            continue
        seen = strains[np.ix_(used, samples)]
        inverse = np.linalg.pinv(design[used])
        if zeros is None:  # as far as the fullest ring shows them; else the moment would jump when a gauge drops out
            zeros = np.zeros(len(gauges))
            zeros[used] = (np.eye(used.sum()) - design[used] @ inverse) @ seen.mean(axis=1)
        solution[:, samples] = inverse @ (seen - zeros[used, None])
        bending = (design[used, 1:] @ solution[1:, samples]).var(axis=1).sum()
        if samples.size > strains.shape[1] / 2 and bending > 0:
            misfit = float(np.sqrt((seen - design[used] @ solution[:, samples]).var(axis=1).sum() / bending))
    north, east = solution[1:] * bending_stiffness_nm2 / radii.max()
    return RingMoments(north, east, misfit)
