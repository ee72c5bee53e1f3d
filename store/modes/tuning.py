"""Each turbine's structure as tuned: its soil, its departure from the farm file, and its rotor's overhang."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import date

from pydantic import TypeAdapter
from sqlalchemy import bindparam, select

from inputs.farm_file.geometry import point_of, structure_of
from models.structure.description import AS_DESCRIBED, Departure, Overhang, Point, Structure
from models.structure.inference import IdentifiedFrequency
from models.structure.tuning import DESIGN_SOIL, NO_SOIL, SoilFactor
from store.farms import Farm, Turbine
from store.home.database import db, run_statement, upsert
from store.home.keys import key_of
from store.home.remembering import remembered
from store.home.tables.structures import TuningRow
from store.modes.periods import StructurePeriod, period_of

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
    departure: Departure = AS_DESCRIBED
    overhang: Overhang | None = None  # as its own gauges show it
    gauges_key: str | None = None  # of the records that the overhang was last sought in
    soil_ratios: Mapping[str, float] = field(default_factory=dict)  # on `soil`, by `period_name`, where they are not 1


_STORED = TypeAdapter(StoredTuning)
_RESULT = select(TuningRow.result).filter_by(turbine_id=bindparam("turbine"), format=bindparam("format"))


@dataclass(frozen=True)
class TunedStructure:
    structure: Structure
    soil: SoilFactor
    stamp: str  # changes whenever either does


@remembered
def tuned_structure(turbine: Turbine) -> TunedStructure:
    """That of `turbine.on`, with the design soil until it is tuned.

    Raises NotComputableError, naming what the farm file lacks.
    """
    period, stored = period_of(turbine), read_tuning(turbine)
    structure = described_structure(turbine, period)
    soil = stored.soil if stored else DESIGN_SOIL if structure.has_soil else NO_SOIL
    if stored and (ratio := stored.soil_ratios.get(period_name(period))):
        rivals = tuple(replace(rival, soil_factor=ratio * rival.soil_factor) for rival in soil.rivals)
        soil = replace(soil, value=ratio * soil.value, low=ratio * soil.low, high=ratio * soil.high, rivals=rivals)
    overhang = (stored and stored.overhang) or Overhang(given_overhang_m(turbine) or 0.0)
    structure = replace(structure, departure=stored.departure if stored else AS_DESCRIBED, overhang=overhang)
    parts = asdict(soil), asdict(structure.departure), asdict(overhang), structure.scour_m
    return TunedStructure(structure, soil, key_of(design_key(turbine), *parts))


def present_structure(turbine: Turbine) -> TunedStructure:
    """That of its latest period."""
    return tuned_structure(replace(turbine, on=date.max))


def described_structure(turbine: Turbine, period: StructurePeriod | None = None) -> Structure:
    """Untuned, with the scour of that period, or else of the turbine's own."""
    return replace(structure_of(turbine.type, turbine.foundation), scour_m=(period or period_of(turbine)).scour_m)


def period_name(period: StructurePeriod) -> str:
    return str(period.first or "as built")


def given_overhang_m(turbine: Turbine) -> float | None:
    return turbine.type.top_mass.overhang_m if turbine.type.top_mass else None


@remembered
def design_key(turbine: Turbine) -> str:
    kind = turbine.type
    return key_of(kind.tower, kind.top_mass, kind.hub_elevation_m, turbine.foundation)


def location_points(turbine: Turbine) -> dict[str, Point]:
    points = {name: point_of(place, turbine.foundation) for name, place in turbine.locations.items()}
    return {name: point for name, point in points.items() if point is not None}


@remembered
def read_tuning(turbine: Turbine) -> StoredTuning | None:
    """None also where it was made for another geometry, or in a format that is to be made again."""
    result = run_statement(_RESULT, turbine=turbine.id, format=FORMAT).scalar()
    if result is None or result["design_key"] != design_key(turbine):
        return None
    return _STORED.validate_python(result)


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
