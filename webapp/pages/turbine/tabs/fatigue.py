"""How much life this turbine has used, where it went, and when the rest runs out."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from dash import html

from models.errors import NotComputableError
from reports import formats
from reports.life_cautions import caution_text
from reports.life_wording import share_text, sooner_elsewhere
from store.life.queries import breakdown, life_curve, location_lives
from store.life.results import Breakdown, LocationLife
from store.loads.dels import record_results
from webapp import life_figures, life_text
from webapp.components.glossary import method_label, term
from webapp.components.graphs import graph
from webapp.components.layout import answer, badge, banner, card, columns, empty_state, link, muted, stat, stats
from webapp.components.tables import table, with_interval
from webapp.filters import Filters, location_control, location_names
from webapp.page import Tab
from webapp.pages.decisions.inspection import standing_tiles
from webapp.pages.turbine.evidence import derivation_card, record_link
from webapp.view import View

RECORDS_LISTED = 8


def layout(view: View) -> list[Any]:
    farm, turbine = view.farm, view.turbine
    lives = {life.location: life for life in location_lives(farm, turbine)}
    if not lives:
        raise NotComputableError("This turbine has no locations. Name some under 'locations' in farm.yaml.")
    worst = min(lives.values(), key=lambda life: life.urgency)
    life = lives[view.choice("location", lives, worst.location)]
    names = location_names(lives)
    if worst.monitored_use is not None:
        complete = all(life.monitored_use is not None for life in lives.values())
        names[worst.location] += " (worst)" if complete else " (worst known)"
    control = [location_control(names, life.location)]
    if life.monitored_use is None:
        loads = link("See its loads", view.turbine_link(turbine.name, "loads"), button=True)
        return [answer(_sentence(life), actions=control), empty_state("What is missing", life.reason, loads)]
    curve = life_figures.life_over_time(life_curve(farm, turbine, life.location))
    where = formats.place(life.location)
    doubts = (
        life_text.under_headline(life) or life.reason,
        sooner_elsewhere(life, list(lives.values())) if life is worst else None,
    )
    parts = breakdown(turbine, life.location, Filters.of(view).period)
    cautions = [*map(caution_text, life.cautions), *_extrapolated(view, life, parts)]
    return [
        answer(_sentence(life), " ".join(filter(None, doubts)), control),
        _tiles(life),
        standing_tiles(view, life),
        banner([html.P(text) for text in cautions]) if cautions else None,
        columns(
            card("Life used over time", graph(curve, f"Life used over time at {where}", 300)),
            _rose(life),
            widths=(2, 1),
        ),
        banner([html.P(warning) for warning in life.warnings]) if life.warnings else None,
        _locations(view, list(lives.values()), life),
        *_sources(view, life, parts),
        derivation_card(view, life),
    ]


def _sentence(life: LocationLife) -> str:
    where = formats.place(life.location)
    if life.remaining_years:
        return f"At {where}, {life.turbine} {life_text.runs_out(life)}."
    if life.used:
        return f"At {where}, {life.turbine} has used {share_text(life.used.value)} of its fatigue life."
    if life.monitored_use is not None:
        return f"At {where}, the monitored records used {share_text(life.monitored_use)} of the fatigue life."
    return f"There is no fatigue life figure at {where}."


def _extrapolated(view: View, life: LocationLife, parts: Breakdown) -> list[Any]:
    return [
        ["The most damaging record is that of ", record_link(view, life, record.start_s), f". {text}"]
        for record in parts.worst_records.head(1).itertuples()
        if (text := _beyond_training(view, life, record))
    ]


def _beyond_training(view: View, life: LocationLife, record: Any) -> str | None:
    results = record_results(view.turbine.id, record.start_s, life.location)
    return next((result.extrapolation for result in results if result.method == record.method), None)


def _rose(life: LocationLife) -> html.Section:
    title = "Round the tube"
    if life.heading_deg is None:
        why = "That takes the nacelle's heading, and a location that is not on a jacket's member."
        return card(title, empty_state("The worst heading is not known", why))
    figure = graph(life_figures.rose(life.rose), f"Life used by heading at {formats.place(life.location)}", 280)
    return card(title, figure, note=f"Life used at each heading. It is highest at {life_text.headings(life)}.")


def _tiles(life: LocationLife) -> html.Div:
    (used, used_range), (years, years_range) = life_text.used(life), life_text.remaining(life)
    outlook = life_text.outlook(life)
    design = formats.ABSENT if life.design_use is None else share_text(life.design_use)
    since = f"{life.design_life_years:g} years from {formats.day(life.commissioned)}"
    method = ["Mostly by ", method_label(life.method)] if life.method else None
    return stats(
        stat(term("life used", "Life used"), _traced(used), _interval(used_range)),
        stat(
            [term("remaining life", "Remaining life"), f" {life_text.counted_from(life) or ''}"],
            _traced(years),
            _interval(years_range),
            "bad" if outlook == "bad" else "neutral",
        ),
        stat("Design life gone by", design, since if life.commissioned else "Needs a commissioning date"),
        stat(term("coverage", "Time in service monitored"), _traced(formats.percent(life.coverage)), method),
    )


def _traced(text: str) -> html.A:
    return html.A(text, href="#derivation", title="How this number was made")


def _interval(text: str | None) -> Any:
    return [term("interval", "90% interval"), f" {text}"] if text else "Not known"


def _locations(view: View, lives: Sequence[LocationLife], shown: LocationLife) -> html.Section:
    elevations = view.turbine.elevations_m
    rows = []
    for life in sorted(lives, key=lambda life: -elevations[life.location]):
        name = formats.words(life.location)
        rows.append(
            [
                html.B(name) if life is shown else link(name, view.link(location=life.location)),
                f"{elevations[life.location]:g}",
                with_interval(*life_text.used(life)),
                with_interval(*life_text.remaining(life)),
                life_text.headings(life),
                formats.percent(life.coverage),
                method_label(life.method) if life.method else html.Span(life.reason, className="muted"),
            ]
        )
    headers = [
        "Location",
        "Elevation (m)",
        "Life used",
        "Remaining life",
        "Worst heading",
        "Time monitored",
        "Main method",
    ]
    return card("Every location", table(headers, rows, numeric=range(1, 6)), note="In brackets, the 90% interval.")


def _sources(view: View, life: LocationLife, parts: Breakdown) -> list[Any]:
    filters = Filters.of(view)
    top = answer(
        "Where the damage came from", f"Monitored records only, {filters.period_text}.", filters.period_controls()
    )
    if parts.by_condition.empty:
        return [top, card("No records", empty_state("Nothing was monitored in this period", "Choose a longer one."))]
    subject = f"{formats.place(life.location)}, {filters.period_text}"
    by_wind = graph(life_figures.by_wind_and_state(parts.by_condition), f"Damage by wind speed at {subject}", 280)
    return [
        top,
        columns(card("By wind speed", by_wind), _by_state(parts.by_condition), widths=(3, 2)),
        columns(_worst_records(view, life, parts), _spectrum(parts, subject), widths=(3, 2)),
    ]


def _by_state(conditions: pd.DataFrame) -> html.Section:
    totals = conditions.groupby("state")[["hours", "life_used"]].sum().sort_values("life_used", ascending=False)
    shares = totals / totals.sum()
    rows = [
        [
            str(state).capitalize(),
            formats.number(totals.at[state, "hours"]),
            formats.percent(share["hours"]),
            formats.percent(share["life_used"]),
        ]
        for state, share in shares.iterrows()
    ]
    return card(
        "By operating state", table(["State", "Hours", "Of the time", "Of the damage"], rows, numeric={1, 2, 3})
    )


def _worst_records(view: View, life: LocationLife, parts: Breakdown) -> html.Section:
    rows = [
        [
            record_link(view, life, record.start_s),
            formats.number(1e6 * record.life_used),
            formats.ABSENT if pd.isna(record.wind_m_s) else f"{record.wind_m_s:.1f}",
            record.state.capitalize(),
            [
                method_label(record.method),
                " ",
                badge("Extrapolated", "warning") if _beyond_training(view, life, record) else None,
            ],
        ]
        for record in parts.worst_records.head(RECORDS_LISTED).itertuples()
    ]
    headers = ["Ten minutes from", "Life used (millionths)", "Wind (m/s)", "State", "Method"]
    return card("Most damaging records", table(headers, rows, numeric={1, 2}))


def _spectrum(parts: Breakdown, subject: str) -> html.Section:
    if parts.spectrum.empty:
        body = empty_state("No counted cycles", "Ten-minute statistics give damage, but no cycles to count.")
        return card("Rainflow spectrum", body)
    figure = graph(life_figures.spectrum(parts.spectrum), f"Rainflow spectrum at {subject}", 270)
    return card(
        "Rainflow spectrum", figure, muted("From the records with sampled signals only: statistics give no cycles.")
    )


TAB = Tab("fatigue", "Fatigue", layout)
