"""How a refusal reaches whoever asked: JSON for programs, and the sign-in page or plain text for people."""

from typing import Any

from flask import Flask, Response, jsonify, redirect, request, url_for
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from werkzeug.exceptions import HTTPException, ServiceUnavailable, UnprocessableEntity

from models.errors import InputError, NotComputableError
from store.home.database import first_line

API_PREFIX = "/api/v1"


def add_error_handlers(app: Flask) -> None:
    app.register_error_handler(HTTPException, refusal)
    for kind in (InputError, NotComputableError):
        app.register_error_handler(kind, lambda error: refusal(UnprocessableEntity(str(error))))
    for fault in (OperationalError, PoolTimeoutError):
        app.register_error_handler(fault, lambda error: _without_database(app, error))


def _without_database(app: Flask, error: Exception) -> Any:
    app.logger.error("The database failed: %s", first_line(error))
    return refusal(ServiceUnavailable("The database does not answer. The server's log says why."))


def refusal(error: HTTPException) -> Any:
    status = error.code or 500
    if status == 401 and request.method == "GET" and "text/html" in request.headers.get("Accept", ""):
        return redirect(url_for("sign_in.form", next=request.full_path.rstrip("?")))
    if request.path.startswith((f"{API_PREFIX}/", "/uploads/")):
        code = error.name.lower().replace(" ", "_") if status != 422 else "invalid"
        response = jsonify(error={"status": status, "code": code, "message": error.description})
    else:
        response = Response(error.description, mimetype="text/plain")
    response.status_code = status
    response.headers.extend((name, value) for name, value in error.get_headers() if name != "Content-Type")
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response
