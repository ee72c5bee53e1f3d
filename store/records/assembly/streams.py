"""Cutting each logger's samples into one record's traces."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from inputs.farm_file.layouts import Channel, Layout
from models.arrays import Floats
from models.signals.clocks import LARGEST_OFFSET_S
from models.signals.gridding import Trace, traces_of
from models.signals.record import RECORD_SECONDS
from store.farms import Farm, Turbine, is_monitoring
from store.records.assembly.held import HABIT_S, LONGEST_HOLD_S, held_traces, is_talkative, needs_witnesses
from store.records.samples import (
    BAD_READING,
    NANOSECONDS,
    SENTINEL,
    Samples,
    merged,
    read_samples,
    readings_after,
    readings_before,
)

BLOCK_S = 7200  # samples are held this much at a time, whatever the length of the history
_SLOW_QUANTITIES = {"temperature", "wave_height", "wave_period", "water_level"}


@dataclass(frozen=True)
class Signal:
    layout: str
    name: str
    channel: Channel
    trace: Trace
    sentinels: int = 0  # how many of the record's samples were a logger's code for a missing value
    bad_readings: int = 0  # and how many the logger marked as bad
    dead_band: float | None = None  # of a channel that is logged on change
    lowest_hz: float = 0.0  # its filter lost what is slower


def margin_s(layout: Layout) -> int:
    """How far outside a record a layout's samples can bear on it, apart from a value that is held."""
    return max(_trace_margin_s(layout), HABIT_S if layout.held_channels else 0)


def _trace_margin_s(layout: Layout) -> int:
    if layout.kind != "samples":
        return 0
    if is_monitoring(layout):
        return LARGEST_OFFSET_S + 1
    return 3600 if all(channel.quantity in _SLOW_QUANTITIES for channel in layout.channels.values()) else 0


def layouts_of_kind(farm: Farm, kind: str) -> list[str]:
    return [name for name, layout in farm.layouts.items() if layout.kind == kind]


def reach_s(farm: Farm, turbine: Turbine, layout: str) -> int:
    """How far outside a record a layout's samples can bear on it at all."""
    return _read_margin_s(farm, turbine, layout) + 1 + LONGEST_HOLD_S * bool(farm.layouts[layout].held_channels)


def _read_margin_s(farm: Farm, turbine: Turbine, name: str) -> int:
    # A quiet channel is told from a dead logger by the turbine's other channels, so those are read as far.
    is_witness = any(map(needs_witnesses, turbine.layouts.values())) and not is_monitoring(farm.layouts[name])
    return max(margin_s(farm.layouts[name]), HABIT_S * is_witness)


def read_block(
    farm: Farm, turbine: Turbine, first_s: int, last_s: int, quantities: Collection[str] | None = None
) -> dict[str, Samples]:
    """The sampled layouts' data for the records that start from `first_s` to `last_s`.

    Channels of other `quantities` are left unread, unless any is logged on change: then all show that a logger lives.
    """
    block: dict[str, Samples] = {}
    layouts, channels = farm.layouts.values(), None
    if quantities is not None and not any(layout.held_channels for layout in layouts):
        channels = {name for layout in layouts for name, one in layout.channels.items() if one.quantity in quantities}
    margin_of = partial(_read_margin_s, farm, turbine)
    for margin, group in groupby(sorted(layouts_of_kind(farm, "samples"), key=margin_of), key=margin_of):
        names = list(group)
        span = ((first_s - margin - 1) * NANOSECONDS, (last_s + RECORD_SECONDS + margin + 1) * NANOSECONDS)
        block |= read_samples(turbine.id, names, *span, channels)
        for name in names:
            if name in turbine.layouts and (parts := _held_from_afar(turbine, name, block.get(name), span, margin)):
                block[name] = merged(parts)
    return block


