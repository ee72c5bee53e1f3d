"""One record's traces of the channels that are logged on change."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from inputs.farm_file.layouts import Layout
from models.arrays import Bools, Floats
from models.quality.expectations import ANYTHING, EXPECTATIONS
from models.signals.gridding import Trace
from models.signals.headings import angle_between
from models.signals.holding import Restlessness, dead_band, latest_reading, logger_alive, scan_step, scan_times, stuck
from models.signals.record import RECORD_SECONDS
from store.farms import is_monitoring
from store.home.periods import DAY_SECONDS
from store.records.samples import NANOSECONDS, Samples

HABIT_S = 1800  # a signal's habits are learned from this much on either side of a record
LONGEST_HOLD_S = 14 * DAY_SECONDS
_UNKNOWN_STEP_S = 5.0  # for a logger too quiet to show its pace: fine enough for statistics, too slow to pass for SCADA


@dataclass(frozen=True)
class Held:
    trace: Trace  # at the logger's scans, with an infinity for as long as a failed reading holds
    dead_band: float


def is_talkative(layout: Layout) -> bool:
    """Whether its logger has something to write every few seconds, so that silence means an outage."""
    held = layout.held_channels
    moving = (channel.quantity for channel in layout.channels.values() if channel.quantity != "rotor_speed")
    return len(held) < len(layout.channels) or any(map(_restlessness, moving))


def needs_witnesses(layout: Layout) -> bool:
    """Whether the turbine's other files are asked if its logger lives. Its own other channels know better."""
    return bool(layout.held_channels) and (len(layout.channels) == 1 or not is_talkative(layout))


def held_traces(
    layouts: Mapping[str, Layout], block: Mapping[str, Samples], name: str, start_s: int, reach_s: float
) -> dict[str, Held]:
    """For the layout `name`, from `reach_s` before the record to as long after it."""
    layout, samples = layouts[name], block[name]
    readings = {channel: _readings(samples, channel, start_s) for channel in layout.held_channels}
    rows_s = _around(samples, start_s)
    paces = [_near(times_s) for times_s, _ in readings.values()]
    paces += [_near(_readings(samples, other, start_s)[0]) for other in layout.channels if other not in readings]
    seen_step_s = min(filter(None, map(scan_step, paces)), default=0.0)
    step_s = seen_step_s or _UNKNOWN_STEP_S
    witnesses = [
        _around(part, start_s)
        for other, part in block.items()
        if other != name and not is_monitoring(layouts[other]) and is_talkative(layouts[other])
    ]
    witnesses = [times_s for times_s in witnesses if needs_witnesses(layout) and times_s.size > HABIT_S / 60]
    heard_s = np.sort(np.concatenate([rows_s, *witnesses]))
    found = {}
    for channel, (times_s, values) in readings.items():
        if times_s.size == 0:
            continue
        quantity = layout.channels[channel].quantity
        scans_s = scan_times(_near(times_s), step_s, -HABIT_S, RECORD_SECONDS + HABIT_S)
        latest = latest_reading(times_s, scans_s, step_s)
        alive = (latest >= 0) & (scans_s - times_s[latest] <= LONGEST_HOLD_S)
        if witnesses or is_talkative(layout):
            alive &= logger_alive(heard_s, scans_s, step_s)
        if not is_talkative(layout):
            last_row_s = np.append(rows_s, -np.inf)[latest_reading(rows_s, scans_s, step_s)]
            alive &= (scans_s - last_row_s <= HABIT_S) | _carries_on(quantity, values, seen_step_s)[latest]
        held = np.where(alive, values[latest], np.nan)
        own = slice(max(latest[0], 0), latest[-1] + 1)
        if (restless := _restlessness(quantity)) and alive.any():
            held[np.flatnonzero(alive)[stuck(times_s[own], values[own], scans_s[alive], step_s, restless)]] = np.nan
        kept = np.flatnonzero(alive & (scans_s >= -reach_s) & (scans_s < RECORD_SECONDS + reach_s))
        if kept.size:
            span = slice(kept[0], kept[-1] + 1)
            found[channel] = Held(Trace(scans_s[span], held[span], 1 / step_s), dead_band(values[own]))
    return found


def _carries_on(quantity: str, values: Floats, step_s: float) -> Bools:
    """Whether each reading's next one lies near it. Only that vouches for a long silence of a whole file."""
    expected = EXPECTATIONS.get(quantity, ANYTHING)
    with np.errstate(invalid="ignore"):
        leaps = angle_between(values[1:], values[:-1]) if expected.is_angle else np.diff(values)
    return np.append(np.abs(leaps) <= expected.least_spike * max(step_s, 1.0), False)


def _restlessness(quantity: str) -> Restlessness | None:
    expected = EXPECTATIONS.get(quantity, ANYTHING)
    if math.isinf(expected.frozen_after_s):
        return None
    return Restlessness(expected.frozen_after_s, expected.at_rest_below)


def _readings(samples: Samples, channel: str, start_s: int) -> tuple[Floats, Floats]:
    if channel not in samples.values:
        return np.empty(0), np.empty(0)
    read = ~np.isnan(samples.values[channel]) & ~samples.suspect_time
    return (samples.time_ns[read] - start_s * NANOSECONDS) / NANOSECONDS, samples.values[channel][read].astype(float)


def _around(samples: Samples, start_s: int) -> Floats:
    return _near((samples.time_ns - start_s * NANOSECONDS) / NANOSECONDS)


def _near(times_s: Floats) -> Floats:
    return times_s[slice(*np.searchsorted(times_s, [-HABIT_S, RECORD_SECONDS + HABIT_S]))]
