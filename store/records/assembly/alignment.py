"""Choosing what to compare, to align each monitoring logger's clock with SCADA's."""

from collections.abc import Mapping, Sequence

import numpy as np

from models.arrays import Floats
from models.signals.clocks import LARGEST_OFFSET_S, SharedMotion, clock_offset
from models.signals.gridding import on_grid
from models.signals.headings import towards
from models.signals.record import RECORD_SECONDS, Scada
from store.records.assembly.signals import best_of_each_quantity, structural
from store.records.assembly.streams import Signal

_NACELLE = ("fore_aft_acceleration", "side_side_acceleration")


def clock_offsets(
    signals: Sequence[Signal], scada: Scada | None, heading_deg: float | None
) -> Mapping[str, float | None]:
    """By layout. None where no lag stands out; no key where SCADA has no motion to compare, or shares the file."""
    if scada is None or not any(name in scada.channels for name in _NACELLE):
        return {}
    on_scada_clock = {item.layout for name, item in best_of_each_quantity(signals).items() if name in _NACELLE}
    sensors = structural(signals, {})
    offsets = {}
    for layout in sorted({sensor.layout for sensor in sensors} - on_scada_clock):
        chosen = _clearest([sensor for sensor in sensors if sensor.layout == layout])
        rate_hz = chosen[0].trace.rate_hz
        motions = [motion for sensor in chosen if (motion := _motion(sensor, rate_hz, scada, heading_deg))]
        if motions:
            offsets[layout] = clock_offset(motions, scada.rate_hz, rate_hz)
    return offsets


def _clearest(sensors: Sequence[Signal]) -> list[Signal]:
    """The accelerometers nearest the nacelle or, failing those, the gauges."""
    pool = [sensor for sensor in sensors if sensor.channel.quantity == "acceleration"] or sensors
    top = max(sensor.channel.elevation_m or 0.0 for sensor in pool)
    return [sensor for sensor in pool if (sensor.channel.elevation_m or 0.0) == top]


def _motion(sensor: Signal, rate_hz: float, scada: Scada, heading_deg: float | None) -> SharedMotion | None:
    quantity = sensor.channel.quantity
    nacelle: Floats | None
    if quantity.endswith("_moment"):
        nacelle = scada.channels.get(quantity.replace("_moment", "_acceleration"))
    elif heading_deg is None:
        nacelle = None
    else:
        still = np.zeros_like(next(iter(scada.channels.values())))
        fore_aft, side_side = (scada.channels.get(name, still) for name in _NACELLE)
        nacelle = towards(fore_aft, side_side, heading_deg, sensor.channel.heading_deg or 0.0)
    if nacelle is None:
        return None
    values = on_grid(sensor.trace, rate_hz, -LARGEST_OFFSET_S, RECORD_SECONDS + 2 * LARGEST_OFFSET_S)
    # Swaying towards a gauge compresses it.
    return SharedMotion(nacelle, -values if quantity == "strain" else values, quantity != "acceleration")
