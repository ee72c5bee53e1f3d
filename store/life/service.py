"""The time that a life spans. One record from a logger whose clock was reset must not stretch it by decades."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import pairwise

from sqlalchemy import func, select

from store.home.database import db, now
from store.home.tables.records import DayRow

STRAY_AFTER = timedelta(days=90)  # of silence, between impossible dates and the rest


def last_start_in_service(turbine_ids: Iterable[int]) -> int:
    """The start of the newest record, but for stray ones in the future. Zero if there is none."""
    query = select(DayRow.day, func.max(DayRow.last_start_s)).where(DayRow.turbine_id.in_(list(turbine_ids)))
    days = db.session.execute(query.where(DayRow.records > 0).group_by(DayRow.day).order_by(DayRow.day)).all()
    today = now().date()
    for (day, start_s), (following, _) in pairwise(days):
        if following > today and following - day > STRAY_AFTER:
            return start_s or 0
    return (days[-1][1] or 0) if days else 0


def first_day_in_service(recorded: Sequence[date], commissioned: date | None, last: date) -> date:
    """Commissioning, or the first of the recorded days that run up to it."""
    first = min(commissioned or recorded[0], last)
    for day in reversed(recorded):
        if first - STRAY_AFTER <= day < first:
            first = day
    return first
