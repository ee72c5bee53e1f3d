"""How turbines are set against each other, on pages and in reports alike."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median

from models.fatigue.life import Interval
from reports import formats
from store.farms import Farm, Turbine
from store.health.alerts import Alert, open_alerts
from store.home.periods import Period
from store.life.lives import read_lives
from store.life.queries import worst_of
from store.life.results import SHOWN_YEARS_AT_MOST, LocationLife
from store.loads.day_loads import METHODS
from store.loads.dels import Choice, period_dels

_LEAST_LEAD = 0.01  # measured DELs have no interval, yet no gauge is this good


@dataclass(frozen=True)
class PeriodDel:
    knm: float
    low_knm: float
    high_knm: float
    records: int
    method: str  # the commonest
    records_by_method: Mapping[str, int] = field(default_factory=dict)

    @property
    def text(self) -> str:
        """With its interval, unless that would only repeat the value."""
        ends = formats.between(self.low_knm, self.high_knm)
        return formats.whole(self.knm, "kNm") + f" (90% interval {ends})" * (ends != formats.whole(self.knm))


@dataclass(frozen=True)
class Standing:
    turbine: Turbine
    life: LocationLife | None  # the worst of `lives`
    lives: Sequence[LocationLife]
    load: PeriodDel | None
    against_median: float | None  # 0.1 is a DEL 10% above the farm's median
    alerts: Sequence[Alert]

    @property
    def unknown_locations(self) -> int:
        """Any of them might be worse than `life`."""
        return sum(life.used is None for life in self.lives)

    @property
    def used(self) -> float | None:
        return self.life.used.value if self.life and self.life.used else None

    @property
    def remaining_years(self) -> float | None:
        return self.life.remaining_years.value if self.life and self.life.remaining_years else None


@dataclass(frozen=True)
class Ranking:
    farm: Farm
    period: Period
    choice: Choice  # the one DEL by which the turbines are compared
    standings: Sequence[Standing]  # the most urgent first
    median_knm: float | None  # of the whole farm

    @property
    def turbines(self) -> list[Turbine]:
        """In the farm's own order."""
        ranked = {item.turbine.id for item in self.standings}
        return [turbine for turbine in self.farm.turbines if turbine.id in ranked]

    @property
    def del_location(self) -> str | None:
        return self.choice.location

    @property
    def has_life(self) -> bool:
        """Whether the order is by life; otherwise it is by DEL."""
        return any(item.used is not None for item in self.standings)

    @property
    def loads(self) -> dict[str, PeriodDel]:
        return {item.turbine.name: item.load for item in self.standings if item.load}

    @property
    def worst_lives(self) -> list[LocationLife]:
        return [item.life for item in self.standings if item.life]


def rank(farm: Farm, period: Period, choice: Choice, turbines: Sequence[Turbine] = ()) -> Ranking:
    """Rank those turbines, or all. Where `choice` names no location, each turbine's worst one counts."""
    turbines = turbines or farm.turbines
    lives = [life for life in read_lives(turbines) if choice.location in (None, life.location)]
    worst, alerts = worst_of(lives), open_alerts(farm.id)
    location, loads = _comparable_dels(turbines, period, choice, worst)
    choice = replace(choice, location=location)
    if location and len(turbines) < len(farm.turbines):
        loads = _dels_by_turbine(farm.turbines, period, choice)
    middle = median(load.knm for load in loads.values()) if loads else None
    standings = []
    for turbine in _most_urgent_first(turbines, worst, {name: load.knm for name, load in loads.items()}):
        name, load = turbine.name, loads.get(turbine.name)
        excess = load.knm / middle - 1 if load and middle and len(loads) > 1 else None
        own = [life for life in lives if life.turbine == name]
        standings.append(Standing(turbine, worst.get(name), own, load, excess, alerts.get(name, [])))
    return Ranking(farm, period, choice, standings, middle)


def _most_urgent_first(
    turbines: Sequence[Turbine], worst: Mapping[str, LocationLife], dels_knm: Mapping[str, float]
) -> list[Turbine]:
    """By the life of each one's governing location. Where that cannot place a turbine, its DEL does."""
    by_life = any(life.used for life in worst.values())

    def urgency(turbine: Turbine) -> tuple[float, ...]:
        life, load = worst.get(turbine.name), -dels_knm.get(turbine.name, -math.inf)
        return (*life.urgency, load) if by_life and life and life.ranking_years < math.inf else (math.inf, load)

    return sorted(turbines, key=urgency)


def _dels_by_turbine(turbines: Sequence[Turbine], period: Period, choice: Choice) -> dict[str, PeriodDel]:
    """`choice` names one location, direction and slope."""
    return {
        row.turbine: PeriodDel(
            row.del_knm,
            row.del_low_knm,
            row.del_high_knm,
            row.records,
            row.method,
            {method: count for method in METHODS if (count := getattr(row, method))},
        )
        for row in period_dels(turbines, period, choice).itertuples()
    }


def _comparable_dels(
    turbines: Sequence[Turbine], period: Period, choice: Choice, worst: Mapping[str, LocationLife]
) -> tuple[str | None, dict[str, PeriodDel]]:
    """The one location at which the turbines are compared, unless `choice` names it, and their DELs there.

    Locations that most turbines have are tried first, and among them those that are most often the worst. The first
    where over half of the turbines have a DEL is taken, or else the one where the most do.
    """
    having = Counter(name for turbine in turbines for name in turbine.locations)
    governs = Counter(life.location for life in worst.values() if life.monitored_use)
    telling = sorted(having, key=lambda name: (-having[name], -governs[name]))
    found: dict[str | None, dict[str, PeriodDel]] = {}
    for location in [choice.location] if choice.location else telling:
        found[location] = _dels_by_turbine(turbines, period, replace(choice, location=location))
        if 2 * len(found[location]) > len(turbines):
            break
    return max(found.items(), key=lambda item: len(item[1]), default=(None, {}))


def tied_for_most_load(loads: Mapping[str, PeriodDel]) -> list[str]:
    """The turbine with the highest DEL, and then those that cannot be told apart from it."""
    dels = {name: Interval(load.knm, load.low_knm, load.high_knm) for name, load in loads.items()}
    names = sorted(dels, key=lambda name: -dels[name].value)
    return [name for name in names if not _clearly_above(dels[names[0]], dels[name])]


def close_behind(lives: Sequence[LocationLife]) -> str | None:
    """Says whose remaining life cannot be told apart from that of the first, which is the most urgent."""
    first, *others = lives
    if not (shortest := first.remaining_years) or shortest.value > SHOWN_YEARS_AT_MOST:
        return None
    names = [
        life.turbine for life in others if life.remaining_years and not _clearly_above(life.remaining_years, shortest)
    ]
    return f"{formats.some_of(names)} cannot be told apart from {first.turbine}." if names else None


def _clearly_above(upper: Interval, lower: Interval) -> bool:
    """Each lies outside the other's interval.

    The intervals may still overlap: turbines share a load model, so part of their error is the same for both.
    """
    return lower.value < min(upper.low, (1 - _LEAST_LEAD) * upper.value) and upper.value > lower.high
