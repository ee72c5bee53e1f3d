"""NetCDF, classic or 4, by the CF conventions. HAWC2's HDF5 results come the same way."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from inputs.readers.hawc2 import hawc2_columns
from inputs.readers.isolated import ArrayFile, read_arrays
from inputs.readers.limits import MAX_COLUMNS
from inputs.readers.options import ReadOptions
from inputs.readers.source import Column, Series, Source, clean_unit, source_of_clocks
from inputs.readers.time_column import is_time_name
from models.errors import InputError

_HDF5 = b"\x89HDF\r\n\x1a\n"
_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")


def is_netcdf(start: bytes) -> bool:
    return start.startswith((b"CDF\1", b"CDF\2", b"CDF\5", _HDF5))


def open_netcdf(path: Path, options: ReadOptions) -> Source:
    with path.open("rb") as stream:
        start = stream.read(len(_HDF5))
    if start.startswith(b"CDF\5"):
        raise InputError("is NetCDF in its CDF-5 form. Convert it with `nccopy -k nc4`.")
    file = read_arrays(path, "HDF5" if start == _HDF5 else "NetCDF")
    if headings := file.facts.get("hawc2"):
        channels = map(Series.of, hawc2_columns(headings, first_number=2), file.arrays["data"].T)
        return source_of_clocks("HAWC2 HDF5", [(Series.of(Column("Time", "s"), file.arrays["time"]), list(channels))])
    variables = file.facts["variables"]
    clocks: dict[str, str] = {}  # the time variable of each dimension that has one
    for name in sorted(file.arrays, key=lambda name: (name != options.time, [name] != variables[name]["dimensions"])):
        about = variables[name]
        if file.arrays[name].ndim == 1 and (name == options.time or _is_time(name, about)):
            clocks.setdefault(about["dimensions"][0], name)
    if not clocks:
        raise InputError("has no time variable. Give one the units 'seconds since 2024-01-01', or export it as CSV.")
    groups: dict[str, list[Series]] = defaultdict(list)
    for name in (name for name in file.arrays if name not in clocks.values()):
        if dimension := next((one for one in variables[name]["dimensions"] if one in clocks), None):
            groups[clocks[dimension]] += _channels(file, name, dimension, len(file.arrays[clocks[dimension]]))
    if not any(groups.values()):
        raise InputError("has no variable that runs along its time.")
    return source_of_clocks("NetCDF", [(_clock(file, name), channels) for name, channels in groups.items()])


def _is_time(name: str, about: dict[str, Any]) -> bool:
    return bool(re.search(r"\ssince\s", about["units"])) or is_time_name(name.rpartition("/")[2])


def _clock(file: ArrayFile, name: str) -> Series:
    about = file.facts["variables"][name]
    if about["calendar"].lower() not in _CALENDARS:
        raise InputError(f"counts time in the calendar '{about['calendar'][:30]}', whose days are not real ones.")
    return Series.of(Column(name, clean_unit(about["units"])), file.arrays[name])


def _channels(file: ArrayFile, name: str, dimension: str, length: int) -> list[Series]:
    """A variable with a second dimension, such as the turbine, gives a channel for each of its labels."""
    about, values = file.facts["variables"][name], file.arrays[name]
    unit, aliases = clean_unit(about["units"]), tuple(filter(None, [about["long_name"]]))
    axis = about["dimensions"].index(dimension)
    if values.shape[axis] != length or values.size > length * MAX_COLUMNS:
        return []
    if values.ndim == 1:
        return [Series.of(Column(name, unit, aliases=aliases), values)]
    rows, other = np.moveaxis(values, axis, 1), about["dimensions"][1 - axis]
    labels = file.facts["labels"].get(other, ())
    labels = labels if len(labels) == len(rows) else range(1, len(rows) + 1)
    return [Series.of(Column(f"{name}_{label}", unit), row) for label, row in zip(labels, rows, strict=True)]
