"""Alerts, and what people do with them. Nothing here commits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import or_, select, update

from models.errors import InputError
from store.health.baselines import FREQUENCY, SHAPE
from store.home.database import changed_rows, db, now, upsert
from store.home.tables.farms import TurbineRow
from store.home.tables.health import AlertEventRow, AlertRow, KnownFaultsRow

CHECK = "check"  # the first group of an alert on a sensor check, whose id is the second
LONGEST_COMMENT = 4000
LONGEST_OWNER = 100
CAUSE_NAMES = {
    "structure": "Structural change",
    "sensor": "Sensor fault",
    "farm_wide": "Farm-wide change",
    "unclear": "Cause unclear",
}


class AlertState(StrEnum):
    OPEN = "open"
    ACKNOWLEDGED = "acknowledged"
    CLOSED = "closed"
    ACCEPTED = "accepted"  # as the new baseline


UNSETTLED = (AlertState.OPEN, AlertState.ACKNOWLEDGED)


@dataclass(frozen=True)
class Alert:
    id: int
    farm_id: int
    turbine: str
    turbine_id: int
    state: str
    withdrawn: bool
    cause: str  # a key of CAUSE_NAMES
    groups: Sequence[str]
    started_at: datetime
    detected_at: datetime
    ended_at: datetime | None  # None while the change lasts
    measured_from: datetime
    measured_to: datetime
    size: float
    size_std: float
    unit: str  # "%" of a frequency, or "deg" of a shape's angle
    size_when_closed: float | None
    scour_m: float | None
    sentence: str
    evidence: Sequence[str]
    owner: str | None
    due: date | None

    @property
    def is_modal(self) -> bool:
        """It tells of a change in the modes, which the health stage follows and a baseline can take in."""
        return FREQUENCY in self.groups or SHAPE in self.groups

    @property
    def check_id(self) -> str | None:
        """Of the sensor check that found it, if one did."""
        return self.groups[-1] if CHECK in self.groups else None

    @property
    def dismissed(self) -> bool:
        """A person closed it, and not Mudline."""
        return self.state == AlertState.CLOSED and self.size_when_closed is not None

    @property
    def can_reopen(self) -> bool:
        return self.state == AlertState.ACCEPTED or (self.dismissed and not self.withdrawn)

    @property
    def overdue(self) -> bool:
        return self.state in UNSETTLED and self.due is not None and self.due < now().date()


@dataclass(frozen=True)
class AlertEvent:
    at: datetime
    author: str | None  # None for Mudline itself
    action: str
    text: str


def open_alerts(farm_id: int) -> dict[str, list[Alert]]:
    """By turbine name, those that nobody has closed or accepted. A turbine with none has no key."""
    by_turbine: dict[str, list[Alert]] = {}
    for alert in _alerts(TurbineRow.farm_id == farm_id, AlertRow.state.in_(UNSETTLED)):
        by_turbine.setdefault(alert.turbine, []).append(alert)
    return by_turbine


def alerts_in_period(
    farm_id: int, start: datetime | None = None, end: datetime | None = None, turbines: Sequence[str] | None = None
) -> list[Alert]:
    """Those, in any state, whose change reaches into the period. The newest first."""
    conditions = [TurbineRow.farm_id == farm_id]
    if start:
        conditions.append(or_(AlertRow.ended_at.is_(None), AlertRow.ended_at >= start))
    if end:
        conditions.append(AlertRow.started_at < end)
    if turbines is not None:
        conditions.append(TurbineRow.name.in_(turbines))
    return _alerts(*conditions)


def turbine_alerts(turbine_id: int) -> list[Alert]:
    return _alerts(AlertRow.turbine_id == turbine_id)


def modal_alerts(turbine_id: int) -> list[Alert]:
    return [alert for alert in turbine_alerts(turbine_id) if alert.is_modal]


def get_alert(alert_id: int) -> Alert | None:
    return next(iter(_alerts(AlertRow.id == alert_id)), None)


def alert_events(alert_id: int) -> list[AlertEvent]:
    query = select(AlertEventRow.at, AlertEventRow.author, AlertEventRow.action, AlertEventRow.text)
    return [
        AlertEvent(*row) for row in db.session.execute(query.filter_by(alert_id=alert_id).order_by(AlertEventRow.id))
    ]


def acknowledge(alert_id: int, user: str, text: str = "") -> None:
    _move(alert_id, [AlertState.OPEN], AlertState.ACKNOWLEDGED, user, text)


def close(alert_id: int, user: str, text: str = "") -> None:
    """Dismiss the change as it is now. The alert opens again if it grows, reverses or turns out to be structural."""
    _move(alert_id, UNSETTLED, AlertState.CLOSED, user, text, size_when_closed=AlertRow.size)


def accept(alert_id: int, user: str, text: str = "") -> None:
    """Take the level of its last days as normal from then on. The caller asks for an update of the farm."""
    alert = _existing(alert_id)
    if not alert.is_modal:
        raise InputError(f"Alert {alert_id} is no change of the modes, so there is no new level to accept. Close it.")
    if alert.ended_at and alert.state != AlertState.ACCEPTED:
        raise InputError(f"The change of alert {alert_id} has ended, so there is no new level to accept. Close it.")
    _move(alert_id, [*UNSETTLED, AlertState.CLOSED], AlertState.ACCEPTED, user, text, ended_at=AlertRow.measured_to)


def reopen(alert_id: int, user: str, text: str = "") -> None:
    """Undo a person's closing or accepting. The caller asks for an update of the farm."""
    alert = _existing(alert_id)
    if not alert.can_reopen:
        why = f"is {alert.state} already" if alert.state in UNSETTLED else "was closed by Mudline: its change is gone"
        raise InputError(f"Alert {alert_id} {why}, so there is nothing to undo.")
    ended_at = None if alert.state == AlertState.ACCEPTED else alert.ended_at  # accepting is what ended it
    _move(alert_id, [alert.state], AlertState.OPEN, user, text, size_when_closed=None, ended_at=ended_at)


