"""What another way of running a turbine, another wind or a deeper scour would do to its life and its energy.

A case only changes how the coming years' records are shared among wind speeds, states and sectors, or scales their
loads. The outcome is a factor on the stored life's yearly use, so a case that changes nothing gives the stored life.
"""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Bools, Floats
from models.decisions.intervals import around, around_positive, years_left
from models.decisions.sectors import (
    BY_CLASS,
    SECTOR_CENTRES_DEG,
    SECTORS,
    STARTING,
    STOPPING,
    SectorDamage,
    Service,
    scaled_wind,
    sector_shares,
    sectors_of,
)
from models.decisions.standstills import Standstills
from models.errors import NotComputableError
from models.fatigue.availability import with_availability
from models.fatigue.conditions import CLASSES, IDLING, PRODUCING, UNKNOWN_STATE, WIND_BINS, WIND_STEP_M_S, wind_bins
from models.fatigue.filling import BLOCK_DAYS
from models.fatigue.life import BORROWED_FACTOR, MAX_BORROWED_SHARE, WIND_ERROR, Interval, Outlook
from models.intervals import Z_90
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY

LEAST_SPELLS = 2  # blocks of days in which a class was monitored, for a case to rest on it
TRANSIENT_FACTOR = 2.0  # the allowance on what the added starts and stops do
_NEGLIGIBLE = 0.02  # of a year's damage, and of its time
_TRANSIENTS = [STARTING, STOPPING]


@dataclass(frozen=True)
class Curtailment:
    """The turbine stands whenever both the wind's speed and its direction are within these."""

    wind_m_s: tuple[float, float] = (0.0, np.inf)
    sector_deg: tuple[float, float] | None = None  # clockwise from the first to the second

    def holds(self, wind_m_s: Floats, heading_deg: Floats) -> Bools:
        inside = (wind_m_s >= self.wind_m_s[0]) & (wind_m_s < self.wind_m_s[1])
        if self.sector_deg is None:
            return np.asarray(inside)
        first, last = self.sector_deg
        return np.asarray(inside & ((heading_deg - first) % 360 < ((last - first) % 360 or 360)))


@dataclass(frozen=True)
class Scenario:
    availability: float | None = None
    wind_factor: float = 1.0
    curtailment: Curtailment | None = None


@dataclass(frozen=True)
class Year:
    """The records of a year to come, [wind bin, state, sector], as things are and in a case."""

    before: Floats
    after: Floats
    doubt: Floats | float = 0.0  # what `after` may be off by, since the wind rose is known from a limited time

    @property
    def added_stops(self) -> float:
        return max(float((self.after - self.before)[:, STOPPING].sum()), 0.0)

    def alternatives(self) -> list[list["Year"]]:
        """The two ends of the wind speed's error, and of the wind rose's."""
        winds = [self._in_other_wind(1 + error) for error in (-WIND_ERROR, WIND_ERROR)]
        return [winds, [Year(self.before, self.after + sign * self.doubt) for sign in (-1, 1)]]

    def _in_other_wind(self, factor: float) -> "Year":
        """Nearly: each bin keeps its shares of the states and sectors."""
        years = []
        for records in (self.before, self.after):
            by_wind = records.sum(axis=(1, 2))
            years.append(records * (scaled_wind(by_wind, factor) / np.maximum(by_wind, 1e-30))[:, None, None])
        return Year(*years)


@dataclass(frozen=True)
class CaseOutcome:
    factor: Interval  # on the life used in a year
    remaining_years: Interval

    def gained(self, years: Interval, yearly_before: float = 1.0, yearly_after: float = 1.0) -> Interval:
        """Against the `years` left as things are: years, or whatever else accrues yearly at those rates.

        The life's own error scales both sides alike, so it only scales the gain.
        """
        before, after = yearly_before * years.value, yearly_after * self.remaining_years.value
        scales = np.array([years.low, years.high]) / years.value if years.value else np.ones(2)
        by_factor = after * self.factor.value / np.array([self.factor.low, self.factor.high]) - before
        return around(after - before, ((after - before) * scales, by_factor))


def coming_year(outlook: Outlook, service: Service, change: Scenario) -> Year:
    """`service` gives the wind rose, and how often the wind passes in and out of a curtailment."""
    year = outlook.year.reshape(BY_CLASS)
    by_wind, bins = year.sum(axis=1), np.arange(WIND_BINS)
    occurring = np.flatnonzero(by_wind > 0)
    nearest = occurring[np.abs(bins[:, None] - occurring).argmin(axis=1)]
    states = year[nearest] / by_wind[nearest, None]
    headed = np.isfinite(service.wind_m_s + service.heading_deg)
    rose = sector_shares(_counted(service, headed))[:, None]
    before = year[:, :, None] * rose
    if change == Scenario():
        return Year(before, before)
    unknown = year[:, UNKNOWN_STATE].sum() / year.sum()
    if unknown > MAX_BORROWED_SHARE and (change.curtailment or change.availability is not None):
        raise NotComputableError(
            f"The data do not cover this case: for {unknown:.0%} of the time it is not known whether the turbine ran. "
            "Import its power or rotor speed."
        )
    if change.availability is not None:
        states = with_availability(states, change.availability)
    after = (scaled_wind(by_wind, change.wind_factor)[:, None] * states)[:, :, None] * rose
    if change.curtailment is None:
        return Year(before, after)
    service = replace(service, wind_m_s=service.wind_m_s * change.wind_factor)
    curtailed = _curtailed(after, service, change.curtailment)
    return Year(before, curtailed, _sector_error(service, change.curtailment) * (curtailed - after))


