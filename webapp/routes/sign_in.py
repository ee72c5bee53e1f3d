"""Signing in and out. Plain forms, so that nothing of the dashboard is served before it."""

import re
from typing import Any

from flask import Blueprint, redirect, render_template, request, session, url_for
from flask_wtf.csrf import generate_csrf

from store.admin import accounts
from store.admin.audit import audited
from webapp.access import Role, allowed, current_actor, requires
from webapp.security.sessions import sign_in

blueprint = Blueprint("sign_in", __name__)


@blueprint.get("/sign-in")
@requires(Role.ANYONE)
def form() -> Any:
    return redirect(_destination()) if allowed(Role.VIEWER) else _page()


@blueprint.post("/sign-in")
@requires(Role.ANYONE)
def submit() -> Any:
    name, password = request.form.get("name", ""), request.form.get("password", "")
    try:
        user = accounts.check_password(name, password, request.remote_addr or "")
    except accounts.TooManyAttemptsError:
        seconds = round(accounts.ATTEMPT_WINDOW.total_seconds())
        return _page(f"Too many attempts. Wait {seconds // 60} minutes."), 429, {"Retry-After": str(seconds)}
    if user is None:
        return _page("The name or the password is wrong."), 401
    with audited(user.name, "sign-in", request.remote_addr, "page"):
        sign_in(user)
    return redirect(_destination(), 303)


@blueprint.post("/sign-out")
@requires(Role.VIEWER)
def sign_out() -> Any:
    """Everywhere, since a copied cookie would otherwise go on working."""
    if user := current_actor().user:
        with audited(user.name, "sign-out", "", "page"):
            accounts.end_sessions(user)
    session.clear()
    return redirect(url_for(".form"), 303)


def _page(problem: str | None = None) -> str:
    return render_template("sign_in.html", problem=problem, token=generate_csrf(), name=request.form.get("name", ""))


def _destination() -> str:
    """Only a path on this server. Browsers read a backslash as a slash, and drop tabs."""
    wanted = request.args.get("next", "")
    return wanted if re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else "/"
