"""What a file's channels probably hold, from their names, units and first values.

Where a sensor sits is never guessed: a wrong heading gives moments that look right.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from inputs.farm_file.layouts import MOMENTS, SENSORS
from inputs.readers.long_form import is_value_heading
from inputs.readers.source import Column, column_from
from inputs.readers.table import Table
from inputs.units import UNITS, is_unit, unit_symbol
from models.arrays import Floats
from models.errors import InputError
from models.quality.expectations import AT_REST
from models.quality.sentinels import find_sentinels
from models.signals.holding import looks_logged_on_change
from store.setup.turbine_names import turbines_in_channels
from store.setup.vocabulary import Meaning, is_believable, meaning_of, split_statistic, words_of

_PREVIEW_ROWS = 20_000
_VALUE_BATCHES = 2
_MOST_CHUNKS = 500
_SHORTEST_TABLE_STEP_S = 540
_USUAL_UNIT_UNSAFE = ("acceleration", *MOMENTS)  # g or m/s2, kNm or Nm: the values do not tell


@dataclass(frozen=True)
class Guess:
    column: Column  # or a tag, without its turbine
    first_values: Floats
    channel: Mapping[str, Any]  # the keys of a layout's channel, None where the user must say; empty if unknown
    unit_is_guessed: bool = False
    doubt: str | None = None  # why the quantity should be checked
    turbine: str | None = None  # in a table with a column for each turbine


@dataclass(frozen=True)
class Preview:
    kind: str
    guesses: tuple[Guess, ...]
    first_time: float
    step_s: float | None
    on_change: bool = False
    tag_turbines: tuple[str, ...] = ()  # those that the tags name


@dataclass(frozen=True)
class _Channel:
    column: Column
    meaning: Meaning | None
    turbine: str | None = None


def preview(table: Table, file_name: str = "", tags: Sequence[str] | None = None) -> Preview:
    """Reads only the start of the file, so give the `tags` of a long one if all are known.

    `file_name`, without its turbine and suffix, tells what a file for one tag or for one statistic holds.
    """
    start = table.first_part(_VALUE_BATCHES)
    tags = start.tags() if tags is None else tags
    tagged = turbines_in_channels(tags, _quantity_of)
    if len(tags) == 1 and not tagged and not _quantity_of(tags[0]):  # such as a site's name, in every row
        tags = []
    tag_turbines = tuple(sorted({turbine for turbine, _ in tagged.values()}))
    if tags:
        names = dict.fromkeys(tagged[tag][1] if tag in tagged else tag for tag in tags)
        channels = [_Channel(column, meaning_of(column)) for column in map(_tag_column, names)]
    else:
        channels = _columns(table, file_name)
    known = [channel.column.name for channel in channels if channel.meaning]
    turbines = tag_turbines or start.turbines()
    readings = _first_readings(start, known, turbines)
    if tags:  # their units are known only now
        columns = (start.column(one.column.name) if one.meaning else one.column for one in channels)
        channels = [_Channel(column, meaning_of(column)) for column in columns]
    first = next(table.chunks([]))
    scale = 1e9 if table.time_kind == "timestamp" else 1
    clocks = [times for times, _ in readings.values() if tags and times.size > 1] or [first.time[:_PREVIEW_ROWS]]
    steps = [np.diff(np.unique(times)) / scale for times in clocks]
    step_s = min((float(np.median(own)) for own in steps if own.size and table.time_kind != "none"), default=None)
    quantities = {channel.column.name: channel.meaning.quantity for channel in channels if channel.meaning}
    kind = "statistics" if step_s and abs(step_s / 600 - 1) < 0.1 else "samples"
    if (step_s or 0) > _SHORTEST_TABLE_STEP_S and "frequency" in quantities.values():
        kind = "modes"
    on_change = kind == "samples" and any(
        looks_logged_on_change((times - times[0]) / scale, values, quantities.get(name) in AT_REST)
        for name, (times, values) in readings.items()
    )
    first_values = {name: values for name, (_, values) in readings.items()}
    if tags:  # read apart, since one of them may hold text
        others = _first_readings(start, [one.column.name for one in channels if not one.meaning][:200], turbines)
        first_values |= {name: values for name, (_, values) in others.items()}
    for name in (channel.column.name for channel in channels if not tags and channel.column.name not in readings):
        first_values[name] = table.first_values(name)
    statistic = split_statistic(words_of(file_name))[1] if kind == "statistics" else None
    guesses = _guesses(channels, first_values, kind, statistic)
    return Preview(kind, guesses, first.time.min(), step_s, on_change, tag_turbines)


def _tag_column(tag: str) -> Column:
    unit = column_from(tag).unit
    return Column(tag, unit if unit and is_unit(unit) else None)


def _quantity_of(name: str) -> str | None:
    meaning = meaning_of(_tag_column(name))
    return meaning.quantity if meaning else None


def _columns(table: Table, file_name: str) -> list[_Channel]:
    columns = [column for column in table.numeric_columns if table.is_unique(column.name) and not column.refusal]
    if len(columns) == 1 and is_value_heading(columns[0].name):
        tag = re.sub(r"\d{4}[\dT_ :.-]*", "", file_name.rpartition("/")[2])  # without its date
        return [_Channel(columns[0], meaning_of(Column(tag, columns[0].unit)))]
    owned = {} if table.turbine_index is not None else turbines_in_channels((c.name for c in columns), _quantity_of)
    splits = (owned.get(column.name, (None, column.name)) for column in columns)
    return [
        _Channel(column, meaning_of(replace(column, name=rest)), turbine)
        for column, (turbine, rest) in zip(columns, splits, strict=True)
    ]


def _first_readings(
    table: Table, names: Sequence[str], turbines: Sequence[str]
) -> dict[str, tuple[np.ndarray, Floats]]:
    """Each channel's first times and values, of one turbine and in time order."""
    found: dict[str, tuple[np.ndarray, Floats]] = {}
    try:
        for chunk in islice(
            table.chunks(names, turbines), _MOST_CHUNKS if table.long_form or table.has_own_times else 1
        ):
            own = np.ones(chunk.time.size, bool) if chunk.turbines is None else chunk.turbines == chunk.turbines[0]
            for name in chunk.values.keys() - found.keys():
                read = np.flatnonzero(own & ~np.isnan(chunk.values[name]))[:_PREVIEW_ROWS]
                times, rows = np.unique(chunk.time[read], return_index=True)
                if times.size:
                    found[name] = times, chunk.values[name][read[rows]]
    except InputError:  # a faulty cell is reported, with its place, when the file is imported
        pass
    return found


