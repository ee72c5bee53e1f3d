"""How a turbine's structure differs from the one that a model holds for."""

from collections.abc import Mapping
from typing import Any

from models.errors import NotComputableError
from models.intervals import Z_90
from models.loads.prediction import Follower
from models.loads.ranges import Doubt
from models.loads.transfer import StructureResponse, Transfer, difference
from models.notes import Code, Note
from models.structure.description import DIRECTIONS, Direction, MemberPoint, Structure
from models.structure.model import plane_model
from store.farms import Farm, Turbine
from store.modes.tuning import location_points, tuned_structure

Responses = Mapping[Direction, StructureResponse]

_UNKNOWN_STRUCTURE_LOG_STD = 0.1  # a tower's moments depend on the foundation only through the mode's shape and period


def structure_key(turbine: Turbine) -> Any:
    try:
        return tuned_structure(turbine).stamp
    except NotComputableError:
        return turbine.entry.foundation, turbine.entry.water_depth_m


def responses_of(turbine: Turbine) -> Responses:
    """Empty without geometry."""
    try:
        tuned = tuned_structure(turbine)
    except NotComputableError:
        return {}
    return {direction: _response(turbine, tuned.structure, direction, tuned.soil.value) for direction in DIRECTIONS}


def follower_of(farm: Farm, turbine: Turbine, reference_name: str, reference: Responses) -> Follower:
    """`reference` is the structure of the turbine `reference_name` as it was at training."""
    own = responses_of(turbine) if reference else {}
    if not own:
        return _without_geometry(farm, turbine, reference_name)
    transfers = {direction: Transfer.between(reference[direction], own[direction]) for direction in DIRECTIONS}
    reason = f"The structure of {reference_name}, which the model was trained on, has no such place."
    reasons = {name: reason for name in turbine.locations if name not in transfers["fa"].places}
    if all(place.change < 1e-6 for transfer in transfers.values() for place in transfer.places.values()):
        transfers = {}
    if turbine.name == reference_name:  # its soil's uncertainty is in the targets already
        return Follower(transfers, reasons=reasons)
    tuned = tuned_structure(turbine)
    if not tuned.structure.has_soil:
        return Follower(transfers, reasons=reasons)
    stiff, soft, *rivals = (_response(turbine, one, "ss", soil) for one, soil in tuned.soil.extremes(tuned.structure))
    soil = {
        name: max([difference(soft, stiff, name) / 2, *(difference(own["ss"], one, name) for one in rivals)]) / Z_90
        for name in soft.places
    }
    codes = [Code.UNTUNED_SOIL] * (not tuned.soil.tuned) + [Code.RIVAL_STRUCTURES] * bool(rivals)
    doubts = tuple(Doubt(Note(code), 0.0) for code in codes)
    return Follower(transfers, soil, doubts, reasons)


def _response(turbine: Turbine, structure: Structure, direction: Direction, soil_factor: float) -> StructureResponse:
    bottom, top = structure.axis_span_m
    on_model = {
        name: point
        for name, point in location_points(turbine).items()
        if isinstance(point, MemberPoint) or bottom <= point <= top
    }
    return StructureResponse.of(plane_model(structure, direction, soil_factor), top, on_model)


def _without_geometry(farm: Farm, turbine: Turbine, reference_name: str) -> Follower:
    leader = farm.file.turbines.get(reference_name)
    if turbine.name == reference_name:
        return Follower()
    same_depth = leader and leader.water_depth_m == turbine.entry.water_depth_m
    if leader and leader.foundation and same_depth and leader.foundation == turbine.entry.foundation:
        note = Note.of(Code.SAME_STRUCTURE, leader=reference_name)
        return Follower(doubts=(Doubt(note, _UNKNOWN_STRUCTURE_LOG_STD / 3),))
    reason = f"Carrying moments below the waterline from {reference_name} needs the geometry of both in the farm file."
    note = Note.of(Code.UNKNOWN_STRUCTURE, leader=reference_name)
    wet = {name: reason for name, elevation in turbine.elevations_m.items() if elevation < 0}
    return Follower(doubts=(Doubt(note, _UNKNOWN_STRUCTURE_LOG_STD),), reasons=wet)
