"""Adding the API to the application, with its OpenAPI document and the page that shows it."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Any, cast

from apiflask import APIFlask, HTTPError
from flask import Blueprint, Response, current_app, render_template, send_from_directory
from werkzeug.exceptions import UnprocessableEntity, default_exceptions

from webapp.access import Role, requires
from webapp.api import (
    alerts,
    audit,
    damage,
    decisions,
    dels,
    farms,
    jobs,
    models,
    ranking,
    records,
    reports,
    routing,
    sensors,
    uploads,
    validation,
)
from webapp.errors import API_PREFIX, refusal

APIFLASK_OPTIONS = {"title": "Mudline", "version": "1", "spec_path": None, "docs_path": None, "json_errors": False}
_ERROR = {
    "type": "object",
    "required": ["error"],
    "properties": {
        "error": {
            "type": "object",
            "required": ["status", "code", "message"],
            "properties": {"status": {"type": "integer"}, "code": {"type": "string"}, "message": {"type": "string"}},
        }
    },
}
_FILE_BODY = {
    "required": True,
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}

# Importing each declares its routes.
ROUTE_MODULES = (
    alerts,
    audit,
    damage,
    decisions,
    dels,
    farms,
    jobs,
    models,
    ranking,
    records,
    reports,
    sensors,
    uploads,
    validation,
)

docs = Blueprint("api_docs", __name__, url_prefix=API_PREFIX)


def add_api(app: APIFlask) -> None:
    app.config.update(
        DESCRIPTION="Fatigue loads, damage and alerts. Times are UTC. x-role is the least role that is needed.",
        SECURITY_SCHEMES={"token": {"type": "http", "scheme": "bearer"}},
        AUTO_SERVERS=False,
        AUTO_TAGS=False,
        AUTO_404_RESPONSE=False,
        AUTO_VALIDATION_ERROR_RESPONSE=False,
    )
    app.spec_processor(_finished)
    app.register_error_handler(HTTPError, _invalid_request)
    app.register_blueprint(routing.blueprint)
    app.register_blueprint(docs)


@docs.get("/openapi.json")
@requires(Role.VIEWER)
def document() -> Any:
    return cast(APIFlask, current_app).spec


@docs.get("/docs")
@requires(Role.VIEWER)
def page() -> str:
    return render_template("api_docs.html")


@docs.get("/docs/<any('swagger-ui.css', 'swagger-ui-bundle.js'):name>")
@requires(Role.VIEWER)
def viewer_file(name: str) -> Response:
    return send_from_directory(str(files("flask_swagger_ui") / "dist"), name)


def _finished(spec: Any) -> Any:
    spec["paths"] = {path: item for path, item in spec["paths"].items() if path.startswith(API_PREFIX)}
    spec["security"] = [{"token": []}]
    spec["components"]["schemas"]["Error"] = _ERROR
    refused = {
        "description": "Refused",
        "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}},
    }
    for item in spec["paths"].values():
        for method, operation in item.items():
            operation["responses"] |= {"4XX": refused, "5XX": refused}
            if method == "put":
                operation["requestBody"] = _FILE_BODY
    return spec


def _invalid_request(error: HTTPError) -> Any:
    message = " ".join(_sentences(error.detail, ())) or error.message
    return refusal(default_exceptions.get(error.status_code, UnprocessableEntity)(message))


def _sentences(detail: Any, place: tuple[str, ...]) -> Iterator[str]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _sentences(inner, place if key == "_schema" else (*place, str(key)))
    elif detail:
        yield f"{'.'.join(place)}: {' '.join(map(str, detail))}"
