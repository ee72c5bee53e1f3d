"""Farms and their turbines, with the farm file's references resolved."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path

from sqlalchemy import Text, bindparam, cast, select, update

from inputs.farm_file.farm import SAME_ELEVATION_M, FarmFile, Location, TurbineEntry
from inputs.farm_file.geometry import Foundation, TurbineType, elevation_of
from inputs.farm_file.layouts import MOMENTS, SENSORS, Channel, Layout, gauge_levels
from inputs.farm_file.sensors import StatedSensors
from inputs.suggestions import suggestion
from models.errors import InputError
from models.signals.record import SensorKey
from store.home.database import db, insert_rows, run_statement
from store.home.tables.farms import FarmRow, TurbineRow

_FARM = select(FarmRow.folder, cast(FarmRow.description, Text), cast(FarmRow.former_layouts, Text)).where(
    FarmRow.id == bindparam("farm")
)
_TURBINE_IDS = select(TurbineRow.name, TurbineRow.id).where(TurbineRow.farm_id == bindparam("farm"))


@dataclass(frozen=True)
class Turbine:
    id: int
    name: str
    entry: TurbineEntry
    type: TurbineType
    foundation: Foundation | None
    layouts: Mapping[str, Layout]  # those of its files
    locations: Mapping[str, Location]  # those that exist on its structure
    elevations_m: Mapping[str, float]  # of the same locations
    commissioned: date | None
    design_life_years: float | None
    on: date | None = None  # the day whose structure is meant; by default that of most loads. See `store.modes.periods`
    stated: tuple[StatedSensors, ...] = ()  # the farm file's entries about its sensors

    def __hash__(self) -> int:
        return hash((self.id, self.on))

    @cached_property
    def is_leader(self) -> bool:
        return any(is_monitoring(layout) for layout in self.layouts.values())

    @property
    def imports_dels(self) -> bool:
        return any(layout.holds_dels for layout in self.layouts.values())

    @property
    def gauge_levels_m(self) -> list[float]:
        """Where bending is measured, as strain or as logged moments, from the lowest up."""
        return gauge_levels(self.layouts.values())

    @cached_property
    def sensors(self) -> dict[SensorKey, Channel]:
        """Every column of its layouts."""
        layouts = self.layouts.items()
        return {SensorKey(name, column): one for name, layout in layouts for column, one in layout.channels.items()}

    @property
    def gauge_rings(self) -> dict[float, dict[SensorKey, Channel]]:
        """Its strain gauges alone, by elevation."""
        rings: dict[float, dict[SensorKey, Channel]] = {}
        for sensor, channel in self.sensors.items():
            if channel.quantity == "strain":
                rings.setdefault(channel.elevation_m or 0.0, {})[sensor] = channel
        return rings

    def locations_at(self, elevation_m: float) -> list[str]:
        """Those on the tower's axis at a sensor's elevation."""
        on_axis = (name for name, place in self.locations.items() if place.member is None)
        return [name for name in on_axis if abs(self.elevations_m[name] - elevation_m) < SAME_ELEVATION_M]


@dataclass(frozen=True)
class Farm:
    id: int
    folder: Path
    file: FarmFile
    turbines: tuple[Turbine, ...]
    layouts: Mapping[str, Layout]  # the farm file's, and former ones that stored samples were read with

    @property
    def name(self) -> str:
        return self.file.name

    def turbine(self, name: str) -> Turbine:
        for turbine in self.turbines:
            if turbine.name == name:
                return turbine
        raise InputError(f"{self.name} has no turbine '{name}'. {suggestion(name, self.file.turbines)}")

    def turbine_by_id(self, turbine_id: int) -> Turbine:
        for turbine in self.turbines:
            if turbine.id == turbine_id:
                return turbine
        raise InputError(f"That turbine is no longer in the farm file of {self.name}.")


def is_monitoring(layout: Layout) -> bool:
    return layout.kind == "samples" and any(item.quantity in SENSORS + MOMENTS for item in layout.channels.values())


def farm_names() -> dict[int, str]:
    return {row.id: row.name for row in db.session.execute(select(FarmRow.id, FarmRow.name).order_by(FarmRow.id))}


def all_farms() -> list[Farm]:
    return [get_farm(farm_id) for farm_id in farm_names()]


def find_farm(name: str | None) -> Farm:
    """By name; with none, the home's only farm."""
    ids = {farm_name: farm_id for farm_id, farm_name in farm_names().items()}
    if not ids:
        raise InputError("This home holds no farm. Import one with `mudline import FARM_DIR`.")
    if name is None and len(ids) > 1:
        raise InputError(f"This home holds several farms. Name one of: {', '.join(ids)}.")
    if name is not None and name not in ids:
        raise InputError(f"There is no farm '{name}'. {suggestion(name, ids)}")
    return get_farm(ids[name] if name else next(iter(ids.values())))


