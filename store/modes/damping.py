"""Stored short-term damping analyses."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import select

from models.damping.analysis import Limit
from models.damping.selection import Check
from models.errors import InputError
from store.home.database import db, now, upsert
from store.home.keys import key_of
from store.home.tables.modes import DampingRow

FORMAT = 1
Numbers = Sequence[float | None]


@dataclass(frozen=True)
class DampingRequest:
    direction: str  # fa or ss
    first_s: int
    end_s: int
    inputs: Sequence[str]  # SCADA quantities
    highest_hz: float

    @property
    def key(self) -> str:
        return key_of(asdict(self))


@dataclass(frozen=True)
class Trace:
    """A mode along time (seconds since 1970) or along a variable. None marks a gap."""

    x: Numbers
    frequency_hz: Numbers
    frequency_std_hz: Numbers
    damping: Numbers  # ratio to critical
    damping_std: Numbers


@dataclass(frozen=True)
class StoredMode:
    label: str  # that of the tracked mode it matches, or empty
    frequency_hz: float
    history: Trace
    curves: Mapping[str, Trace]  # by quantity, in SI
    limits: Mapping[str, Limit]  # where a rising quantity would take the damping to zero


@dataclass(frozen=True)
class DampingResult:
    source: str  # tower or nacelle
    records: int
    ar_order: int
    ma_order: int
    checks: Sequence[Check]
    modes: Sequence[StoredMode]


def save_damping(turbine_id: int, request: DampingRequest, result: DampingResult) -> None:
    row = {"turbine_id": turbine_id, "key": request.key, "format": FORMAT, "created_at": now()}
    upsert(DampingRow, [row | {"request": asdict(request), "result": asdict(result)}])


def list_damping(turbine_id: int, limit: int = 30) -> list[tuple[DampingRequest, datetime]]:
    """What was asked for and when it was answered, the newest first."""
    query = select(DampingRow.request, DampingRow.created_at).filter_by(turbine_id=turbine_id)
    rows = db.session.execute(
        query.where(DampingRow.format <= FORMAT).order_by(DampingRow.created_at.desc()).limit(limit)
    )
    return [(DampingRequest(**row.request), row.created_at) for row in rows]


def get_damping(turbine_id: int, key: str) -> DampingResult | None:
    query = select(DampingRow.format, DampingRow.result).filter_by(turbine_id=turbine_id, key=key)
    row = db.session.execute(query).one_or_none()
    if row is None:
        return None
    if row.format > FORMAT:
        raise InputError("This damping analysis was stored by a newer Mudline. Upgrade to read it.")
    checks = [Check(**check) for check in row.result["checks"]]
    return DampingResult(**row.result | {"checks": checks, "modes": [_mode(mode) for mode in row.result["modes"]]})


def _mode(stored: dict[str, Any]) -> StoredMode:
    return StoredMode(
        stored["label"],
        stored["frequency_hz"],
        Trace(**stored["history"]),
        {name: Trace(**curve) for name, curve in stored["curves"].items()},
        {name: Limit(**limit) for name, limit in stored["limits"].items()},
    )
