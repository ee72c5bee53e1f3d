"""A script that writes a .mat file's numeric arrays to standard output, as .npz.

It runs as a process of its own, because SciPy's parser and HDF5's can crash the interpreter on a damaged file.
"""

import io
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import h5py
import numpy as np
import scipy.io

TOO_LARGE = 3  # its exit code
_HDF5_VERSION = 2  # what the header of a -v7.3 file says
_NUMBERS = re.compile(rb"double|single|logical|u?int\d+")


def _flattened(variables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    named = {name: value for name, value in variables.items() if not name.startswith(("__", "#"))}
    for name, value in named.items():
        if _is_structure(value):  # its name is only needed where it is not the only variable
            yield from _flattened(value, prefix if len(named) == 1 else f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _is_structure(value: Any) -> bool:
    return isinstance(value, dict) or (isinstance(value, h5py.Group) and _matlab_class(value) == b"struct")


def _matlab_class(item: h5py.HLObject) -> bytes:
    return bytes(np.bytes_(item.attrs.get("MATLAB_class", b"")))


def _holds_numbers(item: Any, file: h5py.File) -> bool:
    """Text, objects and an empty array's size are stored as numbers too. HDF5 can also point into other files."""
    if not isinstance(item, h5py.Dataset) or item.file != file or item.external or item.is_virtual:
        return False
    return bool(_NUMBERS.fullmatch(_matlab_class(item))) and not item.attrs.get("MATLAB_empty")


def _read_hdf5(path: str, most_bytes: int) -> dict[str, Any]:
    with h5py.File(path, "r", locking=False) as file:
        datasets = {name: item for name, item in _flattened(file, "") if _holds_numbers(item, file)}
        _check_size((item.shape for item in datasets.values()), most_bytes)
        # MATLAB stores by column, so HDF5 shows its arrays transposed.
        return {name: item[()].T.squeeze() for name, item in datasets.items()}


def _read_classic(path: str, most_bytes: int) -> dict[str, Any]:
    _check_size((shape for _, shape, _ in scipy.io.whosmat(path, appendmat=False)), most_bytes)
    return dict(_flattened(scipy.io.loadmat(path, appendmat=False, simplify_cells=True), ""))


def _check_size(shapes: Iterable[tuple[int, ...]], most_bytes: int) -> None:
    if sum(8 * np.prod(shape, dtype=float) for shape in shapes) > most_bytes:
        sys.exit(TOO_LARGE)


def main(path: str, most_bytes: int) -> None:
    is_hdf5 = scipy.io.matlab.matfile_version(path, appendmat=False)[0] == _HDF5_VERSION
    arrays = {
        name: value
        for name, value in (_read_hdf5 if is_hdf5 else _read_classic)(path, most_bytes).items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.ndim in (1, 2) and value.size
    }
    if sum(array.nbytes for array in arrays.values()) > most_bytes:  # SciPy does not list those within structures
        sys.exit(TOO_LARGE)
    np.savez(packed := io.BytesIO(), *arrays.values(), names=np.array(list(arrays), dtype=str))
    sys.stdout.buffer.write(packed.getbuffer())


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
