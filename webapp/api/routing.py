"""What all of the API's routes share: their declaration, paging, and finding a farm."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from apiflask import APIBlueprint, Schema, fields, validators
from flask import abort
from marshmallow import RAISE

from store.admin.audit import audited
from store.farms import Farm, farm_names, get_farm
from store.home.periods import Period
from webapp.access import Role, current_actor, requires
from webapp.errors import API_PREFIX

blueprint = APIBlueprint("api", __name__, url_prefix=API_PREFIX)

LARGEST_ID = 2**31 - 1
FARM = f"/farms/<int(max={LARGEST_ID}):farm_id>"
Query = Mapping[str, Any]
View = Callable[..., Any]


class Strict(Schema):
    """A misspelt filter is refused, since ignoring it would give other numbers than were asked for."""

    class Meta:
        unknown = RAISE


class Number(fields.Float):
    """Null where there is no result. NaN is no JSON, and zero would be a wrong number."""

    def __init__(self, meaning: str | None = None, **options: Any) -> None:
        super().__init__(allow_none=True, metadata={"description": meaning} if meaning else {}, **options)

    def _serialize(self, value: Any, attr: str | None, obj: Any, **kwargs: Any) -> float | None:
        return float(value) if value is not None and math.isfinite(value) else None


def text(**options: Any) -> fields.String:
    """For a name that is looked up."""
    return fields.String(validate=validators.Length(1, 200), **options)


class PageQuery(Strict):
    limit = fields.Integer(load_default=100, validate=validators.Range(1, 1000))
    cursor = fields.String(
        validate=validators.Regexp(r"^[0-9]{1,15}$"), metadata={"description": "The last page's next_cursor"}
    )


class PeriodFields(Strict):
    first = fields.Date(data_key="from", metadata={"description": "The first UTC day"})
    last = fields.Date(data_key="to", metadata={"description": "The last UTC day, included"})


def period_of(query: Query) -> Period:
    return Period(query.get("first"), query.get("last"))


@cache
def page_of(item: type[Schema]) -> type[Schema]:
    parts = {"items": fields.List(fields.Nested(item)), "next_cursor": fields.String(allow_none=True)}
    return type(f"{item.__name__}Page", (Schema,), parts)


def cursor_of(query: Query) -> int:
    return int(query.get("cursor", 0))


def paged(items: Any, query: Query) -> dict[str, Any]:
    """For a list or a frame that is short enough to fetch whole."""
    start = cursor_of(query)
    end = start + query["limit"]
    return {"items": items[start:end], "next_cursor": str(end) if end < len(items) else None}


def paged_by_id(fetch: Callable[[int | None, int], Sequence[Any]], query: Query) -> dict[str, Any]:
    """For lists that grow at the front. `fetch` takes the id to start below, and a limit."""
    items = fetch(min(cursor_of(query), LARGEST_ID) or None, query["limit"] + 1)
    shown = items[: query["limit"]]
    return {"items": shown, "next_cursor": str(shown[-1].id) if len(items) > len(shown) else None}


def route(
    method: str,
    rule: str,
    role: Role,
    output: Any,
    *,
    query: type[Schema] | None = None,
    body: type[Schema] | None = None,
    status: int = 200,
    content_type: str = "application/json",
) -> Callable[[View], View]:
    """The view gets `query` and `body` as checked dictionaries. Its docstring describes it in the OpenAPI document."""

    def decorate(view: View) -> View:
        subject = view.__module__.rpartition(".")[2]
        view = blueprint.output(_instance(output), status_code=status, content_type=content_type)(view)
        if query:
            view = blueprint.input(query, location="query", arg_name="query", unknown=RAISE)(view)
        if body:
            view = blueprint.input(body, arg_name="body")(view)
        view = blueprint.doc(tags=[subject], operation_id=view.__name__, extensions={"x-role": role.name.lower()})(view)
        return blueprint.route(rule, methods=[method])(requires(role)(view))

    return decorate


@cache
def _instance(output: Any) -> Any:
    """One for each schema, or the document would list it again for each route."""
    return output() if isinstance(output, type) else output


def farm_or_404(farm_id: int) -> Farm:
    if farm_id not in farm_names():
        abort(404, f"There is no farm {farm_id}.")
    return get_farm(farm_id)


def change(action: str, subject: object, farm_id: int | None) -> AbstractContextManager[None]:
    """Commits the block, with its entry in the audit trail."""
    return audited(current_actor().name, action, subject, "api", farm_names().get(farm_id or 0))
