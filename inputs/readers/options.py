"""The settings that decide what a file leaves open."""

import re
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cache
from typing import Literal, TypeAlias
from zoneinfo import ZoneInfo, available_timezones

from models.errors import InputError

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
DecimalMark: TypeAlias = Literal["point", "comma"]
TimeUnit: TypeAlias = Literal[
    "s", "ms", "us", "ns", "min", "h", "d", "excel_days", "matlab_days", "windows_ticks", "dotnet_ticks", "labview_s"
]
Logged: TypeAlias = Literal["on_change", "at_intervals"]


@dataclass(frozen=True)
class ReadOptions:
    """Everything is optional: what is not given is found from the file, or refused if the file cannot settle it."""

    time: str | None = None
    time_unit: TimeUnit | None = None  # of a time column that holds plain numbers
    timezone: str | None = None  # for timestamps with no offset; overrules a zone that the file's header names
    default_timezone: str = "UTC"  # where neither `timezone` nor the file names one
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None  # a worksheet, a group of channels or a member of a zip archive
    turbine_column: str | None = None
    turbine: str | None = None  # keep only this turbine's rows of a long table
    missing_values: tuple[str, ...] = ()
    tag_column: str | None = None
    value_column: str | None = None
    quality_column: str | None = None
    channel_quality: tuple[tuple[str, str], ...] = ()  # the channels that have a quality column of their own, and it
    good_quality: tuple[str, ...] = ()
    logged: Logged | None = None


def setting(key: str) -> str:
    """How a message names a setting, which users give in a layout or on the command line."""
    return f"`{key}` in the layout (--{key.replace('_', '-')} on the command line)"


@cache
def find_zone(name: str) -> tzinfo:
    """A zone from its IANA name, in any letter case, or from a fixed offset such as +01:00 or UTC+1."""
    text = name.strip()
    if text.upper() in ("UTC", "Z", "GMT"):
        return UTC
    if offset := re.fullmatch(r"(?:UTC|GMT)?\s*([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", text, re.IGNORECASE):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
    for known in available_timezones():
        if known.casefold() == text.casefold():
            return ZoneInfo(known)
    raise InputError(f"'{name}' is not a time zone. Give a name such as Europe/Copenhagen or an offset such as UTC+1.")
