"""Life figures as text, so that pages and reports round alike."""

import math

from models.fatigue.life import Interval
from store.life.results import SHOWN_YEARS_AT_MOST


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
