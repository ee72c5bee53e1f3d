"""A follower's north, from its neighbours' headings in the same wind."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.checks.faults import north_fault
from models.checks.findings import Action, Evidence, Finding
from models.checks.periods import findings_by_period
from models.checks.search import explain
from models.checks.sensor_map import SOUND, Maps
from models.checks.verdicts import findings_of
from models.signals.record import SensorKey

LEAST_SHARED_RECORDS = 6

_SCATTER_DEG = 8.0  # between two nacelles' ten-minute means
_STRAY_DEG = 3.0  # of a sound heading: its vane's error, and what wakes do to the wind's direction
_WRONG, _WRONG_THOUGH_CHECKED = 0.05, 0.002


def check_north(
    sensors: Sequence[SensorKey],
    starts_s: Sequence[int],
    differences_deg: Mapping[str, Floats],
    checked: Sequence[str] = (),
) -> list[Finding]:
    """`differences_deg` are its logged heading less each neighbour's, NaN unless both produced.

    Any of them may be the one that is wrong, though hardly those whose north is `checked` against their gauges.
    """
    own, names = tuple(sensors), list(differences_deg)
    table = np.reshape(list(differences_deg.values()), (len(names), len(starts_s)))

    def examine(records: slice) -> tuple[list[Finding], Floats]:
        some = table[:, records]
        counts = np.isfinite(some).sum(axis=1)
        rows = np.flatnonzero(counts >= LEAST_SHARED_RECORDS)
        if not rows.size:
            return [Finding("no_neighbour", own, Action.UNCHECKED)], np.zeros((some.shape[1], 0))
        some, others = some[rows], [SensorKey("", names[row]) for row in rows]
        centres = np.degrees(np.angle(np.nansum(np.exp(1j * np.radians(some)), axis=1)))
        centres += np.nanmedian(_wrapped(some - centres[:, None]), axis=1)
        stds = np.hypot(_STRAY_DEG, _SCATTER_DEG / np.sqrt(counts[rows]))

        def misfits(maps: Maps, unknowns: Floats) -> Floats:
            offsets = np.array([maps.get(key, SOUND).offset for key in (own[0], *others)])
            return _wrapped(centres - offsets[0] - _STRAY_DEG * unknowns[0] + offsets[1:]) / stds

        faults = [north_fault(own, 0.0, _WRONG)]
        faults += [
            north_fault([key], 0.0, _WRONG_THOUGH_CHECKED if key.column in checked else _WRONG) for key in others
        ]
        found = findings_of(explain(misfits, faults, 1), [own], _turn)
        offset = sum(one.maps[0].offset for one in found if one.maps)
        times = np.broadcast_to(starts_s[records], some.shape).ravel()
        figure = Evidence.of("time", "angle_deg", times, _wrapped(some).ravel(), 0.0, _wrapped(np.array(offset)))
        # Only what all neighbours see at once is a change in this turbine.
        steps = np.ma.median(np.ma.masked_invalid(_wrapped(some - centres[:, None])), axis=0).filled(np.nan)
        return [replace(one, evidence=(figure,)) for one in found], steps[:, None] / _SCATTER_DEG

    return findings_by_period(examine, starts_s, LEAST_SHARED_RECORDS)


def _turn(maps: Maps, sensor: SensorKey) -> tuple[float, float]:
    return 0.0, maps.get(sensor, SOUND).offset


def _wrapped(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180
