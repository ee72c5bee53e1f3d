"""Cutting each logger's samples into one record's traces."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from inputs.farm_file.layouts import Channel, Layout
from models.signals.clocks import LARGEST_OFFSET_S
from models.signals.gridding import Trace, traces_of
from models.signals.record import RECORD_SECONDS
from store.farms import Farm, Turbine, is_monitoring
from store.records.samples import NANOSECONDS, Samples, read_samples

BLOCK_S = 7200  # samples are held this much at a time, whatever the length of the history
_SLOW_QUANTITIES = {"temperature", "wave_height", "wave_period", "water_level"}


@dataclass(frozen=True)
class Signal:
    layout: str
    name: str
    channel: Channel
    trace: Trace
    sentinels: int = 0  # how many of the record's samples were a logger's code for a missing value


def margin_s(layout: Layout) -> int:
    """How far outside a record a layout's samples can bear on it."""
    if layout.kind != "samples":
        return 0
    if is_monitoring(layout):
        return LARGEST_OFFSET_S + 1
    return 3600 if all(channel.quantity in _SLOW_QUANTITIES for channel in layout.channels.values()) else 0


def layouts_of_kind(farm: Farm, kind: str) -> list[str]:
    return [name for name, layout in farm.layouts.items() if layout.kind == kind]


def read_block(farm: Farm, turbine: Turbine, first_s: int, last_s: int) -> dict[str, Samples]:
    """The sampled layouts' data for the records that start from `first_s` to `last_s`."""
    block: dict[str, Samples] = {}
    names = sorted(layouts_of_kind(farm, "samples"), key=lambda name: margin_s(farm.layouts[name]))
    for margin, group in groupby(names, key=lambda name: margin_s(farm.layouts[name])):
        span = ((first_s - margin - 1) * NANOSECONDS, (last_s + RECORD_SECONDS + margin + 1) * NANOSECONDS)
        block |= read_samples(turbine.id, list(group), *span)
    return block


def in_blocks(starts_s: Iterable[int]) -> Iterator[list[int]]:
    for _, starts in groupby(sorted(starts_s), key=lambda start: start // BLOCK_S):
        yield list(starts)


def signals_of(farm: Farm, block: Mapping[str, Samples], start_s: int) -> list[Signal]:
    """Fresh copies, which `leave_out` may change. Rows whose time is in doubt are gaps."""
    signals = []
    for name, samples in block.items():
        layout = farm.layouts[name]
        reach = margin_s(layout) + 1
        part = samples.between((start_s - reach) * NANOSECONDS, (start_s + RECORD_SECONDS + reach) * NANOSECONDS)
        if part.suspect_time.any():
            part = part.take(~part.suspect_time)
        columns = {
            channel: values
            for channel, values in part.values.items()
            if channel in layout.channels and not part.lacks(channel).all()
        }
        traces = traces_of((part.time_ns - start_s * NANOSECONDS) / NANOSECONDS, columns)
        own = part.between(start_s * NANOSECONDS, (start_s + RECORD_SECONDS) * NANOSECONDS)
        signals += [
            Signal(name, channel, layout.channels[channel], trace, int(np.isinf(own.values[channel]).sum()))
            for channel, trace in traces.items()
        ]
    return signals


def leave_out(signals: Sequence[Signal], flags: Iterable[Mapping[str, Any]]) -> None:
    """Blank the flagged samples. A span is in seconds from the record's start on the logger's clock, end excluded."""
    traces = {(signal.layout, signal.name): signal.trace for signal in signals}
    for flag in flags:
        if trace := traces.get((flag.get("layout", ""), flag["channel"])):
            for first_s, last_s in flag.get("spans_s", ()):
                trace.values[trace.within(first_s, last_s)] = np.nan
