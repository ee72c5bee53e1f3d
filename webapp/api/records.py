import math
from datetime import date
from typing import Any

from apiflask import Schema, fields

from store.home.periods import DAY_SECONDS, day_start_s, time_of
from store.records import ten_minute as records
from store.records.ten_minute import STATISTICS, STORED_QUANTITIES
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
    period_of,
    route,
    text,
)
from webapp.quantities import QUANTITIES

_KEYS = {  # spelled out, since programs rely on them
    "wind_speed": "wind_speed_m_s",
    "power": "power_kw",
    "rotor_speed": "rotor_speed_rpm",
    "pitch": "pitch_deg",
    "nacelle_heading": "nacelle_heading_deg",
    "fore_aft_acceleration": "fore_aft_acceleration_m_s2",
    "side_side_acceleration": "side_side_acceleration_m_s2",
    "temperature": "temperature_c",
    "wave_height": "wave_height_m",
    "wave_period": "wave_period_s",
    "water_level": "water_level_m",
}
_BEFORE_ANY_RECORD = day_start_s(date.min)  # cursors count from here, so that none is negative


class RecordQuery(PageQuery, PeriodFields):
    turbine = text(required=True)


class Statistics(Schema):
    mean = Number()
    min = Number()
    max = Number()
    std = Number()


class Flag(Schema):
    channel = fields.String()
    cause = fields.String()
    detail = fields.String()


class Record(Schema):
    start = fields.DateTime()
    state = fields.String()
    coverage = fields.Float(metadata={"description": "The share of its samples that are usable"})
    contents = fields.List(fields.String(), metadata={"description": "Of scada, accelerations, gauges and statistics"})
    statistics = fields.Dict(
        fields.String(), fields.Nested(Statistics), metadata={"description": "By quantity and unit"}
    )
    flags = fields.List(fields.Nested(Flag))


@route("GET", f"{FARM}/records", Role.VIEWER, page_of(Record), query=RecordQuery)
def list_records(farm_id: int, query: Query) -> Any:
    """A turbine's ten-minute records, the oldest first."""
    turbine, period = farm_or_404(farm_id).turbine(query["turbine"]), period_of(query)
    first_s = max(day_start_s(period.first or date.min), _BEFORE_ANY_RECORD + cursor_of(query))
    last_s = day_start_s(period.last or date.max) + DAY_SECONDS - 1
    found = records.list_records(turbine.id, first_s, last_s, limit=query["limit"] + 1)
    following = str(found.pop().start_s - _BEFORE_ANY_RECORD) if len(found) > query["limit"] else None
    return {"items": [_row(record) for record in found], "next_cursor": following}


def _row(record: records.Record) -> dict[str, Any]:
    statistics = {
        _KEYS[quantity]: {
            name: float(f"{value * QUANTITIES[quantity].factor:.6g}")
            for name, value in zip(STATISTICS, values, strict=True)
        }
        for quantity, values in zip(STORED_QUANTITIES, record.statistics.tolist(), strict=True)
        if any(map(math.isfinite, values))
    }
    contents = [str(content.name).lower() for content in record.contents]
    return vars(record) | {"start": time_of(record.start_s), "contents": contents, "statistics": statistics}
