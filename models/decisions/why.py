"""Why a turbine uses its life faster or slower than the farm's median.

Each turbine's monitored damage is worked out again with one thing after another made like the farm's: its standstills,
its wind outside the wakes, its wakes and its steel. Each step is one factor. What is then left is set against the
foundations' frequencies, and what those do not explain stays unexplained.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import exprel

from models.arrays import Bools, Floats, Ints
from models.decisions.sectors import SECTORS, SectorDamage, inner_bins, scaled_wind
from models.fatigue.conditions import PRODUCING, WIND_BINS, WIND_STEP_M_S
from models.fatigue.life import DAYS_PER_YEAR
from models.signals.record import RECORDS_PER_DAY

CAUSES = ("wind", "wake", "standstill", "frequency", "steel", "unexplained")
_RECORDS_PER_YEAR = DAYS_PER_YEAR * RECORDS_PER_DAY
_BIN_WINDS_M_S = WIND_STEP_M_S * (np.arange(WIND_BINS) + 0.5)
_FREE_SHARE = 0.2  # of the sectors, and of the turbines in one sector, are taken to be outside any wake
_LEAST_SECTOR_RECORDS = 72
_LEAST_FREQUENCY_STEP = 0.005  # two frequencies that are closer say nothing of its effect
_STEEPEST = 30  # percent more damage for one percent less frequency; soil and depth give less


@dataclass(frozen=True)
class Peer:
    """One turbine at the location that is compared."""

    damage: SectorDamage  # in shares of the life
    slow_per_year: Floats  # [heading]
    frequency_hz: float | None  # None also where its structure is of another kind, which follows another relation
    log_steel: float  # the logarithm of the damage that its section and weld make of a given moment


@dataclass(frozen=True)
class Attribution:
    per_year: float  # the life used in a monitored year
    median_per_year: float
    parts: dict[str, float | None]  # by cause, as shares of the median. They add up. None where the data cannot tell
    wake_sector: int | None  # the one whose wake adds most

    @property
    def difference(self) -> float:
        return self.per_year / self.median_per_year - 1


def explain(peers: Sequence[Peer]) -> list[Attribution]:
    """One for each of two or more turbines."""
    factors, has_wakes, wake_sectors = _log_factors(peers)
    paces = np.exp(sum(factors.values()))
    median = float(np.median(paces))
    logs = _from_median(factors, np.log(median))
    left = logs.pop("rest")
    logs["frequency"] = _by_frequency(left, np.array([peer.frequency_hz or np.nan for peer in peers]))
    logs["unexplained"] = left - np.nan_to_num(logs["frequency"]) + np.where(has_wakes, 0, logs["wake"])
    logs["wake"] = np.where(has_wakes, logs["wake"], np.nan)
    found = []
    for number, pace in enumerate(np.asarray(paces).tolist()):
        scale = exprel(np.log(pace / median))  # so that the factors become parts of a sum
        parts = {cause: float(scale * logs[cause][number]) for cause in CAUSES}
        sector = int(wake_sectors[number]) if parts["wake"] > 0 else None
        known = {cause: None if np.isnan(part) else part for cause, part in parts.items()}
        found.append(Attribution(pace, median, known, sector))
    return found


def _log_factors(peers: Sequence[Peer]) -> tuple[dict[str, Floats], Bools, Ints]:
    """By cause, the factors whose product is each turbine's yearly use. Also whose wakes can be told, and their worst.

    In the sums, i is the turbine, b the wind bin, t the state, s the sector and h the heading.
    """
    years = np.array([peer.damage.records.sum() for peer in peers]) / _RECORDS_PER_YEAR
    records = np.array([peer.damage.records for peer in peers]) / years[:, None, None, None]
    exposure, habits = records.sum(axis=2), _usual_states(records.sum(axis=3))
    rates = np.array([np.einsum("bt,btsh->bsh", habits, peer.damage.rates) for peer in peers])
    running = np.array([habits[:, PRODUCING, None, None] * peer.damage.rates[:, PRODUCING] for peer in peers])
    directed = np.array([peer.damage.has_directions for peer in peers])
    telling = (records[:, :, PRODUCING].sum(axis=1) * years[:, None] >= _LEAST_SECTOR_RECORDS) & directed[:, None]
    telling &= telling.sum(axis=0) >= 2

    winds = _free_winds(exposure, telling)
    alike = np.array([scaled_wind(own, np.median(winds) / wind) for own, wind in zip(exposure, winds, strict=True)])
    by_sector = np.einsum("ibs,ibsh->ish", alike, running)
    with np.errstate(divide="ignore", invalid="ignore"):
        wakes = _above_free(np.log(by_sector.mean(axis=2) / alike.sum(axis=1)), telling)
    from_wakes, in_like_wind = -np.expm1(-wakes)[..., None] * by_sector, np.einsum("ibs,ibsh->ih", alike, rates)
    steps = (
        np.array([peer.damage.total for peer in peers]) / years[:, None],
        np.einsum("ibs,ibsh->ih", exposure, rates),
        in_like_wind,
        in_like_wind - from_wakes.sum(axis=1),
    )
    slow, steel = np.array([peer.slow_per_year for peer in peers]), np.array([peer.log_steel for peer in peers])
    actual, run_alike, wind_alike, free = (np.log((step + slow).max(axis=1)) for step in steps)
    factors = {"standstill": actual - run_alike, "wind": run_alike - wind_alike, "wake": wind_alike - free}
    return factors | {"steel": steel, "rest": free - steel}, telling.any(axis=1), from_wakes.max(axis=2).argmax(axis=1)


def _from_median(factors: Mapping[str, Floats], log_median: float) -> dict[str, Floats]:
    """Each factor against its own median. Medians do not add up, so the gap is shared out by the factors' variance."""
    middles = {cause: np.median(values) for cause, values in factors.items()}
    variances = {cause: np.median((values - middles[cause]) ** 2) for cause, values in factors.items()}
    variances["rest"] += 1e-12
    gap = (log_median - sum(middles.values())) / sum(variances.values())
    return {cause: values - middles[cause] - gap * variances[cause] for cause, values in factors.items()}


