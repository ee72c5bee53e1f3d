"""Finds who is asking, and refuses what nothing allows."""

from flask import Flask, abort, current_app, request
from flask_wtf.csrf import validate_csrf
from wtforms import ValidationError

from store.admin import accounts
from webapp.access import ACTOR, ANONYMOUS, LOCAL_USER, Actor, Role, demand, required_role
from webapp.security.hosts import host_is_loopback, is_loopback
from webapp.security.sessions import signed_in_user

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_LARGEST_BODY = 16 * 1024**2  # of anything but an upload


def add_gate(app: Flask) -> None:
    """Before anything else registers a `before_request`, so that this one runs first."""
    app.before_request(_admit)


def _admit() -> None:
    if request.method != "PUT":
        request.max_content_length = _LARGEST_BODY
    _check_origin()
    if request.endpoint == "operations.health":
        return  # says only that the process is up, and must do so without the database
    request.environ[ACTOR] = actor = _identify()
    if request.routing_exception is not None or request.endpoint is None:
        return
    role = required_role(current_app.view_functions[request.endpoint])
    if role is None:
        abort(403, "This route states no role.")
    demand(role)
    if request.method not in _SAFE_METHODS and actor is not LOCAL_USER and not _bearer():
        _check_csrf_token()
    if request.endpoint == "/_dash-update-component":
        demand(_callback_role())


def _identify() -> Actor:
    if not accounts.has_accounts():
        # A foreign Host is a page that pointed its own name at this machine; a forwarded request came from outside.
        forwarded = "X-Forwarded-For" in request.headers or "Forwarded" in request.headers
        if forwarded or not host_is_loopback() or not is_loopback(request.remote_addr):
            abort(403, "With no accounts, Mudline answers only its own machine. Add one with `mudline users add`.")
        return LOCAL_USER
    user = accounts.user_of_token(token) if (token := _bearer()) else signed_in_user()
    return Actor.of(user) if user else ANONYMOUS


def _bearer() -> str | None:
    """Browsers never add this header by themselves, so a request with one is no forgery."""
    return request.authorization.token if request.authorization and request.authorization.type == "bearer" else None


def _check_origin() -> None:
    origin = request.headers.get("Origin")
    foreign = origin is not None and origin.partition("://")[2].lower() != request.host.lower()
    unasked = request.method not in _SAFE_METHODS and request.headers.get("Sec-Fetch-Site") in (
        "cross-site",
        "same-site",
    )
    if foreign or unasked:
        abort(403, "This request came from another site. Behind a proxy, pass the Host header on unchanged.")


def _check_csrf_token() -> None:
    try:
        validate_csrf(
            request.headers.get("X-CSRFToken") or (request.form.get("csrf_token") if request.method == "POST" else None)
        )
    except ValidationError:
        abort(400, "The page is out of date, or its cookies were blocked. Reload it. Signing in from afar needs HTTPS.")


def _callback_role() -> Role:
    body = request.get_json()
    output = body.get("output") if isinstance(body, dict) else None
    entry = current_app.extensions["mudline.dash"].callback_map.get(output, {}) if isinstance(output, str) else {}
    role = required_role(entry["callback"]) if "callback" in entry else None
    if role is None:
        abort(403, "This callback is unknown or states no role. Reload the page.")
    return role
