"""National Instruments TDMS, read with npTDMS."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from nptdms import TdmsFile
from nptdms.log import log_manager
from nptdms.reader import TdmsReader
from nptdms.scaling import get_scaling

from inputs.readers.binary import library_reading
from inputs.readers.options import ReadOptions
from inputs.readers.source import Batch, Column, Remarks, Series, Source, choose_part, column_from, source_of_clocks

log_manager.set_level(logging.CRITICAL)  # its warnings about cut files would repeat ours, without the file's name
_FIRST_REAL_START = np.datetime64("1971-01-01")  # an unset start is LabVIEW's 1904 or Unix's 1970
_CLOCK_JITTER_S = 0.05  # a segment stamped this near to where the last one ended continues it
Changes = Mapping[str, Sequence[tuple[int, Mapping[str, Any]]]]  # by path: from which sample on, and the properties


@dataclass(frozen=True)
class _Burst:
    """Evenly spaced samples. A logger that appends to its file gives each burst a start of its own."""

    first: int
    start_s: float  # since 1970 or, where it is not `dated`, since the recording began
    step_s: float
    dated: bool


class _SegmentReader(TdmsReader):
    """npTDMS keeps only each property's last value. This notes from which sample on each value held."""

    def __init__(self, file: Any) -> None:
        super().__init__(file)
        self.changes: dict[str, list[tuple[int, Mapping[str, Any]]]] = defaultdict(list)

    def _read_segment_metadata(self, *arguments: Any) -> Any:
        segment, properties = super()._read_segment_metadata(*arguments)
        for path, pairs in (properties or {}).items():
            known = self.object_metadata.get(path)
            if new := {key: value for key, value in pairs if not known or known.properties.get(key) != value}:
                self.changes[path].append((known.num_values if known else 0, new))
        return segment, properties


def open_tdms(path: Path, options: ReadOptions) -> Source:
    def batches(indices: Sequence[int]) -> Iterator[Batch]:
        with library_reading("TDMS"), TdmsFile.open(path) as file:
            yield from _source(file, reader.changes, options).batches(indices)

    with library_reading("TDMS"), path.open("rb") as stream, TdmsFile.open(path) as file:
        (reader := _SegmentReader(stream)).read_metadata()
        return replace(_source(file, reader.changes, options), batches=batches)


def _source(file: TdmsFile, changes: Changes, options: ReadOptions) -> Source:
    tables = _tables(file, changes, options.sheet)
    names = Counter(channel.name for _, channels in tables for channel in channels)
    remarks = Remarks()
    if file.file_status.incomplete_final_segment:
        remarks.cut_short()
    groups: list[tuple[Series | None, list[Series]]] = []
    for number, (bursts, channels) in enumerate(tables):
        series = [
            Series(_column(file, channel, changes, names[channel.name] > 1), len(channel), partial(_values, channel))
            for channel in channels
        ]
        clock = None
        if bursts:
            name = ("waveform time" if "time" in map(str.casefold, names) else "time") + f" #{number + 1}" * bool(
                number
            )
            clock = Series(Column(name), max(map(len, channels)), partial(_times, bursts))
        elif len(tables) > 1:
            clock = series.pop(next(n for n, channel in enumerate(channels) if channel.dtype.kind == "M"))
        groups.append((clock, series))
    return source_of_clocks("TDMS", groups, remarks=remarks)


def _column(file: TdmsFile, channel: Any, changes: Changes, is_ambiguous: bool) -> Column:
    name = f"{channel.group_name}/{channel.name}" if is_ambiguous else channel.name
    column = column_from(name, str(channel.properties.get("unit_string", "")))
    mend = "Export it with its scale applied, or as CSV."
    for properties in (channel.properties, file[channel.group_name].properties, file.properties):
        kinds = [str(value) for key, value in properties.items() if key.endswith("]_Scale_Type")]
        if kinds and properties.get("NI_Scaling_Status") != "scaled" and properties.get("NI_Number_Of_Scales") != 0:
            if get_scaling(properties, {}, {}) is None:
                return replace(column, refusal=f"needs the scale {', '.join(kinds)}, which cannot be applied. {mend}")
            break
    seen: set[str] = set()
    for first, properties in changes.get(channel.path, ()):
        keys = {key for key in properties if key.startswith(("NI_Scale[", "unit_string"))}
        if keys & seen and 0 < first < len(channel):
            return replace(column, refusal=f"changes its scale or unit at sample {first + 1}. {mend}")
        seen |= keys
    return replace(column, aliases=(f"{channel.group_name}/{channel.name}",))