def _guesses(
    channels: Sequence[_Channel], first_values: Mapping[str, Floats], kind: str, file_statistic: str | None
) -> tuple[Guess, ...]:
    """Of the channels with one meaning the best is kept: by its values, then by its name, then the first."""
    values = [first_values.get(channel.column.name, np.empty(0)) for channel in channels]
    sound = [own[np.isfinite(own) & ~find_sentinels(own)] for own in values]
    guesses = [Guess(one.column, own, {}, turbine=one.turbine) for one, own in zip(channels, values, strict=True)]
    # Columns of one quantity share a unit, and one gauge alone may lie still.
    sizes: dict[str, float] = defaultdict(float)
    for channel, own in zip(channels, sound, strict=True):
        if channel.meaning and own.size:
            quantity = channel.meaning.quantity
            sizes[quantity] = max(sizes[quantity], float(np.quantile(np.abs(own), 0.9)))
    rivals = defaultdict(list)
    for index, channel in enumerate(channels):
        if channel.meaning is None:
            continue
        meaning = replace(channel.meaning, statistic=channel.meaning.statistic or file_statistic or "mean")
        keys = _channel_keys(channel.column, meaning, sizes[meaning.quantity])
        is_believed = is_believable(meaning, keys["unit"], sound[index])
        if _fits(meaning, kind) and (is_believed or meaning.is_sure):
            role = index if meaning.quantity in SENSORS else (meaning.quantity, meaning.statistic, keys.get("feature"))
            rivals[channel.turbine, role].append(((is_believed, meaning.is_sure), -index, keys))
    for same in rivals.values():
        (merit, place, keys), *others = sorted(same, key=lambda rival: rival[:2], reverse=True)
        equals = [channels[-other].column.name for other_merit, other, _ in others if other_merit == merit]
        unit_is_guessed = channels[-place].column.unit is None and keys["unit"] is not None
        guesses[-place] = replace(
            guesses[-place], channel=keys, unit_is_guessed=unit_is_guessed, doubt=_doubt(*merit, equals)
        )
    return tuple(guesses)


def _doubt(is_believed: bool, is_sure: bool, equals: Sequence[str]) -> str | None:
    if not is_believed:
        return "its values are odd for that"
    if equals:
        return f"'{equals[0]}' could be it as well"
    return None if is_sure else "its name can mean other things"


def _channel_keys(column: Column, meaning: Meaning, size: float) -> dict[str, Any]:
    quantity = meaning.quantity
    channel: dict[str, Any] = {"quantity": quantity}
    channel["unit"] = unit_symbol(quantity, column.unit) if column.unit else _unit_by_size(quantity, size)
    if meaning.statistic != "mean":
        channel["statistic"] = meaning.statistic
    if quantity == "frequency":
        channel["feature"] = f"f{meaning.words[2]}_{meaning.words[-2:]}"
    if quantity in SENSORS + MOMENTS:
        channel["elevation_m"] = None
    if quantity in SENSORS:
        channel["heading_deg"] = None
    if meaning.words == "twr bs mxt":
        channel["scale"] = -1  # OpenFAST's positive roll moment bends the tower to the right
    return channel


def _unit_by_size(quantity: str, size: float) -> str | None:
    if quantity == "power" and size > 30_000:
        return "W"
    if quantity == "temperature" and size > 200:
        return "K"
    if quantity == "strain" and 0 < size < 0.02:
        return "m/m"
    return None if quantity in _USUAL_UNIT_UNSAFE else UNITS[quantity][0].symbol


def _fits(meaning: Meaning, kind: str) -> bool:
    """Whether a layout of this kind can hold it."""
    if kind == "samples":
        return meaning.statistic == "mean" and meaning.quantity != "frequency"
    return meaning.quantity not in SENSORS + MOMENTS + (("frequency", "azimuth") if kind == "statistics" else ())
