"""What a file's columns probably hold, from their names, units and first values.

Where a sensor sits is never guessed: a wrong heading gives moments that look right.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from inputs.farm_file.layouts import MOMENTS, SENSORS
from inputs.readers.source import Column, split_unit
from inputs.readers.table import Table
from inputs.units import UNITS, unit_symbol
from models.arrays import Floats
from models.quality.sentinels import find_sentinels

_PREVIEW_ROWS = 5000
_SHORTEST_TABLE_STEP_S = 540
_STATISTIC_WORDS = {
    "mean": "avg|ave|average|mean",
    "min": "min|minimum",
    "max": "max|maximum",
    "std": "std|stdev|stddev|std dev|sd|standard deviation",
}
_ACCELERATION = r"(acc|accel|accelerometer|acceleration|vibration)"
_AT_THE_TOP = r"(nacelle |nac |tower top )"
_FORE_AFT, _SIDE_SIDE = r"(fa|fore ?aft|for aft|longitudinal)", r"(ss|side ?(to )?side|lateral)"
# Names are matched whole, as lower-case words. The short ones are those of OpenFAST and of ENGIE's open data.
_NAMES = {
    "wind_speed": r"(nacelle |hub )?(wind ?speed|wind ?spd|wind|ws|u ?wind)( \d+ m| ms)?|wind vxi|wind 1 vel x",
    "power": r"((active|electrical|generator|gen|grid) ?)?(power|pwr)|p",
    "rotor_speed": r"(rotor|rot) ?(speed|spd|rpm)|rpm|rs",
    "pitch": r"(blade |bld )?pitch( angle| position)?( 1| a)?|blade angle( pitch position)?( a| 1)?|ba",
    "nacelle_heading": r"(nacelle|yaw) ?(position|heading|direction|angle|pos)|heading|yaw|ya|wd nacelle",
    "fore_aft_acceleration": rf"{_AT_THE_TOP}?({_ACCELERATION} {_FORE_AFT}|{_FORE_AFT} {_ACCELERATION})|nc imut axs",
    "side_side_acceleration": rf"{_AT_THE_TOP}?({_ACCELERATION} {_SIDE_SIDE}|{_SIDE_SIDE} {_ACCELERATION})|nc imut ays",
    "azimuth": r"(rotor )?(azimuth|position)( angle)?",
    "temperature": r"(nacelle ambient |ambient |outdoor |outside |air )?(temperature|temp)|ot|air tc",
    "wave_height": r"(significant )?wave height|hs|hm 0",
    "wave_period": r"(peak )?wave period|tp",
    "water_level": r"water level|tide( level)?",
    "fore_aft_moment": rf"twr bs myt|.*(moment|bending|tb) {_FORE_AFT}|.*{_FORE_AFT} (bending )?moment|m fa",
    "side_side_moment": rf"twr bs mxt|.*(moment|bending|tb) {_SIDE_SIDE}|.*{_SIDE_SIDE} (bending )?moment|m ss",
    "frequency": r"f [1-9] (fa|ss)",
    "strain": r"(.* )?(sg|strain|gauge|dms)( .*)?",
    "acceleration": rf"(.* )?{_ACCELERATION}( .*)?",
}
_USUAL_UNIT_UNSAFE = ("acceleration", *MOMENTS)  # g or m/s2, kNm or Nm: the values do not tell


@dataclass(frozen=True)
class Guess:
    column: Column
    first_values: Floats
    channel: Mapping[str, Any]  # the keys of a layout's channel, None where the user must say; empty if unknown
    unit_is_guessed: bool = False


@dataclass(frozen=True)
class Preview:
    kind: str
    guesses: tuple[Guess, ...]
    first_time: float
    step_s: float | None


def preview(table: Table) -> Preview:
    """Reads only the first rows."""
    columns = [column for column in table.numeric_columns if table.is_unique(column.name)]
    first = next(table.chunks([]))
    steps = np.diff(np.unique(first.time[:_PREVIEW_ROWS])) / (1e9 if table.time_kind == "timestamp" else 1)
    step_s = float(np.median(steps)) if steps.size and table.time_kind != "none" else None
    values = [table.first_values(column.name) for column in columns]
    quantities = list(map(_quantity, columns))
    # Columns of one quantity share a unit, and one gauge alone may lie still.
    sizes = {
        quantity: max(_size(first) for first, other in zip(values, quantities, strict=True) if other == quantity)
        for quantity in set(quantities)
    }
    guesses = [_guess(*found, sizes[found[2]]) for found in zip(columns, values, quantities, strict=True)]
    kind = "samples"
    if step_s and abs(step_s / 600 - 1) < 0.1:
        kind = "statistics"
    if (step_s or 0) > _SHORTEST_TABLE_STEP_S and any(item.channel.get("quantity") == "frequency" for item in guesses):
        kind = "modes"
    return Preview(kind, _fitting(guesses, kind), first.time.min(), step_s)


def _quantity(column: Column) -> str | None:
    words = _words(column)[0]
    quantity = next((name for name, pattern in _NAMES.items() if re.fullmatch(pattern, words)), None)
    if quantity is None and column.unit and unit_symbol("strain", column.unit) == "um/m":
        return "strain"
    return None if quantity and column.unit and not unit_symbol(quantity, column.unit) else quantity


def _guess(column: Column, values: Floats, quantity: str | None, size: float) -> Guess:
    if quantity is None:
        return Guess(column, values, {})
    words, statistic = _words(column)
    channel: dict[str, Any] = {"quantity": quantity}
    channel["unit"] = unit_symbol(quantity, column.unit) if column.unit else _unit_by_size(quantity, size)
    if statistic != "mean":
        channel["statistic"] = statistic
    if quantity == "frequency":
        channel["feature"] = f"f{words[2]}_{words[-2:]}"
    if quantity in SENSORS + MOMENTS:
        channel["elevation_m"] = None
    if quantity in SENSORS:
        channel["heading_deg"] = None
    if words == "twr bs mxt":
        channel["scale"] = -1  # OpenFAST's positive roll moment bends the tower to the right
    return Guess(column, values, channel, column.unit is None and channel["unit"] is not None)


def _words(column: Column) -> tuple[str, str]:
    """'WindSpeed_Max (m/s)' is the words 'wind speed' and the statistic 'max'."""
    name = split_unit(column.name)[0] if column.unit else column.name
    words = " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name[:200])).lower()
    for statistic, spellings in _STATISTIC_WORDS.items():
        if found := re.fullmatch(rf"(?:{spellings}) (.+)|(.+?) (?:{spellings})", words):
            return found[1] or found[2], statistic
    return words, "mean"


def _size(values: Floats) -> float:
    sound = np.abs(values[np.isfinite(values) & ~find_sentinels(values)])
    return float(np.quantile(sound, 0.9)) if sound.size else 0.0


def _unit_by_size(quantity: str, size: float) -> str | None:
    if quantity == "power" and size > 30_000:
        return "W"
    if quantity == "temperature" and size > 200:
        return "K"
    if quantity == "strain" and 0 < size < 0.02:
        return "m/m"
    return None if quantity in _USUAL_UNIT_UNSAFE else UNITS[quantity][0].symbol


def _fitting(guesses: list[Guess], kind: str) -> tuple[Guess, ...]:
    """Without what a layout of this kind cannot hold, and with only the first column of each meaning."""
    meanings = set()
    kept = []
    for guess in guesses:
        quantity, statistic = guess.channel.get("quantity"), guess.channel.get("statistic")
        meaning = guess.column.name if quantity in SENSORS else (quantity, statistic, guess.channel.get("feature"))
        unfit = {
            "samples": statistic or quantity == "frequency",
            "statistics": quantity in (*SENSORS, *MOMENTS, "frequency", "azimuth"),
            "modes": quantity in SENSORS + MOMENTS,
        }[kind]
        kept.append(Guess(guess.column, guess.first_values, {}) if unfit or meaning in meanings else guess)
        meanings.add(meaning)
    return tuple(kept)
