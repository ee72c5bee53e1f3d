"""Monthly sums beside a table of daily ones, so that ten years are hardly slower to read than one."""

from collections.abc import Collection
from datetime import date, timedelta
from functools import cache
from typing import Any

from sqlalchemy import Date, Executable, FromClause, bindparam, cast, func, literal_column, select, union_all

from store.home.database import Base, db, run_statement
from store.home.periods import Period


class MonthlySums:
    """The monthly table has some of the daily one's columns: its key, with each month's first `day`, and the sums."""

    def __init__(self, daily: type[Base], monthly: type[Base]) -> None:
        self._daily: Any = daily.__table__
        self._monthly: Any = monthly.__table__
        self._statements = cache(self._build)

    def renew(self, turbine_id: int, days: Collection[date]) -> None:
        """Call it in the transaction that changes those days."""
        if days:
            last = _last_of_month(max(days))
            for statement in self._statements(db.engine.dialect.name):
                run_statement(statement, turbine=turbine_id, first=min(days).replace(day=1), last=last)

    def over(self, period: Period) -> FromClause:
        """Rows that add up to the period: one for each whole month, and one for each other day."""
        first, last = period.first or date.min, period.last or date.max
        ends = []
        if first.day != 1:
            ends.append((first, min(_last_of_month(first), last)))
        if last != _last_of_month(last) and last.replace(day=1) >= first:
            ends.append((last.replace(day=1), last))
        monthly, columns = self._monthly, [self._daily.c[column.name] for column in self._monthly.c]
        is_inside = monthly.c.day <= last if last == _last_of_month(last) else monthly.c.day < last.replace(day=1)
        whole = select(monthly).where(monthly.c.day >= first, is_inside)
        days = [select(*columns).where(self._daily.c.day.between(*end)) for end in ends]
        return (union_all(whole, *days) if days else whole).subquery()

    def _build(self, dialect: str) -> tuple[Executable, Executable]:
        daily, monthly = self._daily, self._monthly
        month: Any = cast(func.date_trunc(literal_column("'month'"), daily.c.day), Date)
        if dialect == "sqlite":
            month = func.date(daily.c.day, literal_column("'start of month'"))
        keys = {column.name: daily.c[column.name] for column in monthly.primary_key} | {"day": month}
        sums = select(*(keys[name] if name in keys else func.sum(daily.c[name]) for name in monthly.c.keys()))  # noqa: SIM118
        old, new = (
            (table.c.turbine_id == bindparam("turbine")) & table.c.day.between(bindparam("first"), bindparam("last"))
            for table in (monthly, daily)
        )
        sums = sums.where(new).group_by(*keys.values())
        return monthly.delete().where(old), monthly.insert().from_select(list(monthly.c), sums)


def _last_of_month(day: date) -> date:
    return day.replace(day=31) if day.month == 12 else date(day.year, day.month + 1, 1) - timedelta(1)
