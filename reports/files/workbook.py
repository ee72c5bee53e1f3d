"""The Excel workbook: the report's figures as numbers, unrounded."""

import io
import math
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from typing import Any

import pandas as pd
import xlsxwriter

from models.fatigue.life import Interval
from reports.files.appendices import appendices
from reports.files.content import Report, about, conclusion
from reports.files.decisions import decision_sheets
from reports.files.evidence import evidence
from reports.files.method_notes import METHOD_NOTES
from reports.files.validation_pages import validation_appendices
from reports.life_cautions import doubts_of
from store.life.results import LocationLife
from store.loads.day_loads import METHODS, N_EQ
from store.loads.dels import VALUES, daily_dels, record_dels

MOST_ROWS = 50_000  # beyond this a sheet is slow to write and to open, and the CSV serves better

Column = tuple[str, int, str]  # title, width, number format

_SHARE, _FINE_SHARE, _KNM, _YEARS = "0.0%", "0.000%", "#,##0", "0.0"
_TURBINE: Column = ("Turbine", 14, "@")
_LOCATION: Column = ("Location", 16, "@")
_METHOD: Column = ("Method", 11, "@")
_WHICH_DEL = (_LOCATION, ("Direction", 11, "@"), ("m", 6, "General"), ("N_eq", 8, "0"))
_DEL = (("DEL (kNm)", 12, _KNM), ("DEL low (kNm)", 12, _KNM), ("DEL high (kNm)", 12, _KNM))
_LIFE = (
    *((title, 11, _SHARE) for title in ("Life used", "Life used low", "Life used high")),
    *((title, 11, _YEARS) for title in ("Years left", "Years left low", "Years left high")),
    _METHOD,
    ("Coverage of life", 11, _SHARE),
)
_REASON: Column = ("Why a figure is absent", 70, "@")
_INK, _PALE = "#0d5585", "#e8f4fc"


def render_workbook(report: Report, progress: Callable[[float], None]) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "remove_timezone": True}) as book:
        book.set_properties({"title": f"{report.selection.farm.name}: fatigue report", "author": "Mudline"})
        facts = [*about(report), ("Result", conclusion(report)), *(("Caution", one.text) for one in report.cautions)]
        _facts(book, "Summary", "Fatigue report", [*facts, ("Ranking DEL", report.headline_text), *_contents(report)])
        _ranking(book, report)
        _lives(book, report)
        for sheet in decision_sheets(report.selection):
            _table(book, *sheet)
        _period_dels(book, report)
        progress(0.2)
        _dels_over_time(book, report)
        progress(0.8)
        for appendix in (*validation_appendices(report.selection.farm), *appendices(report), *evidence(report)):
            columns = [(title, 44 if at in appendix.wide else 16, "@") for at, title in enumerate(appendix.headers)]
            _table(book, appendix.title, columns, appendix.rows, appendix.note)
        _facts(book, "Method", "Method", METHOD_NOTES)
    return buffer.getvalue()


def _contents(report: Report) -> list[tuple[str, str]]:
    intervals = ("Low and high", "The ends of the 90% interval. An empty cell is a figure that could not be computed.")
    if report.dels["records"].sum() <= MOST_ROWS:
        return [intervals]
    return [intervals, ("Records", f"Single records are left out: they exceed {MOST_ROWS:,} rows. The CSV has them.")]


def _ranking(book: Any, report: Report) -> None:
    median_knm = report.ranking.median_knm
    columns = [
        ("Rank", 7, "0"),
        _TURBINE,
        ("Worst location", 16, "@"),
        *_LIFE,
        _DEL[0],
        ("DEL / farm median", 12, "0%"),
    ]
    rows = [
        [
            number,
            standing.turbine.name,
            standing.life.location if standing.life and standing.life.used else None,
            *_life_values(standing.life),
            standing.load and standing.load.knm,
            standing.load.knm / median_knm if standing.load and median_knm else None,
            standing.life and standing.life.reason,
        ]
        for number, standing in enumerate(report.ranking.standings, 1)
    ]
    _table(book, "Ranking", [*columns, _REASON], rows)


def _lives(book: Any, report: Report) -> None:
    more = [
        ("Used in monitored records", 14, _FINE_SHARE),
        ("Used in a year", 11, _FINE_SHARE),
        ("Heading (°)", 10, "0"),
        ("Years left at typical SCF and DFF", 14, "0.0"),
    ]
    rows = [
        [
            life.turbine,
            life.location,
            *_life_values(life),
            life.monitored_use,
            life.per_year and life.per_year.value,
            life.heading_deg,
            life.typical and life.typical.remaining_years,
            life.reason,
            " ".join(doubts_of(life)),
        ]
        for life in report.lives
    ]
    _table(book, "Life", [_TURBINE, _LOCATION, *_LIFE, *more, _REASON, ("Warnings", 70, "@")], rows)
    if len(report.monthly):
        monthly = [("Month", 11, "mmm yyyy"), ("Life used", 11, _FINE_SHARE), more[0], ("Coverage", 11, _SHARE)]
        _table(book, "Life by month", [_TURBINE, _LOCATION, *monthly], report.monthly.itertuples(index=False))


