"""Reading a file of arrays in a process of its own, which a damaged file may crash."""

import io
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from inputs.readers import array_files
from inputs.readers.binary import library_reading
from inputs.readers.limits import MAX_IN_MEMORY_BYTES, size_text
from models.errors import InputError

_PATIENCE_S = 600


@dataclass(frozen=True)
class ArrayFile:
    arrays: dict[str, np.ndarray]
    facts: dict[str, Any]  # what else its reader in `array_files` tells


def read_arrays(path: Path, format: str) -> ArrayFile:
    """`format` is MATLAB, NetCDF or HDF5."""
    too_large = InputError(f"holds more than the limit of {size_text(MAX_IN_MEMORY_BYTES)}. Split it by period.")
    if path.stat().st_size > MAX_IN_MEMORY_BYTES:
        raise too_large
    command = [sys.executable, "-P", array_files.__file__, format, str(path), str(MAX_IN_MEMORY_BYTES)]
    with library_reading(format):
        done = subprocess.run(command, capture_output=True, timeout=_PATIENCE_S, check=False)
    if done.returncode == array_files.TOO_LARGE:
        raise too_large
    if done.returncode:
        raise InputError(f"is a damaged {format} file. Save it again.")
    with np.load(io.BytesIO(done.stdout)) as packed:
        arrays = {str(name): packed[f"arr_{n}"] for n, name in enumerate(packed["names"])}
        return ArrayFile(arrays, json.loads(packed["facts"].item()))
