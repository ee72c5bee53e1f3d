from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from store.home.database import Base


class ChecksRow(Base):
    """The newest findings of one stage about a turbine's sensors or settings."""

    __tablename__ = "checks"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    source: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str]  # of what they were made from
    findings: Mapped[dict[str, Any]]  # by id, each a `models.checks.findings.Finding` without its evidence
    evidence: Mapped[dict[str, Any]]  # by id; apart, because every plan reads the findings


class CheckDecisionRow(Base):
    """An engineer's word on a finding."""

    __tablename__ = "check_decisions"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    finding_id: Mapped[str] = mapped_column(primary_key=True)
    accepted: Mapped[bool]
    decided_by: Mapped[str]
    decided_at: Mapped[datetime]


class LessonRow(Base):
    """What a leader teaches its followers' checks. It can always be learned again."""

    __tablename__ = "lessons"

    turbine_id: Mapped[int] = mapped_column(ForeignKey("turbines.id", ondelete="CASCADE"), primary_key=True)
    key: Mapped[str]  # of what it was learned from, the checks' revision included
    content: Mapped[dict[str, Any]]  # a `store.records.lessons.Teaching`
