"""Each turbine's standing in its farm, gathered from the roll-ups."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from store.alerts import Alert, open_alerts
from store.cautions import COMPARABLE_SHARE
from store.dels import period_dels
from store.farms import Farm, Turbine
from store.life.queries import location_lives, most_urgent_first, worst_of
from store.life.results import LocationLife
from webapp.filters import Filters


@dataclass(frozen=True)
class PeriodDel:
    knm: float
    low_knm: float
    high_knm: float
    records: int
    method: str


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
    standings: Sequence[Standing]  # the most urgent first
    del_location: str | None  # DELs can be compared only at one location
    median_knm: float | None

    @property
    def has_life(self) -> bool:
        return any(item.used is not None for item in self.standings)

    @property
    def thinly_recorded(self) -> list[str]:
        """Turbines with so many fewer records than the best that other weather may explain their DEL."""
        records = {item.turbine.name: item.load.records for item in self.standings if item.load}
        most = max(records.values(), default=0)
        return [name for name, count in records.items() if count < COMPARABLE_SHARE * most]


def rank(farm: Farm, filters: Filters, location: str | None) -> Ranking:
    """At one location, or with None at each turbine's worst. Without life figures the DEL decides."""
    all_lives = [life for life in location_lives(farm) if location in (None, life.location)]
    lives = worst_of(all_lives)
    del_location, loads = _loads(farm, filters, [location] if location else _telling_locations(farm, lives))
    middle = median(load.knm for load in loads.values()) if loads else None
    alerts = open_alerts(farm.id)
    standings = []
    for turbine in most_urgent_first(farm.turbines, lives, {name: load.knm for name, load in loads.items()}):
        load = loads.get(turbine.name)
        excess = load.knm / middle - 1 if load and middle and len(loads) > 1 else None
        name = turbine.name
        own = [life for life in all_lives if life.turbine == name]
        standings.append(Standing(turbine, lives.get(name), own, load, excess, alerts.get(name, [])))
    return Ranking(standings, del_location, middle)


def _telling_locations(farm: Farm, lives: Mapping[str, LocationLife]) -> list[str]:
    """Those that most turbines have come first, and among them the ones that are most often the worst."""
    having = Counter(name for turbine in farm.turbines for name in turbine.locations)
    worst = Counter(life.location for life in lives.values() if life.monitored_use)
    return sorted(having, key=lambda name: (-having[name], -worst[name]))


def _loads(farm: Farm, filters: Filters, locations: Sequence[str]) -> tuple[str | None, dict[str, PeriodDel]]:
    """At the first of the locations where most turbines have a DEL, or else where the most do."""
    found: dict[str | None, dict[str, PeriodDel]] = {}
    for location in locations:
        rows = period_dels(farm.turbines, filters.period, filters.choice(location)).itertuples()
        found[location] = {
            row.turbine: PeriodDel(row.del_knm, row.del_low_knm, row.del_high_knm, row.records, row.method)
            for row in rows
        }
        if 2 * len(found[location]) > len(farm.turbines):
            break
    return max(found.items(), key=lambda item: len(item[1]), default=(None, {}))
