from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base, FileName, now


class ReportRow(Base):
    """One file of a report. It outlives the job that wrote it."""

    __tablename__ = "reports"
    __table_args__ = ({"sqlite_autoincrement": True},)  # an old link must never reach a new report

    id: Mapped[int] = mapped_column(primary_key=True)
    farm_id: Mapped[int] = mapped_column(ForeignKey("farms.id", ondelete="CASCADE"), index=True)
    selection: Mapped[dict[str, Any]]
    format: Mapped[str]
    file: Mapped[str] = mapped_column(FileName)
    size_bytes: Mapped[int] = mapped_column(BigInteger)
    requested_by: Mapped[str | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
