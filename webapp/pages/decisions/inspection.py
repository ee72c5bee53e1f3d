"""Which weld should be inspected first, and when? And how much of its design load has each taken?"""

from collections.abc import Sequence
from typing import Any

from dash import html

from models.errors import InputError
from reports import decision_wording as wording
from reports import formats
from reports.life_wording import share_range_text, share_text, years_range_text, years_text
from store.decisions.inspection import (
    DesignStanding,
    WeldRisk,
    against_design,
    first_of_each,
    inspection_order,
    reliability_of,
)
from store.life.results import LocationLife
from webapp import theme
from webapp.components.controls import url_select
from webapp.components.graphs import graph
from webapp.components.layout import banner, card, empty_state, link, page_header, stat, stats
from webapp.components.tables import Column, cell, grid
from webapp.page import Page
from webapp.pages.decisions.controls import url_number
from webapp.pages.decisions.figures import risk_figure
from webapp.view import View

_ALL = "*"
_CURVES = 6
_WELD = (Column("turbine", "Turbine", 90), Column("location", "Weld", 120))
_YEARS = Column("years", "Years left by S-N", 120, numeric=True, explanation="With the design fatigue factor")
_ORDER = (
    Column("rank", "Order", 70, numeric=True),
    *_WELD,
    Column("look", "Look at", 120, explanation="Headings round the tube, clockwise from north"),
    Column("target", "Risk exceeds target", 130, numeric=True),
    Column("now", "Failure in the next year", 150, numeric=True),
    _YEARS,
)
_DESIGN = (
    *_WELD,
    Column("load", "Design DEL", 260),
    Column("used", "Design load taken", 140, numeric=True, explanation="(DEL so far / design DEL) to the power m"),
    Column("reached", "Reached", 140, numeric=True),
    _YEARS,
)


def layout(view: View) -> list[Any]:
    farm, mistake = view.farm, None
    try:
        settings = reliability_of(farm, view.get("target_index"))
    except InputError as error:
        settings, mistake = farm.file.reliability, banner(f"{error} The farm's own target is shown.", "bad")
    turbines = [view.turbine] if view.get("turbine") not in (None, _ALL) else list(farm.turbines)
    names = {_ALL: "All"} | {turbine.name: turbine.name for turbine in farm.turbines}
    controls = [
        url_select("turbine", "Turbine", names, view.get("turbine") or _ALL, 130),
        url_number(view, "target_index", "Target reliability index", f"{farm.file.reliability.target_index:g}", 170),
    ]
    welds = inspection_order(turbines, settings)
    target = f"The target is a probability of failure of {wording.target_text(settings)}."
    header = page_header("Inspection", wording.inspection_sentence(welds), target, controls)
    if not any(weld.risk for weld in welds):
        reason = welds[0].reason if welds else "The farm has no locations. Name some under 'locations' in farm.yaml."
        return [
            header,
            empty_state("What is missing", reason, link("Set up the farm", view.link("/setup"), button=True)),
        ]
    drawn = first_of_each(welds)[:_CURVES]
    places = {turbine.name: number for number, turbine in enumerate(farm.turbines)}
    colours = [theme.turbine_colour(places[weld.life.turbine]) for weld in drawn]
    cautions = wording.risk_cautions(welds)
    rows = [_order_row(view, rank, weld) for rank, weld in enumerate(welds, 1)]
    return [
        header,
        mistake,
        banner([html.P(text) for text in cautions]) if cautions else None,
        card("In order of inspection", grid("inspection", view, _ORDER, rows, visible_rows=7, row_height=48)),
        card(
            "Probability of failure over time",
            graph(
                risk_figure(drawn, colours, settings.target), "Annual probability of failure of the most urgent welds"
            ),
            note=wording.risk_method(settings),
        ),
        _design_card(view, against_design(turbines)),
    ]


def standing_tiles(view: View, life: LocationLife) -> html.Div | None:
    """For a turbine's own page, beside its S-N life at that location."""
    turbine, settings = view.turbine, view.farm.file.reliability
    weld = next(one for one in inspection_order([turbine], settings) if one.life.location == life.location)
    if weld.risk is None:
        return None
    more = view.link("/inspection", turbine=turbine.name)
    tiles = [
        stat(
            "Failure in the next year",
            link(wording.odds(weld.annual_now), more),
            f"Target {wording.odds(settings.target)}",
        ),
        stat(
            "Risk exceeds target",
            link(wording.target_year_text(weld), more),
            f"Where to look: {wording.where_to_look(life).lower()}",
            "bad" if weld.years_to_target == 0 else "neutral",
        ),
    ]
    for standing in against_design([turbine]):
        if standing.life.location == life.location and standing.use:
            (year, interval), used = wording.reached_text(standing), standing.use.used
            tiles += [
                stat("Design load taken", link(share_text(used.value), more), f"90% interval {share_range_text(used)}"),
                stat("Design load reached", link(year, more), interval and f"90% interval {interval}"),
            ]
    return stats(*tiles)


def _weld_cells(view: View, life: LocationLife) -> dict[str, Any]:
    years, href = life.remaining_years, view.turbine_link(life.turbine, "fatigue", location=life.location)
    return {
        "id": repr((life.turbine, life.location)),
        "turbine": cell(life.turbine, life.turbine, href=href),
        "location": cell(formats.words(life.location), life.location),
        "years": cell(years_text(years.value), years.value, note=years_range_text(years)) if years else formats.ABSENT,
    }


def _order_row(view: View, rank: int, weld: WeldRisk) -> dict[str, Any]:
    if weld.risk is None:
        return _weld_cells(view, weld.life) | {"now": cell("No figure", hint=weld.reason)}
    return _weld_cells(view, weld.life) | {
        "rank": cell(str(rank), rank),
        "look": cell(wording.where_to_look(weld.life), weld.life.heading_deg),
        "target": cell(wording.target_year_text(weld), rank, tone="bad" if weld.years_to_target == 0 else None),
        "now": cell(wording.odds(weld.annual_now), weld.annual_now),
    }


def _design_card(view: View, standings: Sequence[DesignStanding]) -> html.Section:
    title = "Against the design"
    if not standings:
        how = "Give a location 'fatigue: {design: {del_knm: ..., m: 4, n_eq: 10000000}}' in farm.yaml."
        return card(
            title, empty_state("No design load is given", how, link("Set-up", view.link("/setup"), button=True))
        )
    rows = [_design_row(view, standing) for standing in standings]
    note = "Loads are compared with loads, so the weld's stress concentration and S-N curve play no part."
    listed = grid("design", view, _DESIGN, rows, visible_rows=7, row_height=48)
    return card(title, html.P(wording.design_sentence(standings[0])), listed, note=note)


def _design_row(view: View, standing: DesignStanding) -> dict[str, Any]:
    value, _, basis = wording.design_load_text(standing.load).partition(", m")
    row = _weld_cells(view, standing.life) | {"load": cell(value, note=f"m{basis}")}
    if standing.use is None:
        return row | {"used": cell("No figure", hint=standing.reason)}
    used, (year, interval) = standing.use.used, wording.reached_text(standing)
    return row | {
        "used": cell(share_text(used.value), used.value, note=share_range_text(used)),
        "reached": cell(year, standing.use.remaining_years.value, note=interval),
    }


PAGE = Page("/inspection", "Inspection", layout)