def _life_values(life: LocationLife | None) -> list[Any]:
    if life is None:
        return [None] * len(_LIFE)
    return [*_ends(life.used), *_ends(life.remaining_years), life.method, life.coverage]


def _ends(interval: Interval | None) -> list[float | None]:
    return [interval.value, interval.low, interval.high] if interval else [None] * 3


def _period_dels(book: Any, report: Report) -> None:
    counts = [("Coverage of period", 11, _SHARE), *((f"Records: {method}", 11, _KNM) for method in METHODS)]
    rows = _del_rows(report.dels, [], ["coverage", *METHODS])
    _table(book, "DELs", [_TURBINE, *_WHICH_DEL, *_DEL, _METHOD, *counts], rows)


def _dels_over_time(book: Any, report: Report) -> None:
    """By record if that fits, or else by day if that does."""
    selection = report.selection
    if report.dels["records"].sum() <= MOST_ROWS:
        frames = (
            frame for item in selection.turbines for frame in record_dels(item, selection.period, selection.choice)
        )
        rows = (row for frame in frames for row in _del_rows(frame, ["start"], ["model_version", "warning"]))
        start, more = ("Start (UTC)", 18, "yyyy-mm-dd hh:mm"), [("Model version", 10, "0"), ("Warning", 70, "@")]
        _table(book, "Records", [_TURBINE, start, *_WHICH_DEL, *_DEL, _METHOD, *more], rows)
    elif len(report.dels) * (report.last - report.first).days <= MOST_ROWS:
        rows = _del_rows(daily_dels(selection.turbines, selection.period, selection.choice), ["day"], ["records"])
        day = ("Day (UTC)", 12, "yyyy-mm-dd")
        _table(book, "DELs by day", [_TURBINE, day, *_WHICH_DEL, *_DEL, _METHOD, ("Records", 10, "0")], rows)


def _del_rows(frame: pd.DataFrame, time: Sequence[str], more: Sequence[str]) -> Any:
    names = ["turbine", *time, "location", "direction", "m", "n_eq", *VALUES, "method", *more]
    return frame.assign(n_eq=N_EQ)[names].itertuples(index=False)


def _facts(book: Any, name: str, title: str, facts: Iterable[tuple[str, str]]) -> None:
    width = 110
    sheet = book.add_worksheet(name)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 18, book.add_format({"bold": True, "valign": "top", "font_color": _INK}))
    sheet.set_column(1, 1, width, book.add_format({"text_wrap": True, "valign": "top"}))
    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 16, "font_color": _INK}))
    for row, (label, text) in enumerate(facts, 2):
        sheet.set_row(row, 15 * math.ceil(len(text) / width) + 4)
        sheet.write_string(row, 0, label)
        sheet.write_string(row, 1, text)
    _fit_to_page(sheet)


def _table(book: Any, name: str, columns: Sequence[Column], rows: Iterable[Sequence[Any]], note: str = "") -> None:
    sheet = book.add_worksheet(name)
    top = last = 2 if note else 0
    if note:
        sheet.write_string(0, 0, note)
    heading = book.add_format({"bold": True, "font_color": _INK, "bg_color": _PALE, "text_wrap": True, "bottom": 1})
    heading.set_align("top")
    formats = [book.add_format({"num_format": number_format}) for _, _, number_format in columns]
    sheet.set_row(top, 46)
    for at, (title, width, _) in enumerate(columns):
        sheet.set_column(at, at, width)
        sheet.write_string(top, at, title, heading)
    for last, values in enumerate(rows, top + 1):
        for at, value in enumerate(values):
            _write(sheet, last, at, value, formats[at])
    sheet.freeze_panes(top + 1, 1)
    sheet.autofilter(top, 0, last, len(columns) - 1)
    sheet.repeat_rows(top)
    _fit_to_page(sheet)


def _write(sheet: Any, row: int, column: int, value: Any, cell_format: Any) -> None:
    """Never the library's plain `write`, which turns text into formulas and links."""
    if isinstance(value, str):
        if value:
            sheet.write_string(row, column, value, cell_format)
    elif isinstance(value, date | datetime):
        sheet.write_datetime(row, column, value, cell_format)
    elif not pd.isna(value):
        sheet.write_number(row, column, value, cell_format)


def _fit_to_page(sheet: Any) -> None:
    sheet.set_paper(9)  # A4
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
