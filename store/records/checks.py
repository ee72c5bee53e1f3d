"""Findings about each turbine's sensors and settings, and what engineers decided on them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from functools import lru_cache

from pydantic import TypeAdapter
from sqlalchemy import Text, bindparam, cast, delete, select

from models.checks.findings import Action, Doubt, Evidence, Finding
from models.checks.periods import says_the_same
from models.errors import InputError
from store.home.database import db, now, run_statement, upsert
from store.home.keys import key_of
from store.home.tables.checks import CheckDecisionRow, ChecksRow

SENSOR_CHECKS = "sensors"  # the source of the `checks` stage's findings; other stages name their own
_FINDINGS, _EVIDENCE = TypeAdapter(dict[str, Finding]), TypeAdapter(dict[str, tuple[Evidence, ...]])
_STORED = (
    select(ChecksRow.turbine_id, ChecksRow.source, cast(ChecksRow.findings, Text))
    .where(ChecksRow.turbine_id.in_(bindparam("ids")))
    .order_by(ChecksRow.source)
)
_DECIDED = select(CheckDecisionRow.__table__).where(CheckDecisionRow.turbine_id.in_(bindparam("ids")))


class Status(StrEnum):
    """From the best to the worst."""

    SOUND = "sound"
    UNCHECKED = "unchecked"
    CORRECTED = "corrected"
    DOUBTFUL = "doubtful"


@dataclass(frozen=True)
class Decision:
    accepted: bool
    by: str
    at: datetime


@dataclass(frozen=True)
class Check:
    """A finding as it stands, after an engineer's decision."""

    id: str  # within its turbine; it lasts while later checks find the same fault
    source: str
    finding: Finding
    decision: Decision | None = None

    @property
    def action(self) -> Action:
        if self.decision is None or not self.can_be_decided:
            return self.finding.action
        if not self.decision.accepted:
            return Action.WIDENED
        return Action.CORRECTED if self.finding.action == Action.WIDENED else self.finding.action

    @property
    def can_be_decided(self) -> bool:
        finding = self.finding  # a setting's correction is a proposed value
        return finding.is_fault and bool(
            finding.maps or finding.action == Action.LEFT_OUT or "proposed" in finding.values
        )

    @property
    def status(self) -> Status:
        named = {Action.PASSED: Status.SOUND, Action.UNCHECKED: Status.UNCHECKED, Action.CORRECTED: Status.CORRECTED}
        return named.get(self.action, Status.DOUBTFUL)

    @property
    def doubt(self) -> Doubt:
        """A fault that stays uncorrected, by an engineer's word too, stays in the interval."""
        ignored = self.action == Action.WIDENED and self.finding.uncorrected_doubt
        return ignored or self.finding.doubt


def read_checks(turbine_id: int, evidence: bool = False) -> list[Check]:
    return checks_by_turbine([turbine_id], evidence).get(turbine_id, [])


def checks_by_turbine(turbine_ids: Iterable[int], evidence: bool = False) -> dict[int, list[Check]]:
    """Sound and unchecked sensors' too. A turbine that was never checked has no key."""
    ids, found = list(turbine_ids), dict[int, list[Check]]()
    rows = run_statement(_STORED.add_columns(ChecksRow.evidence) if evidence else _STORED, ids=ids).all()
    decisions = {
        (row.turbine_id, row.finding_id): Decision(row.accepted, row.decided_by, row.decided_at)
        for row in (run_statement(_DECIDED, ids=ids) if rows else ())
    }
    for turbine_id, source, text, *more in rows:
        figures = _EVIDENCE.validate_python(more[0]) if more else {}
        found.setdefault(turbine_id, []).extend(
            Check(
                id,
                source,
                replace(one, evidence=figures[id]) if id in figures else one,
                decisions.get((turbine_id, id)),
            )
            for id, one in _parsed(text).items()
        )
    return found


def checks_keys(turbine_ids: Iterable[int], source: str = SENSOR_CHECKS) -> dict[int, str]:
    query = select(ChecksRow.turbine_id, ChecksRow.key).filter_by(source=source)
    return {row.turbine_id: row.key for row in db.session.execute(query.where(ChecksRow.turbine_id.in_(turbine_ids)))}


def replace_findings(
    turbine_id: int, key: str, findings: Sequence[Finding], source: str = SENSOR_CHECKS
) -> list[Check]:
    """Make these the source's only findings, and return the faults that are new.

    A finding that repeats an earlier one keeps its id, and so its decision. Its earlier correction and doubt also
    stand while the new ones hardly differ, since a change makes the turbine's results anew.
    """
    earlier = {check.id: check.finding for check in read_checks(turbine_id) if check.source == source}
    taken, kept, new = set(earlier), dict[str, Finding](), []
    for finding in sorted(findings, key=lambda one: one.from_s or 0):
        if id := next((id for id, old in earlier.items() if _continues(old, finding)), None):
            kept[id] = _settled(earlier.pop(id), finding)
            continue
        id = key_of(source, key, finding.code, finding.sensors, finding.from_s, len(taken))[:12]
        taken.add(id)
        kept[id] = finding
        new += [Check(id, source, finding)] * finding.is_fault
    stored = _FINDINGS.dump_python({id: replace(one, evidence=()) for id, one in kept.items()}, mode="json")
    figures = _EVIDENCE.dump_python({id: one.evidence for id, one in kept.items()}, mode="json")
    upsert(
        ChecksRow, [{"turbine_id": turbine_id, "source": source, "key": key, "findings": stored, "evidence": figures}]
    )
    gone = CheckDecisionRow.finding_id.in_(list(earlier))
    db.session.execute(delete(CheckDecisionRow).filter_by(turbine_id=turbine_id).where(gone))
    return new


def decide(turbine_id: int, check_id: str, accepted: bool | None, by: str) -> Check:
    """Accept or reject a correction, or with None leave it to Mudline. The caller audits, and requests an update."""
    check = next((check for check in read_checks(turbine_id) if check.id == check_id), None)
    if check is None:
        raise InputError("That finding no longer stands: the sensors have been checked again since.")
    if not check.can_be_decided:
        raise InputError("That finding has no correction to accept or reject.")
    which = {"turbine_id": turbine_id, "finding_id": check_id}
    if accepted is None:
        db.session.execute(delete(CheckDecisionRow).filter_by(**which))
        return replace(check, decision=None)
    upsert(CheckDecisionRow, [which | {"accepted": accepted, "decided_by": by, "decided_at": (at := now())}])
    return replace(check, decision=Decision(accepted, by, at))


@lru_cache(maxsize=1024)
def _parsed(text: str) -> Mapping[str, Finding]:
    return _FINDINGS.validate_python(json.loads(text))


def _continues(old: Finding, new: Finding) -> bool:
    last_s = float("inf") if new.to_s is None else new.to_s - 1
    return (old.code, old.sensors) == (new.code, new.sensors) and old.overlaps(new.from_s or 0, last_s)


def _settled(old: Finding, new: Finding) -> Finding:
    if not says_the_same(old, new):
        return new
    doubts = {name: getattr(old, name) for name in ("doubt", "uncorrected_doubt")}
    close = {name: doubt for name, doubt in doubts.items() if _is_close(doubt, getattr(new, name))}
    return replace(new, maps=old.maps, **close)


def _is_close(old: Doubt, new: Doubt) -> bool:
    slack = 0.012 + 0.2 * old.log_std, 1.2 + 0.2 * old.angle_deg
    return abs(new.log_std - old.log_std) <= slack[0] and abs(new.angle_deg - old.angle_deg) <= slack[1]
