"""The quality flags of one record's sampled signals."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from inputs.farm_file.layouts import Layout
from models.quality.flags import Cause
from models.quality.rings import check_ring
from models.quality.samples import check_channel
from models.signals.gridding import on_grid
from models.signals.record import RECORD_SECONDS
from store.records.assembly.signals import LEAST_COVERAGE, SLOWEST_SCADA_HZ, structural
from store.records.assembly.streams import Signal
from store.records.samples import NANOSECONDS, Samples

Flag = dict[str, Any]
_MOST_SPANS = 200  # a channel with more faults than this is given up from the first to the last


def sample_flags(signals: Sequence[Signal]) -> list[Flag]:
    """Faults in the samples as they were logged. Their `spans_s` are left out of everything that follows."""
    flags = []
    for signal in signals:
        if signal.sentinels:
            flags.append(_flag(signal, Cause.SENTINEL, detail=_samples(signal.sentinels)))
        if signal.bad_readings:
            flags.append(_flag(signal, Cause.BAD_QUALITY, detail=_samples(signal.bad_readings)))
        trace = signal.trace
        for found in check_channel(signal.channel.quantity, trace.values, trace.rate_hz, signal.dead_band is not None):
            if found.cause != Cause.CLIPPED or _clips_within_record(signal):
                spans = found.spans if len(found.spans) <= _MOST_SPANS else [(found.spans[0][0], found.spans[-1][1])]
                detail = _samples(sum(stop - start for start, stop in spans))
                flags.append(_flag(signal, found.cause, spans_s=_in_seconds(signal, spans), detail=detail))
    return flags


def ring_flags(signals: Sequence[Signal]) -> list[Flag]:
    """For signals whose flagged samples are already left out."""
    rings = defaultdict(list)
    for signal in structural(signals, {}):
        if signal.channel.quantity == "strain":
            rings[signal.layout, signal.channel.elevation_m].append(signal)
    flags = []
    for ring in rings.values():
        strains = np.array([on_grid(gauge.trace, ring[0].trace.rate_hz) for gauge in ring])
        for row, cause in check_ring(strains, np.array([gauge.channel.heading_deg for gauge in ring])).items():
            flags.append(_flag(ring[row], cause, spans_s=_in_seconds(ring[row], [(0, ring[row].trace.values.size)])))
    return flags


def time_flags(block: Mapping[str, Samples], start_s: int, cuts: Sequence[tuple[str, int]]) -> list[Flag]:
    """`cuts` are the layout and last sample of each file that is cut short."""
    span = start_s * NANOSECONDS, (start_s + RECORD_SECONDS) * NANOSECONDS
    causes = [(layout, Cause.SUSPECT_TIME) for layout, part in block.items() if part.between(*span).suspect_time.any()]
    causes += [(layout, Cause.TRUNCATED) for layout, time_ns in cuts if span[0] <= time_ns < span[1]]
    return [{"layout": layout, "channel": "time", "cause": cause.value} for layout, cause in causes]


def column_flags(layouts: Mapping[str, Layout], block: Mapping[str, Samples], start_s: int) -> list[Flag]:
    """A file that only spills into the record does not count, nor a channel whose value is held from another."""
    flags = []
    for layout, samples in block.items():
        own = samples.between(start_s * NANOSECONDS, (start_s + RECORD_SECONDS) * NANOSECONDS)
        held = samples.values.keys() & layouts[layout].held_channels
        flags += [
            {"layout": layout, "channel": name, "cause": Cause.MISSING_COLUMN.value}
            for name in layouts[layout].channels
            if name not in held and own.lacks(name).sum() > LEAST_COVERAGE * own.time_ns.size
        ]
    return flags


def within_record(flags: Sequence[Flag], offsets_s: Mapping[str, float | None]) -> list[Flag]:
    """Without the faults that lie wholly in the margin read round the record, where a logger's clock is known."""

    def bears(flag: Flag) -> bool:
        offset = offsets_s.get(flag["layout"], 0.0)
        if offset is None or "spans_s" not in flag:
            return True
        return any(first < offset + RECORD_SECONDS and last > offset for first, last in flag["spans_s"])

    return list(filter(bears, flags))


def _flag(signal: Signal, cause: Cause, **more: Any) -> Flag:
    return {"layout": signal.layout, "channel": signal.name, "cause": cause.value, **more}


def _samples(count: int) -> str:
    return f"{count} sample{'s' * (count > 1)}"


def _in_seconds(signal: Signal, spans: Sequence[tuple[int, int]]) -> list[list[float]]:
    times, step = signal.trace.times_s, 1 / signal.trace.rate_hz
    return [[round(float(times[start]), 5), round(float(times[stop - 1]) + step, 5)] for start, stop in spans]


def _clips_within_record(signal: Signal) -> bool:
    trace = signal.trace
    values = trace.values[trace.within(0, RECORD_SECONDS)]
    found = check_channel(signal.channel.quantity, values, trace.rate_hz, signal.dead_band is not None)
    return any(flag.cause == Cause.CLIPPED for flag in found)


def gap_flags(signals: Sequence[Signal], offsets_s: Mapping[str, float], flagged: Sequence[Flag]) -> list[Flag]:
    explained = {(flag.get("layout"), flag["channel"]) for flag in flagged}
    flags = []
    for signal in signals:
        trace = signal.trace
        if trace.rate_hz < SLOWEST_SCADA_HZ or (signal.layout, signal.name) in explained:
            continue
        coverage = trace.coverage(offsets_s.get(signal.layout, 0.0))
        spill = trace.times_s.size < LEAST_COVERAGE * RECORD_SECONDS * trace.rate_hz
        if coverage < 0.999 and not spill:
            detail = f"{100 * (1 - coverage):.1f}% of its samples are missing"
            flags.append(_flag(signal, Cause.GAP, detail=detail))
    return flags
