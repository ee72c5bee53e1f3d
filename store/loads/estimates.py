"""A leader's estimated moments, kept for some hours so that counting, training and series share one estimate.

No row names these files, so tidying removes them, and whoever misses one estimates the record again.
"""

import hashlib
import io
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from models.notes import Note
from models.signals.moments import MomentEstimate, MomentSeries, RecordLoads
from models.signals.record import RecordSignals
from store.home.files import FileInUseError
from store.home.installation import current_home

FOLDER = "estimates"
_ARRAYS = ("mean", "std", "counted")


def estimate_name(key: str, signals: RecordSignals) -> str:
    """The file for these signals' estimate. `key` is of everything else that it depends on."""
    digest = hashlib.blake2b(key.encode(), digest_size=16)
    for part in _content(signals):
        digest.update(part)
    return f"{FOLDER}/{digest.hexdigest()}.npz"


def write_estimate(name: str, loads: RecordLoads) -> None:
    arrays, moments = list(loads.extras.values()), {}
    for location, estimate in loads.moments.items():
        pair = (estimate.fore_aft, estimate.side_side)
        arrays += [getattr(series, array) for series in pair if series for array in _ARRAYS]
        factors = [series and (series.del_low_factor, series.del_high_factor) for series in pair]
        moments[location] = estimate.rate_hz, factors, [note.plain() for note in estimate.warnings], estimate.has_mean
    outline = json.dumps([list(loads.extras), moments, dict(loads.reasons)])
    content = io.BytesIO()
    np.savez(content, np.array(outline), *arrays)
    # On Windows, another worker may be reading its own copy of the same estimate.
    with suppress(FileInUseError), current_home().files.writing(name) as stream:
        stream.write(content.getbuffer())


def read_estimate(name: str) -> RecordLoads | None:
    try:
        content = current_home().files.read(name)
    except FileNotFoundError:
        return None
    arrays = iter(np.load(io.BytesIO(content)).values())
    extra_names, outlines, reasons = json.loads(str(next(arrays)))
    extras, moments = {extra: next(arrays) for extra in extra_names}, {}
    for location, (rate_hz, factors, notes, has_mean) in outlines.items():
        fore_aft, side_side = (ends and MomentSeries(*(next(arrays) for _ in _ARRAYS), *ends) for ends in factors)
        moments[location] = MomentEstimate(rate_hz, fore_aft, side_side, tuple(map(Note.from_plain, notes)), has_mean)
    return RecordLoads(moments, reasons, extras)


def _content(item: Any) -> Iterator[bytes]:
    if isinstance(item, np.ndarray):
        yield item.tobytes()
    elif is_dataclass(item):
        yield from _content([getattr(item, field.name) for field in fields(item)])
    elif isinstance(item, Mapping | list | tuple):
        yield b"[%d" % len(item)
        for part in sorted(item.items()) if isinstance(item, Mapping) else item:
            yield from _content(part)
    else:
        yield repr(item).encode() + b","
