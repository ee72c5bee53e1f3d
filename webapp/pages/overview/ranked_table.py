"""The overview's table, one row for each turbine."""

from typing import Any

from reports import formats
from reports.ranking import Ranking, Standing
from webapp import life_text
from webapp.components.glossary import EXPLANATIONS, METHOD_NAMES
from webapp.components.tables import Column, cell, grid
from webapp.view import View

_LIFE_COLUMNS = (
    Column("used", "Life used", 175, explanation=EXPLANATIONS["life used"]),
    Column("remaining", "Remaining life", 120, numeric=True, explanation=EXPLANATIONS["remaining life"]),
    Column("location", "Location", 120),
)
_OTHER_COLUMNS = (
    Column("del", "DEL against median", 110, numeric=True, explanation=EXPLANATIONS["DEL"]),
    Column("alerts", "Alerts", 80),
    Column("method", "Main method", 140, explanation="The method that supplied most of the records."),
    Column("coverage", "Coverage", 85, numeric=True, explanation=EXPLANATIONS["coverage"]),
)


def ranked_table(view: View, ranking: Ranking) -> Any:
    load = Column("load", "DEL (kNm)", 260, explanation=EXPLANATIONS["DEL"])
    columns = (Column("turbine", "Turbine", 80), *(_LIFE_COLUMNS if ranking.has_life else [load]), *_OTHER_COLUMNS)
    highest = max((standing.load.knm for standing in ranking.standings if standing.load), default=0)
    rows = [
        _turbine_cells(view, standing) | _life_cells(standing) | _load_cells(standing, highest)
        for standing in ranking.standings
    ]
    return grid("ranking", view, columns, rows, visible_rows=12)


def _turbine_cells(view: View, standing: Standing) -> dict[str, Any]:
    name, alerts = standing.turbine.name, standing.alerts
    health = view.link("/health", turbine=name)
    hint = " ".join(alert.sentence for alert in alerts)
    return {
        "id": standing.turbine.id,
        "turbine": cell(
            name, name, href=view.turbine_link(name), note="Leader" if standing.turbine.is_leader else None
        ),
        "alerts": cell(f"{len(alerts)} open", len(alerts), tone="bad", href=health, hint=hint) if alerts else cell(""),
    }


def _life_cells(standing: Standing) -> dict[str, Any]:
    life = standing.life
    if life is None:
        return {}
    (used, used_range), (years, years_range) = life_text.used(life), life_text.remaining(life)
    short = life_text.outlook(life) == "bad"
    place = formats.words(life.location) if life.monitored_use is not None else None
    unknown = f"{standing.unknown_locations} not known" if standing.unknown_locations else None
    return {
        "used": cell(used, standing.used, note=used_range, bar=standing.used, hint=life.reason),
        "remaining": cell(
            years,
            standing.remaining_years,
            note=years_range,
            tone="bad" if short else None,
            hint="Ends before the design life does." if short else life.reason,
        ),
        "location": cell(place or formats.ABSENT, place, note=unknown, hint=place),
        "coverage": cell(formats.percent(life.coverage), life.coverage),
    }


def _load_cells(standing: Standing, highest_knm: float) -> dict[str, Any]:
    load = standing.load
    method = (standing.life and standing.life.method) or (load and load.method)
    cells = {"method": cell(METHOD_NAMES[method], method, method=method, hint=EXPLANATIONS[method])} if method else {}
    if load is None:
        return cells
    interval = formats.between(load.low_knm, load.high_knm)
    hint = f"90% interval {interval} kNm, from {formats.count(load.records, 'record')}"
    excess = standing.against_median
    return cells | {
        "load": cell(formats.whole(load.knm), load.knm, note=interval, bar=load.knm / (highest_knm or 1), hint=hint),
        "del": cell(formats.change(excess), excess, note=formats.whole(load.knm, "kNm"), hint=hint),
    }
