"""Each turbine's structure with its tuned soil."""

from dataclasses import asdict, dataclass

from sqlalchemy import select

from inputs.farm_file.geometry import spot_of, structure_of
from models.structure.description import Spot, Structure
from models.structure.tuning import DESIGN_SOIL, NO_SOIL, IdentifiedFrequency, SoilFactor
from store.farms import Farm, Turbine
from store.home.database import db, upsert
from store.home.keys import key_of
from store.home.tables.structures import TuningRow

FORMAT = 1


@dataclass(frozen=True)
class StoredTuning:
    soil: SoilFactor
    note: str | None  # why the soil is not tuned
    identified: tuple[IdentifiedFrequency, ...]
    used: tuple[str, ...]  # the labels of those that the factor rests on
    design_key: str
    modes_key: str | None
    inputs_key: str  # changes only when the frequencies have moved enough to matter


@dataclass(frozen=True)
class TunedStructure:
    structure: Structure
    soil: SoilFactor
    stamp: str  # changes whenever either does


def tuned_structure(turbine: Turbine) -> TunedStructure:
    """With the design soil until it is tuned. Raises NotComputableError, naming what the farm file lacks."""
    structure = structure_of(turbine.type, turbine.foundation)
    stored = read_tuning(turbine)
    soil = stored.soil if stored else DESIGN_SOIL if structure.has_soil else NO_SOIL
    return TunedStructure(structure, soil, key_of(design_key(turbine), asdict(soil)))


def design_key(turbine: Turbine) -> str:
    kind = turbine.type
    return key_of(kind.tower, kind.top_mass, kind.hub_elevation_m, turbine.foundation)


def location_spots(turbine: Turbine) -> dict[str, Spot]:
    spots = {name: spot_of(place, turbine.foundation) for name, place in turbine.locations.items()}
    return {name: spot for name, spot in spots.items() if spot is not None}


def read_tuning(turbine: Turbine) -> StoredTuning | None:
    """None also where it was made for another geometry, or in a format that is to be made again."""
    result = db.session.scalar(select(TuningRow.result).filter_by(turbine_id=turbine.id, format=FORMAT))
    if result is None or result["design_key"] != design_key(turbine):
        return None
    parts = {
        "soil": SoilFactor(**result["soil"]),
        "identified": tuple(IdentifiedFrequency(**mode) for mode in result["identified"]),
        "used": tuple(result["used"]),
    }
    return StoredTuning(**result | parts)


def tuning_keys(farm: Farm) -> dict[int, str]:
    ids = [turbine.id for turbine in farm.turbines]
    query = select(TuningRow.turbine_id, TuningRow.key).filter_by(format=FORMAT).where(TuningRow.turbine_id.in_(ids))
    return {row.turbine_id: row.key for row in db.session.execute(query)}


def save_tunings(key: str, by_turbine_id: dict[int, StoredTuning]) -> None:
    rows = [
        {"turbine_id": turbine_id, "key": key, "format": FORMAT, "result": asdict(tuning)}
        for turbine_id, tuning in by_turbine_id.items()
    ]
    upsert(TuningRow, rows)
