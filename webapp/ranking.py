"""Each turbine's standing in its farm, gathered from the roll-ups."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from reports.cautions import COMPARABLE_SHARE
from reports.ranking import PeriodDel, comparable_dels, most_urgent_first
from store.farms import Farm, Turbine
from store.health.alerts import Alert, open_alerts
from store.life.queries import location_lives, worst_of
from store.life.results import LocationLife
from webapp.filters import Filters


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
    def loads(self) -> dict[str, PeriodDel]:
        return {item.turbine.name: item.load for item in self.standings if item.load}

    @property
    def thinly_recorded(self) -> list[str]:
        """Turbines with so many fewer records than the best that other weather may explain their DEL."""
        records = {name: load.records for name, load in self.loads.items()}
        most = max(records.values(), default=0)
        return [name for name, count in records.items() if count < COMPARABLE_SHARE * most]


def rank(farm: Farm, filters: Filters, location: str | None) -> Ranking:
    """At one location, or with None at each turbine's worst. Without life figures the DEL decides."""
    all_lives = [life for life in location_lives(farm) if location in (None, life.location)]
    lives = worst_of(all_lives)
    del_location, loads = comparable_dels(farm.turbines, filters.period, filters.choice(location), lives)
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
