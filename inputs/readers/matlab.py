"""MATLAB's .mat files. Vectors and matrices as long as the time vector become columns."""

import io
import subprocess
import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from inputs.readers import matlab_arrays
from inputs.readers.binary import library_reading
from inputs.readers.limits import MAX_COLUMNS, MAX_IN_MEMORY_BYTES, size_text
from inputs.readers.options import ReadOptions
from inputs.readers.source import Column, Source, sliced_source
from inputs.readers.time_column import is_time_name
from models.errors import InputError

_PATIENCE_S = 600


def open_mat(path: Path, options: ReadOptions) -> Source:
    arrays = _load(path)
    if not arrays:
        raise InputError("holds no numeric vectors. Save plain arrays, not tables or timetables.")
    rows = _row_count(arrays, options.time)
    series: dict[str, np.ndarray] = {}
    for name, array in arrays.items():
        if array.shape == (rows,):
            series[name] = array
        elif rows in array.shape and array.size <= rows * MAX_COLUMNS:
            channels = array.T if array.shape[0] == rows else array
            series.update({f"{name}_{n + 1}": channel for n, channel in enumerate(channels)})
    values = list(series.values())
    return sliced_source("MATLAB", list(map(Column, series)), rows, lambda n, first, stop: values[n][first:stop])


def _load(path: Path) -> dict[str, np.ndarray]:
    too_large = InputError(f"holds more than the limit of {size_text(MAX_IN_MEMORY_BYTES)}. Split it by period.")
    if path.stat().st_size > MAX_IN_MEMORY_BYTES:
        raise too_large
    command = [sys.executable, "-P", matlab_arrays.__file__, str(path), str(MAX_IN_MEMORY_BYTES)]
    with library_reading("MATLAB"):
        done = subprocess.run(command, capture_output=True, timeout=_PATIENCE_S, check=False)
    if done.returncode:
        raise (
            too_large
            if done.returncode == matlab_arrays.TOO_LARGE
            else InputError("is a damaged MATLAB file. Save it again.")
        )
    with np.load(io.BytesIO(done.stdout)) as packed:
        return {str(name): packed[f"arr_{n}"] for n, name in enumerate(packed["names"])}


def _row_count(arrays: Mapping[str, np.ndarray], time: str | None) -> int:
    """The length of the time vector, or else the length that holds the most numbers."""
    for name, array in arrays.items():
        if array.ndim == 1 and (name.casefold() == time.casefold() if time else is_time_name(name)):
            return len(array)
    numbers: Counter[int] = Counter()
    for array in arrays.values():
        numbers[max(array.shape)] += array.size
    return numbers.most_common(1)[0][0]
