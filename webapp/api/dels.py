from datetime import date
from typing import Any

import pandas as pd
from apiflask import Schema, fields, validators

from models.structure.description import DIRECTIONS
from reports.files.selection import Selection
from store.farms import Farm
from store.home.periods import Period
from store.loads import dels
from store.loads.day_loads import METHODS, N_EQ
from store.loads.dels import Choice
from webapp.access import Role
from webapp.api.routing import (
    FARM,
    Number,
    PageQuery,
    PeriodFields,
    Query,
    cursor_of,
    farm_or_404,
    page_of,
    paged,
    period_of,
    route,
    text,
)

_ROWS_IN_A_DAY = 10**7  # more than there can be: a cursor is a day and a row within it
_SUMMARIES = {"period": dels.period_dels, "month": dels.monthly_dels, "day": dels.daily_dels}


class ChoiceFields(PeriodFields):
    location = text()
    direction = fields.String(validate=validators.OneOf(DIRECTIONS))
    m = fields.Float()


class DelQuery(PageQuery, ChoiceFields):
    turbine = text(required=True)


class SummaryQuery(PageQuery, ChoiceFields):
    turbine = fields.List(text(), load_default=list, metadata={"description": "All where none is named"})
    by = fields.String(load_default="period", validate=validators.OneOf(list(_SUMMARIES)))


class _DelFields(Schema):
    turbine = fields.String()
    location = fields.String()
    direction = fields.String()
    method = fields.String()
    m = fields.Float()
    n_eq = fields.Integer(dump_default=N_EQ, metadata={"description": "Cycles in each ten minutes"})
    del_knm = Number("A range, with the residue as half cycles")
    del_low_knm = Number("The 90% interval")
    del_high_knm = Number()


class Del(_DelFields):
    start = fields.DateTime()
    model_version = fields.Integer(allow_none=True)
    warning = fields.String()


class DelSummary(_DelFields):
    month = fields.String()
    day = fields.Date()
    records = fields.Integer()
    records_by_method = fields.Dict(fields.String(), fields.Integer())


def selection_of(farm: Farm, turbines: list[str], query: Query) -> Selection:
    choice = Choice(query.get("location"), query.get("direction"), query.get("m"))
    return Selection.checked(farm, turbines, period_of(query), choice)


@route("GET", f"{FARM}/dels", Role.VIEWER, page_of(Del), query=DelQuery)
def list_dels(farm_id: int, query: Query) -> Any:
    """A turbine's DELs, record by record, each from its most direct method.

    These are the rows of del.csv. A record with no result has no row.
    """
    selection = selection_of(farm_or_404(farm_id), [query["turbine"]], query)
    day_number, skipped = divmod(cursor_of(query), _ROWS_IN_A_DAY)
    first = max(date.fromordinal(min(max(day_number, 1), date.max.toordinal())), selection.period.first or date.min)
    last = selection.period.last or date.max
    rows: list[dict[str, Any]] = []
    for frame in (
        dels.record_dels(selection.turbines[0], Period(first, last), selection.choice) if first <= last else ()
    ):
        days = frame["start"].dt.floor("D")
        frame["cursor"] = (
            days.map({day: day.toordinal() for day in days.unique()}).astype("int64") * _ROWS_IN_A_DAY
            + frame.groupby(days).cumcount()
        )
        wanted = frame[frame["cursor"] >= day_number * _ROWS_IN_A_DAY + skipped]
        rows += _rows(wanted.head(query["limit"] + 1 - len(rows)))
        if len(rows) > query["limit"]:
            return {"items": rows[:-1], "next_cursor": str(rows[-1]["cursor"])}
    return {"items": rows, "next_cursor": None}


@route("GET", f"{FARM}/dels/summary", Role.VIEWER, page_of(DelSummary), query=SummaryQuery)
def summarise_dels(farm_id: int, query: Query) -> Any:
    """DELs over the period, or for each month or day.

    Each is the DEL that is as damaging as its records on average. `method` is the commonest among them.
    """
    selection = selection_of(farm_or_404(farm_id), query["turbine"], query)
    page = paged(_SUMMARIES[query["by"]](selection.turbines, selection.period, selection.choice), query)
    rows = [
        row | {"records_by_method": {name: row[name] for name in METHODS if row[name]}} for row in _rows(page["items"])
    ]
    return page | {"items": rows}


def _rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return list(frame.to_dict("records"))
