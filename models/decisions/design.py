"""The share of its design load that a location has taken: (DEL so far / design DEL)^m, both at the same N_eq.

Stress concentration and the S-N curve cancel in that ratio. Slow cycles are left out, as they are from a design's
ten-minute simulations.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Floats
from models.decisions.intervals import around_positive, years_left
from models.decisions.sectors import BY_CLASS, Service, daily_cells, scaled_wind
from models.errors import NotComputableError
from models.fatigue.basis import MIN_MONITORED_DAYS
from models.fatigue.conditions import CLASSES
from models.fatigue.filling import BLOCK_DAYS, damage_rates, resampled_rates
from models.fatigue.life import (
    BORROWED_FACTOR,
    WIND_ERROR,
    Interval,
    Outlook,
)
from models.intervals import Z_90
from models.signals.record import RECORDS_PER_DAY


@dataclass(frozen=True)
class RecordShares:
    """Each record's share of the design load, and the errors of its DEL as deviations of that share's logarithm."""

    values: Floats  # NaN without a DEL
    shared_log_stds: Floats  # what does not average away
    own_log_stds: Floats


@dataclass(frozen=True)
class DesignUse:
    used: Interval
    per_year: Interval

    @property
    def remaining_years(self) -> Interval:
        return years_left(self.used, self.per_year)


def design_use(
    service: Service,
    shares: RecordShares,
    monitored: Bools,
    damage: Floats,
    outlook: Outlook,
    unmonitored_records: float,
    slopes: tuple[float, float],
) -> DesignUse:
    """Fills the unmonitored time and projects as the life does. `slopes` are the design's and the S-N curve's.

    `damage` [record] is the life that each record used, averaged round the tube. Set against the `outlook`, it tells
    how the present level of loads differs from that of the whole history.
    """
    counted = monitored & np.isfinite(shares.values)
    typical = counted & service.typical
    if typical.sum() < MIN_MONITORED_DAYS * RECORDS_PER_DAY or not shares.values[typical].any():
        raise NotComputableError(f"The design's direction and slope need DELs for {MIN_MONITORED_DAYS} days or more.")
    slope, exponent = slopes[0], slopes[0] / slopes[1]
    cells = daily_cells(service, typical, shares.values)
    rates, draws = damage_rates(cells, slope), resampled_rates(cells, 0, slope)
    so_far = damage_rates(daily_cells(service, typical, damage), slopes[1]).mean[:, 0]
    level = (outlook.year @ outlook.rates.mean(axis=1) / (outlook.year @ so_far)) ** exponent
    # The outlook's past records are weighted by their level of damage, which has another slope.
    past_level = outlook.past.sum() / unmonitored_records if unmonitored_records and outlook.past.any() else 1.0
    lacking = np.bincount(service.classes[monitored & ~counted], minlength=CLASSES)[:CLASSES]

    values = shares.values[counted]
    shared = [values @ np.exp(z * shares.shared_log_stds[counted]) / values.sum() for z in (-Z_90, Z_90)]
    blocks = service.numbers[counted] // (BLOCK_DAYS * RECORDS_PER_DAY)
    own = np.linalg.norm(np.bincount(blocks - blocks.min(), values * shares.own_log_stds[counted])) / values.sum()

    def estimate(known: float, records: Floats) -> Interval:
        mean = rates.mean[:, 0]
        total, borrowed = float(known + records @ mean), records[rates.borrowed] @ mean[rates.borrowed]
        winds = (scaled_wind(records.reshape(BY_CLASS), 1 + error).ravel() for error in (-WIND_ERROR, WIND_ERROR))
        sources = (
            total * np.array(shared),
            total * np.exp([-Z_90 * own, Z_90 * own]),
            known + np.quantile(records @ draws, [0.05, 0.95]),
            np.array([known + each @ mean for each in winds]),
            total + borrowed * (np.array([1 / BORROWED_FACTOR, BORROWED_FACTOR]) - 1),
        )
        return around_positive(total, sources)

    past = level * past_level ** (exponent - 1) * outlook.past + lacking
    return DesignUse(estimate(values.sum(), past), estimate(0.0, level * outlook.year))