def outcome_of(
    year: Year,
    outlook: Outlook,
    table: SectorDamage,
    standstills: Standstills,
    rose: Floats,
    life: tuple[Interval, Interval],
    loads: Interval,
) -> CaseOutcome:
    """From the stored `life` (used, and used in a year), its `rose`, and a factor on the damage from other `loads`."""
    rates, draws = _present_rates(year, outlook, table), table.draws.copy()
    rates[:, IDLING] *= standstills.factors[:, None, None]
    draws[:, IDLING] = standstills.draws(draws.shape[2])
    before, after = (np.einsum("bts,btsh->bth", records, rates) for records in (year.before, year.after))
    slow = outlook.slow_per_year
    running = (year.after[:, PRODUCING].sum() + 1e-9) / (year.before[:, PRODUCING].sum() + 1e-9)
    stored = outlook.year @ outlook.rates + slow
    as_now = before.sum(axis=(0, 1)) + slow
    weight = as_now / np.maximum(stored, 1e-30)
    factors = loads.value * _on_stored((after.sum(axis=(0, 1)) + running * slow) / as_now, weight)
    governing, heading = (_first_spent(rose, stored * factor) for factor in (1.0, factors))
    unseen = (table.spells < LEAST_SPELLS) | outlook.borrowed.reshape(BY_CLASS)
    unseen[:, IDLING] = standstills.spells < LEAST_SPELLS
    unseen[:, _TRANSIENTS] = False  # they have an allowance of their own
    _refuse_unseen(year, (after - before)[..., heading] / before[..., heading].sum(), unseen)

    def factor(weights: Floats | float = 1.0, slow_share: float = running, of: Year = year) -> Floats:
        """With each class's rate times its weights, [wind bin, state, draw]."""
        now, then = (
            ((records * rates[..., heading]).sum(axis=2)[..., None] * weights).sum(axis=(0, 1))
            for records in (of.before, of.after)
        )
        return loads.value * _on_stored((then + slow_share * slow[heading]) / (now + slow[heading]), weight[heading])

    transient = np.isin(np.arange(BY_CLASS[1]), _TRANSIENTS)[:, None]
    sources = (
        np.quantile(factor(draws), [0.05, 0.95]),
        factor(np.where(unseen[..., None], [1 / BORROWED_FACTOR, BORROWED_FACTOR], 1.0)),
        factor(np.where(transient, [1 / TRANSIENT_FACTOR, TRANSIENT_FACTOR], 1.0)),
        np.concatenate([factor(slow_share=share) for share in (1.0, running**2)]),
        *(np.concatenate([factor(of=end) for end in ends]) for ends in year.alternatives()),
        factors[heading] / loads.value * np.array([loads.low, loads.high]),
    )
    change = around_positive(float(factors[heading]), sources)
    used, per_year = life
    moved = (_times(used, rose[heading] / rose[governing]), _times(per_year, stored[heading] / stored[governing]))
    return CaseOutcome(change, _years_left(*moved, change))


def yearly_energy_j(year: Year, service: Service) -> tuple[float, Interval] | None:
    """As things are, and what the case adds to it. None if the power is mostly unknown."""
    logged = service.typical & np.isfinite(service.power_w)
    running = logged & (service.states == PRODUCING)
    if 2 * running.sum() <= np.count_nonzero(service.typical & (service.states == PRODUCING)):
        return None
    classes, power = service.classes[logged], service.power_w[logged]
    counts, sums = (np.bincount(classes, values, CLASSES).reshape(BY_CLASS) for values in (None, power))
    means, seen = sums / np.maximum(counts, 1), np.flatnonzero(counts[:, PRODUCING])
    means[:, PRODUCING] = np.interp(np.arange(WIND_BINS), seen, means[seen, PRODUCING])
    means[:, _TRANSIENTS] = means[:, [PRODUCING]] / 2

    def energies(of: Year) -> Floats:
        return RECORD_SECONDS * np.array([(records.sum(axis=2) * means).sum() for records in (of.before, of.after)])

    before, after = energies(year)
    sources = ([np.diff(energies(end))[0] for end in ends] for ends in year.alternatives())
    return (float(before), around(after - before, sources)) if before > 0 else None


def _counted(service: Service, chosen: Bools) -> Floats:
    """[wind bin, sector]"""
    cell = wind_bins(service.wind_m_s[chosen]) * SECTORS + sectors_of(service.heading_deg[chosen])
    return np.bincount(cell, minlength=WIND_BINS * SECTORS).reshape(WIND_BINS, SECTORS).astype(float)


