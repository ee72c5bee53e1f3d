from typing import Any

from apiflask import Schema, fields

from store.farms import all_farms, is_settled
from store.home.periods import time_of
from store.loads.day_loads import method_refusals
from store.records.ten_minute import last_record_starts
from webapp.access import Role
from webapp.api.routing import FARM, Number, PageQuery, Query, farm_or_404, page_of, paged, route


class Farm(Schema):
    id = fields.Integer()
    name = fields.String()
    simulated = fields.Boolean(attribute="file.simulated")
    slopes = fields.List(fields.Float(), attribute="file.slopes")
    up_to_date = fields.Function(
        lambda farm: is_settled(farm.id), metadata={"type": "boolean", "description": "No job is due"}
    )


class Turbine(Schema):
    name = fields.String()
    type = fields.String(attribute="entry.type")
    foundation = fields.String(attribute="entry.foundation", allow_none=True)
    is_leader = fields.Boolean()
    latitude = Number(attribute="entry.latitude")
    longitude = Number(attribute="entry.longitude")
    commissioned = fields.Date(allow_none=True)
    elevations_m = fields.Dict(fields.String(), fields.Float(), metadata={"description": "Of its locations, by name"})
    last_record = fields.DateTime(allow_none=True)
    refusals = fields.Dict(fields.String(), fields.String(), metadata={"description": "Why a method gives it nothing"})


@route("GET", "/farms", Role.VIEWER, page_of(Farm), query=PageQuery)
def list_farms(query: Query) -> Any:
    """The farms."""
    return paged(all_farms(), query)


@route("GET", f"{FARM}/turbines", Role.VIEWER, page_of(Turbine), query=PageQuery)
def list_turbines(farm_id: int, query: Query) -> Any:
    """A farm's turbines."""
    turbines = farm_or_404(farm_id).turbines
    ids = [turbine.id for turbine in turbines]
    newest, refusals = {key: time_of(start) for key, start in last_record_starts(ids).items()}, method_refusals(ids)
    rows = [
        vars(item)
        | {"is_leader": item.is_leader, "last_record": newest.get(item.id), "refusals": refusals.get(item.id, {})}
        for item in turbines
    ]
    return paged(rows, query)
