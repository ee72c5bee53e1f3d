"""A farm's description as it would be if one turbine had no gauges and no tower accelerometers."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from inputs.farm_file.farm import FarmFile
from inputs.farm_file.layouts import MOMENTS, SENSORS, Layout
from store.farms import Farm, Turbine, resolve_turbine
from store.home.keys import key_of
from store.loads.load_models import families
from store.records.ten_minute import list_days

# Followers teach only the statistics model, and each one is analysed anew for every leader that is held out.
_MOST_FOLLOWERS, _MOST_FOLLOWER_RECORDS = 4, 1500


@dataclass(frozen=True)
class BlindFarm:
    farm: Farm  # the held-out turbine, those that it would learn from, and a few of their followers
    held_out: Turbine
    layout_names: Mapping[str, str]  # what its samples' layouts are now called. Those that it lost have no key

    @property
    def teachers(self) -> list[Turbine]:
        return [one for one in self.farm.turbines if _teaches(one)]


def blind_farm(farm: Farm, turbine: Turbine) -> BlindFarm:
    """Another gauged turbine of its type must remain."""
    layouts, names = dict(farm.layouts), {}
    for name, layout in farm.layouts.items():
        if rest := _without_sensors(layout):
            names[name] = name if rest == layout else f"held-out-{key_of(name)}"
            layouts[names[name]] = rest
    whole = _described(farm, turbine, layouts, names, farm.file.turbines)
    members = next(some for some in families(whole).values() if any(one.id == turbine.id for one in some))
    kept = [one.name for one in members if _teaches(one) or one.id == turbine.id]
    followers = _followers([one for one in members if one.name not in kept])
    blind = _described(farm, turbine, layouts, names, [*kept, *followers])
    return BlindFarm(blind, blind.turbine(turbine.name), names)


def _teaches(turbine: Turbine) -> bool:
    return turbine.is_leader or turbine.imports_dels


def _without_sensors(layout: Layout) -> Layout | None:
    """None if nothing is left. A table of modes comes from the tower's accelerometers."""
    channels = {name: one for name, one in layout.channels.items() if one.quantity not in SENSORS + MOMENTS}
    return layout.model_copy(update={"channels": channels}) if channels and layout.kind != "modes" else None


def _followers(turbines: list[Turbine]) -> list[str]:
    chosen: list[str] = []
    room = _MOST_FOLLOWER_RECORDS
    for turbine in turbines:
        records = sum(day.fast_records for day in list_days(turbine.id) if not day.samples_removed)
        if 0 < records <= room and len(chosen) < _MOST_FOLLOWERS:
            chosen.append(turbine.name)
            room -= records
    return chosen


def _described(
    farm: Farm, turbine: Turbine, layouts: Mapping[str, Layout], names: Mapping[str, str], kept: Collection[str]
) -> Farm:
    """With the `kept` turbines alone, and without the keys that may name the others."""
    file = farm.file
    turbines = {name: _plain(entry) for name, entry in file.turbines.items() if name in kept}
    files = [_plain(one) | {"layout": names[one.layout]} for one in turbine.entry.files if one.layout in names]
    turbines[turbine.name]["files"] = files
    sensors = [
        _plain(one) | {"turbines": [name]} for name in turbines if name != turbine.name for one in file.sensors_of(name)
    ]
    for one in (one for one in turbine.stated if one.layout in names):
        if columns := [column for column in one.columns if column in layouts[names[one.layout]].channels]:
            sensors.append(_plain(one) | {"turbines": [turbine.name], "layout": names[one.layout], "columns": columns})
    current = {*file.layouts, *(one["layout"] for one in files)}
    described = FarmFile.model_validate(
        _plain(file, exclude={"what_if"})
        | {
            "turbines": turbines,
            "sensors": sensors,
            "layouts": {name: _plain(layout) for name, layout in layouts.items() if name in current},
            "locations": {name: _plain(one, exclude={"fatigue": {"design"}}) for name, one in file.locations.items()},
        }
    )
    resolved = tuple(resolve_turbine(described, name, farm.turbine(name).id) for name in turbines)
    return replace(farm, file=described, turbines=resolved, layouts=layouts)


def _plain(part: Any, exclude: Any = None) -> dict[str, Any]:
    return dict(part.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude=exclude))
