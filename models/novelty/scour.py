"""The depth of scour that would explain a drop of the natural frequencies."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.stats import chi2

from models.arrays import Floats
from models.errors import NotComputableError
from models.intervals import Z_90
from models.structure.description import DIRECTIONS, Monopile, Structure
from models.structure.model import plane_model

_DEPTH_SHARES = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5])  # of the embedded length
_MODEL_ERROR = 0.25  # assumed, as a share of each drop: the top soil's stiffness is poorly known


@dataclass(frozen=True)
class Scour:
    depth_m: float
    low_m: float  # the 90% interval
    high_m: float
    fits_every_mode: bool


def scour_depth(structure: Structure, soil_factor: float, shifts: Mapping[str, tuple[float, float]]) -> Scour:
    """`shifts` holds each mode's relative change and its deviation, by labels such as `fa1` and `ss2`."""
    if not (isinstance(structure.foundation, Monopile) and structure.has_soil):
        raise NotComputableError("Scour is modelled only for a monopile with soil springs.")
    depths = _DEPTH_SHARES * (structure.mudline_m - structure.axis_span_m[0])
    modelled: dict[str, Floats] = {}
    for direction in (one for one in DIRECTIONS if any(label.startswith(one) for label in shifts)):
        table = np.array([plane_model(structure, direction, soil_factor, depth).frequencies_hz for depth in depths])
        modelled |= {f"{direction}{order}": column / column[0] - 1 for order, column in enumerate(table.T, start=1)}
    labels = [label for label in shifts if label in modelled]
    if not labels:
        raise NotComputableError("The structure's model holds none of these modes.")
    seen, stds = np.array([shifts[label] for label in labels]).T
    fine = np.linspace(0, depths[-1], 2001)
    predicted = PchipInterpolator(depths, np.array([modelled[label] for label in labels]).T)(fine)
    misfits = ((predicted - seen) ** 2 / (stds**2 + (_MODEL_ERROR * seen) ** 2)).sum(axis=1)
    best = int(misfits.argmin())
    if best == len(fine) - 1 or misfits[best] > misfits[0] / 2:
        raise NotComputableError(f"No scour between 0 and {depths[-1]:.0f} m explains it.")
    # Part of the model's error is common to the modes, so more modes do not average it away.
    likely = fine[misfits <= misfits[best] + Z_90**2]
    depth, reach = float(fine[best]), _MODEL_ERROR * Z_90
    low, high = min(float(likely[0]), depth * (1 - reach)), max(float(likely[-1]), depth * (1 + reach))
    return Scour(depth, low, high, bool(misfits[best] < chi2.ppf(0.99, max(len(labels) - 1, 1))))
