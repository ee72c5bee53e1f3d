"""Why each turbine of a farm differs from its median, at one location."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from models.decisions.growth import Growth
from models.decisions.why import Explanation, Peer, explain
from models.errors import NotComputableError
from store.decisions.bases import NOT_YET, read_bases, read_sector_damage
from store.farms import Farm, Turbine
from store.life.details import detail_of
from store.life.lives import read_lives, read_outlooks
from store.life.queries import worst_of


@dataclass(frozen=True)
class Why:
    turbine: str
    location: str
    explanation: Explanation | None
    reason: str | None  # why there is none
    compared: int  # how many turbines the median is of


def governing_causes(farm: Farm, turbines: Sequence[Turbine], location: str | None = None) -> list[Why]:
    """For each of those turbines at that location, or else at its own worst. The most urgent turbine is first."""
    worst = worst_of(life for life in read_lives(turbines) if location in (None, life.location))
    causes = {name: farm_causes(farm, name) for name in {life.location for life in worst.values()}}
    return [causes[life.location][life.turbine] for life in worst.values()]


def farm_causes(farm: Farm, location: str) -> dict[str, Why]:
    """By name, for each turbine that has the location."""
    turbines = [turbine for turbine in farm.turbines if location in turbine.locations]
    tables, bases = read_sector_damage(turbines, location), read_bases(turbines)
    outlooks, peers, details = read_outlooks(list(tables)), {}, {}
    for turbine in turbines:
        if (key := (turbine.id, location)) in outlooks:
            try:
                details[turbine.name] = key, detail_of(turbine, location).spot
            except NotComputableError:
                continue
    slopes = sorted(Growth(spot.curve, bases[key].ranges).slope for key, spot in details.values())
    for name, (key, spot) in details.items():
        steel = slopes[len(slopes) // 2] * math.log(spot.mpa_per_newton_metre)
        peers[name] = Peer(tables[key], outlooks[key].slow_per_year, bases[key].frequency_hz, steel)
    found = dict(zip(peers, explain(list(peers.values())), strict=True)) if len(peers) > 1 else {}
    reasons = {life.turbine: life.reason for life in read_lives(turbines) if life.location == location}
    alone = "No other turbine has a life at this location, so there is nothing to compare it with."
    return {
        name: Why(name, location, found.get(name), None if name in found else why, len(peers))
        for name, reason in reasons.items()
        for why in [alone if name in peers else reason or NOT_YET]
    }
