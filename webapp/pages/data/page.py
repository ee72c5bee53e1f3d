"""What data there is, what is wrong with it, and where it came from."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any

from dash import html

from reports import formats
from store.home.periods import DAY_SECONDS, Period, day_start_s, time_of
from store.records.importing.history import record_totals
from store.records.ten_minute import Day, list_days, list_records
from webapp.access import Role, current_actor
from webapp.callbacks import Callbacks
from webapp.components.controls import action_button, url_segments, url_select
from webapp.components.flags import CAUSES
from webapp.components.graphs import graph
from webapp.components.layout import card, columns, empty_state, link, muted, page_header, toolbar
from webapp.components.tables import table
from webapp.page import Page
from webapp.pages.data.figures import coverage_calendar, farm_coverage
from webapp.pages.data.imports import imports_card, refusal_banner
from webapp.view import View
from workers.engine import queue

_COUNTED = {"all": "All", "fast": "High-rate"}
_MOST_FLAGS = 200


def layout(view: View) -> list[Any]:
    totals = record_totals(view.farm.id)
    actions = [link("Add files", view.link("/setup"), button=True), action_button("Look for new files", "import-now")]
    if totals is None:
        return [
            page_header("Data", "There are no records yet.", _watching(view), actions),
            refusal_banner(view),
            imports_card(view),
        ]
    answer = (
        f"{formats.count(totals.records, 'ten-minute record')} from {formats.day(totals.first)} to "
        f"{formats.day(totals.last)}; {f'{totals.flagged:,}' if totals.flagged else 'none'} flagged."
    )
    years = {str(year): str(year) for year in range(totals.last.year, totals.first.year - 1, -1)}
    year, counted, name = int(view.choice("year", years)), view.choice("records", _COUNTED), view.turbine.name
    days = {
        turbine.name: list_days(turbine.id, Period(date(year, 1, 1), date(year, 12, 31)))
        for turbine in view.farm.turbines
    }
    calendar = coverage_calendar(days[name], year, counted == "fast", lambda day: view.link(day=day))
    strips = farm_coverage(days, year, counted == "fast")
    return [
        page_header("Data", answer, _watching(view), actions),
        refusal_banner(view),
        toolbar(
            url_select("turbine", "Turbine", {name: name for name in days}, name),
            url_select("year", "Year", years, str(year), 110),
            url_segments("records", "Records", _COUNTED, counted),
        ),
        columns(
            card(
                f"Coverage of {name} in {year}",
                graph(calendar, f"Share of each day of {year} that {name} has records for", 350),
                note="The share of each day's records that exist. Select a day to see its flags.",
            ),
            _causes(days, name, year),
            widths=(3, 2),
        ),
        _flags_of_day(view, days[name]),
        card(
            f"Coverage of the farm in {year}",
            graph(strips, f"Daily coverage of each turbine in {year}", 100 + 20 * len(days)),
        ),
        imports_card(view),
    ]


def _watching(view: View) -> str:
    file = view.farm.file
    ways = ["as they arrive"] if file.watch else []
    if file.import_every_minutes:
        ways.append(f"every {file.import_every_minutes:g} minutes")
    return f"New files are imported {' and '.join(ways) or 'when you ask'}."


def _causes(days: dict[str, list[Day]], name: str, year: int) -> html.Section:
    counts = {turbine: sum((Counter(day.flag_counts) for day in own), Counter[str]()) for turbine, own in days.items()}
    whole_farm = sum(counts.values(), Counter[str]())
    rows = [
        [
            [html.Div(CAUSES[cause][0]), html.Div(CAUSES[cause][1], className="muted")],
            f"{counts[name][cause]:,}",
            f"{count:,}",
        ]
        for cause, count in whole_farm.most_common()
    ]
    body = (
        table(["Cause", name, "Farm"], rows, numeric={1, 2}) if rows else empty_state("No flags", "Every check passed.")
    )
    return card(f"Flagged records in {year}", body, note="Flagged samples are kept, but never trained on or counted.")


def _flags_of_day(view: View, days: Sequence[Day]) -> html.Section | None:
    """Of the day that was selected, or else of the newest that has any."""
    selected = [day for day in days if day.day.isoformat() == view.get("day")]
    day = next(iter(selected or [day for day in reversed(days) if day.flagged_records]), None)
    if day is None:
        return None
    start_s, name = day_start_s(day.day), view.turbine.name
    rows = [
        [
            link(
                f"{time_of(record.start_s):%H:%M}",
                view.turbine_link(name, "record", start=formats.iso(time_of(record.start_s))),
            ),
            flag["channel"],
            CAUSES[flag["cause"]][0],
            flag.get("detail", ""),
        ]
        for record in list_records(view.turbine.id, start_s, start_s + DAY_SECONDS - 1)
        for flag in record.flags
    ]
    body = table(["Record (UTC)", "Channel", "Cause", "Extent"], rows[:_MOST_FLAGS]) if rows else muted("None.")
    note = f"The first {_MOST_FLAGS} of {len(rows):,}." if len(rows) > _MOST_FLAGS else None
    return card(f"Flags of {name} on {formats.day(day.day)}", html.Div(body, className="long-list"), note=note)


def register(callbacks: Callbacks) -> None:
    @callbacks.action(Role.ENGINEER, "import-now")
    def import_now(view: View, _: str) -> str:
        job_id = queue.request_import(view.farm.id, current_actor().name)
        return f"Job {job_id} looks through the farm's folder."


PAGE = Page("/data", "Data", layout, register=register)
