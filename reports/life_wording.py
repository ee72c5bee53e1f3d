"""Life figures as text, so that pages and reports round alike."""

import math
from collections.abc import Sequence

from models.fatigue.life import Interval
from reports.formats import place
from store.life.results import SHOWN_YEARS_AT_MOST, LocationLife


def share_text(share: float) -> str:
    """A percentage that never rounds to nothing, or up to all."""
    percent = 100 * share
    if 99.5 <= percent < 100 - 1e-9:
        return ">99%"
    if 0 < percent < 1e-4:
        return "<0.0001%"
    rounded = float(f"{percent:.2g}")  # first, since rounding up can add a digit
    if rounded == 0 or rounded >= 10:
        return f"{percent:,.0f}%"
    return f"{rounded:.{1 - math.floor(math.log10(rounded))}f}%"


def years_text(years: float) -> str:
    if years > SHOWN_YEARS_AT_MOST:
        return f"over {SHOWN_YEARS_AT_MOST}"
    return f"{years:.0f}" if round(years, 1) >= 10 or years == 0 else f"{years:.1f}"


def share_range_text(share: Interval) -> str:
    return f"{share_text(share.low)} to {share_text(share.high)}"


def years_range_text(years: Interval) -> str:
    low, high = years_text(years.low), years_text(years.high)
    return low if low == high else f"{low} to {high}"


def sooner_elsewhere(worst: LocationLife, lives: Sequence[LocationLife]) -> str | None:
    """A location that is less well known, on any of these turbines, can have an interval that starts earlier."""
    starts = [(life.end_year.low, life) for life in lives if life.end_year]
    if worst.end_year is None or not starts:
        return None
    year, other = min(starts, key=lambda pair: pair[0])
    years = other.remaining_years
    if years is None or years.low > SHOWN_YEARS_AT_MOST or int(year) >= int(worst.end_year.low):
        return None
    where = place(other.location) + f" of {other.turbine}" * (other.turbine != worst.turbine)
    return f"At {where}, it may {earliest_text(years.low, year)}."


def earliest_text(years_left: float, year: float) -> str:
    return f"end as early as {int(year)}" if years_left > 0 else "be spent already"
