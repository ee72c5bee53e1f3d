"""The one way to register a callback: on the app, and with the role that it needs."""

import logging
import uuid
from collections.abc import Callable
from typing import Any

from dash import Dash, Input, State, set_props
from werkzeug.exceptions import HTTPException

from models.errors import InputError, NotComputableError
from store.admin.audit import add_outcome, audited
from webapp.access import Role, current_actor, requires
from webapp.view import View

URL = State("url", "href")  # give its value to View.at
PULSE = Input("pulse", "data")  # about every two seconds, while the window is visible and not waiting for the server

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

log = logging.getLogger(__name__)


class ShownInPlaceError(InputError):
    """Ends an action whose faults already stand at their fields, so that no notice repeats them."""


class Callbacks:
    def __init__(self, dash: Dash) -> None:
        self._dash = dash
        self.action_stores: list[str] = []

    def add(self, role: Role, *dependencies: Any, **options: Any) -> Decorator:
        """As `Dash.callback`, with the role first."""
        return lambda function: self._dash.callback(*dependencies, **options)(requires(role)(function))

    def action(self, role: Role, name: str, *states: State) -> Decorator:
        """Handles clicks on each `action_button` of this name, as `function(view, target, *states)`.

        Its work is committed with an entry in the audit trail, so it must not commit by itself. The text that it
        returns is shown as a notice, and the page is drawn again. Unlike a callback on `n_clicks`, it never fires
        because a page was redrawn.
        """
        store = f"action-{name}"
        self.action_stores.append(store)

        def decorate(function: Callable[..., str | None]) -> Callable[..., Any]:
            @self.add(role, Input(store, "data"), URL, *states, prevent_initial_call=True)
            def act(click: dict[str, str], href: str, *values: Any) -> None:
                view, target = View.at(href), str(click["target"])
                farm = view.farms.get(view.farm_id or 0)
                with audited(current_actor().name, name, target, "page", farm):
                    message = function(view, target, *values)
                    add_outcome(message)
                if message:
                    notify(message)
                redraw()

            return function

        return decorate


def notify(message: str, *, problem: bool = False, stays: bool = False) -> None:
    notice = {"action": "show", "id": message, "message": message, "color": "red" if problem else "teal"}
    closing = {"autoClose": not stays and (15000 if problem else 5000), "closeButtonProps": {"aria-label": "Dismiss"}}
    set_props("notices", {"sendNotifications": [notice | closing]})


def redraw() -> None:
    set_props("redraw", {"data": uuid.uuid4().hex})


def navigate(href: str) -> None:
    set_props("destination", {"data": {"href": href, "once": uuid.uuid4().hex}})


def report_failure(error: Exception) -> None:
    if isinstance(error, HTTPException):
        raise error  # the browser explains a refusal by its status
    if isinstance(error, ShownInPlaceError):
        return
    if isinstance(error, InputError | NotComputableError):
        notify(str(error), problem=True)
        return
    log.error("A callback failed", exc_info=error)
    notify("Something went wrong. The server's log has the details.", problem=True)
