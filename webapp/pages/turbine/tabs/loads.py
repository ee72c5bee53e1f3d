"""A turbine's DELs over time: day by day, or record by record where there are few enough."""

from typing import Any

import pandas as pd
from dash import html

from models.errors import NotComputableError
from models.signals.record import RECORD_SECONDS
from models.structure.description import DIRECTION_NAMES
from reports import formats
from reports.formats import METHOD_NAMES
from store.home.periods import Period
from store.loads.day_loads import METHODS, method_refusals
from store.loads.dels import Choice, daily_dels, period_dels, record_dels
from store.records.ten_minute import record_table
from webapp import load_figures
from webapp.components.glossary import DIRECTION_LABELS, method_label, term
from webapp.components.graphs import graph
from webapp.components.layout import answer, card, columns, empty_state, facts, link, toolbar
from webapp.components.tables import table
from webapp.filters import Filters, location_control, location_names
from webapp.page import Tab
from webapp.view import View

MOST_RECORDS = 4500  # a month, and what is still worth drawing one by one
MOST_DAYS = 62  # each day's records are a row to unpack
HIGHEST_LISTED = 6


def layout(view: View) -> list[Any]:
    turbine, filters = view.turbine, Filters.of(view)
    if not turbine.locations:
        raise NotComputableError("This turbine has no locations. Name some under 'locations' in farm.yaml.")
    totals = period_dels([turbine], filters.period, Choice(m=filters.m))
    with_loads = (name for name in turbine.locations if name in set(totals["location"]))
    location = view.choice("location", turbine.locations, next(with_loads, None))
    controls = toolbar(
        location_control(location_names(turbine.locations), location),
        *filters.period_controls(),
        filters.direction_control(),
        filters.slope_control(),
    )
    total = next(
        totals[(totals["location"] == location) & (totals["direction"] == filters.direction)].itertuples(), None
    )
    if total is None:
        return [controls, _nothing(view, filters, location)]
    sentence = [
        f"The {DIRECTION_NAMES[filters.direction]} ",
        term("DEL"),
        f" at {formats.place(location)} is {formats.whole(total.del_knm, 'kNm')}.",
    ]
    detail = [
        f"From {formats.count(total.records, 'record')}: {filters.del_text}, {filters.period_text}. ",
        term("interval", "90% interval"),
        f" {formats.between(total.del_low_knm, total.del_high_knm, 'kNm')}.",
    ]
    return [
        answer(sentence, detail, [filters.download([turbine.name], location, total.records)]),
        controls,
        *_over_time(view, filters, location),
        _locations(view, totals, location),
    ]


def _nothing(view: View, filters: Filters, location: str) -> html.Section:
    refusals = method_refusals([view.turbine.id]).get(view.turbine.id, {})
    reasons = facts(*((METHOD_NAMES[method], refusals[method]) for method in METHODS if method in refusals))
    title = f"No DEL at {formats.place(location)} {filters.period_text}"
    data = link("See what data there is", view.link("/data", turbine=view.turbine.name), button=True)
    return card("Loads", empty_state(title, "Try another location or period.", data), reasons)


def _over_time(view: View, filters: Filters, location: str) -> list[Any]:
    turbine, choice = view.turbine, filters.choice(location)
    subject = f"{formats.place(location)}, {filters.del_text}, {filters.period_text}"
    days = daily_dels([turbine], filters.period, choice)
    if days["records"].sum() > MOST_RECORDS or len(days) > MOST_DAYS:
        links = [view.link(period="dates", location=location, **{"from": day, "to": day}) for day in days["day"]]
        dels = days.assign(time=pd.to_datetime(days["day"], utc=True), href=links)
        figure = graph(load_figures.dels_over_time(dels, pd.Timedelta(days=1)), f"Daily DEL at {subject}", 330)
        daily = card("Day by day", figure, note="Select a day to see its ten-minute records.")
        return [columns(daily, _highest("Highest days", dels, formats.day), widths=(5, 2))]
    dels = _records(view, filters, location)

    figure = graph(load_figures.dels_over_time(dels, pd.Timedelta(seconds=RECORD_SECONDS)), f"DEL at {subject}", 300)
    by_wind = graph(load_figures.dels_by_wind(dels), f"DEL against wind speed at {subject}", 280)
    return [
        card("Record by record", figure, note="Select a record to see its moments, and how its DEL was made."),
        columns(card("Against wind speed", by_wind), _highest("Highest records", dels, formats.minute), widths=(3, 2)),
    ]


def _records(view: View, filters: Filters, location: str) -> pd.DataFrame:
    turbine = view.turbine
    dels = pd.concat(record_dels(turbine, filters.period, filters.choice(location)), ignore_index=True)
    records = record_table(turbine.id, Period(dels["start"].min().date(), dels["start"].max().date()))
    wind = pd.Series(records.statistic("wind_speed"), pd.to_datetime(records.starts_s, unit="s", utc=True))
    base = view.turbine_link(turbine.name, "record", location=location)
    return dels.assign(
        time=dels["start"],
        wind_m_s=wind.reindex(dels["start"]).to_numpy(),
        href=[f"{base}&start={formats.iso(start)}" for start in dels["start"]],
    )


def _highest(title: str, dels: pd.DataFrame, time_text: Any) -> html.Section:
    rows = [
        [link(time_text(row.time), row.href), formats.whole(row.del_knm), method_label(row.method)]
        for row in dels.nlargest(HIGHEST_LISTED, "del_knm").itertuples()
    ]
    return card(title, table(["When", "DEL (kNm)", "Method"], rows, numeric={1}))


def _locations(view: View, totals: pd.DataFrame, shown: str) -> html.Section:
    elevations = view.turbine.elevations_m
    found = {(row.location, row.direction): row for row in totals.itertuples()}
    rows = []
    for location in sorted(elevations, key=lambda name: -elevations[name]):
        name = formats.words(location)
        cells = [
            html.B(name) if location == shown else link(name, view.link(location=location)),
            f"{elevations[location]:g}",
        ]
        pair = [found.get((location, direction)) for direction in DIRECTION_LABELS]
        for row in pair:
            known = row and [formats.whole(row.del_knm), formats.between(row.del_low_knm, row.del_high_knm)]
            cells += known or [formats.ABSENT] * 2
        rows.append([*cells, _methods(pair[0] or pair[1])])
    headers = ["Location", "Elevation (m)", "Fore-aft (kNm)", "90% interval", "Side-side (kNm)", "90% interval"]
    return card("Every location", table([*headers, "Records by method"], rows, numeric=range(1, 6)))


def _methods(row: Any) -> Any:
    counts = {method: getattr(row, method) for method in METHODS} if row else {}
    parts = [html.Span([method_label(method), f" {count:,}"]) for method, count in counts.items() if count]
    return html.Div(parts, className="toolbar") if parts else formats.ABSENT


TAB = Tab("loads", "Loads", layout)
