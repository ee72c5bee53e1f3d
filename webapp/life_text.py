"""A location's life in words, the same on every page."""

from reports.formats import ABSENT, day
from reports.life_cautions import typical_sentence
from reports.life_wording import earliest_text, share_range_text, share_text, years_range_text, years_text
from store.life.results import SHOWN_YEARS_AT_MOST, LocationLife
from webapp.components.layout import Tone


def used(life: LocationLife | None) -> tuple[str, str | None]:
    """The figure and its interval."""
    return (share_text(life.used.value), share_range_text(life.used)) if life and life.used else (ABSENT, None)


def remaining(life: LocationLife | None) -> tuple[str, str | None]:
    if life is None or life.remaining_years is None:
        return ABSENT, None
    return f"{years_text(life.remaining_years.value)} years", years_range_text(life.remaining_years)


def counted_from(life: LocationLife | None) -> str | None:
    """From when a remaining life counts: the end of the farm's records, which may be long before today."""
    return f"from {day(life.as_of)}" if life and life.remaining_years and life.as_of else None


def runs_out(life: LocationLife) -> str:
    """Completes "It ..."."""
    if life.remaining_years is None or life.end_year is None:
        return "has no known remaining life"
    if life.remaining_years.value <= 0:
        return "has used up its allowed fatigue damage"
    if life.remaining_years.value > SHOWN_YEARS_AT_MOST:
        return f"has over {SHOWN_YEARS_AT_MOST} years of fatigue life left {counted_from(life)}"
    return f"reaches the end of its fatigue life around {int(life.end_year.value)}"


def how_sure(life: LocationLife | None) -> str | None:
    if life is None or life.remaining_years is None or life.end_year is None:
        return None
    years, end = life.remaining_years, life.end_year
    if years.low > SHOWN_YEARS_AT_MOST or years.high <= 0:
        return "That holds across the whole 90% interval."
    latest = f"until {int(end.high)}" if years.high <= SHOWN_YEARS_AT_MOST else f"over {SHOWN_YEARS_AT_MOST} years"
    return f"Within its 90% interval, the life may {earliest_text(years.low, end.low)} or last {latest}."


def under_headline(life: LocationLife | None) -> str | None:
    """What must stand under any sentence from `runs_out`."""
    return " ".join(filter(None, (how_sure(life), typical_sentence(life)) if life else ())) or None


def _design_years_left(life: LocationLife) -> float | None:
    return None if life.design_use is None else life.design_life_years * (1 - life.design_use)


def headings(life: LocationLife) -> str:
    """Bending loads both sides of a tube alike."""
    return (
        ABSENT if life.heading_deg is None else f"{life.heading_deg % 180:.0f}° and {life.heading_deg % 180 + 180:.0f}°"
    )


def outlook(life: LocationLife | None) -> Tone:
    """Bad where the life ends before the design life does, and a warning where its interval allows that."""
    if life is None or life.remaining_years is None or (needed := _design_years_left(life)) is None:
        return "neutral"
    if life.remaining_years.value <= max(needed, 0):
        return "bad"
    return "warning" if life.remaining_years.low <= max(needed, 0) else "good"
