from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base, now


class FarmRow(Base):
    __tablename__ = "farms"

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    folder: Mapped[str]
    description: Mapped[dict[str, Any]]  # the validated farm file
    former_layouts: Mapped[dict[str, Any]]  # dropped from the farm file, but still the meaning of stored samples
    created_at: Mapped[datetime] = mapped_column(default=now)
    # Each request for an update raises the epoch. Results are current when the settled epoch has caught up.
    epoch: Mapped[int] = mapped_column(default=0)
    settled_epoch: Mapped[int] = mapped_column(default=0)
    revisions: Mapped[str | None]  # a tag of the stages' revisions when it last settled


class TurbineRow(Base):
    __tablename__ = "turbines"
    __table_args__ = (UniqueConstraint("farm_id", "name"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    farm_id: Mapped[int] = mapped_column(ForeignKey("farms.id", ondelete="CASCADE"))
    name: Mapped[str]
