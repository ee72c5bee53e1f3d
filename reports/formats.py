"""Numbers and times as people read them, on pages and in reports. What is absent shows as a dash, never as zero."""

import math
from collections.abc import Sequence
from datetime import date, datetime

ABSENT = "–"
METHOD_NAMES = {
    "measured": "Measured",
    "gplfm": "GPLFM",
    "jis": "JIS",
    "gp": "SCADA model",
    "stats": "Statistics model",
}


def number(value: float | None, unit: str = "", digits: int = 3) -> str:
    """Rounded to significant digits, with thousands separated."""
    if value is None or not math.isfinite(value):
        return ABSENT
    rounded = float(f"{value:.{digits}g}")
    decimals = digits - 1 - math.floor(math.log10(abs(rounded))) if rounded else 0
    text = f"{rounded:,.{max(decimals, 0)}f}" if decimals <= digits + 3 else f"{rounded:.{digits - 1}e}"
    return f"{text} {unit}".strip()


def whole(value: float | None, unit: str = "") -> str:
    """To the unit, as a DEL is printed. A small value keeps three digits."""
    if value is None or not 100 <= abs(value) < math.inf:
        return number(value, unit)
    return f"{value:,.0f} {unit}".strip()


def percent(share: float | None, digits: int = 2) -> str:
    if share is None or not math.isfinite(share):
        return ABSENT
    if share < 1 and round(100 * share) == 100:
        return ">99%"  # nearly all is not all
    return f"{number(100 * share, digits=digits + (abs(share) >= 1))}%"


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def day(time: date | None) -> str:
    return ABSENT if time is None else f"{time.day} {time:%b %Y}"


def minute(time: datetime | None) -> str:
    return ABSENT if time is None else f"{day(time)}, {time:%H:%M} UTC"


def iso(time: datetime) -> str:
    return f"{time:%Y-%m-%dT%H:%M}Z"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return ABSENT
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 1 else "<1 s"


def words(name: str) -> str:
    """`tower_base` as `Tower base`."""
    return name[:1].upper() + name[1:].replace("_", " ")


def change(share: float | None) -> str:
    if share is None or not math.isfinite(share):
        return ABSENT
    return f"{share:+.0%}".replace("-", "−") if round(100 * share) else "±0%"


def between(low: float, high: float, unit: str = "") -> str:
    if not (math.isfinite(low) and math.isfinite(high)):
        return ABSENT
    return whole(high, unit) if whole(low) == whole(high) else f"{whole(low)} to {whole(high, unit)}"


def some_of(names: Sequence[str], most: int = 5) -> str:
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} others"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def place(location: str) -> str:
    """A location's name within a sentence."""
    return location.replace("_", " ")