def _curtailed(records: Floats, service: Service, curtailment: Curtailment) -> Floats:
    """The rule is applied to the logged ten-minute means. Each spell begins with a stop and ends with a start."""
    running = (service.states == PRODUCING) & np.isfinite(service.wind_m_s)
    if curtailment.sector_deg is not None or np.isfinite(service.heading_deg[running]).mean() > 0.5:
        running &= np.isfinite(service.heading_deg)
    inside = running & curtailment.holds(service.wind_m_s, service.heading_deg)
    outside, joined = running & ~inside, np.diff(service.numbers) == 1
    stops, starts = inside & np.append(False, outside[:-1] & joined), inside & np.append(outside[1:] & joined, False)
    starts &= ~stops  # a spell of one record has room for only one of them
    every, held, stopping, starting = (_counted(service, chosen) for chosen in (running, inside, stops, starts))
    if curtailment.sector_deg is None:
        every, held, stopping, starting = (
            each.sum(axis=1, keepdims=True) for each in (every, held, stopping, starting)
        )
    centres = curtailment.holds(WIND_STEP_M_S * (np.arange(WIND_BINS)[:, None] + 0.5), SECTOR_CENTRES_DEG)
    held = np.where(every > 0, held / np.maximum(every, 1), centres)
    stopping, starting = stopping / np.maximum(every, 1), starting / np.maximum(every, 1)

    curtailed, producing = records.copy(), records[:, PRODUCING]
    curtailed[:, [PRODUCING, *_TRANSIENTS]] *= 1 - held[:, None]
    curtailed[:, STOPPING] += producing * stopping
    curtailed[:, STARTING] += producing * starting
    curtailed[:, IDLING] += np.maximum((records - curtailed).sum(axis=1), 0)
    return curtailed


def _sector_error(service: Service, curtailment: Curtailment) -> float:
    """The 90% sampling error of the share of those wind speeds that come from the sector, as a share of it."""
    speeds = replace(curtailment, sector_deg=None).holds(service.wind_m_s, service.heading_deg)
    inside = curtailment.holds(service.wind_m_s, service.heading_deg)
    if curtailment.sector_deg is None or not inside.any():
        return 0.0
    speeds &= np.isfinite(service.heading_deg)
    blocks = (service.numbers - service.numbers[0]) // (BLOCK_DAYS * RECORDS_PER_DAY)
    departures = np.bincount(blocks, inside - speeds * (inside.sum() / speeds.sum()))
    return min(Z_90 * float(np.linalg.norm(departures)) / inside.sum(), 1.0)


def _present_rates(year: Year, outlook: Outlook, table: SectorDamage) -> Floats:
    """The table's rates, with each class at the level that the stored life projects."""
    rose = sector_shares(year.before.sum(axis=1))
    own = np.einsum("bs,bts->bt", rose, table.rates.mean(axis=3))
    own[:, IDLING] = table.logged_standing
    levels = np.divide(outlook.rates.mean(axis=1).reshape(BY_CLASS), own, out=np.ones(BY_CLASS), where=own > 0)
    if table.has_transients:
        levels[:, _TRANSIENTS] = levels[:, [PRODUCING]]
    return np.asarray(table.rates * levels[:, :, None, None])


def _on_stored(ratio: Floats, weight: Floats) -> Floats:
    """The factor on the stored yearly use, from a case's `ratio` to a year that does `weight` times as much.

    The two differ by the luck of the monitored standstills, which has no bearing on the damage that a case adds.
    """
    return np.where(ratio > 1, 1 + (ratio - 1) * weight, ratio)


def _refuse_unseen(year: Year, added_damage: Floats, unseen: Bools) -> None:
    """`added_damage` [wind bin, state] is in shares of a year's, as things are."""
    added_time = (year.after - year.before).sum(axis=2) / year.before.sum()
    for added in (np.maximum(added_time, 0), np.maximum(added_damage, 0)):
        if (blind := (added * unseen).sum()) > max(MAX_BORROWED_SHARE * added.sum(), _NEGLIGIBLE):
            bins, states = np.nonzero(added * unseen >= (added * unseen).max() / 10)
            doing = "standing" if set(states.tolist()) == {IDLING} else "running"
            raise NotComputableError(
                f"The data do not cover this case: {blind / added.sum():.0%} of what it adds is {doing} in winds of "
                f"{WIND_STEP_M_S * bins.min():g} to {WIND_STEP_M_S * (bins.max() + 1):g} m/s, which was monitored "
                f"on fewer than {LEAST_SPELLS} occasions. Try a smaller change, or import loads from such times."
            )


def _first_spent(rose: Floats, per_year: Floats) -> int:
    return int(rose.argmax() if rose.max() >= 1 else ((1 - rose) / np.maximum(per_year, 1e-30)).argmin())


def _times(interval: Interval, factor: float) -> Interval:
    return Interval(*(float(factor * value) for value in (interval.value, interval.low, interval.high)))


def _years_left(used: Interval, per_year: Interval, factor: Interval) -> Interval:
    sources = (
        factor.value * np.array([per_year.low, per_year.high]),
        per_year.value * np.array([factor.low, factor.high]),
    )
    rate = around_positive(per_year.value * factor.value, sources)
    return years_left(used, rate)