def assign(alert_id: int, user: str, owner: str | None, due: date | None, text: str = "") -> None:
    """Say who deals with it, and by when. None takes either away."""
    owner = " ".join(_checked(owner or "").split()) or None
    if owner and len(owner) > LONGEST_OWNER:
        raise InputError(f"The owner's name has {len(owner):,} characters. Shorten it to {LONGEST_OWNER}.")
    if due and not 1970 <= due.year <= 2200:
        raise InputError(f"The due date lies in the year {due.year}. Check the date.")
    outcome = f"Owner: {owner or 'nobody'}. Due: {due or 'no date'}. {_checked(text)}".strip()
    db.session.execute(update(AlertRow).filter_by(id=_existing(alert_id).id).values(owner=owner, due=due))
    add_event(alert_id, user, "assigned", outcome)


def comment(alert_id: int, user: str, text: str) -> None:
    if not text.strip():
        raise InputError("The comment is empty. Write something first.")
    add_event(_existing(alert_id).id, user, "commented", _checked(text))


def add_alert(columns: Mapping[str, Any]) -> int:
    db.session.add(row := AlertRow(state=AlertState.OPEN, **columns))
    db.session.flush()
    db.session.expunge(row)  # later changes are made by statements, which a loaded row would hide
    return row.id


def revise(alert_id: int, columns: Mapping[str, Any]) -> None:
    """An alert that someone has accepted meanwhile stays as they accepted it."""
    unaccepted = update(AlertRow).where(AlertRow.id == alert_id, AlertRow.state != AlertState.ACCEPTED)
    db.session.execute(unaccepted.values(**columns))


def retire(alert: Alert, *, withdrawn: bool) -> None:
    """Close it, because its change is no longer found."""
    ended = {"state": AlertState.CLOSED, "ended_at": alert.ended_at or alert.measured_to, "withdrawn": withdrawn}
    db.session.execute(update(AlertRow).filter_by(id=alert.id).values(**ended))


def known_faults(turbine_ids: Iterable[int]) -> dict[int, list[str]]:
    """The ids of the checks' faults that alerts have been brought up to date with. No key before the first time."""
    query = select(KnownFaultsRow.turbine_id, KnownFaultsRow.check_ids)
    rows = db.session.execute(query.where(KnownFaultsRow.turbine_id.in_(list(turbine_ids))))
    return {row.turbine_id: row.check_ids for row in rows}


def set_known_faults(turbine_id: int, check_ids: Sequence[str]) -> None:
    upsert(KnownFaultsRow, [{"turbine_id": turbine_id, "check_ids": list(check_ids)}])


def add_event(alert_id: int, author: str | None, action: str, text: str = "") -> None:
    db.session.add(AlertEventRow(alert_id=alert_id, author=author, action=action, text=text))


def _move(alert_id: int, before: Sequence[str], after: AlertState, user: str, text: str, **values: Any) -> None:
    text, action = _checked(text), "reopened" if after == AlertState.OPEN else after
    moving = update(AlertRow).where(AlertRow.id == alert_id, AlertRow.state.in_(before))
    if not changed_rows(moving.values(state=after, **values)):
        raise InputError(f"Alert {alert_id} is {_existing(alert_id).state} already, so it cannot be {action} now.")
    add_event(alert_id, user, action, text)


def _checked(text: str) -> str:
    if len(text) > LONGEST_COMMENT:
        raise InputError(f"The comment has {len(text):,} characters. Shorten it to {LONGEST_COMMENT:,}.")
    return text.encode(errors="replace").decode().replace("\0", "").strip()


def _existing(alert_id: int) -> Alert:
    if (alert := get_alert(alert_id)) is None:
        raise InputError(f"There is no alert {alert_id}.")
    return alert


def _alerts(*conditions: Any) -> list[Alert]:
    of_turbine = {"farm_id": TurbineRow.farm_id, "turbine": TurbineRow.name}
    columns = [of_turbine[name] if name in of_turbine else getattr(AlertRow, name) for name in Alert.__annotations__]
    query = select(*columns).join_from(AlertRow, TurbineRow).where(*conditions)
    return [Alert(*row) for row in db.session.execute(query.order_by(AlertRow.detected_at.desc(), AlertRow.id))]
