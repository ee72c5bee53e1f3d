from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base, FileName


class FieldValidationRow(Base):
    """A farm's latest field validation. See `store.validation.results`."""

    __tablename__ = "field_validations"

    farm_id: Mapped[int] = mapped_column(ForeignKey("farms.id", ondelete="CASCADE"), primary_key=True)
    created_at: Mapped[datetime]
    format: Mapped[int]
    keys: Mapped[dict[str, Any]]  # of what it was made from
    held_out: Mapped[list[Any]]
    records_file: Mapped[str] = mapped_column(FileName)
