"""The overview's table, one row for each turbine."""

from collections.abc import Mapping
from typing import Any

from reports import formats
from reports.formats import METHOD_NAMES
from reports.life_wording import share_text
from reports.ranking import Ranking, Standing
from store.health.baselines import NOT_JUDGED, Health, farm_health
from webapp import life_text
from webapp.components.glossary import EXPLANATIONS, HEALTH_STATUSES
from webapp.components.tables import Column, cell, grid
from webapp.pages.overview.headline import loads_link
from webapp.view import View

_LIFE_COLUMNS = (
    Column("used", "Life used", 175, explanation=EXPLANATIONS["life used"]),
    Column("remaining", "Remaining life", 120, numeric=True, explanation=EXPLANATIONS["remaining life"]),
    Column("location", "Location", 120),
)
_OTHER_COLUMNS = (
    Column("del", "DEL against median", 110, numeric=True, explanation=EXPLANATIONS["DEL"]),
    Column("alerts", "Health", 120, explanation="Open alerts, or else what the modes of the latest record show."),
    Column("method", "Methods", 230, explanation="Each method's share of the records."),
    Column("coverage", "Time in service monitored", 115, numeric=True, explanation=EXPLANATIONS["coverage"]),
)


def ranked_table(view: View, ranking: Ranking) -> Any:
    load = Column("load", "DEL (kNm)", 260, explanation=EXPLANATIONS["DEL"])
    columns = (Column("turbine", "Turbine", 80), *(_LIFE_COLUMNS if ranking.has_life else [load]), *_OTHER_COLUMNS)
    highest = max((standing.load.knm for standing in ranking.standings if standing.load), default=0)
    health = farm_health(view.farm)
    rows = [
        _turbine_cells(view, standing, health.get(standing.turbine.name, NOT_JUDGED))
        | _life_cells(view, standing)
        | _load_cells(standing, highest, loads_link(view, ranking, standing.turbine.name))
        for standing in ranking.standings
    ]
    return grid("ranking", view, columns, rows, visible_rows=12)


def _turbine_cells(view: View, standing: Standing, health: Health) -> dict[str, Any]:
    name, alerts = standing.turbine.name, standing.alerts
    status, tone = HEALTH_STATUSES[health.result.status if health.result else "unknown"]
    hint = " ".join(alert.sentence for alert in alerts) or (health.result.reason if health.result else None)
    if alerts:
        status, tone = formats.count(len(alerts), "open alert"), "bad"
    return {
        "id": standing.turbine.id,
        "turbine": cell(
            name, name, href=view.turbine_link(name), note="Leader" if standing.turbine.is_leader else None
        ),
        "alerts": cell(status, status, tone=tone, href=view.link("/health", turbine=name), hint=hint),
    }


def _life_cells(view: View, standing: Standing) -> dict[str, Any]:
    life = standing.life
    if life is None:
        return {}
    (used, used_range), (years, years_range) = life_text.used(life), life_text.remaining(life)
    short = life_text.outlook(life) == "bad"
    place = formats.words(life.location) if life.monitored_use is not None else None
    href = view.turbine_link(life.turbine, location=life.location)
    unknown = f"{standing.unknown_locations} not known" if standing.unknown_locations else None
    return {
        "used": cell(used, standing.used, note=used_range, bar=standing.used, hint=life.reason, href=href),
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


def _load_cells(standing: Standing, highest_knm: float, href: str) -> dict[str, Any]:
    load = standing.load
    counts = (standing.life and standing.life.records_by_method) or (load and load.records_by_method)
    cells = {"method": _mix_cell(counts)} if counts else {}
    if load is None:
        return cells
    interval = formats.between(load.low_knm, load.high_knm)
    hint = f"90% interval {interval} kNm, from {formats.count(load.records, 'record')}"
    excess = standing.against_median
    return cells | {
        "load": cell(
            formats.whole(load.knm), load.knm, note=interval, bar=load.knm / (highest_knm or 1), hint=hint, href=href
        ),
        "del": cell(formats.change(excess), excess, note=formats.whole(load.knm, "kNm"), hint=hint, href=href),
    }


def _mix_cell(counts: Mapping[str, int]) -> dict[str, Any]:
    first, *others = sorted((method for method in counts if counts[method]), key=lambda method: -counts[method])
    shares = {
        method: f"{METHOD_NAMES[method]} {share_text(counts[method] / sum(counts.values()))}" for method in counts
    }
    hint = "; ".join(f"{METHOD_NAMES[one]}: {formats.count(counts[one], 'record')}" for one in (first, *others))
    return cell(shares[first], first, note=", ".join(shares[one] for one in others) or None, method=first, hint=hint)
