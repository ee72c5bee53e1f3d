"""The audit trail: who did what. Entries are never changed or removed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import event, select
from sqlalchemy.orm import Session

from store.home.database import db
from store.home.tables.accounts import AuditRow

Through = Literal["page", "api", "command"]
_PENDING = "mudline.audit"


@dataclass(frozen=True)
class AuditEntry:
    id: int
    at: datetime
    actor: str
    action: str
    subject: str
    farm: str | None
    through: str


@contextmanager
def audited(actor: str, action: str, subject: object, through: Through, farm: str | None = None) -> Iterator[None]:
    """Commits the block's work, and the entry in the same transaction. A block that fails first leaves neither."""
    text = "".join(sign if sign.isprintable() else "?" for sign in str(subject)[:300])
    db.session.info[_PENDING] = AuditRow(actor=actor, action=action, subject=text, farm=farm, through=through)
    try:
        yield
        db.session.commit()
    except BaseException:
        db.session.rollback()
        raise
    finally:
        db.session.info.pop(_PENDING, None)


def add_outcome(sentence: str | None) -> None:
    """Within `audited`: name the subject by the outcome, where the action had no target to name it by."""
    if sentence and (row := db.session.info.get(_PENDING)) is not None and not row.subject:
        row.subject = sentence


def audit_entries(before_id: int | None = None, limit: int = 100) -> list[AuditEntry]:
    """The newest first."""
    query = select(AuditRow.__table__).order_by(AuditRow.id.desc()).limit(limit)
    return [
        AuditEntry(**row._mapping)
        for row in db.session.execute(query.where(AuditRow.id < before_id) if before_id else query)
    ]


@event.listens_for(db.session, "before_commit")
def _add_entry(session: Session) -> None:
    # Only now, since on SQLite an earlier write would keep other writers waiting for the whole action.
    if (row := session.info.pop(_PENDING, None)) is not None:
        session.add(row)
