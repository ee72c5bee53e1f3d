from datetime import date
from typing import Any

from sqlalchemy import BigInteger, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base


class RecordRow(Base):
    __tablename__ = "records"
    __table_args__ = ({"sqlite_with_rowid": False},)

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    start_s: Mapped[int] = mapped_column(BigInteger, primary_key=True)  # seconds since 1970, UTC
    state: Mapped[str]
    contents: Mapped[int]  # a `store.records.ten_minute.Content`
    coverage: Mapped[float]
    statistics: Mapped[bytes]  # see `store.records.ten_minute`
    flags: Mapped[list[Any] | None]
    clock_offsets_s: Mapped[dict[str, Any] | None]  # by layout: how far that logger's clock is ahead of SCADA's
    key: Mapped[str | None]  # see `store.records.ten_minute.Record`


class DayRow(Base):
    """A turbine's UTC day: the unit of work, and what the pipeline compares to find what is due."""

    __tablename__ = "days"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    samples_revision: Mapped[int] = mapped_column(default=1)  # rises when its samples change
    samples_removed: Mapped[bool] = mapped_column(default=False)  # by retention; its results are then final
    records_key: Mapped[str] = mapped_column(default="")  # of what its records were built from
    signals_key: Mapped[str] = mapped_column(default="")  # as that, but of its fast records alone
    loads_revision: Mapped[int] = mapped_column(default=0)  # rises when any method's loads change
    contents: Mapped[int] = mapped_column(default=0)  # of all its records together
    records: Mapped[int] = mapped_column(default=0)
    fast_records: Mapped[int] = mapped_column(default=0)  # those with more than statistics
    flagged_records: Mapped[int] = mapped_column(default=0)
    flag_counts: Mapped[dict[str, Any] | None]  # records by cause
    last_start_s: Mapped[int | None] = mapped_column(BigInteger)


class MonthRecordsRow(Base):
    __tablename__ = "month_records"
    __table_args__ = ({"sqlite_with_rowid": False},)

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)  # the month's first
    records: Mapped[int]
