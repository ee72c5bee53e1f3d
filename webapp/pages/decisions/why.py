"""Why does this turbine use its life faster or more slowly than the others?"""

from typing import Any

from models.decisions.why import CAUSES
from models.errors import NotComputableError
from reports import formats
from reports.decision_wording import CAUSE_NAMES, shown_parts, why_gaps, why_sentence
from reports.life_wording import share_text
from store.decisions.causes import Why, compared_lives, farm_causes
from store.life.queries import location_lives
from webapp.components.graphs import graph
from webapp.components.layout import answer, banner, card, facts
from webapp.components.tables import Column, cell, grid
from webapp.filters import location_control, location_names
from webapp.page import Tab
from webapp.pages.decisions.figures import why_figure
from webapp.view import View

_MEANINGS = {
    "wind": "Its own wind speeds outside the wakes, against the farm's. Another period of monitoring shows here too.",
    "wake": "The directions in which it takes more damage than the others, net of the wind that wakes take away.",
    "standstill": "Its own standstills, stops and long curtailments, against the median turbine's in the same wind.",
    "frequency": "What goes with a lower first frequency on this farm: softer soil or deeper water. It is no proof.",
    "steel": "The stress that its section and weld make of the same moment.",
    "unexplained": "All else, such as waves, a controller's settings or an error in the estimated loads.",
}


def layout(view: View) -> list[Any]:
    turbine = view.turbine
    lives = {life.location: life for life in location_lives(view.farm, turbine)}
    if not lives:
        raise NotComputableError("This turbine has no locations. Name some under 'locations' in farm.yaml.")
    location = view.choice("location", lives, compared_lives(view.farm, list(lives.values()))[turbine.name].location)
    causes, control = farm_causes(view.farm, location), [location_control(location_names(lives), location)]
    why = causes[turbine.name]
    if (found := why.explanation) is None:
        return [answer(why_sentence(why), actions=control)]
    pace = (
        f"While monitored it used {share_text(found.per_year)} of its life a year. "
        f"The median of {why.compared} turbines is {share_text(found.median_per_year)}."
    )
    described = f"The causes of {turbine.name}'s difference from the farm's median at {formats.place(location)}"
    of_farm = [shown_parts(one.explanation) for one in causes.values() if one.explanation]
    shown = [cause for cause in CAUSES if any(cause in parts for parts in of_farm)]
    columns = [
        Column("turbine", "Turbine", 90),
        Column("all", "Against the median", 110, numeric=True),
        *(Column(cause, CAUSE_NAMES[cause], 110, numeric=True) for cause in shown),
    ]
    ordered = sorted(causes.values(), key=lambda one: -one.explanation.difference if one.explanation else 1)
    return [
        answer(why_sentence(why), pace, control),
        *map(banner, why_gaps(found)),
        card("From the median to this turbine", graph(why_figure(turbine.name, found), described, 300)),
        card("The whole farm", grid("causes", view, columns, [_row(view, one) for one in ordered], visible_rows=12)),
        card("What each part means", facts(*((CAUSE_NAMES[cause], _MEANINGS[cause]) for cause in shown))),
    ]


def _row(view: View, why: Why) -> dict[str, Any]:
    href = view.turbine_link(why.turbine, "why", location=why.location)
    row = {"id": why.turbine, "turbine": cell(why.turbine, why.turbine, href=href)}
    if why.explanation is None:
        return row | {"all": cell("No figure", hint=why.reason)}
    parts = why.explanation.parts | {"all": why.explanation.difference}
    return row | {name: cell(formats.change(part), part) for name, part in parts.items()}


TAB = Tab("why", "Why", layout)
