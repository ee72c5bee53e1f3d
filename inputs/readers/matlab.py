"""MATLAB's .mat files. Vectors and matrices as long as the time vector become columns."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from inputs.readers.isolated import read_arrays
from inputs.readers.limits import MAX_COLUMNS
from inputs.readers.options import ReadOptions
from inputs.readers.own_times import time_subject
from inputs.readers.source import Column, Remarks, Series, Source, source_of_clocks
from inputs.readers.time_column import is_time_name
from models.errors import InputError

# What to type in MATLAB to turn each kind of object, called X, into what can be read.
_CONVERSIONS = {
    "table": "writetable(X, 'data.csv')",
    "timetable": "writetimetable(X, 'data.csv')",
    "datetime": "X = posixtime(X); save('data.mat')",
    "duration": "X = seconds(X); save('data.mat')",
    "timeseries": "writetimetable(timeseries2timetable(X), 'data.csv')",
}


def open_mat(path: Path, options: ReadOptions) -> Source:
    file = read_arrays(path, "MATLAB")
    arrays = file.arrays
    unread = [
        f"'{name}' is a MATLAB {kind}, which is not read. In MATLAB, run: {_CONVERSIONS[kind].replace('X', name)}"
        for name, kind in file.facts["objects"].items()
        if kind in _CONVERSIONS
    ]
    if not arrays:
        raise InputError(f"holds no numeric vectors. {unread[0] if unread else 'Save plain arrays.'}")
    times = [name for name, array in arrays.items() if array.ndim == 1 and time_subject(name) is not None]
    lengths = [len(arrays[name]) for name in times]
    groups: list[tuple[Series | None, list[Series]]]
    if len(set(lengths)) == len(lengths) > 1:  # a time vector for each rate
        channels = {name: array for name, array in arrays.items() if name not in times}
        groups = [(Series.of(Column(name), arrays[name]), _columns(channels, len(arrays[name]))) for name in times]
    else:
        groups = [(None, _columns(arrays, _row_count(arrays, options.time)))]
    if not any(channels for _, channels in groups):
        raise InputError("holds no numeric vectors that are as long as its time.")
    return source_of_clocks("MATLAB", groups, remarks=Remarks(unread), unread=" ".join(unread))


def _columns(arrays: Mapping[str, np.ndarray], rows: int) -> list[Series]:
    series: dict[str, np.ndarray] = {}
    for name, array in arrays.items():
        if array.shape == (rows,):
            series[name] = array
        elif rows in array.shape and array.size <= rows * MAX_COLUMNS:
            channels = array.T if array.shape[0] == rows else array
            series.update({f"{name}_{n + 1}": channel for n, channel in enumerate(channels)})
    return [Series.of(Column(name), values) for name, values in series.items()]


def _row_count(arrays: Mapping[str, np.ndarray], time: str | None) -> int:
    """The length of the time vector, or else the length that holds the most numbers."""
    for name, array in arrays.items():
        if array.ndim == 1 and (name.casefold() == time.casefold() if time else is_time_name(name)):
            return len(array)
    numbers: Counter[int] = Counter()
    for array in arrays.values():
        numbers[max(array.shape)] += array.size
    return numbers.most_common(1)[0][0]
