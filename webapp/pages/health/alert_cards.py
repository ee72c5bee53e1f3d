"""A turbine's alerts, each with its evidence, its history and what can be done about it."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from reports import formats
from store.health.alerts import CAUSE_NAMES, UNSETTLED, Alert, AlertEvent, AlertState, alert_events
from webapp.access import Role, allowed
from webapp.components.controls import action_button
from webapp.components.layout import Tone, badge, card, columns, facts, link, toolbar
from webapp.components.tables import table
from webapp.view import View

_TONES: dict[str, Tone] = {AlertState.OPEN: "bad", AlertState.ACKNOWLEDGED: "warning"}


def alert_cards(view: View, alerts: Sequence[Alert]) -> list[Any]:
    """In full for the unsettled ones and the one that the URL names, and as a list for the rest."""
    full = [alert for alert in alerts if alert.state in UNSETTLED or alert.id == view.integer("alert")]
    rows = [
        [link(_title(alert), view.link(alert=alert.id)), _period(alert), _size(alert), _state(alert), _undo(alert)]
        for alert in alerts
        if alert not in full
    ]
    earlier = [card("Settled alerts", table(["Alert", "Period", "Size", "State", "Undo"], rows))] if rows else []
    return [*(_card(view, alert) for alert in full), *earlier]


def _card(view: View, alert: Alert) -> Any:
    events = alert_events(alert.id)
    about = facts(
        ("Period", _period(alert)),
        ("Detected", formats.minute(alert.detected_at)),
        ("Size", _size(alert)),
        ("Owner", alert.owner or "Nobody yet"),
        ("Due", formats.day(alert.due) if alert.due else "No date yet"),
    )
    check = link("Open the Sensors tab", view.turbine_link(alert.turbine, "sensors")) if alert.check_id else None
    evidence = html.Div([html.H3("Evidence"), about, html.Ul([html.Li(line) for line in alert.evidence]), check])
    history = html.Div([html.H3("History"), html.Ul([_event(event) for event in events]), _form(alert, len(events))])
    badges = [badge("Overdue", "bad") if alert.overdue else None, _state(alert)]
    return card(_title(alert), html.P(alert.sentence), columns(evidence, history), actions=badges)


def _form(alert: Alert, event_count: int) -> Any:
    if not allowed(Role.ENGINEER):
        return None
    # The text survives a refresh, and is cleared once it has become an event.
    kept: dict[str, Any] = {"persistence": f"{event_count} events", "persistence_type": "memory"}
    note = dmc.Textarea(
        id={"alert-note": alert.id},
        label=f"Comment on alert {alert.id}",
        description="Closing and accepting need a reason, and can be undone.",
        value="",
        mb="sm",
        **kept,
    )
    offered = {
        "Acknowledge": ("acknowledge-alert", alert.state == AlertState.OPEN),
        "Comment": ("comment-alert", True),
        "Close": ("close-alert", alert.state in UNSETTLED),
        "Accept as new baseline": ("accept-alert", alert.is_modal and alert.ended_at is None),
        "Reopen": ("reopen-alert", alert.can_reopen),
    }
    buttons = [
        action_button(text, action, alert.id, variant="filled" if text == "Acknowledge" else "default")
        for text, (action, possible) in offered.items()
        if possible
    ]
    return html.Div([note, toolbar(*buttons), _assignment(alert) if alert.state in UNSETTLED else None])


def _assignment(alert: Alert) -> Any:
    kept: dict[str, Any] = {"persistence": True, "persistence_type": "memory", "w": 150}
    due = str(alert.due or "")
    return toolbar(
        dmc.TextInput(id={"alert-owner": alert.id}, label="Owner", value=alert.owner or "", **kept),
        dmc.TextInput(id={"alert-due": alert.id}, label="Due date", inputProps={"type": "date"}, value=due, **kept),
        action_button("Assign", "assign-alert", alert.id, variant="default"),
    )


def _undo(alert: Alert) -> Any:
    return action_button("Reopen", "reopen-alert", alert.id, variant="default", size="xs") if alert.can_reopen else None


def _event(event: AlertEvent) -> html.Li:
    heading = f"{formats.minute(event.at)}: {event.action} by {event.author or 'Mudline'}."
    text = "" if event.action == "raised" else event.text
    return html.Li([html.Span(heading, className="muted"), " ", text], style={"overflowWrap": "anywhere"})


def _title(alert: Alert) -> str:
    return f"Alert {alert.id}: {CAUSE_NAMES[alert.cause].lower()}"


def _state(alert: Alert) -> Any:
    return badge("Withdrawn" if alert.withdrawn else alert.state.capitalize(), _TONES.get(alert.state, "neutral"))


def _period(alert: Alert) -> str:
    start = formats.day(alert.started_at)
    return f"{start} to {formats.day(alert.ended_at)}" if alert.ended_at else f"Since {start}"


def _size(alert: Alert) -> str:
    if alert.check_id:
        return f"{alert.size:+.0f}{'%' if alert.unit == '%' else '°'}".replace("-", "−")
    what = "% of frequency" if alert.unit == "%" else "° of shape angle"
    return f"{alert.size:+.2f} ± {alert.size_std:.2f}{what}".replace("-", "−")
