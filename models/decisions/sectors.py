"""A location's damage by wind speed, state and the direction that the wind comes from."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from models.arrays import Bools, Floats, Ints
from models.fatigue.conditions import CLASSES, IDLING, PRODUCING, STATES, WIND_BINS, WIND_EDGES_M_S, classes_of
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.damage import RecordDamage
from models.fatigue.filling import BLOCK_DAYS, class_means, resampled_rates
from models.fatigue.rollup import Cells, roll_up, sum_by
from models.signals.headings import angle_between
from models.signals.record import State

SECTOR_DEG = 10
SECTORS = 360 // SECTOR_DEG
SECTOR_CENTRES_DEG = SECTOR_DEG * (np.arange(SECTORS) + 0.5)
STARTING, STOPPING = STATES.index(State.STARTING), STATES.index(State.STOPPING)
BY_CLASS = (WIND_BINS, len(STATES))
SPELL_COV = 2.0  # the allowance on the damage in one spell of standing, at like wind
_LEAST_HEADED_SHARE = 0.5
_LEAST_TRANSIENTS = 5
_STANDING_FROM_BIN = 2  # in less wind every turbine stands, and its direction says little of the sea
_STANDING_PRIOR_RECORDS = 72


@dataclass(frozen=True)
class Service:
    """One entry for each record of a turbine's logged months, in order. NaN is unknown."""

    numbers: Ints  # from 1970
    wind_m_s: Floats  # with the anemometer corrected
    states: Ints
    heading_deg: Floats  # the nacelle's, which stands for the wind's direction
    power_w: Floats
    ordinary: Bools  # not within a long standstill or curtailment

    @property
    def classes(self) -> Ints:
        return classes_of(self.wind_m_s, self.states)

    @property
    def typical(self) -> Bools:
        """The records that can stand for their class. A long standstill is good evidence of standing."""
        return np.isfinite(self.wind_m_s) & (self.ordinary | (self.states != PRODUCING))


@dataclass(frozen=True)
class StandingForecast:
    """What one of the running records would do standing, in the mean over the headings."""

    rates: Floats  # [wind bin]
    log_variances: Floats  # [wind bin]: infinite where it never ran
    sector_factors: Floats  # [wind bin, sector]
    alignments: Floats  # [wind bin]: the mean over its rose of cos 2θ, with θ from the wind


@dataclass(frozen=True)
class SectorDamage:
    records: Floats  # [wind bin, state, sector]: those that were monitored
    rates: Floats  # [wind bin, state, sector, heading]: the damage of one record
    total: Floats  # [heading]: what those records did
    spells: Ints  # [wind bin, state]: in how many blocks of days it was monitored
    standing_spells: Ints  # those blocks for standing, each as block x WIND_BINS + wind bin
    draws: Floats  # [wind bin, state, draw]: factors on the rates, from resampling those blocks
    logged_standing: Floats  # [wind bin]: the plain mean of the monitored standstills, which the life rests on
    standing_worth: Floats  # [wind bin]: how many spells would tell the rate for standing as well as it is known
    has_directions: bool  # if not, every sector is alike
    has_transients: bool  # if not, too few starts and stops were monitored to say what one costs


