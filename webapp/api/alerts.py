from typing import Any

from apiflask import Schema, fields, validators
from flask import abort

from models.errors import InputError
from store.health import alerts
from webapp.access import Role, current_actor
from webapp.api.routing import (
    FARM,
    LARGEST_ID,
    Number,
    PageQuery,
    Query,
    Strict,
    change,
    farm_or_404,
    page_of,
    paged,
    route,
    text,
)
from workers.engine import queue

ALERT = f"/alerts/<int(max={LARGEST_ID}):alert_id>"
_ACTIONS = {
    "acknowledge": alerts.acknowledge,
    "comment": alerts.comment,
    "close": alerts.close,
    "accept": alerts.accept,
    "reopen": alerts.reopen,
}
_ASSIGNED = {"description": "With assign. Null takes it away; left out, it stays"}


class AlertQuery(PageQuery):
    turbine = text()
    state = fields.List(fields.String(validate=validators.OneOf([state.value for state in alerts.AlertState])))


class AlertAction(Strict):
    action = fields.String(required=True, validate=validators.OneOf([*_ACTIONS, "assign"]))
    text = fields.String(
        load_default="",
        validate=validators.Length(max=alerts.LONGEST_COMMENT),
        metadata={"description": "A comment, or the reason for closing or accepting"},
    )
    owner = fields.String(allow_none=True, metadata=_ASSIGNED)
    due = fields.Date(allow_none=True, metadata=_ASSIGNED)


class Alert(Schema):
    id = fields.Integer()
    farm_id = fields.Integer()
    turbine = fields.String()
    state = fields.String()
    withdrawn = fields.Boolean()
    cause = fields.String(metadata={"description": ", ".join(alerts.CAUSE_NAMES)})
    started_at = fields.DateTime()
    detected_at = fields.DateTime()
    ended_at = fields.DateTime(allow_none=True)
    size = Number()
    size_std = Number()
    unit = fields.String()
    scour_m = Number("The scour depth that would explain it")
    sentence = fields.String()
    evidence = fields.List(fields.String())
    owner = fields.String(allow_none=True)
    due = fields.Date(allow_none=True)


class AlertEvent(Schema):
    at = fields.DateTime()
    author = fields.String(allow_none=True)
    action = fields.String()
    text = fields.String()


class AlertInFull(Alert):
    events = fields.List(fields.Nested(AlertEvent))


def _existing(alert_id: int) -> alerts.Alert:
    return alerts.get_alert(alert_id) or abort(404, f"There is no alert {alert_id}.")


@route("GET", f"{FARM}/alerts", Role.VIEWER, page_of(Alert), query=AlertQuery)
def list_alerts(farm_id: int, query: Query) -> Any:
    """A farm's alerts, the newest first."""
    farm = farm_or_404(farm_id)
    found = alerts.alerts_in_period(
        farm.id, turbines=[farm.turbine(query["turbine"]).name] if "turbine" in query else None
    )
    return paged([alert for alert in found if alert.state in query.get("state", [alert.state])], query)


@route("GET", ALERT, Role.VIEWER, AlertInFull)
def get_alert(alert_id: int) -> Any:
    """An alert, with what has been done about it."""
    return _in_full(alert_id)


@route("POST", f"{ALERT}/actions", Role.ENGINEER, AlertInFull, body=AlertAction)
def act_on_alert(alert_id: int, body: Query) -> Any:
    """Acknowledge, comment on, assign or close an alert, or accept it as the new baseline. Reopen undoes those two."""
    alert, action, user = _existing(alert_id), body["action"], current_actor().name
    if (action == "assign") != ("owner" in body or "due" in body):
        raise InputError("The action 'assign' needs 'owner' or 'due', and no other action takes them.")
    with change(f"{action}-alert", alert_id, alert.farm_id):
        if action == "assign":
            alerts.assign(alert_id, user, body.get("owner", alert.owner), body.get("due", alert.due), body["text"])
        else:
            _ACTIONS[action](alert_id, user, body["text"])
        if action in ("accept", "reopen"):
            queue.request_update(alert.farm_id)
    return _in_full(alert_id)


def _in_full(alert_id: int) -> dict[str, Any]:
    return vars(_existing(alert_id)) | {"events": alerts.alert_events(alert_id)}
