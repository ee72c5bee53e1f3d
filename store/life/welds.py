"""A location's weld, from the farm file's fatigue keys, its structure and the defaults."""

from dataclasses import dataclass

from inputs.farm_file.fatigue import OwnCurve
from inputs.farm_file.geometry import section_at
from models.errors import NotComputableError
from models.fatigue.sn_curves import (
    DNV_EDITION,
    TYPICAL_DFF_IN_AIR,
    TYPICAL_DFF_UNDER_WATER,
    Environment,
    HotSpot,
    dnv_curve,
)
from store.farms import Turbine

DEFAULT_DESIGN_LIFE_YEARS = 25.0
_ENVIRONMENTS = {
    "air": "in air",
    "seawater_cp": "in seawater with cathodic protection",
    "free_corrosion": "in seawater, corroding freely",
}


@dataclass(frozen=True)
class Weld:
    spot: HotSpot
    dff: float
    curve_name: str  # with its environment and edition
    defaults: tuple[str, ...]  # the keys that the farm file leaves to their defaults
    typical_dff: float


def design_life_years(turbine: Turbine) -> float:
    return turbine.design_life_years or DEFAULT_DESIGN_LIFE_YEARS


def weld_of(turbine: Turbine, location: str) -> Weld:
    place = turbine.locations[location]
    keys, section = place.fatigue, section_at(turbine.type, turbine.foundation, place)
    diameter_m = keys.diameter_m or (section.diameter_m if section else None)
    thickness_m = keys.thickness_mm / 1000 if keys.thickness_mm else (section.thickness_m if section else None)
    if diameter_m is None or thickness_m is None:
        raise NotComputableError(
            "The tube's size here is unknown, so moments cannot become stresses. In farm.yaml, describe the structure "
            "or give this location 'fatigue: {diameter_m: ..., thickness_mm: ...}'."
        )
    corrosion_m = keys.corrosion_allowance_mm / 1000
    if not corrosion_m < thickness_m <= diameter_m / 2:
        raise NotComputableError(
            f"A wall of {1000 * thickness_m:g} mm must exceed the corrosion allowance and fit a diameter of "
            f"{diameter_m:g} m. Correct this location's 'fatigue' in farm.yaml."
        )
    if isinstance(keys.curve, OwnCurve):
        curve, name = keys.curve.as_curve(), keys.curve.name
    else:
        environment = keys.environment or _environment(turbine, location)
        curve, name = dnv_curve(keys.curve, environment), f"{keys.curve} {_ENVIRONMENTS[environment]} ({DNV_EDITION})"
    defaults = tuple(
        key for key in ("curve", "corrosion_allowance_mm", "scf", "dff") if key not in keys.model_fields_set
    )
    typical_dff = TYPICAL_DFF_IN_AIR if _environment(turbine, location) == "air" else TYPICAL_DFF_UNDER_WATER
    return Weld(HotSpot(curve, diameter_m, thickness_m, corrosion_m, keys.scf), keys.dff, name, defaults, typical_dff)


def welds_of(turbine: Turbine) -> dict[str, Weld | str]:
    """For each location its detail, or the reason why it has none."""
    details: dict[str, Weld | str] = {}
    for location in turbine.locations:
        try:
            details[location] = weld_of(turbine, location)
        except NotComputableError as error:
            details[location] = str(error)
    return details


def _environment(turbine: Turbine, location: str) -> Environment:
    onshore = turbine.foundation is not None and turbine.foundation.water_depth_m == 0
    return "seawater_cp" if turbine.elevations_m[location] < 0 and not onshore else "air"