def sector_damage(
    service: Service,
    monitored: Bools,
    damage: Floats,
    slope: float,
    turns: bool,
    forecast: StandingForecast | None = None,
) -> SectorDamage:
    """From each record's `damage` [record, heading], which `turns` with the nacelle unless it is a jacket member's.

    Wakes make each sector of a running turbine its own. Standing is too rare for that: its rate is weighed between
    the monitored standstills and the `forecast`. Starts and stops are rarer still.
    """
    seen, typical, classes = monitored & np.isfinite(service.wind_m_s), monitored & service.typical, service.classes
    headed = np.isfinite(service.heading_deg)
    has_directions = bool(headed[seen].mean() >= _LEAST_HEADED_SHARE and (typical & headed).any())
    known = typical & headed if has_directions else typical
    cell = classes * SECTORS + (sectors_of(service.heading_deg) if has_directions else 0)
    counts = np.bincount(cell[known], minlength=CLASSES * SECTORS).reshape(*BY_CLASS, SECTORS).astype(float)
    sums = sum_by(cell[known], damage[known], CLASSES * SECTORS).reshape(*counts.shape, -1)

    angles = SECTOR_CENTRES_DEG * (has_directions and turns)
    facing_north, by_class = _turned(sums, -angles).sum(axis=2), counts.sum(axis=2)
    pooled = class_means(facing_north.reshape(CLASSES, -1), by_class.reshape(CLASSES, 1), slope).reshape(*BY_CLASS, -1)
    has_transients = bool(by_class[:, [STARTING, STOPPING]].sum() >= _LEAST_TRANSIENTS)
    if has_transients:
        pooled[:, [STARTING, STOPPING]] = _transient_rates(facing_north, by_class)[:, None]
    sampling = _sampling(daily_cells(service, typical, damage.mean(axis=1)), slope)
    logged, spells = pooled[:, IDLING].mean(axis=1), sampling[0][:, IDLING].astype(float)
    by_sector, worth = _standing_factors(sums[:, IDLING].mean(axis=2), counts[:, IDLING]), spells
    by_sector = by_sector / (sector_shares(counts.sum(axis=1)) @ by_sector)[:, None]
    if forecast:
        # At cut-in and cut-out the wind itself stops it, so those standstills are no small sample but all there are.
        ran = np.isfinite(forecast.log_variances)
        wanted = inner_bins(ran) | ran & (spells == 0)
        worth = spells + wanted * SPELL_COV**2 / np.expm1(np.minimum(forecast.log_variances, 50))
        trust = np.divide(worth - spells, worth, out=np.zeros(WIND_BINS), where=wanted)
        shapes = _standing_shapes(facing_north[:, IDLING], by_class[:, IDLING])
        if has_directions and turns:
            shapes = _aligned(shapes, forecast.alignments)
        pooled[:, IDLING] += trust[:, None] * (forecast.rates[:, None] * shapes - pooled[:, IDLING])
        by_sector = by_sector + trust[:, None] * (forecast.sector_factors - by_sector)
    rates = np.maximum(_turned(np.repeat(pooled[:, :, None], SECTORS, axis=2), angles), 0)
    if has_directions:
        own = counts[:, PRODUCING, :, None]
        np.divide(sums[:, PRODUCING], own, out=rates[:, PRODUCING], where=own > 0)
        rates[:, IDLING] *= by_sector[..., None]

    placed = seen & headed & has_directions
    records = np.bincount(cell[placed], minlength=CLASSES * SECTORS).reshape(counts.shape).astype(float)
    unplaced = np.bincount(classes[seen & ~placed], minlength=CLASSES).reshape(*BY_CLASS, 1)
    records += unplaced * sector_shares(records.sum(axis=1))[:, None]
    total = damage[seen].sum(axis=0, dtype=float)
    return SectorDamage(records, rates, total, *sampling, logged, worth, has_directions, has_transients)


