from datetime import date, datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base


class DayModesRow(Base):
    """What was identified in the records of one turbine's day."""

    __tablename__ = "day_modes"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    key: Mapped[str]  # of everything that it was computed from
    format: Mapped[int]
    records: Mapped[int]  # how many were tried
    sensors: Mapped[list[Any]]  # name, elevation and heading of each accelerometer in `shapes`
    reasons: Mapped[list[Any]]  # label (empty for a whole record), sentence, and the day's slots that it is about
    poles: Mapped[bytes]  # see `store.modes.day_modes`
    shapes: Mapped[bytes]
    record_keys: Mapped[bytes | None]  # see `store.records.record_keys`


class DampingRow(Base):
    """A GP-TARMA analysis of one direction over a chosen period."""

    __tablename__ = "damping_runs"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)  # of what was asked for; asking again replaces the answer
    format: Mapped[int]
    request: Mapped[dict[str, Any]]
    created_at: Mapped[datetime]
    result: Mapped[dict[str, Any]]  # see `store.modes.damping`
