"""A script that writes the numeric arrays of a MATLAB, NetCDF or HDF5 file to standard output, as .npz.

It runs as a process of its own, because SciPy's parsers and HDF5's can crash the interpreter on a damaged file.
"""

import io
import json
import re
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.io

TOO_LARGE = 3  # its exit code
_HDF5_VERSION = 2  # what the header of a -v7.3 file says
_NUMBERS = re.compile(rb"double|single|logical|u?int\d+")
_COMPRESSED, _OPAQUE = 15, 17  # an element's type, and the class of objects such as tables and strings
_MOST_LABELS = 5000
Contents = tuple[dict[str, Any], dict[str, Any]]  # arrays by name, and facts about them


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


def _is_own_dataset(item: Any, file: h5py.File) -> bool:
    """HDF5 can also point into other files."""
    return isinstance(item, h5py.Dataset) and item.file == file and not item.external and not item.is_virtual


def _read_matlab(path: str, most_bytes: int) -> Contents:
    version = scipy.io.matlab.matfile_version(path, appendmat=False)[0]
    return (_read_matlab_hdf5 if version == _HDF5_VERSION else _read_matlab_classic)(path, most_bytes)


def _read_matlab_hdf5(path: str, most_bytes: int) -> Contents:
    with h5py.File(path, "r", locking=False) as file:
        items = {name: item for name, item in _flattened(file, "") if _is_own_dataset(item, file)}
        # Text, objects and an empty array's size are stored as numbers too.
        datasets = {
            name: item
            for name, item in items.items()
            if _NUMBERS.fullmatch(_matlab_class(item)) and not item.attrs.get("MATLAB_empty")
        }
        _check_size((item.shape for item in datasets.values()), most_bytes)
        objects = {name: _text(_matlab_class(item)) for name, item in items.items() if name not in datasets}
        # MATLAB stores by column, so HDF5 shows its arrays transposed.
        return {name: item[()].T.squeeze() for name, item in datasets.items()}, {"objects": objects}


def _read_matlab_classic(path: str, most_bytes: int) -> Contents:
    """SciPy cannot list a file that holds objects, so those are taken out first."""
    content, objects = Path(path).read_bytes(), {}
    order: Any = "little" if content[126:128] == b"IM" else "big"
    kept, at = [content[:128]], 128
    while at < len(content):
        kind, size = (int.from_bytes(content[start : start + 4], order) for start in (at, at + 4))
        element = content[at : at + 8 + size]
        top = zlib.decompressobj().decompress(element[8:], 512) if kind == _COMPRESSED else element[:512]
        if int.from_bytes(top[16:20], order) & 0xFF == _OPAQUE:
            words = re.findall(r"[A-Za-z][\w.]*", top[24:].decode("latin-1"), re.ASCII)
            objects[words[0]] = words[2]  # its name, its type system and its class
        else:
            kept.append(element)
        at += 8 + size
    plain = io.BytesIO(b"".join(kept))
    _check_size((shape for _, shape, _ in scipy.io.whosmat(plain)), most_bytes)
    variables = dict(_flattened(scipy.io.loadmat(plain, simplify_cells=True), ""))
    for name, value in variables.items():
        if isinstance(value, scipy.io.matlab.MatlabOpaque):  # within a structure
            objects[name] = next(iter(re.findall(r"timetable|table|datetime|duration", str(value.tolist()))), "")
    return variables, {"objects": objects}


def _read_netcdf(path: str, most_bytes: int) -> Contents:
    with scipy.io.netcdf_file(path, mmap=False) as file:
        items = file.variables.items()
        return _by_cf_conventions({name: (item.data, item.dimensions, item._attributes) for name, item in items})


def _read_hdf5(path: str, most_bytes: int) -> Contents:
    with h5py.File(path, "r", locking=False) as file:
        datasets: dict[str, h5py.Dataset] = {}
        file.visititems(lambda name, item: datasets.update({name: item} if _is_own_dataset(item, file) else {}))
        _check_size((item.shape or () for item in datasets.values()), most_bytes)
        if _text(file.attrs.get("type", "")).lower() == "general time series data format":
            return _hawc2_blocks(file, datasets)
        variables = {}
        for name, item in datasets.items():
            if item.ndim in (1, 2) and not _text(item.attrs.get("NAME", "")).startswith("This is a netCDF dimension"):
                # A dimension with no scale is known by its length alone.
                scales = [
                    axis[0].name[1:] if len(axis) else str(size)
                    for axis, size in zip(item.dims, item.shape, strict=True)
                ]
                attributes = {key: item.attrs[key] for key in item.attrs if not key.endswith("_LIST")}
                variables[name] = (item[()], [name] if item.is_scale and item.ndim == 1 else scales, attributes)
        return _by_cf_conventions(variables)


