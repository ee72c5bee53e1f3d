"""Undoing sensors' faults in one record's signals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.checks.sensor_map import SOUND, SensorMap, unturned
from models.signals.gridding import Trace
from models.signals.record import SensorKey
from store.records.assembly.streams import Signal
from store.records.corrections import HEADING, NACELLE, Corrections
from store.records.ten_minute import STORED_QUANTITIES, Record

_PAIRS = (NACELLE, ("fore_aft_moment", "side_side_moment"))  # these turn with the nacelle
_HEADING = STORED_QUANTITIES.index(HEADING)


def corrected(signals: Sequence[Signal], corrections: Corrections, start_s: int) -> list[Signal]:
    """As sound sensors would have logged them, without those that are left out. Flagged samples must be blank."""
    maps, left_out = corrections.maps_at(start_s), corrections.left_out_at(start_s)
    if not maps and not left_out:
        return list(signals)
    own = {SensorKey(signal.layout, signal.name): signal for signal in signals}
    found = {key: _restored(signal, maps.get(key, SOUND)) for key, signal in own.items() if key not in left_out}
    by_quantity = {(key.layout, signal.channel.quantity): key for key, signal in found.items()}
    for layout, quantities in ((layout, pair) for layout in {key.layout for key in found} for pair in _PAIRS):
        keys = [by_quantity[layout, quantity] for quantity in quantities if (layout, quantity) in by_quantity]
        rotations = [maps.get(key, SOUND).rotation_deg for key in keys]
        if len(keys) == 2 and any(rotations):
            traces = _unturned(found[keys[0]].trace, found[keys[1]].trace, (rotations[0], rotations[1]))
            found |= {key: replace(found[key], trace=trace) for key, trace in zip(keys, traces, strict=True)}
        elif any(rotations):  # one turned axis alone shows neither direction
            del found[keys[0]]
    return list(found.values())


def with_true_north(record: Record, north_deg: float) -> Record:
    """A record's statistics, from a heading that logs `north_deg` when it faces north."""
    if not north_deg:
        return record
    statistics = record.statistics.copy()
    statistics[_HEADING, :3] = (statistics[_HEADING, :3] - north_deg) % 360
    return replace(record, statistics=statistics)


def _restored(signal: Signal, fault: SensorMap) -> Signal:
    if fault == SOUND:
        return signal
    trace, channel = signal.trace, signal.channel
    values = fault.restored(trace.values, trace.rate_hz)
    if channel.quantity == HEADING:
        values %= 360
    if fault.rotation_deg and channel.heading_deg is not None:
        channel = channel.model_copy(update={"heading_deg": (channel.heading_deg + fault.rotation_deg) % 360})
    trace = replace(trace, times_s=trace.times_s - fault.delay_s, values=values)
    return replace(signal, channel=channel, trace=trace, lowest_hz=fault.lowest_hz)


def _unturned(fore_aft: Trace, side_side: Trace, rotations_deg: tuple[float, float]) -> list[Trace]:
    across = side_side.values
    if not np.array_equal(fore_aft.times_s, side_side.times_s):
        across = np.interp(fore_aft.times_s, side_side.times_s, across, np.nan, np.nan)
    return [replace(fore_aft, values=values) for values in unturned(fore_aft.values, across, rotations_deg)]
