from typing import Any

from apiflask import Schema, fields, validators
from flask import abort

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
}


class AlertQuery(PageQuery):
    turbine = text()
    state = fields.List(fields.String(validate=validators.OneOf([state.value for state in alerts.AlertState])))


class AlertAction(Strict):
    action = fields.String(required=True, validate=validators.OneOf(list(_ACTIONS)))
    text = fields.String(load_default="", validate=validators.Length(max=alerts.LONGEST_COMMENT))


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
    """Acknowledge, comment on or close an alert, or accept it as the new baseline."""
    alert = _existing(alert_id)
    with change(f"{body['action']}-alert", alert_id, alert.farm_id):
        _ACTIONS[body["action"]](alert_id, current_actor().name, body["text"])
        if body["action"] == "accept":
            queue.request_update(alert.farm_id)
    return _in_full(alert_id)


def _in_full(alert_id: int) -> dict[str, Any]:
    return vars(_existing(alert_id)) | {"events": alerts.alert_events(alert_id)}
