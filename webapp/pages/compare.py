"""A few turbines side by side."""

from collections.abc import Sequence
from typing import Any

from dash import html

from models.structure.description import DIRECTION_NAMES
from reports import formats
from reports.life_wording import share_text
from reports.ranking import Ranking, Standing, rank, tied_for_most_load
from store.life.queries import life_curve
from store.loads.dels import monthly_dels
from webapp import life_figures, life_text, load_figures, theme
from webapp.components.controls import url_multi_select
from webapp.components.glossary import method_label, term
from webapp.components.graphs import graph, plain
from webapp.components.layout import card, columns, empty_state, link, page_header, toolbar
from webapp.components.tables import table, with_interval
from webapp.filters import Filters, farm_location
from webapp.page import Page
from webapp.view import View

MOST_TURBINES = 6
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")


def layout(view: View) -> list[Any]:
    filters = Filters.of(view)
    location, places = farm_location(view)
    ranking = rank(view.farm, filters.period, filters.choice(location))
    chosen = _chosen(view, ranking)
    names = [item.turbine.name for item in chosen]
    records = sum(item.load.records for item in chosen if item.load)
    options = {turbine.name: turbine.name for turbine in view.farm.turbines}
    return [
        page_header(
            "Compare turbines",
            _sentence(chosen, DIRECTION_NAMES[filters.direction]),
            actions=[filters.download(names, ranking.del_location, records)],
        ),
        toolbar(
            url_multi_select("turbines", "Turbines", options, names, maxValues=MOST_TURBINES),
            places,
            *filters.period_controls(),
            filters.direction_control(),
            filters.slope_control(),
        ),
        columns(_lives(view, chosen), _loads(view, chosen, ranking, filters)),
        card(
            "Side by side", _table(view, chosen, ranking), note=f"DELs are {filters.del_text}, {filters.period_text}."
        ),
    ]


def _chosen(view: View, ranking: Ranking) -> list[Standing]:
    """Those that the URL names, or else the farm's most urgent, the most urgent first."""
    named = [item for item in ranking.standings if item.turbine.name in view.all("turbines")]
    return named[:MOST_TURBINES] or list(ranking.standings[:3])


def _sentence(chosen: Sequence[Standing], direction: str) -> str:
    if len(chosen) == 1:
        return f"Add turbines to compare with {chosen[0].turbine.name}."
    used = sorted((item.used, item.turbine.name) for item in chosen if item.used)
    if len(used) > 1:
        (least, last), (most, first) = used[0], used[-1]
        return f"{first} has used {share_text(most)} of its fatigue life, against {share_text(least)} for {last}."
    loads = {item.turbine.name: item.load for item in chosen if item.load and item.load.knm}
    if len(loads) > 1:
        tied, last = tied_for_most_load(loads), min(loads, key=lambda name: loads[name].knm)
        if last in tied:
            return f"The {direction} DELs of {formats.some_of(tied)} are too close to tell apart."
        return (
            f"The {direction} DEL of {tied[0]} is {loads[tied[0]].knm / loads[last].knm - 1:.0%} above that of {last}."
        )
    return "Too few of these turbines have results to compare."


def _styles(view: View, chosen: Sequence[Standing]) -> dict[str, dict[str, Any]]:
    """A large farm has more turbines than there are colours, so those that share one differ in their dashes."""
    order = {turbine.name: index for index, turbine in enumerate(view.farm.turbines)}
    colours = [theme.turbine_colour(order[item.turbine.name]) for item in chosen]
    return {
        plain(item.turbine.name): {"color": colour, "dash": DASHES[colours[:index].count(colour)]}
        for index, (item, colour) in enumerate(zip(chosen, colours, strict=True))
    }


def _lives(view: View, chosen: Sequence[Standing]) -> html.Section:
    curves = {
        plain(item.turbine.name): life_curve(view.farm, item.turbine, item.life.location)
        for item in chosen
        if item.life and item.life.used
    }
    if not curves:
        reason = next((item.life.reason for item in chosen if item.life), None)
        return card("Life used over time", empty_state("No life figures", reason))
    figure = life_figures.lives_over_time(curves, _styles(view, chosen))
    return card("Life used over time", graph(figure, "Life used over time", 300), note="Thin lines are projections.")


def _loads(view: View, chosen: Sequence[Standing], ranking: Ranking, filters: Filters) -> html.Section:
    dels = monthly_dels([item.turbine for item in chosen], filters.period, filters.choice(ranking.del_location))
    if dels.empty:
        return card("DEL by month", empty_state("No DELs", "Try another location or period."))
    lines = {plain(str(name)): rows.set_index("month")["del_knm"] for name, rows in dels.groupby("turbine")}
    styles = _styles(view, chosen)
    note = f"At {formats.place(ranking.del_location or '')}, {filters.del_text}."
    figure = load_figures.monthly_lines({name: lines[name] for name in styles if name in lines}, styles)
    return card("DEL by month", graph(figure, f"DEL by month. {note} {filters.period_text}", 300), note=note)


def _table(view: View, chosen: Sequence[Standing], ranking: Ranking) -> html.Div:
    labels = [
        term("life used", "Life used (90% interval)"),
        term("remaining life", f"Remaining life {life_text.counted_from(chosen[0].life) or ''} (90% interval)"),
        "Location",
        "Worst heading",
        term("coverage", "Time in service monitored"),
        term("DEL", f"DEL at {formats.place(ranking.del_location or '')} (90% interval)"),
        "Against the farm's median",
        "Main method",
        "Foundation",
        "Open alerts",
    ]
    headers = ["Measure", *(link(item.turbine.name, view.turbine_link(item.turbine.name)) for item in chosen)]
    return table(headers, list(zip(labels, *map(_column, chosen), strict=True)))


def _column(item: Standing) -> list[Any]:
    life, load, foundation = item.life, item.load, item.turbine.foundation
    del_text = (formats.whole(load.knm, "kNm"), formats.between(load.low_knm, load.high_knm)) if load else None
    return [
        with_interval(*life_text.used(life)),
        with_interval(*life_text.remaining(life)),
        formats.words(life.location) if life and life.monitored_use is not None else formats.ABSENT,
        life_text.headings(life) if life else formats.ABSENT,
        formats.percent(life.coverage if life else None),
        with_interval(*del_text) if del_text else formats.ABSENT,
        formats.change(item.against_median),
        method_label(load.method) if load else formats.ABSENT,
        f"{foundation.kind.capitalize()} in {foundation.water_depth_m:g} m" if foundation else formats.ABSENT,
        len(item.alerts) or "None",
    ]


PAGE = Page("/compare", "Compare", layout)
