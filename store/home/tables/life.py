from datetime import date
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base


class MonthWeatherRow(Base):
    """A turbine's month: the unit of the damage stage, with the wind speed and state of each of its records."""

    __tablename__ = "month_weather"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    month: Mapped[date] = mapped_column(primary_key=True)  # its first day
    key: Mapped[str]  # of everything that this row and the month's damage were computed from
    arrays: Mapped[bytes]  # see `store.life.months`


class MonthDamageRow(Base):
    __tablename__ = "month_damage"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    location: Mapped[str] = mapped_column(primary_key=True)
    month: Mapped[date] = mapped_column(primary_key=True)
    warnings: Mapped[list[Any]]  # notes, each with its number of records
    arrays: Mapped[bytes]
    checkpoints: Mapped[str | None]  # see `store.life.checkpoints`


class LifeRow(Base):
    __tablename__ = "lives"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    location: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str]
    summary: Mapped[dict[str, Any]]  # see `store.life.lives`
    arrays: Mapped[bytes | None]
