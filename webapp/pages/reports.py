"""Choose turbines and a period, see their DELs, and make or fetch a report."""

from typing import Any

import pandas as pd
from dash import html

from models.errors import InputError
from reports import formats
from reports.files.selection import Selection, describe
from reports.formats import METHOD_NAMES
from store.admin.reports import FORMATS, StoredReport, delete_report, list_reports
from store.jobs import Status, list_jobs
from store.loads.day_loads import N_EQ
from store.loads.dels import Choice, period_dels
from webapp.access import Role, current_actor
from webapp.callbacks import Callbacks
from webapp.components.controls import action_button, url_multi_select, url_segments
from webapp.components.glossary import DIRECTION_LABELS, term
from webapp.components.jobs import job_progress
from webapp.components.layout import card, columns, download_link, empty_state, link, page_header, toolbar
from webapp.components.tables import Column, cell, grid, table
from webapp.filters import Filters, del_csv_link, location_control, location_names, slope_names
from webapp.page import Page
from webapp.view import View
from workers.admin import report as report_job
from workers.engine import queue

_ALL = "*"
_MOST_ROWS_AT_ONCE = 1_000_000  # a longer CSV is a job; it would not fit a spreadsheet either
_MOST_PREVIEW_ROWS = 1000
_COLUMNS = (
    Column("turbine", "Turbine", 100),
    Column("location", "Location", 120),
    Column("direction", "Direction", 100),
    Column("m", "m", 60, numeric=True),
    Column("del", "DEL (kNm)", 110, numeric=True),
    Column("interval", "90% interval (kNm)", 160, numeric=True),
    Column("method", "Main method", 140),
    Column("records", "Records", 90, numeric=True),
)


def layout(view: View) -> list[Any]:
    selection, filters = _selection(view), Filters.of(view)
    dels = period_dels(selection.turbines, selection.period, selection.choice)
    rows, turbines = int(dels["records"].sum()), formats.count(dels["turbine"].nunique(), "turbine")
    answer = f"{formats.count(rows, 'ten-minute DEL')} of {turbines}, {filters.period_text}."
    about = ["Each ", term("DEL"), " does the mean damage of the period's records. ", term("N_eq"), f" = {N_EQ}."]
    return [
        page_header("Reports", answer if rows else "There are no DELs for this selection."),
        toolbar(*_controls(view, filters, selection)),
        columns(*_offers(selection, rows)) if rows else None,
        *_unfinished(view),
        _finished(view),
        card("DELs of the selection", _preview(view, dels), note=about),
    ]


def _selection(view: View) -> Selection:
    farm, filters = view.farm, Filters.of(view)
    location = view.get("location") if view.get("location") in farm.file.locations else None
    direction = filters.direction if view.get("direction") == filters.direction else None
    m = filters.m if view.get("m") == f"{filters.m:g}" else None
    return Selection.checked(farm, view.all("turbine"), filters.period, Choice(location, direction, m))


def _controls(view: View, filters: Filters, selection: Selection) -> list[Any]:
    farm, choice = view.farm, selection.choice
    names = {name: name for name in farm.file.turbines}
    slopes = slope_names(farm)
    chosen = view.all("turbine")
    return [
        url_multi_select("turbine", "Turbines", names, chosen, placeholder=None if chosen else "All turbines"),
        *filters.period_controls(),
        location_control({_ALL: "All locations"} | location_names(farm.file.locations), choice.location or _ALL),
        url_segments("direction", "Direction", {_ALL: "Both"} | DIRECTION_LABELS, choice.direction or _ALL),
        url_segments("m", term("m", "Slope m"), {_ALL: "All"} | slopes, f"{choice.m:g}" if choice.m else _ALL),
    ]


