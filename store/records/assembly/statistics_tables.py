"""Records from tables of ten-minute statistics."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np

from inputs.farm_file.layouts import Layout
from models.arrays import Floats, Ints
from models.quality.flags import Cause
from models.quality.statistics import FROZEN_ROWS, check_statistics
from models.signals.operation import states_of_statistics
from models.signals.record import RECORD_SECONDS, State
from store.farms import Farm, Turbine
from store.home.periods import DAY_SECONDS, day_start_s
from store.records.assembly.flags import Flag
from store.records.assembly.streams import layouts_of_kind
from store.records.samples import BAD_READING, NANOSECONDS, SENTINEL, Samples, read_samples
from store.records.ten_minute import STATISTICS, STORED_QUANTITIES, Content, Record

_FLIPPED = {"min": "max", "max": "min"}  # by a negative scale
_MARGIN_S = FROZEN_ROWS * RECORD_SECONDS  # faults, starts and stops show only against the records around them


def ratings(turbine: Turbine) -> tuple[float | None, float | None]:
    """Rated rotor speed in rad/s, and rated power in W."""
    rpm, power_kw = turbine.type.rated_rpm, turbine.type.rated_power_kw
    return rpm and rpm * math.pi / 30, power_kw and power_kw * 1e3


def records_from_tables(
    farm: Farm, turbine: Turbine, days: Sequence[date], cuts: Sequence[tuple[str, int]]
) -> list[Record]:
    """`cuts` are the layout and last row of each file that is cut short."""
    first_s, last_s = day_start_s(min(days)) - _MARGIN_S, day_start_s(max(days)) + DAY_SECONDS + _MARGIN_S
    tables = read_samples(turbine.id, layouts_of_kind(farm, "statistics"), first_s * NANOSECONDS, last_s * NANOSECONDS)
    if not tables:
        return []
    starts = np.arange(first_s, last_s, RECORD_SECONDS)
    statistics = np.full((starts.size, len(STORED_QUANTITIES), len(STATISTICS)), np.nan, np.float32)
    flags: dict[int, list[Flag]] = defaultdict(list)
    with_dels = np.zeros(starts.size, bool)
    for layout, table in tables.items():
        rows = (table.time_ns // NANOSECONDS - first_s) // RECORD_SECONDS
        faults = _fill(statistics, farm.layouts[layout], table.take(~table.suspect_time), rows[~table.suspect_time])
        for name, meaning in farm.layouts[layout].channels.items():
            if meaning.statistic == "del" and name in table.values:
                with_dels[rows] |= ~np.isnan(table.values[name]) & ~table.suspect_time
        faults += [(name, Cause.MISSING_COLUMN, rows[table.lacks(name)]) for name in farm.layouts[layout].channels]
        faults.append(("time", Cause.SUSPECT_TIME, rows[table.suspect_time]))
        faults.append(
            ("time", Cause.TRUNCATED, rows[np.isin(table.time_ns, [at for name, at in cuts if name == layout])])
        )
        for channel, cause, where in faults:
            for row in where.tolist():
                flags[row].append({"layout": layout, "channel": channel, "cause": cause.value})
    rotor, power = (statistics[:, STORED_QUANTITIES.index(name), :3] for name in ("rotor_speed", "power"))
    states = states_of_statistics(rotor, power, starts > first_s, *ratings(turbine))
    on_days = np.isin(starts - starts % DAY_SECONDS, [day_start_s(day) for day in days])
    filled = np.isfinite(statistics).any(axis=(1, 2)) + 2 * with_dels
    kept = np.flatnonzero(on_days & ((filled > 0) | np.isin(np.arange(starts.size), list(flags))))
    named = {state.value: state for state in State}
    contents = Content(0), Content.STATISTICS, Content.DELS, Content.STATISTICS | Content.DELS
    return [
        Record(start, named[state], contents[known], float(known > 0), statistics[row], flags.get(row, ()))
        for row, start, state, known in zip(
            kept.tolist(), starts[kept].tolist(), states[kept].tolist(), filled[kept].tolist(), strict=True
        )
    ]


def _fill(statistics: Floats, layout: Layout, table: Samples, rows: Ints) -> list[tuple[str, Cause, Ints]]:
    """Enter a table's sound values. Its faults are returned: the column, the cause and the rows."""
    faults: list[tuple[str, Cause, Ints]] = []
    for index, quantity in enumerate(STORED_QUANTITIES):
        names = {
            _FLIPPED.get(channel.statistic, channel.statistic) if channel.scale < 0 else channel.statistic: name
            for name, channel in layout.channels.items()
            if channel.quantity == quantity and name in table.values
        }
        if not names:
            continue
        series = np.full((len(names), len(statistics)), np.nan)
        series[:, rows] = [table.values[name] for name in names.values()]
        found = {
            Cause.SENTINEL: (series == SENTINEL).any(axis=0),
            Cause.BAD_QUALITY: (series == BAD_READING).any(axis=0),
        }
        series[np.isinf(series)] = np.nan
        for cause, where in check_statistics(quantity, dict(zip(names, series, strict=True))).items():
            found[cause] = where
            series[:, where] = np.nan
        name = names.get("mean") or next(iter(names.values()))
        faults += [(name, cause, np.flatnonzero(where)) for cause, where in found.items()]
        for statistic, values in zip(names, series, strict=True):
            known = np.isfinite(values)
            if quantity == "nacelle_heading" and statistic != "std":
                values %= 360  # some turbines count the cable's turns
            statistics[known, index, STATISTICS.index(statistic)] = values[known]
    return faults