def _values(channel: Any, first: int, stop: int) -> pa.Array:
    return _array(channel[first:stop] if first < stop else np.empty(0, channel.dtype))


def _times(bursts: Sequence[_Burst], first: int, stop: int) -> pa.Array:
    rows = np.arange(first, stop)
    firsts, starts_s, steps_s = np.array([(burst.first, burst.start_s, burst.step_s) for burst in bursts]).T
    own = np.searchsorted(firsts, rows, "right") - 1
    since_s = steps_s[own] * (rows - firsts[own])
    if not bursts[0].dated:
        return _array(starts_s[own] + since_s)
    with np.errstate(invalid="raise"):
        return _array(np.rint(starts_s[own] * 1e6).astype("M8[us]") + np.rint(since_s * 1e9).astype("m8[ns]"))


def _array(values: np.ndarray) -> pa.Array:
    if values.dtype.kind == "M":
        return pa.array(values.astype("M8[ns]"), pa.timestamp("ns", "UTC"))
    return pa.array(values.astype(values.dtype.newbyteorder("=")), pa.string() if values.dtype.kind == "O" else None)


def _bursts(channel: Any, changes: Changes) -> tuple[_Burst, ...]:
    """Empty for a channel that is no waveform."""
    bursts: list[_Burst] = []
    held: dict[str, Any] = {}
    for first, properties in changes.get(channel.path, ()):
        held |= properties
        if not properties.keys() & {"wf_start_time", "wf_start_offset", "wf_increment"}:
            continue
        stated: Any = held.get("wf_start_time")
        start = stated.as_datetime64() if hasattr(stated, "as_datetime64") else _FIRST_REAL_START
        dated = bool(start > _FIRST_REAL_START)
        start_s = (start.astype("M8[us]").astype(float) / 1e6 if dated else 0.0) + float(held.get("wf_start_offset", 0))
        burst = _Burst(first, start_s, float(held.get("wf_increment", 0)), dated)
        last = bursts[-1] if bursts else None
        if last is None or not last.step_s or last.dated != dated:  # properties may be written after the samples
            bursts = [replace(burst, first=0)]
            continue
        ends_s = last.start_s + (first - last.first) * last.step_s
        restarts = bool(properties.keys() & {"wf_start_time", "wf_start_offset"}) and first < len(channel)
        if restarts and (first == last.first or abs(start_s - ends_s) > max(_CLOCK_JITTER_S, last.step_s / 2)):
            bursts.append(burst)
        elif burst.step_s != last.step_s:
            bursts.append(replace(burst, start_s=ends_s))
    # One second from no start is LabVIEW's default, and says nothing.
    return tuple(bursts) if bursts and bursts[0].step_s and (bursts[0].dated or bursts[0].step_s != 1) else ()


def _tables(file: TdmsFile, changes: Changes, wanted: str | None) -> list[tuple[tuple[_Burst, ...], list[Any]]]:
    """Channels by their sample times: all of them, unless one group is wanted or their times cannot be compared."""
    parts: dict[str, dict[tuple[_Burst, ...] | str, list[Any]]] = {}  # the key of an untimed table is its group
    whole: dict[tuple[_Burst, ...] | str, list[Any]] = defaultdict(list)
    for group in file.groups():
        channels = [channel for channel in group.channels() if len(channel) and channel.dtype.kind in "fiubMO"]
        stamped = {len(channel) for channel in channels if channel.dtype.kind == "M"}
        keys = [(len(channel) not in stamped and _bursts(channel, changes)) or group.name for channel in channels]
        for channel, key in zip(channels, keys, strict=True):
            rate = "untimed" if isinstance(key, str) else f"at {1 / key[0].step_s:g} Hz"
            label = group.name if len(set(keys)) == 1 or wanted == group.name else f"{group.name} {rate}"
            parts.setdefault(label, defaultdict(list))[key].append(channel)
            whole[key].append(channel)
    comparable = {name: part for name, part in parts.items() if _comparable(part)}
    chosen = whole if wanted is None and _comparable(whole) else choose_part(comparable, wanted, "group of channels")
    return [(() if isinstance(key, str) else key, channels) for key, channels in chosen.items()]


def _comparable(tables: Mapping[tuple[_Burst, ...] | str, Sequence[Any]]) -> bool:
    kinds = {
        key[0].dated if isinstance(key, tuple) else any(channel.dtype.kind == "M" for channel in channels) or None
        for key, channels in tables.items()
    }
    return len(tables) == 1 or kinds in ({True}, {False})
