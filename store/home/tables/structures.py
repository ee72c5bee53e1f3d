from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base


class TuningRow(Base):
    """A turbine's soil factor, and what it rests on."""

    __tablename__ = "tunings"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    key: Mapped[str]  # of everything that it was computed from
    format: Mapped[int]
    result: Mapped[dict[str, Any]]  # see `store.modes.tuning`


class ProfileRow(Base):
    """How a turbine's DEL varies with elevation, and the check of its sensors."""

    __tablename__ = "profiles"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    key: Mapped[str]
    format: Mapped[int]
    result: Mapped[dict[str, Any]]  # see `store.loads.profiles`
