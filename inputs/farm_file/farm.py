"""The farm file as a whole, and the references between its parts."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticCustomError

from inputs.farm_file.base import Strict
from inputs.farm_file.changes import DatedChange, check_changes
from inputs.farm_file.decisions import Availability, Case, Reliability
from inputs.farm_file.fatigue import Site, WeldKeys
from inputs.farm_file.geometry import Foundation, Position, TurbineType, check_fit, elevation_of
from inputs.farm_file.layouts import Layout, ZoneName, gauge_levels
from inputs.farm_file.sensors import StatedSensors
from inputs.suggestions import suggestion

FARM_FILE_FORMAT = 1
SAME_ELEVATION_M = 0.011


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable() or len(name) > 100:
        raise ValueError("a name needs 1 to 100 printable characters.")
    return name


Name = Annotated[str, AfterValidator(_printable)]
DesignLife = Annotated[float, Field(gt=0, le=200)]
Slope = Annotated[float, Field(ge=1, le=20)]


def fault_at(keys: tuple[str | int, ...], message: str) -> PydanticCustomError:
    """For a check that spans several parts of the file: the error names the key to mend."""
    return PydanticCustomError("fault_at", "{message}", {"message": message, "keys": keys})


class Location(Position):
    fatigue: WeldKeys = WeldKeys()


class FileEntry(Strict):
    path: str = Field(min_length=1)  # relative to the farm's folder; may hold * and **
    layout: str
    start: str | None = None  # the time of the first sample, for a file that counts seconds
    turbine: str | None = None  # what the layout's turbine column calls this turbine, if not by its name


class TurbineEntry(Strict):
    type: str
    foundation: str | None = None
    water_depth_m: float | None = Field(None, ge=0, le=500)  # if not its foundation's
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    commissioned: date | None = None
    design_life_years: DesignLife | None = None
    availability: Availability | None = None
    changes: tuple[DatedChange, ...] = ()
    files: tuple[FileEntry, ...] = ()


class FarmFile(Strict):
    format: int = FARM_FILE_FORMAT
    name: Name
    timezone: ZoneName = "UTC"
    simulated: bool = False
    watch: bool = False  # import whenever the folder changes
    import_every_minutes: float | None = Field(None, ge=1, le=525_600)
    commissioned: date | None = None
    design_life_years: DesignLife | None = None
    availability: Availability | None = None
    site: Site | None = None
    reliability: Reliability = Reliability()
    what_if: dict[Name, Case] = Field(default_factory=dict, max_length=12)
    estimator: Literal["gplfm", "jis"] = "gplfm"
    turbine_types: dict[Name, TurbineType] = Field(min_length=1)
    foundations: dict[Name, Foundation] = Field(default_factory=dict)
    locations: dict[Name, Location] = Field(default_factory=dict)
    layouts: dict[Name, Layout] = Field(default_factory=dict)
    slopes: tuple[Slope, ...] = Field((3.0, 4.0, 5.0), min_length=1, max_length=8, validate_default=True)
    turbines: dict[Name, TurbineEntry] = Field(min_length=1)
    sensors: tuple[StatedSensors, ...] = ()

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if not 1 <= number <= FARM_FILE_FORMAT:
            raise ValueError(f"this Mudline reads format {FARM_FILE_FORMAT}, not {number}. Upgrade Mudline.")
        return number

    @field_validator("slopes")
    @classmethod
    def _with_usual_slopes(cls, slopes: tuple[float, ...], info: ValidationInfo) -> tuple[float, ...]:
        """Damage and the pages rely on 3, 4 and 5, so the user's slopes and those of imported DELs come on top."""
        channels = (channel for layout in info.data.get("layouts", {}).values() for channel in layout.channels.values())
        return tuple(sorted({3.0, 4.0, 5.0, *slopes, *(channel.m for channel in channels if channel.m)}))

    @model_validator(mode="after")
    def _references_exist(self) -> Self:
        for name, turbine in self.turbines.items():
            _check_reference(("turbines", name, "type"), turbine.type, self.turbine_types, "turbine_types")
            if turbine.foundation is not None:
                _check_reference(("turbines", name, "foundation"), turbine.foundation, self.foundations, "foundations")
            for index, entry in enumerate(turbine.files):
                _check_reference(("turbines", name, "files", index, "layout"), entry.layout, self.layouts, "layouts")
        return self

    @model_validator(mode="after")
    def _design_loads_fit(self) -> Self:
        for name, location in self.locations.items():
            keys, load = ("locations", name, "fatigue", "design"), location.fatigue.design
            if load and load.m not in self.slopes:
                raise fault_at((*keys, "m"), f"there are no DELs for m = {load.m:g}. Add it to 'slopes'.")
            for owner in load.del_knm if load and isinstance(load.del_knm, dict) else ():
                known = {**self.turbines, **self.foundations}
                _check_reference((*keys, "del_knm", owner), owner, known, "turbines or foundations")
        return self

    @model_validator(mode="after")
    def _sensors_exist(self) -> Self:
        for index, entry in enumerate(self.sensors):
            _check_reference(("sensors", index, "layout"), entry.layout, self.layouts, "layouts")
            for name in entry.turbines:
                _check_reference(("sensors", index, "turbines"), name, self.turbines, "turbines")
                if entry not in self.sensors_of(name):
                    raise fault_at(("sensors", index, "turbines"), f"{name} has no file of layout {entry.layout}.")
            if misfit := entry.misfit(self.layouts):
                raise fault_at(("sensors", index, misfit[0]), misfit[1])
        return self

    @model_validator(mode="after")
    def _towers_fit(self) -> Self:
        for name, turbine in self.turbines.items():
            try:
                check_fit(self.turbine_types[turbine.type], self.foundation_of(name))
            except ValueError as error:
                key = "foundation" if turbine.water_depth_m is None else "water_depth_m"
                raise fault_at(("turbines", name, key), f"{error}.") from None
        return self

    @model_validator(mode="after")
    def _changes_fit(self) -> Self:
        for name, turbine in self.turbines.items():
            try:
                check_changes(turbine.changes, self.turbine_types[turbine.type], self.foundation_of(name))
            except ValueError as error:
                raise fault_at(("turbines", name, "changes"), str(error)) from None
        return self

    @model_validator(mode="after")
    def _gauges_are_locations(self) -> Self:
        """Where there are gauges there are DELs, whether or not the file names the place."""
        for name, turbine in self.turbines.items():
            for level in gauge_levels(self.layouts[entry.layout] for entry in turbine.files):
                on_axis = [place for place in self.locations.values() if place.member is None]
                named = [elevation_of(place, self.foundation_of(name)) for place in on_axis]
                if not any(z is not None and abs(z - level) < SAME_ELEVATION_M for z in named):
                    self.locations.setdefault(f"gauges_{level:g}m", Location(elevation_m=level))
        return self

    def sensors_of(self, turbine: str) -> tuple[StatedSensors, ...]:
        layouts = {entry.layout for entry in self.turbines[turbine].files}
        return tuple(one for one in self.sensors if one.layout in layouts and turbine in (one.turbines or [turbine]))

    def foundation_of(self, turbine: str) -> Foundation | None:
        entry = self.turbines[turbine]
        if entry.foundation is None:
            return None
        shared = self.foundations[entry.foundation]
        own_depth = entry.water_depth_m
        return shared if own_depth is None or own_depth == shared.water_depth_m else shared.in_water(own_depth)


def _check_reference(keys: tuple[str | int, ...], name: str, known: Mapping[str, object], section: str) -> None:
    if name not in known:
        raise fault_at(keys, f"'{name}' is not under {section}. {suggestion(name, known)}")
