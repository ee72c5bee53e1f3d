"""When a sensor was replaced or began to drift, and findings that hold from then on."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.checks.findings import Action, Finding
from models.checks.sensor_map import SOUND, SensorMap

# From some consecutive records to their findings, and each record's misfits [record, column] under those findings.
# Where records differ in how far a step moves their misfits, that comes with them, as [2, record, column].
Examiner = Callable[[slice], tuple[list[Finding], Floats]]

LEAST_RECORDS = 3  # in a period
_SIGNIFICANT = 6.0  # deviations; high, since every column is tried at every record
_MOST_HALVINGS = 3


def findings_by_period(
    examine: Examiner, starts_s: Sequence[int], least: int = LEAST_RECORDS, significant: float = _SIGNIFICANT
) -> list[Finding]:
    """Cut the records where their misfits step, and examine each period alone. A drift becomes several steps.

    A cut stands only if the findings on its two sides differ. A new period begins with its first record.
    """

    def within(first: int, stop: int, halvings: int) -> list[Finding]:
        whole, misfits = examine(slice(first, stop))
        span = (int(starts_s[first]) if first else None, int(starts_s[stop]) if stop < len(starts_s) else None)
        if halvings and (cut := change_point(misfits, least, significant)):
            parts = _joined(within(first, first + cut, halvings - 1), within(first + cut, stop, halvings - 1))
            if any((one.from_s, one.to_s) != span for one in parts if one.is_fault or one.maps):
                return parts
        return [replace(one, from_s=span[0], to_s=span[1]) for one in whole]

    return within(0, len(starts_s), _MOST_HALVINGS)


def change_point(misfits: Floats, least: int = LEAST_RECORDS, significant: float = _SIGNIFICANT) -> int | None:
    """The first record after the clearest step in any column of [record, column], or None if there is none."""
    misfits, leverage = misfits if misfits.ndim == 3 else (misfits, 1.0)
    if len(misfits) < 2 * least:
        return None
    known = np.isfinite(misfits)
    values, leverage = np.where(known, misfits, 0.0), np.where(known, leverage, 0.0)
    running = np.cumsum([known, leverage**2, leverage * values], axis=1)
    (before, weights, sums), (count, weight, whole) = running[:, :-1], running[:, -1]
    after = count - before
    with np.errstate(divide="ignore", invalid="ignore"):
        explained = (sums - weights * whole / weight) ** 2 * weight / (weights * (weight - weights))
        total = (values**2).sum(axis=0) - whole**2 / weight
        scores = explained / np.maximum((total - explained) / (count - 2), 1.0)  # Student's t, squared
    scores = np.where((before >= least) & (after >= least), scores, 0.0)
    if not scores.size or scores.max() < significant**2:
        return None
    return int(np.argmax(np.where(scores.max(axis=0) >= significant**2, scores, 0.0).sum(axis=1))) + 1


def says_the_same(one: Finding, other: Finding) -> bool:
    """Whether two findings differ by too little to be worth two periods, or making results anew."""
    if (one.code, one.sensors, one.action) != (other.code, other.sensors, other.action):
        return False
    sound = (SOUND,) * len(one.sensors)
    return all(_alike(*pair) for pair in zip(one.maps or sound, other.maps or sound, strict=True))


def _alike(one: SensorMap, other: SensorMap) -> bool:
    offset = 1.5 if max(abs(one.offset), abs(other.offset)) > 0.1 else 5e-6  # degrees of heading, or strain
    return bool(
        abs(one.gain / other.gain - 1) < 0.015
        and abs(one.rotation_deg - other.rotation_deg) < 1.5
        and abs(one.delay_s - other.delay_s) < 0.05
        and abs(one.offset - other.offset) < offset
        and np.allclose([one.high_pass_hz, one.low_pass_hz], [other.high_pass_hz, other.low_pass_hz], rtol=0.1)
        and (one.high_pass_order, one.low_pass_order) == (other.high_pass_order, other.low_pass_order)
    )


def _joined(earlier: list[Finding], later: list[Finding]) -> list[Finding]:
    """With each finding that goes on across the cut made one."""
    joined, later = [], list(later)
    for one in earlier:
        sequel = next((other for other in later if other.from_s == one.to_s and says_the_same(one, other)), None)
        if sequel and (one.action != Action.PASSED or one.doubt == sequel.doubt):
            later.remove(sequel)
            joined.append(replace(sequel, from_s=one.from_s))
        else:
            joined.append(one)
    return joined + later
