"""What the health page's buttons do."""

from collections.abc import Callable
from datetime import date

from dash import ALL, State

from models.errors import InputError
from store.health import alerts
from store.health.baselines import farm_health
from store.home.periods import Period
from webapp.access import Role, current_actor
from webapp.callbacks import Callbacks
from webapp.components.controls import typed_day
from webapp.pages.health import damping_panel
from webapp.view import View, whole_number
from workers.engine import queue
from workers.health.assessment import request_retraining

_Ids = list[dict[str, int]]
_Texts = list[str | None]
_NOTES, _OWNERS, _DUE = ({name: ALL} for name in ("alert-note", "alert-owner", "alert-due"))
_ACCEPTED = (
    "is accepted: the level of its last days is normal from now on. "
    "If the structure changed, its loads and life are made anew from the day it began"
)
_ALERT_ACTIONS = {
    "acknowledge-alert": (alerts.acknowledge, "is acknowledged"),
    "comment-alert": (alerts.comment, "has your comment"),
    "close-alert": (alerts.close, "is closed. It opens again if the change grows, reverses or proves structural"),
    "accept-alert": (alerts.accept, _ACCEPTED),
    "reopen-alert": (alerts.reopen, "is open again"),
}


def register(callbacks: Callbacks) -> None:
    damping_panel.register(callbacks)
    for name, (change, outcome) in _ALERT_ACTIONS.items():
        callbacks.action(Role.ENGINEER, name, State(_NOTES, "id"), State(_NOTES, "value"))(_on_alert(change, outcome))
    assigned = (State(_OWNERS, "id"), State(_OWNERS, "value"), State(_DUE, "value"))
    callbacks.action(Role.ENGINEER, "assign-alert", *assigned)(_assign)
    fields = (State("baseline-first", "value"), State("baseline-last", "value"), State("baseline-all", "checked"))

    @callbacks.action(Role.ENGINEER, "retrain-baseline", *fields)
    def retrain(view: View, target: str, first: str, last: str, whole_farm: bool) -> str:
        period = Period(_day(first, "first"), _day(last, "last"))
        return _retrain(view, target, period, whole_farm)

    @callbacks.action(Role.ENGINEER, "automatic-baseline", fields[-1])
    def automatic(view: View, target: str, whole_farm: bool) -> str:
        return _retrain(view, target, None, whole_farm)


def _on_alert(change: Callable[[int, str, str], None], outcome: str) -> Callable[..., str]:
    def act(view: View, target: str, ids: _Ids, notes: _Texts) -> str:
        alert = _alert(target)
        note = _typed(alert, ids, notes)
        if change in (alerts.close, alerts.accept) and not note.strip():
            raise InputError(f"Give the reason first, in the comment on alert {alert.id}.")
        change(alert.id, current_actor().name, note)
        if change in (alerts.accept, alerts.reopen):
            queue.request_update(alert.farm_id)
        return f"Alert {alert.id} {outcome}."

    return act


def _assign(view: View, target: str, ids: _Ids, owners: _Texts, days: _Texts) -> str:
    alert = _alert(target)
    alerts.assign(alert.id, current_actor().name, _typed(alert, ids, owners), typed_day(_typed(alert, ids, days)))
    return f"The owner and due date of alert {alert.id} are saved."


def _alert(target: str) -> alerts.Alert:
    if (alert := alerts.get_alert(whole_number(target) or 0)) is None:
        raise InputError(f"There is no alert '{target}'.")
    return alert


def _typed(alert: alerts.Alert, ids: _Ids, texts: _Texts) -> str:
    """What one alert's field holds, of those of all alerts on the page."""
    return next((text for shown, text in zip(ids, texts, strict=True) if alert.id in shown.values()), None) or ""


def _retrain(view: View, turbine: str, period: Period | None, whole_farm: bool) -> str:
    for name in farm_health(view.farm) if whole_farm else [turbine]:
        request_retraining(view.farm, view.farm.turbine(name), period)
    return f"The baseline of {'every turbine' if whole_farm else turbine} is being retrained."


def _day(text: str | None, which: str) -> date:
    if (day := typed_day(text)) is None:
        raise InputError(f"Give the baseline's {which} day as a date.")
    if not 1970 <= day.year <= 2200:
        raise InputError(f"The baseline's {which} day lies in the year {day.year}. Check the date.")
    return day