def _held_from_afar(
    turbine: Turbine, name: str, near: Samples | None, span_ns: tuple[int, int], margin: int
) -> list[Samples]:
    """`near`, between the readings that begin and end the rests which outlast the margin. Empty if there are none."""
    layout = turbine.layouts[name]

    def silent(first_ns: int, last_ns: int) -> list[str]:
        values = near.between(first_ns, last_ns).values if near else {}
        return [channel for channel in layout.held_channels if np.isnan(values.get(channel, np.nan)).all()]

    inner_ns, most_ns = (margin - LARGEST_OFFSET_S - 1) * NANOSECONDS, LONGEST_HOLD_S * NANOSECONDS
    before, after = [], []
    if names := silent(span_ns[0], span_ns[0] + inner_ns):
        # Where a talkative logger's files break off, an export is missing, and any change with it.
        longest_break_ns = HABIT_S * NANOSECONDS if is_talkative(layout) else most_ns
        before = readings_before(turbine.id, name, names, span_ns[0], most_ns, longest_break_ns)
    if not is_talkative(layout) and (names := silent(span_ns[1] - inner_ns, span_ns[1])):
        after = readings_after(turbine.id, name, names, span_ns[1], most_ns)
    return [*before, *([near] if near else []), *after] if before or after else []


def in_blocks(starts_s: Iterable[int]) -> Iterator[list[int]]:
    for _, starts in groupby(sorted(starts_s), key=lambda start: start // BLOCK_S):
        yield list(starts)


def signals_of(farm: Farm, block: Mapping[str, Samples], start_s: int) -> list[Signal]:
    """Fresh copies, which `leave_out` may change. Rows whose time is in doubt are gaps."""
    signals = []
    for name, samples in block.items():
        layout = farm.layouts[name]
        reach = _trace_margin_s(layout) + 1
        part = samples.between((start_s - reach) * NANOSECONDS, (start_s + RECORD_SECONDS + reach) * NANOSECONDS)
        if part.suspect_time.any():
            part = part.take(~part.suspect_time)
        held = layout.held_channels
        columns = {
            channel: values
            for channel, values in part.values.items()
            if channel in layout.channels and channel not in held and not part.lacks(channel).all()
        }
        own = part.between(start_s * NANOSECONDS, (start_s + RECORD_SECONDS) * NANOSECONDS)
        for channel, trace in _own_traces((part.time_ns - start_s * NANOSECONDS) / NANOSECONDS, columns).items():
            signals.append(Signal(name, channel, layout.channels[channel], trace, *_failures(own.values[channel])))
        for channel, found in (held_traces(farm.layouts, block, name, start_s, reach) if held else {}).items():
            trace = found.trace
            failures = _failures(trace.values[trace.within(0, RECORD_SECONDS)])
            trace.values[np.isinf(trace.values)] = np.nan
            signals.append(Signal(name, channel, layout.channels[channel], trace, *failures, found.dead_band))
    return signals


def _failures(values: Floats) -> tuple[int, int]:
    return int(np.count_nonzero(values == SENTINEL)), int(np.count_nonzero(values == BAD_READING))


def _own_traces(times_s: Floats, columns: Mapping[str, Floats]) -> dict[str, Trace]:
    """Each channel at its own times. One with too few readings to show a rate borrows the fullest one's rows."""
    read = {name: ~np.isnan(values) for name, values in columns.items()}
    counts = {name: np.count_nonzero(rows) for name, rows in read.items()}
    shared = [name for name in columns if counts[name] == times_s.size]
    if shared:  # then a channel that is mostly read in adjacent rows has their rate, and empty cells are its gaps
        shared += [name for name, rows in read.items() if np.count_nonzero(rows[1:] & rows[:-1]) >= counts[name] / 2]
    traces = traces_of(times_s, {name: columns[name] for name in shared})
    for name in columns.keys() - traces.keys():
        rows = read[name] if counts[name] > 2 else read[name] | read[max(counts, key=counts.__getitem__)]
        rows = rows if rows.any() else ~rows
        traces |= traces_of(times_s[rows], {name: columns[name][rows]})
    return {name: traces[name] for name in columns if name in traces}


def leave_out(signals: Sequence[Signal], flags: Iterable[Mapping[str, Any]]) -> None:
    """Blank the flagged samples. A span is in seconds from the record's start on the logger's clock, end excluded."""
    traces = {(signal.layout, signal.name): signal.trace for signal in signals}
    for flag in flags:
        if trace := traces.get((flag.get("layout", ""), flag["channel"])):
            for first_s, last_s in flag.get("spans_s", ()):
                trace.values[trace.within(first_s, last_s)] = np.nan
