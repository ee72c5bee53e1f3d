from datetime import date, datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base, FileName, now


class HealthRow(Base):
    """A turbine's choice of baseline, and the latest result against it."""

    __tablename__ = "health"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    baseline_first: Mapped[date | None]  # both absent while Mudline chooses
    baseline_last: Mapped[date | None]
    retrain_asked_at: Mapped[datetime | None]
    key: Mapped[str | None]  # of what the result was made from
    alerted_key: Mapped[str | None]  # the same, once the alerts follow that result
    result: Mapped[dict[str, Any] | None]  # see `store.health.baselines`
    baselines_file: Mapped[str | None] = mapped_column(FileName)
    series_file: Mapped[str | None] = mapped_column(FileName)


class AlertRow(Base):
    __tablename__ = "alerts"

    id: Mapped[int] = mapped_column(primary_key=True)
    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), index=True)
    state: Mapped[str]
    withdrawn: Mapped[bool] = mapped_column(default=False)  # a new baseline or corrected data no longer shows it
    cause: Mapped[str]
    groups: Mapped[list[Any]]  # frequency, shape or both
    started_at: Mapped[datetime]
    detected_at: Mapped[datetime]
    ended_at: Mapped[datetime | None]
    measured_from: Mapped[datetime]  # the records that give its size
    measured_to: Mapped[datetime]
    size: Mapped[float]
    size_std: Mapped[float]
    unit: Mapped[str]
    size_when_closed: Mapped[float | None]  # present only while a person's closing stands
    scour_m: Mapped[float | None]
    sentence: Mapped[str]
    evidence: Mapped[list[Any]]
    owner: Mapped[str | None]
    due: Mapped[date | None]


class AlertEventRow(Base):
    __tablename__ = "alert_events"

    id: Mapped[int] = mapped_column(primary_key=True)
    alert_id: Mapped[int] = mapped_column(ForeignKey("alerts.id", ondelete="CASCADE"), index=True)
    at: Mapped[datetime] = mapped_column(default=now)
    author: Mapped[str | None]  # absent for Mudline itself
    action: Mapped[str]
    text: Mapped[str]


class KnownFaultsRow(Base):
    """The faults among a turbine's checks that are no longer news."""

    __tablename__ = "known_faults"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    check_ids: Mapped[list[Any]]


class DeliveryRow(Base):
    """An alert's message for one destination."""

    __tablename__ = "webhook_deliveries"

    id: Mapped[int] = mapped_column(primary_key=True)
    alert_id: Mapped[int] = mapped_column(ForeignKey("alerts.id", ondelete="CASCADE"), index=True)
    destination: Mapped[str] = mapped_column(server_default="webhook")
    payload: Mapped[dict[str, Any]]
    attempts: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[datetime | None] = mapped_column(index=True)  # absent once delivered or given up
