"""The figures that show why a leader's sensor was passed or faulted."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.checks.findings import SOUND_CODE, Evidence, Finding
from models.checks.steady import Balance, Ring
from models.checks.sway import Errors, Sway

_SIZES = ("gain", "unit", "gain_or_mass", SOUND_CODE)
_FILTERS = ("high_pass", "low_pass", "delay")


def sway_evidence(
    sway: Sway, finding: Finding, probes: Sequence[int], starts_s: Floats, before: Errors, after: Errors
) -> tuple[Evidence, ...]:
    """`before` and `after` are the errors without and with the finding's correction.

    All else is measured against the reference pair, so a fault of that pair shows in the others, the other way round.
    """
    if not probes:
        return ()
    seen = np.nansum(np.abs(before.sizes) + np.abs(before.directions), axis=0) > 1e-6
    moved = np.nansum(np.abs(before.sizes - after.sizes) + _turn(before.directions - after.directions) ** 2, axis=0)
    change = np.nansum(np.abs(before.phases - after.phases), axis=0) if finding.code in _FILTERS else moved
    candidates = [probe for probe in probes if seen[probe] and (finding.code == SOUND_CODE or change[probe] > 1e-6)]
    probe, way = (candidates[0], 1) if candidates else (int(np.argmax(change + 1e-9 * seen)), -1)
    if finding.code in _FILTERS:
        level = sway.level_of[probe]
        found, left = (
            way
            * np.degrees(np.column_stack([one.phases[:, probe], one.phases[:, [probe]] + one.band_phases[..., level]]))
            for one in (before, after)
        )
        return (
            Evidence.of(
                "frequency_hz", "phase_deg", sway.frequencies_hz.ravel(), found.ravel(), 0, (found - left).ravel()
            ),
        )
    figures = []
    if finding.code in _SIZES:
        found, left = way * before.sizes[:, probe], way * after.sizes[:, probe]
        figures.append(Evidence.of("time", "gain", starts_s, np.exp(found), 1, np.exp(found - left)))
    if finding.code not in _SIZES[:-1]:
        way = -way if finding.code == "north" else way
        found, left = (way * np.degrees(one.directions[:, probe]) for one in (before, after))
        explained = (found - left + 170) % 360 - 170  # so that a reversal is always at +180
        figures.append(Evidence.of("time", "angle_deg", starts_s, explained + left, 0, explained))
    return tuple(figures)


def zeros_evidence(ring: Ring, found: Balance) -> tuple[Evidence, ...]:
    """For the gauge with the largest zero."""
    gauge = int(np.argmax(np.abs(found.zeros)))
    known = np.isfinite(found.left)
    left = found.left[:, gauge] - np.where(known, found.left, 0.0).sum(axis=1) / known.sum(axis=1)
    zero = found.zeros[gauge]
    return (Evidence.of("heading_deg", "strain_um_m", ring.headings_deg, 1e6 * (zero + left), 0, 1e6 * zero),)


def _turn(radians: Floats) -> Floats:
    return np.asarray((radians + np.pi) % (2 * np.pi) - np.pi)