def get_farm(farm_id: int) -> Farm:
    row = run_statement(_FARM, farm=farm_id).one_or_none()
    if row is None:
        raise InputError(f"There is no farm number {farm_id}.")
    ids = run_statement(_TURBINE_IDS, farm=farm_id)
    return _resolved(farm_id, row[0], row[1], row[2], tuple((name, number) for name, number in ids))


def save_farm(file: FarmFile, folder: Path) -> Farm:
    """Add the farm, or update the one of its name. A turbine that left the file keeps its data, out of sight."""
    row = db.session.scalars(select(FarmRow).where(FarmRow.name == file.name)).one_or_none()
    if row is None:
        row = FarmRow(name=file.name, description={}, former_layouts={})
        db.session.add(row)
    earlier = row.former_layouts | row.description.get("layouts", {})
    row.former_layouts = {name: layout for name, layout in earlier.items() if name not in file.layouts}
    row.description = file.model_dump(mode="json", by_alias=True, exclude_unset=True)
    row.folder = str(folder.resolve())
    db.session.flush()
    known = set(db.session.scalars(select(TurbineRow.name).where(TurbineRow.farm_id == row.id)))
    insert_rows(TurbineRow, [{"farm_id": row.id, "name": name} for name in file.turbines if name not in known])
    return get_farm(row.id)


def is_settled(farm_id: int) -> bool:
    """Whether the pipeline has nothing left to do for the farm."""
    return bool(db.session.scalar(select(FarmRow.settled_epoch >= FarmRow.epoch).where(FarmRow.id == farm_id)))


def lock_turbine(turbine_id: int) -> None:
    """Make other writers of this turbine's data wait until the transaction ends."""
    db.session.execute(update(TurbineRow).where(TurbineRow.id == turbine_id).values(name=TurbineRow.name))


def resolve_turbine(file: FarmFile, name: str, turbine_id: int) -> Turbine:
    entry = file.turbines[name]
    foundation = file.foundation_of(name)
    found = {location: elevation_of(place, foundation) for location, place in file.locations.items()}
    elevations = {location: elevation for location, elevation in found.items() if elevation is not None}
    return Turbine(
        id=turbine_id,
        name=name,
        entry=entry,
        type=file.turbine_types[entry.type],
        foundation=foundation,
        layouts={item.layout: file.layouts[item.layout] for item in entry.files},
        locations={location: file.locations[location] for location in elevations},
        elevations_m=elevations,
        commissioned=entry.commissioned or file.commissioned,
        design_life_years=entry.design_life_years or file.design_life_years,
        stated=file.sensors_of(name),
    )


@lru_cache(maxsize=16)  # every page and job asks, and validating a hundred turbines takes a while
def _resolved(farm_id: int, folder: str, description: str, former: str, ids: tuple[tuple[str, int], ...]) -> Farm:
    file = FarmFile.model_validate(json.loads(description))
    former_layouts = {name: Layout.model_validate(layout) for name, layout in json.loads(former).items()}
    id_of = dict(ids)
    turbines = tuple(resolve_turbine(file, name, id_of[name]) for name in file.turbines)
    return Farm(farm_id, Path(folder), file, turbines, former_layouts | file.layouts)
