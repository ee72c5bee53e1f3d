"""Days, record starts and the periods that queries take. Record starts are whole seconds since 1970, UTC."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from models.errors import InputError
from models.signals.record import RECORD_SECONDS

DAY_SECONDS = 86_400
_EPOCH = date(1970, 1, 1)


def day_start_s(day: date) -> int:
    return (day - _EPOCH).days * DAY_SECONDS


def day_of(seconds: int) -> date:
    return _EPOCH + timedelta(days=int(seconds) // DAY_SECONDS)


def days_between(first_s: int, last_s: int) -> list[date]:
    """Those of both ends included."""
    first = day_of(first_s)
    return [first + timedelta(number) for number in range((day_of(last_s) - first).days + 1)]


def slot_of(start_s: int) -> int:
    """Which record of its day starts then."""
    return start_s % DAY_SECONDS // RECORD_SECONDS


def time_of(seconds: int) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)


@dataclass(frozen=True)
class Period:
    """Whole UTC days, both ends included. An end that is None is open."""

    first: date | None = None
    last: date | None = None

    def __post_init__(self) -> None:
        if self.first and self.last and self.first > self.last:
            raise InputError(f"The period starts on {self.first}, after its end on {self.last}. Swap the two.")

    def on_days(self, column: Any) -> list[Any]:
        """SQL conditions on a date column."""
        return [column >= (self.first or date.min), column <= (self.last or date.max)]

    def on_seconds(self, column: Any) -> list[Any]:
        """SQL conditions on a column of record starts."""
        end = day_start_s(self.last or date.max) + DAY_SECONDS
        return [column >= day_start_s(self.first or date.min), column < end]


ALWAYS = Period()