def _offers(selection: Selection, rows: int) -> list[Any]:
    def button(text: str, format: str, **props: Any) -> Any:
        return action_button(text, "make-report", format, role=Role.VIEWER, **props)

    href = del_csv_link(selection.farm, selection.to_json()["turbines"], selection.period, selection.choice)
    csv = download_link("Download CSV", href)
    return [
        card(
            "PDF",
            html.Div(button("Make PDF", "pdf")),
            note="For a certifier: the ranking, a page for each turbine, the method and the assumptions.",
        ),
        card(
            "Excel workbook",
            html.Div(button("Make workbook", "xlsx", variant="default")),
            note="For an engineer: life and DELs at every location, as numbers to sort and filter.",
        ),
        card(
            "CSV",
            html.Div(csv if rows <= _MOST_ROWS_AT_ONCE else button("Make CSV", "csv", variant="default")),
            note=f"For other programs: every record's DEL, interval and method, in {formats.count(rows, 'row')}.",
        ),
    ]


def _unfinished(view: View) -> list[Any]:
    """The reports being made, and the newest one if it failed."""
    jobs = list_jobs(view.farm.id, kinds=["report"], limit=20)
    shown = [job for job in jobs if job.active or (job is jobs[0] and job.status == Status.FAILED)]
    rows = [[link(job.title, view.link("/jobs", job=job.id)), job_progress(job)] for job in shown]
    return [card("Being made", table(["Report", "Progress"], rows))] if rows else []


def _finished(view: View) -> Any:
    reports = list_reports(view.farm.id)
    if not reports:
        return None
    headers = ["File", "Selection", "Made", "By", "Size", "Action"]
    return card("Finished reports", table(headers, [_report_row(report) for report in reports], numeric={4, 5}))


def _report_row(report: StoredReport) -> list[Any]:
    size = report.size_bytes
    return [
        download_link(FORMATS[report.format].title, f"/download/reports/{report.id}"),
        describe(report.selection),
        formats.minute(report.created_at),
        report.requested_by or formats.ABSENT,
        formats.number(size / 1e6, "MB", 2) if size >= 1e6 else formats.number(size / 1e3, "kB", 2),
        action_button(
            "Delete",
            "delete-report",
            report.id,
            confirm=f"Delete this {FORMATS[report.format].title}? That cannot be undone.",
            variant="subtle",
            size="compact-sm",
        ),
    ]


def _preview(view: View, dels: pd.DataFrame) -> Any:
    if dels.empty:
        advice = "Choose another period, or import data. DELs appear here as the jobs finish."
        return empty_state("No DELs", advice, link("See the jobs", view.link("/jobs"), button=True))
    if len(dels) > _MOST_PREVIEW_ROWS:
        return empty_state("Too many to list", "Choose a location, a direction or a slope. The workbook has them all.")
    rows = [
        {
            "id": number,
            "turbine": cell(
                row.turbine,
                row.turbine,
                href=view.turbine_link(
                    row.turbine, "loads", location=row.location, direction=row.direction, m=f"{row.m:g}"
                ),
            ),
            "location": formats.words(row.location),
            "direction": DIRECTION_LABELS[row.direction],
            "m": cell(f"{row.m:g}", row.m),
            "del": cell(formats.whole(row.del_knm), row.del_knm),
            "interval": cell(formats.between(row.del_low_knm, row.del_high_knm), row.del_low_knm),
            "method": cell(METHOD_NAMES[row.method], row.method, method=row.method),
            "records": cell(f"{row.records:,}", row.records),
        }
        for number, row in enumerate(dels.itertuples())
    ]
    return grid("dels", view, _COLUMNS, rows, visible_rows=10)


def register(callbacks: Callbacks) -> None:
    @callbacks.action(Role.VIEWER, "make-report")
    def make(view: View, format: str) -> str:
        queue.submit(report_job.request(_selection(view), format), current_actor().name)
        return "The report is being made. It will be listed on this page."

    @callbacks.action(Role.ENGINEER, "delete-report")
    def delete(view: View, target: str) -> str:
        if target not in {str(report.id) for report in list_reports(view.farm.id)}:
            raise InputError("That report has been deleted already.")
        delete_report(int(target))
        return "The report is deleted."


PAGE = Page("/reports", "Reports", layout, register=register)
