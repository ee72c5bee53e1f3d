"""The faults that a leader's sensors may have: each alone, a level together, or a whole logger's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from models.checks import faults
from models.checks.faults import Fault
from models.checks.relations import Probe
from models.checks.sensor_map import SensorMap
from models.checks.sway import MASSES
from models.signals.record import SensorKey

# One deviation among sound sensors: data sheets' tolerances, and what a fitter with a compass achieves.
_GAIN, _ASKEW_DEG, _NORTH_DEG, _DELAY_S, _MASSES = 0.012, 1.0, 1.5, 0.03, 0.03
_ALONE, _TOGETHER = 0.003, 0.01  # the chance of each kind of fault


def leader_faults(probes: Sequence[Probe], headings: Sequence[SensorKey]) -> list[Fault]:
    """`headings` are the columns of the nacelle's heading, unless it is pinned."""
    levels = [[probe for probe in probes if probe.level == level] for level in {one.level: 0 for one in probes}]
    in_tower = [level for level in levels if not level[0].in_nacelle]
    found = [fault for probe in probes for fault in _of_group([probe], _ALONE, _GAIN, _ASKEW_DEG)]
    for level in (level for level in levels if len(level) > 1):
        found += _of_group(level, _TOGETHER, _GAIN * (level[0].quantity == "strain"), _ASKEW_DEG)
        found += [faults.delay_fault(_keys(level), _DELAY_S), *_miswired(level)]
    if len(in_tower) == 1:  # turning the tower's only level is the same as moving north
        found = [one for one in found if (one.code, one.sensors) != ("rotation", _keys(in_tower[0]))]
    for layout, quantity in {probe.level[:2]: 0 for probe in probes}:
        alike = [probe for probe in probes if probe.level[:2] == (layout, quantity) and not probe.in_nacelle]
        if len({probe.level for probe in alike}) > 1:
            # A logger's sensors are mostly of one make, so a filter is seldom one level's alone.
            found = [
                replace(one, chance=one.chance / 5)
                if one.code.endswith("_pass") and set(one.sensors) < set(_keys(alike))
                else one
                for one in found
            ]
            found += [*_of_group(alike, _TOGETHER, 0.0, 0.0), _mirrored(alike)]
    if headings and in_tower:
        anywhere = faults.north_fault(headings, _NORTH_DEG)
        found += [anywhere, replace(anywhere, chance=0.2, spread=12.0, starts=(0.0,), tolerance=0.0)]  # or it has crept
    pinned = {probe.key for probe in probes if probe.pinned}
    found = [fault for fault in found if not pinned & set(fault.sensors)]
    return [*found, Fault("mass", (MASSES,), 0.03, term="gain", spread=0.2, tolerance=_MASSES)]


def _of_group(probes: Sequence[Probe], chance: float, gain_tolerance: float, tolerance_deg: float) -> Iterator[Fault]:
    keys = _keys(probes)
    yield from faults.gain_faults(keys, gain_tolerance, chance)
    yield faults.sign_fault(keys, chance)
    if probes[0].quantity != "moment":
        yield faults.rotation_fault(keys, tolerance_deg, chance)
    if probes[0].quantity == "acceleration":
        yield from faults.unit_faults(keys, chance / 3)
        yield from faults.filter_faults(keys, chance)


def _miswired(level: Sequence[Probe]) -> Iterator[Fault]:
    for one, other in combinations(level, 2):
        yield faults.swap_fault(one.key, other.key, other.bearing_deg - one.bearing_deg, _ALONE)
    if len(level) > 2:
        yield _mirrored(level)


def _mirrored(probes: Sequence[Probe]) -> Fault:
    """Headings that were counted anticlockwise."""
    turns = tuple(SensorMap(rotation_deg=(180 - 2 * probe.bearing_deg) % 360 - 180) for probe in probes)
    return Fault("mirrored", _keys(probes), _ALONE, turns)


def _keys(probes: Sequence[Probe]) -> tuple[SensorKey, ...]:
    return tuple(probe.key for probe in probes)
