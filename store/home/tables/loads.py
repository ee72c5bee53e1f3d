from datetime import date
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base, FileName


class DayLoadsRow(Base):
    """One method's results for the records of one turbine's day.

    A row for each record, location, direction and slope would make 190 million rows a year for 100 turbines.
    """

    __tablename__ = "day_loads"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    method: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str]  # of everything that it was computed from
    model_version: Mapped[int | None]
    cycles_file: Mapped[str | None] = mapped_column(FileName)
    locations: Mapped[list[Any]]
    slopes: Mapped[list[Any]]
    notes: Mapped[list[Any]]
    dels: Mapped[bytes]  # see `store.loads.day_loads`
    shared_log_stds: Mapped[bytes | None]
    extremes: Mapped[bytes | None]
    record_keys: Mapped[bytes | None]  # see `store.records.record_keys`


class _DelSums:
    """The roll-ups that farm pages read: sums of DEL^m over records, each from its most direct method."""

    __table_args__ = ({"sqlite_with_rowid": False},)

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    location: Mapped[str] = mapped_column(primary_key=True)
    direction: Mapped[str] = mapped_column(primary_key=True)
    m: Mapped[float] = mapped_column(primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    power_sum: Mapped[float]
    low_power_sum: Mapped[float]
    high_power_sum: Mapped[float]
    extrapolated_power_sum: Mapped[float] = mapped_column(server_default="0")  # outside a model's trained range
    # How many records each method supplied.
    measured: Mapped[int]
    gplfm: Mapped[int]
    jis: Mapped[int]
    gp: Mapped[int]
    stats: Mapped[int]


class DailyDelRow(_DelSums, Base):
    __tablename__ = "daily_dels"


class MonthlyDelRow(_DelSums, Base):
    __tablename__ = "monthly_dels"  # its `day` is the month's first


class MethodRefusalRow(Base):
    """Why a method gives a turbine nothing at all."""

    __tablename__ = "method_refusals"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    method: Mapped[str] = mapped_column(primary_key=True)
    reason: Mapped[str]
