from typing import Any

from apiflask import Schema, fields

from reports.cautions import cautions_of
from reports.files.selection import Selection
from reports.ranking import Ranking, rank
from store.loads.dels import Choice
from webapp.access import Role
from webapp.api.damage import Life
from webapp.api.routing import (
    FARM,
    Number,
    PageQuery,
    PeriodFields,
    Query,
    farm_or_404,
    page_of,
    paged,
    period_of,
    route,
    text,
)


class RankingQuery(PageQuery, PeriodFields):
    turbine = fields.List(text(), load_default=list, metadata={"description": "All where none is named"})
    location = text()
    direction = text()
    m = fields.Float(load_default=4.0)


class Standing(Schema):
    turbine = fields.String(attribute="turbine.name")
    life = fields.Nested(Life, allow_none=True, metadata={"description": "At its worst location"})
    del_location = fields.String(allow_none=True)
    del_knm = Number("Of the period, for N_eq = 600 in each ten minutes", attribute="load.knm", dump_default=None)
    del_low_knm = Number("The 90% interval", attribute="load.low_knm", dump_default=None)
    del_high_knm = Number(attribute="load.high_knm", dump_default=None)
    against_median = Number("0.1 is a DEL 10% above the farm's median")


class Caution(Schema):
    code = fields.String()
    text = fields.String()
    turbines = fields.List(fields.String(), metadata={"description": "Empty where it is about the whole farm"})


def _ranking(farm_id: int, query: Query) -> Ranking:
    choice = Choice(query.get("location"), query.get("direction", "fa"), query["m"])
    selection = Selection.checked(farm_or_404(farm_id), query["turbine"], period_of(query), choice)
    return rank(selection.farm, selection.period, choice, selection.turbines)


@route("GET", f"{FARM}/ranking", Role.VIEWER, page_of(Standing), query=RankingQuery)
def list_standings(farm_id: int, query: Query) -> Any:
    """The turbines, the most urgent first, as on the overview and in reports."""
    ranking = _ranking(farm_id, query)
    return paged([vars(item) | {"del_location": ranking.del_location} for item in ranking.standings], query)


@route("GET", f"{FARM}/cautions", Role.VIEWER, page_of(Caution), query=RankingQuery)
def list_cautions(farm_id: int, query: Query) -> Any:
    """Reasons to doubt that ranking's figures."""
    return paged(cautions_of(_ranking(farm_id, query)), query)
