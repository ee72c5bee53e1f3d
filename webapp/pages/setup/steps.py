"""The set-up's steps: what each unlocks, and what it still lacks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from reports import formats
from store.farms import Farm, Turbine
from store.records.assembly.signals import gauge_section
from store.records.importing.survey import has_leader
from store.setup.uploads import waiting_uploads


@dataclass(frozen=True)
class Step:
    title: str
    unlocks: str
    missing: Callable[[Farm], Iterator[str]]  # each as what to do about it


def _for_those(farm: Farm, sentence: str, lacks: Callable[[Turbine], object]) -> Iterator[str]:
    if names := [turbine.name for turbine in farm.turbines if lacks(turbine)]:
        yield sentence.format(formats.some_of(names))


def _files(farm: Farm) -> Iterator[str]:
    if waiting := waiting_uploads(farm):
        yield f"Say what the columns mean, for {formats.count(len(waiting), 'waiting file')}."
    elif not has_leader(farm.file):
        yield "Add files from a turbine with strain gauges or accelerometers. Nothing is imported until then."
    yield from _for_those(farm, "Add files for {}.", lambda turbine: not turbine.entry.files)


def _sensors(farm: Farm) -> Iterator[str]:
    def lacks_heading(turbine: Turbine) -> bool:
        channels = (channel for layout in turbine.layouts.values() for channel in layout.channels.values())
        return bool(turbine.gauge_rings) and all(channel.quantity != "nacelle_heading" for channel in channels)

    if not any(turbine.gauge_levels_m for turbine in farm.turbines):
        yield "Mark a leader's strain gauges or logged moments."
    yield from _for_those(farm, "Mark the nacelle heading of {}, which turns strain into fore-aft.", lacks_heading)


def _types(farm: Farm) -> Iterator[str]:
    for name, kind in {turbine.entry.type: turbine.type for turbine in farm.turbines}.items():
        given = {"rated power": kind.rated_power_kw, "rated rotor speed": kind.rated_rpm, "top mass": kind.top_mass}
        if absent := [what for what, value in given.items() if not value]:
            yield f"Give the {formats.some_of(absent)} of the type '{name}'."


def _steel(farm: Farm) -> Iterator[str]:
    def lacks_pile(turbine: Turbine) -> bool:
        return not turbine.foundation or (turbine.foundation.kind == "monopile" and not turbine.foundation.sections)

    yield from _for_those(farm, "Give the tower's sections for {}.", lambda turbine: not turbine.type.tower)
    yield from _for_those(farm, "Give a foundation, with its sections, to {}.", lacks_pile)


def _soil(farm: Farm) -> Iterator[str]:
    def lacks(turbine: Turbine) -> bool:
        base = turbine.foundation
        if base is None or base.kind != "monopile" or base.soil:
            return base is None
        return not base.sections or any(tube.from_m < -base.water_depth_m for tube in base.sections)

    yield from _for_those(farm, "Give the soil under {}.", lacks)


def _welds(farm: Farm) -> Iterator[str]:
    def lacks_mudline(turbine: Turbine) -> bool:
        base = turbine.foundation
        is_pile = base is None or base.kind == "monopile"
        return is_pile and not any(z <= -(base.water_depth_m if base else 0) for z in turbine.elevations_m.values())

    bare = {z for turbine in farm.turbines for z in turbine.gauge_rings if gauge_section(turbine, z) is None}
    for level in sorted(bare):
        yield f"Give the tube's diameter and wall at {level:g} m, here or as the tower, so that strain becomes moments."
    yield from _for_those(farm, "Add a location at or below the mudline for {}.", lacks_mudline)
    if plain := [name for name, place in farm.file.locations.items() if "scf" not in place.fatigue.model_fields_set]:
        yield f"Give the stress concentration factor at {formats.some_of(list(map(formats.place, plain)))}."


def _site(farm: Farm) -> Iterator[str]:
    yield from _for_those(farm, "Give the date of commissioning for {}.", lambda turbine: not turbine.commissioned)
    if farm.file.site is None:
        yield "Give the site's wind. Without it, a life needs 330 days of wind speeds."
    yield from _for_those(farm, "Give the coordinates of {}.", lambda turbine: turbine.entry.latitude is None)


STEPS = {
    "files": Step("Files", "ten-minute records, and their quality flags", _files),
    "sensors": Step("Sensors", "DELs at a leader's gauges, and its natural frequencies", _sensors),
    "type": Step("Turbine type", "operating states, and the mass that the structure carries", _types),
    "structure": Step("Tower and foundation", "loads where there is no gauge", _steel),
    "soil": Step("Soil", "loads at and below the mudline, on every turbine", _soil),
    "welds": Step("Welds", "fatigue damage at each location", _welds),
    "site": Step("Site", "life used, remaining life and the map", _site),
}
