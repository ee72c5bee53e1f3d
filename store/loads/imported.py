"""Ten-minute DELs that another system computed, read from a turbine's tables of statistics."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from inputs.farm_file.layouts import MOMENTS, Channel
from models.arrays import Bools, Floats
from models.quality.expectations import EXPECTATIONS
from models.signals.record import RECORD_SECONDS
from store.farms import Farm, Turbine
from store.loads.day_loads import N_EQ
from store.records.samples import NANOSECONDS, read_samples


@dataclass(frozen=True)
class ImportedLoads:
    """One location's, for each record of a span. NaN where there is none."""

    dels: Floats  # N m for N_eq = 600, [record, direction, slope], at the farm's slopes
    extremes: Floats  # N m, [record, direction, (lowest, highest)]
    impossible: Bools  # a DEL was given, but it is zero, negative or beyond any tower


def imported_channels(turbine: Turbine) -> dict[str, dict[str, Channel]]:
    """By layout and name, the moments in its tables of statistics. Empty unless one is a DEL."""
    found = {
        name: {column: channel for column, channel in layout.channels.items() if channel.quantity in MOMENTS}
        for name, layout in turbine.layouts.items()
        if layout.kind == "statistics"
    }
    return {name: channels for name, channels in found.items() if channels} if turbine.imports_dels else {}


def read_imported(farm: Farm, turbine: Turbine, first_s: int, end_s: int) -> Mapping[str, ImportedLoads]:
    """By location, from `first_s` to before `end_s`. A slope that was not imported stays absent."""
    channels, size, slopes = imported_channels(turbine), (end_s - first_s) // RECORD_SECONDS, farm.file.slopes
    found: dict[str, ImportedLoads] = defaultdict(
        lambda: ImportedLoads(
            np.full((size, 2, len(slopes)), np.nan), np.full((size, 2, 2), np.nan), np.zeros(size, bool)
        )
    )
    for layout, table in read_samples(turbine.id, list(channels), first_s * NANOSECONDS, end_s * NANOSECONDS).items():
        table = table.take(~table.suspect_time)
        rows = (table.time_ns // NANOSECONDS - first_s) // RECORD_SECONDS
        for name in channels[layout].keys() & table.values.keys():
            channel = channels[layout][name]
            for location in turbine.locations_at(channel.elevation_m or 0.0):
                _enter(found[location], channel, slopes, rows, table.values[name])
    return dict(found)


def _enter(loads: ImportedLoads, channel: Channel, slopes: tuple[float, ...], rows: np.ndarray, values: Floats) -> None:
    side, sound = MOMENTS.index(channel.quantity), np.abs(values) < EXPECTATIONS[channel.quantity].high
    if channel.m and channel.n_eq:
        sound &= values > 0  # a logger that is down writes zeros, and a tower is never still
        loads.impossible[rows] |= ~sound & ~np.isnan(values)
        loads.dels[rows[sound], side, slopes.index(channel.m)] = values[sound] * (channel.n_eq / N_EQ) ** (
            1 / channel.m
        )
    elif channel.statistic in ("min", "max"):
        highest = (channel.statistic == "max") == (channel.scale > 0)
        loads.extremes[rows[sound], side, int(highest)] = values[sound]
