from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from reports import formats
from reports.ranking import Ranking, Standing, rank
from store.farms import is_settled
from store.life.queries import monthly_use_of
from store.life.results import SHOWN_YEARS_AT_MOST
from store.loads.dels import monthly_dels
from webapp import life_text, theme
from webapp.components.controls import url_segments, url_select
from webapp.components.glossary import term
from webapp.components.graphs import graph
from webapp.components.layout import card, columns, empty_state, loading_state, muted, page_header, toolbar
from webapp.filters import Filters, farm_location
from webapp.page import Page
from webapp.pages.overview import headline
from webapp.pages.overview.banners import banners
from webapp.pages.overview.figures import Marker, Scale, farm_map, heat_map
from webapp.pages.overview.ranked_table import ranked_table
from webapp.pages.overview.tour import look_here
from webapp.view import View

LIFE_USED = Scale("Life used", "%")
AGAINST_MEDIAN = Scale("DEL against median", "%", theme.DIVERGING, least_reach=10)


@dataclass(frozen=True)
class Measure:
    scale: Scale
    value: Callable[[Standing], float | None]
    text: Callable[[Standing], str]


def _per_cent(share: float | None) -> float | None:
    return None if share is None else 100 * share


MEASURES = {
    "used": Measure(LIFE_USED, lambda item: _per_cent(item.used), lambda item: life_text.used(item.life)[0]),
    "remaining": Measure(
        Scale("Remaining life", " y", theme.SEQUENTIAL[::-1]),
        lambda item: item.remaining_years and min(item.remaining_years, SHOWN_YEARS_AT_MOST),
        lambda item: life_text.remaining(item.life)[0],
    ),
    "del": Measure(
        AGAINST_MEDIAN, lambda item: _per_cent(item.against_median), lambda item: formats.change(item.against_median)
    ),
    "coverage": Measure(
        Scale("Time monitored", "%", theme.SEQUENTIAL[::-1]),
        lambda item: _per_cent(item.life.coverage if item.life else None),
        lambda item: formats.percent(item.life.coverage if item.life else None),
    ),
}


def layout(view: View) -> list[Any]:
    filters = Filters.of(view)
    location, places = farm_location(view)
    ranking = rank(view.farm, filters.period, filters.choice(location))
    records = sum(item.load.records for item in ranking.standings if item.load)
    download = filters.download([], ranking.del_location, records)
    controls = [*filters.period_controls(), filters.direction_control(), filters.slope_control()]
    return [
        page_header("Farm overview", headline.sentence(view, ranking), headline.detail(ranking), [download]),
        *banners(view, ranking),
        headline.tiles(view, ranking, filters),
        look_here(view, ranking) if view.farm.file.simulated else None,
        toolbar(places, *controls),
        _ranking_card(view, ranking, filters),
        columns(_months_card(view, ranking, filters), _map_card(view, ranking), widths=(2, 1)),
    ]


def _ranking_card(view: View, ranking: Ranking, filters: Filters) -> Any:
    where = formats.place(ranking.del_location or "no location")
    note = [term("DEL"), f" at {where}: {filters.del_text}, {filters.period_text}. "]
    note.append("Life is for the whole time in service, with its 90% interval." if ranking.has_life else "")
    title = "Turbines, most urgent first" if ranking.has_life else "Turbines, highest load first"
    return card(title, ranked_table(view, ranking), note=note)


def _map_card(view: View, ranking: Ranking) -> Any:
    key = view.choice("colour", MEASURES, "used" if ranking.has_life else "del")
    measure = MEASURES[key]
    markers = [
        Marker(
            item.turbine.name,
            entry.latitude,
            entry.longitude,
            measure.value(item),
            measure.text(item),
            view.turbine_link(item.turbine.name),
            item.turbine.is_leader,
            bool(item.alerts),
        )
        for item in ranking.standings
        if (entry := item.turbine.entry).latitude is not None and entry.longitude is not None
    ]
    if not markers:
        return card("Layout", empty_state("No positions", "Give each turbine a latitude and longitude under Set up."))
    options = {name: item.scale.title for name, item in MEASURES.items()}
    height = min(max(26 * len(ranking.standings), 280), 480)
    unplaced = len(ranking.standings) - len(markers)
    return card(
        "Layout",
        graph(farm_map(markers, measure.scale), "Map of the farm", height),
        muted(
            ["Diamond: ", term("leader"), ". Circled: open alert.", f" {unplaced} with no position." * bool(unplaced)]
        ),
        actions=[url_select("colour", "Colour by", options, key, 185)],
    )


def _months_card(view: View, ranking: Ranking, filters: Filters) -> Any:
    options = {"used": LIFE_USED.title, "del": AGAINST_MEDIAN.title}
    key = view.choice("months", options, "used" if ranking.has_life else "del")
    if key == "used":
        values, scale = _life_by_month(view, filters, ranking), LIFE_USED
        note = "The share of its life that each turbine used in each month since monitoring began, gaps filled in."
    else:
        values, scale = _dels_by_month(view, filters, ranking.del_location), AGAINST_MEDIAN
        note = f"Each turbine's DEL against the farm's median of that month: {filters.del_text}."
    if values.notna().any(axis=None):
        values = values.reindex([item.turbine.name for item in ranking.standings])
        height = 60 + max(len(values), 3) * (24 if len(values) <= 30 else 15)
        body = graph(heat_map(values, scale), f"{scale.title} by turbine and month", height)
    elif is_settled(view.farm.id):
        body = empty_state("Nothing for this selection", "Try another measure, period or location.")
    else:
        body = loading_state("Being computed")
    return card("Month by month", body, note=note, actions=[url_segments("months", "Show", options, key)])


def _life_by_month(view: View, filters: Filters, ranking: Ranking) -> pd.DataFrame:
    use = monthly_use_of(view.farm, ranking.worst_lives, filters.period)
    # The years before monitoring began are one long-term average, which would look like a finding here.
    use = use[use["month"] >= use["month"][use["coverage"] > 0].min()]
    table = use.pivot(index="turbine", columns="month", values="life_used").astype(float)
    return 100 * table.set_axis(table.columns.strftime("%Y-%m"), axis="columns")


def _dels_by_month(view: View, filters: Filters, location: str | None) -> pd.DataFrame:
    dels = monthly_dels(view.farm.turbines, filters.period, filters.choice(location))
    table = dels.pivot(index="turbine", columns="month", values="del_knm").astype(float)
    return 100 * (table / table.median() - 1)


PAGE = Page("/", "Overview", layout)
