from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base


class GaugeZerosRow(Base):
    """The newest calibration of a turbine's gauge rings."""

    __tablename__ = "gauge_zeros"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    key: Mapped[str]  # of what it was made from
    rings: Mapped[list[Any]]  # each a `store.records.gauge_zeros.RingZeros`
