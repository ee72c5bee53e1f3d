"""Gauge zeros become findings, which stand until the sensors are checked again."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_zeros = sa.table("gauge_zeros", sa.column("turbine_id"), sa.column("rings", sa.JSON))
_turbines = sa.table("turbines", sa.column("id"), sa.column("farm_id"), sa.column("name"))
_farms = sa.table("farms", sa.column("id"), sa.column("description", sa.JSON))
_checks = sa.table(
    "checks",
    *map(sa.column, ("turbine_id", "source", "key")),
    *(sa.column(name, sa.JSON) for name in ("findings", "evidence")),
)


def upgrade() -> None:
    connection = op.get_bind()
    query = sa.select(_zeros.c.turbine_id, _zeros.c.rings, _turbines.c.name, _farms.c.description)
    query = query.where(_zeros.c.turbine_id == _turbines.c.id, _turbines.c.farm_id == _farms.c.id)
    for turbine_id, rings, name, farm in connection.execute(query).all():
        layouts = dict.fromkeys(entry["layout"] for entry in farm["turbines"].get(name, {}).get("files", ()))
        gauges = [
            (layout, column, channel["elevation_m"])
            for layout in layouts
            for column, channel in farm["layouts"][layout]["channels"].items()
            if channel["quantity"] == "strain"
        ]
        findings = {f"ring-{number}": _finding(ring, gauges) for number, ring in enumerate(rings)}
        connection.execute(_checks.delete().where(_checks.c.turbine_id == turbine_id, _checks.c.source == "sensors"))
        row = {"turbine_id": turbine_id, "source": "sensors", "key": "", "evidence": {}}
        connection.execute(
            _checks.insert().values(findings={id: one for id, one in findings.items() if one["sensors"]}, **row)
        )
    op.drop_table("gauge_zeros")


def _finding(ring: dict[str, Any], gauges: list[tuple[str, str, float]]) -> dict[str, Any]:
    sensors = [(layout, column) for layout, column, elevation_m in gauges if elevation_m == ring["elevation_m"]]
    zeros, unknown = ring["zeros"], ring["verdict"].startswith("Not calibrated.")
    offsets = [{"offset": zeros.get(f"{layout}/{column}", zeros.get(column, 0.0))} for layout, column in sensors]
    return {
        "code": "zeros_unknown" if unknown else "earlier_zeros",
        "sensors": sensors,
        "action": "unchecked" if unknown else "passed",
        "maps": offsets if zeros else [],
        "values": {"verdict": ring["verdict"]},
    }
