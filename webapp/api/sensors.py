from typing import Any

from apiflask import Schema, fields, validators
from flask import abort

from reports.check_wording import sentence
from reports.sensor_status import permanent_line, sensor_statuses
from store.farms import Farm, Turbine
from store.home.periods import time_of
from store.records.checks import Check, Status, checks_by_turbine, read_checks
from webapp.access import Role
from webapp.api.routing import FARM, Number, PageQuery, Query, Strict, change, farm_or_404, page_of, paged, route, text
from webapp.check_decisions import DECISIONS, audit_subject, decide_on_check

CHECK = f"{FARM}/checks/<check_id>"
_STATUSES = [status.value for status in Status]


class StatusQuery(PageQuery):
    turbine = text()
    status = fields.List(fields.String(validate=validators.OneOf(_STATUSES)))


class CheckDecision(Strict):
    decision = fields.String(required=True, validate=validators.OneOf(list(DECISIONS)))


class SensorName(Schema):
    layout = fields.String(metadata={"description": "Empty for a setting"})
    column = fields.String(metadata={"description": "A channel, or a key of farm.yaml"})


class SensorStatus(SensorName):
    turbine = fields.String()
    quantity = fields.String(allow_none=True)
    status = fields.String(metadata={"description": ", ".join(_STATUSES)})
    checks = fields.List(fields.String(), metadata={"description": "The ids of its checks, the worst first"})


class SensorCheck(Schema):
    id = fields.String()
    turbine = fields.String()
    sensors = fields.List(fields.Nested(SensorName))
    code = fields.String()
    status = fields.String(metadata={"description": ", ".join(_STATUSES)})
    action = fields.String(metadata={"description": "corrected, widened or left_out for a fault; passed or unchecked"})
    first = fields.DateTime(data_key="from", allow_none=True)
    until = fields.DateTime(data_key="to", allow_none=True, metadata={"description": "Excluded"})
    text = fields.String()
    farm_file_line = fields.String(allow_none=True, metadata={"description": "Makes the correction permanent"})
    can_be_decided = fields.Boolean()
    accepted = fields.Boolean(allow_none=True, metadata={"description": "Null while no engineer has decided"})
    decided_by = fields.String(allow_none=True)
    decided_at = fields.DateTime(allow_none=True)


class CheckFigure(Schema):
    x_axis = fields.String(metadata={"description": "time is in seconds since 1970"})
    y_axis = fields.String()
    x = fields.List(Number())
    found = fields.List(Number())
    if_sound = fields.List(Number())
    explained = fields.List(Number())


class SensorCheckInFull(SensorCheck):
    figures = fields.List(fields.Nested(CheckFigure))


@route("GET", f"{FARM}/sensors", Role.VIEWER, page_of(SensorStatus), query=StatusQuery)
def list_sensors(farm_id: int, query: Query) -> Any:
    """Each sensor and setting that physics can check: sound, unchecked, corrected or doubtful."""
    items = [
        one.sensor._asdict()
        | {"turbine": turbine.name, "quantity": one.quantity, "status": one.status}
        | {"checks": [_id(turbine, check) for check in one.checks]}
        for turbine, checks in _checks(farm_or_404(farm_id), query)
        for one in sensor_statuses(turbine, checks)
        if one.status in query.get("status", _STATUSES)
    ]
    return paged(items, query)


@route("GET", f"{FARM}/checks", Role.VIEWER, page_of(SensorCheck), query=StatusQuery)
def list_checks(farm_id: int, query: Query) -> Any:
    """What the checks found. Those that are corrected or doubtful are the faults of checks.csv."""
    items = [
        _plain(turbine, check)
        for turbine, checks in _checks(farm_or_404(farm_id), query)
        for check in checks
        if check.status in query.get("status", _STATUSES)
    ]
    return paged(items, query)


@route("GET", CHECK, Role.VIEWER, SensorCheckInFull)
def get_check(farm_id: int, check_id: str) -> Any:
    """A check, with the points of the figures that show it."""
    return _plain(*_existing(farm_or_404(farm_id), check_id))


@route("POST", f"{CHECK}/decision", Role.ENGINEER, SensorCheckInFull, body=CheckDecision)
def decide_check(farm_id: int, check_id: str, body: Query) -> Any:
    """Accept or reject a correction, or undo that. The results that it changes are made anew."""
    farm = farm_or_404(farm_id)
    turbine, check = _existing(farm, check_id)
    with change(f"{body['decision']}-correction", audit_subject(turbine, check), farm.id):
        decide_on_check(farm, turbine, check.id, body["decision"])
    return _plain(*_existing(farm, check_id))


def _checks(farm: Farm, query: Query) -> list[tuple[Turbine, list[Check]]]:
    turbines = [farm.turbine(query["turbine"])] if "turbine" in query else farm.turbines
    found = checks_by_turbine(turbine.id for turbine in turbines)
    return [(turbine, found.get(turbine.id, [])) for turbine in turbines]


def _existing(farm: Farm, check_id: str) -> tuple[Turbine, Check]:
    turbines = (turbine for turbine in farm.turbines if check_id.startswith(f"{turbine.id}-"))
    checks = ((turbine, check) for turbine in turbines for check in read_checks(turbine.id, evidence=True))
    found = next((pair for pair in checks if _id(*pair) == check_id), None)
    return found or abort(404, "There is no such check. It may have been superseded.")


def _id(turbine: Turbine, check: Check) -> str:
    """A check's own id holds within its turbine."""
    return f"{turbine.id}-{check.id}"


def _plain(turbine: Turbine, check: Check) -> dict[str, Any]:
    finding, decision = check.finding, check.decision
    return {
        "id": _id(turbine, check),
        "turbine": turbine.name,
        "sensors": [sensor._asdict() for sensor in finding.sensors],
        "code": finding.code,
        "status": check.status,
        "action": check.action,
        "first": None if finding.from_s is None else time_of(finding.from_s),
        "until": None if finding.to_s is None else time_of(finding.to_s),
        "text": sentence(check),
        "farm_file_line": permanent_line(turbine, check),
        "can_be_decided": check.can_be_decided,
        "accepted": decision and decision.accepted,
        "decided_by": decision and decision.by,
        "decided_at": decision and decision.at,
        "figures": finding.evidence,
    }
