"""Miner damage of single records at each heading, from their cycles or, failing that, from their DELs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln

from models.arrays import Floats
from models.fatigue.counting import HEADINGS_DEG, HeadingCycles, interval_factors
from models.fatigue.equivalent_load import RECORD_N_EQ
from models.fatigue.slopes import del_at
from models.fatigue.sn_curves import HotSpot, SnCurve
from models.intervals import Z_90

SPECTRUM_EDGES_MPA = np.logspace(-1, 3, 41)  # the outer bins also take what lies beyond them
_LOG_RATIOS = np.linspace(-12.0, 12.0, 4801)


@dataclass(frozen=True)
class RecordDamage:
    damage: Floats  # [record, heading], scaled to the full ten minutes
    low: Floats  # [record]: the 90% interval of the error that records share, as factors on the damage
    high: Floats
    scatter: Floats  # the deviation of the damage's logarithm from the error that they do not share


@dataclass(frozen=True)
class StackedCycles:
    """The cycles of many records in flat arrays, scaled to full periods, with the residues as half cycles."""

    records: int
    cell: np.ndarray  # record x headings + heading
    ranges: Floats
    counts: Floats
    factors: Floats  # [(low, high), record]

    @classmethod
    def of(cls, records: Sequence[HeadingCycles]) -> "StackedCycles":
        counts = np.concatenate([record.counts for record in records])
        closed_cell, bins = np.nonzero(counts)
        closed = np.concatenate([record.ranges for record in records])[closed_cell, bins]
        half_cell, halves = half_cycles([residue for record in records for residue in record.residues])
        cell = np.concatenate([closed_cell, half_cell])
        coverage = np.array([record.coverage for record in records])[cell // HEADINGS_DEG.size]
        return cls(
            len(records),
            cell,
            np.concatenate([closed, halves]),
            np.concatenate([counts[closed_cell, bins], np.full(halves.size, 0.5)]) / coverage,
            np.array([(record.low_factor, record.high_factor) for record in records]).T,
        )


def half_cycles(residues: Sequence[Floats]) -> tuple[np.ndarray, Floats]:
    """Every swing of the residues: the index of its residue, and its range."""
    owner = np.repeat(np.arange(len(residues)), [residue.size for residue in residues])
    swings = np.abs(np.diff(np.concatenate(residues, dtype=float)))
    real = (owner[1:] == owner[:-1]) & (swings > 0)
    return owner[1:][real], swings[real]


def damage_from_cycles(cycles: StackedCycles, spot: HotSpot) -> RecordDamage:
    headings = HEADINGS_DEG.size
    each = cycles.counts * spot.damage(cycles.ranges)
    damage = np.bincount(cycles.cell, each, cycles.records * headings).reshape(-1, headings).astype(float)
    record, heading = np.divmod(cycles.cell, headings)
    worst = heading == damage.argmax(axis=1)[record]
    record, ranges, counts = record[worst], cycles.ranges[worst], cycles.counts[worst]
    low, high = (np.bincount(record, counts * spot.damage(ranges * f[record]), cycles.records) for f in cycles.factors)
    return _with_factors(damage, low.astype(float), high.astype(float))


def stress_spectrum(cycles: StackedCycles, spot: HotSpot) -> Floats:
    """Counts [heading, bin] between `SPECTRUM_EDGES_MPA`."""
    size = SPECTRUM_EDGES_MPA.size - 1
    bins = np.searchsorted(SPECTRUM_EDGES_MPA[1:-1], cycles.ranges * spot.mpa_per_newton_metre)
    cell = cycles.cell % HEADINGS_DEG.size * size + bins
    return np.bincount(cell, cycles.counts, HEADINGS_DEG.size * size).reshape(-1, size).astype(float)


def damage_from_dels(dels: Floats, slopes: Sequence[float], heading_deg: Floats, spot: HotSpot) -> RecordDamage:
    """From DELs [record, direction, slope, (value, low, high)]. A NaN side-side adds nothing; a NaN heading is north.

    The directions are taken as independent, so that their DELs add in squares at any heading.
    """
    curve = spot.curve
    angles = np.radians(HEADINGS_DEG - np.nan_to_num(heading_deg)[:, None])
    along = np.square(np.cos(angles.astype(np.float32)))
    stresses = np.nan_to_num(dels[..., 0]) * spot.mpa_per_newton_metre
    log_sums = []
    for m in (curve.m1, curve.m2):
        fore_aft, side_side = np.square(del_at(m, stresses, slopes)).T[..., None]
        squares = np.maximum(fore_aft * along + side_side * (1 - along), 1e-30)
        log_sums.append(np.log(RECORD_N_EQ) + m / 2 * np.log(squares))
    damage = _damage_from_power_sums(log_sums[0], log_sums[1], curve)

    worst = np.arange(len(damage)), damage.argmax(axis=1)
    low, high = (
        _damage_from_power_sums(log_sums[0][worst] + curve.m1 * shift, log_sums[1][worst] + curve.m2 * shift, curve)
        for shift in np.log(np.maximum(interval_factors(dels[:, :, len(slopes) // 2]), 1e-6))
    )
    return _with_factors(damage, low, high)


def damage_from_statistics(
    dels: Floats, shared_log_stds: Floats, slopes: Sequence[float], heading_deg: Floats, spot: HotSpot
) -> RecordDamage:
    """As `damage_from_dels`, where only `shared_log_stds` [record, direction] of the error is shared. NaN is all."""
    narrowed = dels[..., :1] * np.exp(Z_90 * shared_log_stds[..., None, None] * np.array([0, -1, 1], np.float32))
    narrowed = np.where(np.isnan(narrowed), dels, narrowed)
    factors = (interval_factors(item[:, :, len(slopes) // 2]) for item in (dels, narrowed))
    whole, shared = (np.log(high / np.maximum(low, 1e-6)) / (2 * Z_90) for low, high in factors)
    scatter = spot.curve.m2 * np.sqrt(np.maximum(whole**2 - shared**2, 0))
    return replace(damage_from_dels(narrowed, slopes, heading_deg, spot), scatter=scatter)


def _damage_from_power_sums(log_first: Floats, log_second: Floats, curve: SnCurve) -> Floats:
    """Damage from the logarithms of sum n S^m1 and sum n S^m2, taking the ranges to be Rayleigh distributed.

    That is exact for any ranges that lie on one side of the knee.
    """
    first, second = log_first - curve.log_a1 * np.log(10), log_second - curve.log_a2 * np.log(10)
    if curve.m1 == curve.m2:
        return np.exp(first)
    position = (second - first - _LOG_RATIOS[0]) / (_LOG_RATIOS[1] - _LOG_RATIOS[0])
    share = _knee_shares(curve.m1, curve.m2)[np.clip(position + 0.5, 0, _LOG_RATIOS.size - 1).astype(np.intp)]
    return np.exp(np.minimum(first, second)) * share


@cache
def _knee_shares(m1: float, m2: float) -> Floats:
    """Two-slope damage over the lesser one-slope damage, at each of `_LOG_RATIOS` of second to first."""
    a, b = 1 + m1 / 2, 1 + m2 / 2
    knee_over_scale_squared = np.exp(np.minimum(-2 * (_LOG_RATIOS + gammaln(a) - gammaln(b)) / (m2 - m1), 50))
    ratios = np.exp(_LOG_RATIOS)
    both = gammaincc(a, knee_over_scale_squared) + ratios * gammainc(b, knee_over_scale_squared)
    return both / np.minimum(ratios, 1)


def _with_factors(damage: Floats, low: Floats, high: Floats) -> RecordDamage:
    largest = damage.max(axis=1)
    low, high = (np.divide(side, largest, out=np.ones(len(largest)), where=largest > 0) for side in (low, high))
    return RecordDamage(damage, low, high, scatter=np.zeros(len(largest)))
