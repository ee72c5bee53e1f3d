"""Why each turbine of a farm differs from its median, at one location."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median, mode

from models.decisions.growth import Growth
from models.decisions.why import Attribution, Peer, explain
from store.decisions.bases import NOT_YET, kind_of, read_bases, read_sector_damage
from store.farms import Farm, Turbine
from store.life.lives import read_lives, read_outlooks
from store.life.queries import worst_of
from store.life.results import LocationLife
from store.life.welds import Weld, welds_of

_ALONE = "No other turbine has a life at this location."


@dataclass(frozen=True)
class Why:
    turbine: str
    location: str
    explanation: Attribution | None
    reason: str | None  # why there is none
    compared: int  # how many turbines the median is of


def governing_causes(farm: Farm, turbines: Sequence[Turbine], location: str | None = None) -> list[Why]:
    """For each of those turbines at that location, or else as `compared_lives` chooses."""
    worst = compared_lives(farm, [life for life in read_lives(turbines) if location in (None, life.location)])
    causes = {name: farm_causes(farm, name) for name in {life.location for life in worst.values()}}
    return [causes[life.location][life.turbine] for life in worst.values()]


def compared_lives(farm: Farm, lives: Sequence[LocationLife]) -> dict[str, LocationLife]:
    """Each turbine's worst location of those that another turbine has too, if any. The most urgent turbine is first."""
    owners = Counter(location for turbine in farm.turbines for location in turbine.locations)
    return worst_of(lives) | worst_of(life for life in lives if owners[life.location] > 1)


def farm_causes(farm: Farm, location: str) -> dict[str, Why]:
    """By name, for each turbine that has the location."""
    turbines = [turbine for turbine in farm.turbines if location in turbine.locations]
    peers = _peers(turbines, location)
    found = dict(zip(peers, explain(list(peers.values())), strict=True)) if len(peers) > 1 else {}
    reasons = {life.turbine: life.reason or NOT_YET for life in read_lives(turbines) if life.location == location}
    reasons |= dict.fromkeys(peers, _ALONE)
    return {
        name: Why(name, location, found.get(name), None if name in found else reason, len(peers))
        for name, reason in reasons.items()
    }


def _peers(turbines: Sequence[Turbine], location: str) -> dict[str, Peer]:
    """By name, those that have a remaining life there."""
    tables, bases = read_sector_damage(turbines, location), read_bases(turbines)
    outlooks = read_outlooks(list(tables))
    known = [
        (turbine, (turbine.id, location), detail.spot)
        for turbine in turbines
        if (turbine.id, location) in outlooks and isinstance(detail := welds_of(turbine)[location], Weld)
    ]
    if not known:
        return {}
    slope = median(Growth(spot.curve, bases[key].ranges).slope for _, key, spot in known)
    usual = mode(kind_of(turbine) for turbine, _, _ in known)
    return {
        turbine.name: Peer(
            tables[key],
            outlooks[key].slow_per_year,
            bases[key].frequency_hz if kind_of(turbine) == usual else None,
            slope * math.log(spot.mpa_per_newton_metre),
        )
        for turbine, key, spot in known
    }