def _by_cf_conventions(variables: Mapping[str, tuple[np.ndarray, Any, Mapping[str, Any]]]) -> Contents:
    """Each variable's values, dimensions and attributes, as unpacked numbers with NaN for what is missing."""
    arrays, facts, labels = {}, {}, {}
    for name, (stored, dimensions, attributes) in variables.items():
        if dimensions and len(stored) <= _MOST_LABELS and (stored.dtype.kind in "SO" or name == dimensions[0]):
            cells = [row.tobytes() for row in stored] if stored.ndim == 2 else stored.tolist()
            labels[dimensions[0]] = [f"{cell:g}" if isinstance(cell, float) else _text(cell) for cell in cells]
        if stored.dtype.kind not in "fiu":
            continue
        codes = [np.ravel(attributes[key]) for key in ("_FillValue", "missing_value") if key in attributes]
        missing = np.isin(stored, np.concatenate(codes).astype(stored.dtype)) if codes else np.zeros(stored.shape, bool)
        if _text(attributes.get("_Unsigned", "")).lower() == "true":
            stored = stored.view(stored.dtype.str.replace("i", "u"))
        scale, offset = (np.ravel(attributes.get(*pair))[0] for pair in (("scale_factor", 1), ("add_offset", 0)))
        is_plain = not missing.any() and (scale, offset) == (1, 0)
        arrays[name] = stored if is_plain else np.where(missing, np.nan, stored * np.float64(scale) + offset)
        facts[name] = {key: _text(attributes.get(key, "")) for key in ("units", "long_name", "calendar")}
        facts[name]["dimensions"] = list(dimensions)  # type: ignore[assignment]
    return arrays, {"variables": facts, "labels": labels}


def _hawc2_blocks(file: h5py.File, datasets: Mapping[str, h5py.Dataset]) -> Contents:
    """DTU's general time series format: blocks of rows, perhaps packed as integers with gains and offsets."""
    times, blocks = [], []
    for name in sorted(name for name in datasets if re.fullmatch(r"block\d+/data", name)):
        block, stored = name.partition("/")[0], datasets[name][()]
        gains, offsets, steps = (datasets.get(f"{block}/{key}") for key in ("gains", "offsets", "time"))
        values = np.where(stored == np.iinfo(stored.dtype).max, np.nan, stored) if stored.dtype.kind in "iu" else stored
        blocks.append(values * (1.0 if gains is None else gains[()]) + (0.0 if offsets is None else offsets[()]))
        counts = np.arange(len(stored)) if steps is None else steps[()].astype(float)
        times.append(file[block].attrs.get("time_start", 0.0) + counts * file[block].attrs.get("time_step", 1.0))
    data = np.concatenate(blocks)
    texts = (datasets.get(f"attribute_{key}", [""] * data.shape[1]) for key in ("names", "units", "descriptions"))
    headings = [[" ".join(_text(cell).split()) for cell in cells] for cells in zip(*texts, strict=True)]
    return {"time": np.concatenate(times), "data": data}, {"hawc2": headings}


def _text(value: Any) -> str:
    value = value.flat[0] if isinstance(value, np.ndarray) and value.size else value
    if not isinstance(value, bytes):
        return "" if isinstance(value, h5py.Empty) else str(value).strip()
    try:
        return value.decode().strip("\0 ")
    except UnicodeDecodeError:
        return value.decode("latin-1").strip("\0 ")


def _check_size(shapes: Iterable[tuple[int, ...]], most_bytes: int) -> None:
    if sum(8 * np.prod(shape, dtype=float) for shape in shapes) > most_bytes:
        sys.exit(TOO_LARGE)


def main(format: str, path: str, most_bytes: int) -> None:
    read = {"MATLAB": _read_matlab, "NetCDF": _read_netcdf, "HDF5": _read_hdf5}[format]
    variables, facts = read(path, most_bytes)
    arrays = {
        name: value
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.ndim in (1, 2) and value.size
    }
    if sum(array.nbytes for array in arrays.values()) > most_bytes:  # SciPy does not list those within structures
        sys.exit(TOO_LARGE)
    names = np.array(list(arrays), dtype=str)
    np.savez(packed := io.BytesIO(), *arrays.values(), names=names, facts=np.array(json.dumps(facts)))
    sys.stdout.buffer.write(packed.getbuffer())


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
