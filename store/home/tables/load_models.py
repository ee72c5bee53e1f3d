from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base, FileName, now


class LoadModelRow(Base):
    """One trained model. The JSON columns hold the dataclasses of `store.loads.load_models`."""

    __tablename__ = "load_models"

    farm_id: Mapped[int] = mapped_column(ForeignKey("farms.id", ondelete="CASCADE"), primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    turbine_type: Mapped[str]
    foundation_kind: Mapped[str]
    method: Mapped[str]
    key: Mapped[str]  # of what it was trained from
    file: Mapped[str] = mapped_column(FileName)
    settings: Mapped[dict[str, Any]]
    report: Mapped[dict[str, Any]]
    validation: Mapped[dict[str, Any]]
    created_at: Mapped[datetime] = mapped_column(default=now)
    created_by: Mapped[str | None]
    active: Mapped[bool] = mapped_column(default=False)
    activated_at: Mapped[datetime | None]
    activated_by: Mapped[str | None]


class TrainingRefusalRow(Base):
    """Why training gave no model, kept so that the same data is not tried again."""

    __tablename__ = "training_refusals"

    farm_id: Mapped[int] = mapped_column(ForeignKey("farms.id", ondelete="CASCADE"), primary_key=True)
    turbine_type: Mapped[str] = mapped_column(primary_key=True)
    foundation_kind: Mapped[str] = mapped_column(primary_key=True)
    method: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str]
    reason: Mapped[str]
