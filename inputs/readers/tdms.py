"""National Instruments TDMS, read with npTDMS."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from nptdms import TdmsFile
from nptdms.log import log_manager

from inputs.readers.binary import library_reading
from inputs.readers.options import ReadOptions
from inputs.readers.source import Batch, Column, Remarks, Source, choose_part, column_from, sliced_source

log_manager.set_level(logging.CRITICAL)  # its warnings about cut files would repeat ours, without the file's name
_FIRST_REAL_START = np.datetime64("1971-01-01")  # an unset start is LabVIEW's 1904 or Unix's 1970


def open_tdms(path: Path, options: ReadOptions) -> Source:
    def batches(indices: Sequence[int]) -> Iterator[Batch]:
        with library_reading("TDMS"), TdmsFile.open(path) as file:
            yield from _source(file, options).batches(indices)

    with library_reading("TDMS"), TdmsFile.open(path) as file:
        return replace(_source(file, options), batches=batches)


def _source(file: TdmsFile, options: ReadOptions) -> Source:
    channels = choose_part(_by_time_base(file, options.sheet), options.sheet, "group of channels")
    names = [channel.name for channel in channels]
    columns = [
        column_from(
            channel.name if names.count(channel.name) == 1 else f"{channel.group_name}/{channel.name}",
            str(channel.properties.get("unit_string", "")),
        )
        for channel in channels
    ]
    remarks = Remarks()
    if file.file_status.incomplete_final_segment:
        remarks.cut_short()
    step, offset, start = _time_base(channels[0])
    has_own_time = any(channel.dtype.kind == "M" for channel in channels)
    if step and not has_own_time and (start is not None or step != 1):  # 1 s from no start is LabVIEW's default
        columns.append(Column("waveform time" if "time" in map(str.casefold, names) else "time"))

    def read(column: int, first: int, stop: int) -> pa.Array:
        if column == len(channels):
            seconds = offset + step * np.arange(first, stop)
            return _array(seconds if start is None else start + np.rint(seconds * 1e9).astype("m8[ns]"))
        channel = channels[column]
        values = _array(channel[first:stop] if first < len(channel) else np.empty(0, channel.dtype))
        return pa.concat_arrays([values, pa.nulls(stop - first - len(values), values.type)])

    return sliced_source("TDMS", columns, max(map(len, channels)), read, remarks=remarks)


def _array(values: np.ndarray) -> pa.Array:
    if values.dtype.kind == "M":
        return pa.array(values.astype("M8[ns]"), pa.timestamp("ns", "UTC"))
    return pa.array(values.astype(values.dtype.newbyteorder("=")))


def _time_base(channel: Any) -> tuple[float, float, np.datetime64 | None]:
    start = channel.properties.get("wf_start_time")
    is_set = isinstance(start, np.datetime64) and start > _FIRST_REAL_START
    step, offset = (float(channel.properties.get(key, 0)) for key in ("wf_increment", "wf_start_offset"))
    return step, offset, start.astype("M8[ns]") if is_set else None


def _by_time_base(file: TdmsFile, wanted: str | None) -> dict[str, list[Any]]:
    """Channels that share their sample times form one table, even across groups."""
    groups = {
        group.name: [channel for channel in group.channels() if len(channel) and channel.dtype.kind in "fiubMO"]
        for group in file.groups()
    }
    everything = [channel for channels in groups.values() for channel in channels]
    if wanted is None and len({_time_base(channel) for channel in everything}) == 1:
        untimed = _time_base(everything[0])[0] == 0 and sum(map(bool, groups.values())) > 1
        if not untimed:
            return {"": everything}
    parts: dict[str, list[Any]] = {}
    for name, channels in groups.items():
        timed = {_time_base(channel) for channel in channels if channel.dtype.kind != "M"}
        for channel in channels:
            step = _time_base(channel)[0]
            label = name if len(timed) <= 1 else f"{name} at {1 / step:g} Hz" if step else f"{name} untimed"
            parts.setdefault(label, []).append(channel)
    return parts