def _usual_states(records: Floats) -> Floats:
    """[wind bin, state]: the median turbine's shares, from records [turbine, wind bin, state].

    Between cut-in and cut-out it is luck in which winds the standstills fell, so those winds are pooled.
    """
    usual = np.eye(records.shape[2])[np.full(WIND_BINS, PRODUCING)]
    working = inner_bins(2 * records[..., PRODUCING].sum(axis=0) > records.sum(axis=(0, 2)))
    records = np.where(working[:, None], records[:, working].sum(axis=1, keepdims=True), records)
    for number, in_bin in enumerate(records.swapaxes(0, 1)):
        if (seen := in_bin[in_bin.sum(axis=1) > 0]).size:
            shares = seen / seen.sum(axis=1, keepdims=True)
            middle = np.median(shares, axis=0) + 1e-9 * shares.mean(axis=0)
            usual[number] = middle / middle.sum()
    return usual


def _free_winds(exposure: Floats, telling: Bools) -> Floats:
    """Each turbine's mean wind speed, without what wakes take of it."""
    by_sector = np.einsum("ibs,b->is", exposure, _BIN_WINDS_M_S)
    with np.errstate(divide="ignore", invalid="ignore"):
        deficits = _above_free(-np.log(by_sector / exposure.sum(axis=1)), telling)
    return np.asarray((by_sector * np.exp(deficits)).sum(axis=1) / exposure.sum(axis=(1, 2)))


def _above_free(values: Floats, telling: Bools) -> Floats:
    """[turbine, sector]: what wakes add to the values. Zero where a sector has too few records to tell.

    A value is the turbine's level, plus what the sector does to every turbine, plus a wake, which only ever adds. So
    the first two are found in turn as low quantiles: a median polish, with another quantile than the median.
    """
    excess = np.zeros((len(values), SECTORS))
    telling = telling & np.isfinite(values)
    rows, columns = telling.any(axis=1), telling.any(axis=0)
    if not rows.any():
        return excess
    left = np.where(telling, values, np.nan)[np.ix_(rows, columns)]
    left -= np.nanmedian(left - np.nanmedian(left, axis=1, keepdims=True), axis=0)
    for axis in (1, 0, 1, 0, 1):
        left -= _free_level(left, axis)
    excess[np.ix_(rows, columns)] = np.nan_to_num(left)
    return excess


def _free_level(values: Floats, axis: int) -> Floats:
    """The `_FREE_SHARE` quantile of the known values, keeping the axis. `nanquantile` loops over the turbines."""
    ordered, rank = np.sort(values, axis), _FREE_SHARE * (np.isfinite(values).sum(axis, keepdims=True) - 1)
    low, high = (np.take_along_axis(ordered, rounded(rank).astype(np.intp), axis) for rounded in (np.floor, np.ceil))
    return np.asarray(low + (high - low) * (rank % 1))


def _by_frequency(left: Floats, frequencies_hz: Floats) -> Floats:
    """The part of each turbine's log damage that goes with its frequency across the farm. NaN where it has none.

    The slope is the median of those between pairs (Theil and Sen), held to what a softer foundation can do.
    """
    logs, known = np.log(frequencies_hz), np.flatnonzero(np.isfinite(frequencies_hz))
    if known.size < 2:
        return np.full(left.size, np.nan)
    slopes = [
        (left[one] - left[other]) / (logs[one] - logs[other])
        for one, other in combinations(known.tolist(), 2)
        if abs(logs[one] - logs[other]) >= _LEAST_FREQUENCY_STEP
    ]
    slope = np.clip(np.median(slopes), -_STEEPEST, 0) if slopes else 0.0
    return np.asarray(slope * (logs - np.median(logs[known])))
