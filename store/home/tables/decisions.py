from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base


class DecisionBasisRow(Base):
    __tablename__ = "decision_bases"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    location: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str]
    summary: Mapped[dict[str, Any]]  # see `store.decisions.bases`
    arrays: Mapped[bytes | None]
