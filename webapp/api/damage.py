from typing import Any

from apiflask import Schema, fields

from reports.files.selection import Selection
from reports.life_cautions import caution_text
from store.home.periods import ALWAYS
from store.life.queries import location_lives, monthly_use_of
from store.life.results import LocationLife
from store.loads.dels import Choice
from webapp.access import Role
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


class LifeQuery(PageQuery):
    turbine = fields.List(text(), load_default=list, metadata={"description": "All where none is named"})
    location = text()


class MonthQuery(LifeQuery, PeriodFields):
    pass


class Interval(Schema):
    value = Number()
    low = Number("The 90% interval")
    high = Number()


class LifeCaution(Schema):
    code = fields.String()
    values = fields.Dict(fields.String())
    text = fields.Function(caution_text, metadata={"type": "string"})


class TypicalLife(Schema):
    factors = fields.Dict(fields.String(), fields.Float(), metadata={"description": "Those that farm.yaml leaves at 1"})
    life_used = fields.Float(attribute="used")
    remaining_years = Number()


class Life(Schema):
    turbine = fields.String()
    location = fields.String()
    life_used = fields.Nested(
        Interval,
        attribute="used",
        allow_none=True,
        metadata={"description": "Miner's sum times the design fatigue factor; 1 is all of it"},
    )
    life_used_per_year = fields.Nested(Interval, attribute="per_year", allow_none=True)
    remaining_years = fields.Nested(Interval, allow_none=True)
    reason = fields.String(allow_none=True, metadata={"description": "Why a figure is null"})
    coverage = Number("The monitored share of the time in service")
    heading_deg = Number("Of the worst spot round the tube")
    as_of = fields.DateTime(allow_none=True)
    commissioned = fields.Date(allow_none=True)
    design_life_years = Number()
    records_by_method = fields.Dict(fields.String(), fields.Integer())
    warnings = fields.List(fields.String())
    cautions = fields.List(fields.Nested(LifeCaution))
    typical = fields.Nested(TypicalLife, allow_none=True, metadata={"description": "The life at a typical scf and dff"})


class MonthDamage(Schema):
    turbine = fields.String()
    location = fields.String()
    month = fields.Function(lambda row: str(row["month"])[:7], metadata={"type": "string"})
    life_used = Number("With unmonitored time filled in")
    monitored_use = Number("The counted part alone")
    coverage = Number()


def _lives(farm_id: int, query: Query) -> list[LocationLife]:
    selection = Selection.checked(farm_or_404(farm_id), query["turbine"], ALWAYS, Choice(query.get("location")))
    names = {turbine.name for turbine in selection.turbines}
    lives = location_lives(selection.farm)
    return [life for life in lives if life.turbine in names and query.get("location") in (None, life.location)]


@route("GET", f"{FARM}/damage", Role.VIEWER, page_of(Life), query=LifeQuery)
def list_damage(farm_id: int, query: Query) -> Any:
    """Life used and life remaining, for each turbine and location."""
    return paged(_lives(farm_id, query), query)


@route("GET", f"{FARM}/damage/months", Role.VIEWER, page_of(MonthDamage), query=MonthQuery)
def list_monthly_damage(farm_id: int, query: Query) -> Any:
    """Life used in each month."""
    months = monthly_use_of(farm_or_404(farm_id), _lives(farm_id, query), period_of(query))
    return paged(months.to_dict("records"), query)
