"""What a change in the foundation does to a location's loads, in the same wind and waves."""

from models.errors import NotComputableError
from models.loads.sensitivity import typical_load
from models.structure.description import Monopile
from store.farms import Turbine
from store.modes.tuning import location_points, present_structure, tuned_structure

_DEEPEST_SHARE = 0.5  # of the embedded length


def scour_factor(turbine: Turbine, location: str, extra_depth_m: float) -> float:
    """The factor on its fatigue loads, from the tuned structure as it is today."""
    tuned = present_structure(turbine)
    structure, point = tuned.structure, location_points(turbine).get(location)
    if not (isinstance(structure.foundation, Monopile) and structure.has_soil) or point is None:
        raise NotComputableError("Scour is modelled only for a monopile with soil springs.")
    if structure.scour_m + extra_depth_m > (
        deepest_m := _DEEPEST_SHARE * (structure.mudline_m - structure.axis_span_m[0])
    ):
        raise NotComputableError(f"Scour is modelled only down to half the pile's embedded length, {deepest_m:.3g} m.")
    before, after = (typical_load(structure, tuned.soil.value, point, depth_m) for depth_m in (0.0, extra_depth_m))
    return after / before


def load_growth(before: Turbine, after: Turbine, location: str) -> float | None:
    """The factor from one period of a turbine to another. None if no model of its structure shows a difference."""
    try:
        structures = [tuned_structure(turbine) for turbine in (before, after)]
        old, new = (typical_load(one.structure, one.soil.value, location_points(after)[location]) for one in structures)
    except NotComputableError:
        return None
    return new / old if old > 0 and new != old else None