def sectors_of(heading_deg: Floats) -> Ints:
    return (np.nan_to_num(heading_deg) // SECTOR_DEG).astype(np.intp) % SECTORS


def inner_bins(chosen: Bools) -> Bools:
    """Those of the chosen wind bins that have a chosen one on each side."""
    return np.asarray(chosen & np.append(False, chosen[:-1]) & np.append(chosen[1:], False))


def sector_shares(records: Floats) -> Floats:
    """[wind bin, sector], from such counts. One record's worth of the whole wind rose fills an empty wind bin."""
    overall = records.sum(axis=0) + 1e-9
    filled = records + overall / overall.sum()
    return np.asarray(filled / filled.sum(axis=1, keepdims=True))


def scaled_wind(amounts: Floats, factor: float) -> Floats:
    """The amounts by wind bin, on the first axis, if every wind speed were `factor` times as high.

    A smooth curve runs through their running sum: a straight line within each bin would put too much into the storms.
    """
    running = np.concatenate([np.zeros_like(amounts[:1]), np.cumsum(amounts, axis=0)])
    moved = PchipInterpolator(WIND_EDGES_M_S, running)(np.minimum(WIND_EDGES_M_S[:-1] / factor, WIND_EDGES_M_S[-1]))
    return np.maximum(np.diff(np.concatenate([moved, running[-1:]]), axis=0), 0)


def daily_cells(service: Service, chosen: Bools, values: Floats) -> Cells:
    """One number for each chosen record, summed by day and class as if it were the damage at one heading."""
    ones = np.ones(np.count_nonzero(chosen))
    records = RecordDamage(values[chosen, None].astype(float), ones, ones, 0 * ones)
    return roll_up(service.numbers[chosen], service.classes[chosen], records)


def _turned(roses: Floats, angles_deg: Floats) -> Floats:
    """[..., sector, heading], each sector's rose turned clockwise by its angle. A rose repeats after half a turn."""
    harmonics = np.arange(HEADINGS_DEG.size // 2 + 1)
    phases = np.exp(-2j * np.radians(angles_deg)[:, None] * harmonics)
    return np.asarray(np.fft.irfft(np.fft.rfft(roses) * phases, HEADINGS_DEG.size))


def _standing_factors(damage: Floats, records: Floats) -> Floats:
    """[sector], from sums [wind bin, sector]. At like wind, the sea is higher behind a wake or a long fetch."""
    damage, records = damage[_STANDING_FROM_BIN:], records[_STANDING_FROM_BIN:]
    as_records = damage * (records.sum(axis=1) / (damage.sum(axis=1) + np.finfo(float).tiny))[:, None]
    near = np.exp(-0.5 * (angle_between(SECTOR_CENTRES_DEG[:, None], SECTOR_CENTRES_DEG) / SECTOR_DEG) ** 2)
    seen, expected = (near @ values.sum(axis=0) + _STANDING_PRIOR_RECORDS for values in (as_records, records))
    return np.asarray(seen / expected)


def _standing_shapes(sums: Floats, records: Floats) -> Floats:
    """[wind bin, heading], of mean 1: how standing damage lies round the tube, pooled over a wide range of winds."""
    bins, as_records = np.arange(WIND_BINS), sums * (records / (sums.mean(axis=1) + 1e-100))[:, None]
    pooled = np.exp(-np.abs(bins[:, None] - bins) / 3) @ (
        as_records * np.where(bins < _STANDING_FROM_BIN, 0.01, 1)[:, None]
    )
    return np.asarray((pooled + 1e-100) / (pooled.mean(axis=1, keepdims=True) + 1e-100))


def _aligned(shapes: Floats, alignments: Floats) -> Floats:
    """The shapes tilted towards or across the wind, by Newton's steps, until they have those alignments."""
    along = np.cos(np.radians(2 * HEADINGS_DEG))
    for _ in range(4):
        mean, square = (shapes @ along**power / along.size for power in (1, 2))
        shapes = shapes * np.exp(np.clip((alignments - mean) / (square - mean**2 + 1e-9), -1, 1)[:, None] * along)
        shapes /= shapes.mean(axis=1, keepdims=True)
    return shapes


def _transient_rates(sums: Floats, counts: Floats) -> Floats:
    """[wind bin, heading]. Starts and stops are few, so they are pooled, and so are neighbouring wind speeds."""
    bins = np.arange(WIND_BINS)
    near = np.exp(-2.0 * np.abs(bins[:, None] - bins))
    damage, records = (values[:, [STARTING, STOPPING]].sum(axis=1) for values in (sums, counts))
    return np.asarray(near @ damage / (near @ records)[:, None])


def _sampling(cells: Cells, slope: float) -> tuple[Ints, Ints, Floats]:
    """The `spells`, `standing_spells` and `draws`."""
    pairs = np.unique(cells.day // BLOCK_DAYS * CLASSES + cells.condition)
    spells = np.bincount(pairs % CLASSES, minlength=CLASSES)
    draws = resampled_rates(cells, 0, slope) + np.finfo(float).tiny
    widening = np.sqrt((spells + 1) / np.maximum(spells - 1, 1))  # resampling a few blocks understates their spread
    factors = (draws / np.median(draws, axis=1, keepdims=True)) ** widening[:, None]
    standing = pairs[pairs % len(STATES) == IDLING] // len(STATES)
    return spells.reshape(BY_CLASS), standing, factors.reshape(*BY_CLASS, -1)
