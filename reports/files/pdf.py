"""The PDF report. This module words and rounds; `report.typ` lays out."""

import json
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import font_source_sans_pro
import numpy as np
import typst

from models.structure.description import DIRECTION_NAMES
from reports import formats
from reports.files import figures
from reports.files.appendices import appendices
from reports.files.content import Report, about, conclusion, life_sentence
from reports.files.decision_pages import decision_pages
from reports.files.evidence import evidence
from reports.files.method_notes import METHOD_NOTES
from reports.files.validation_pages import validation_appendices
from reports.formats import ABSENT, METHOD_NAMES
from reports.life_cautions import doubts_of
from reports.life_wording import share_range_text, share_text, years_range_text, years_text
from reports.ranking import Standing
from store.life.queries import breakdown, life_curve
from store.life.results import SHOWN_YEARS_AT_MOST, LocationLife
from store.loads.day_loads import N_EQ
from store.loads.dels import Choice, daily_dels

_TEMPLATE = Path(__file__).with_name("report.typ")
_MOST_MONTHS = 60
_HEAT_MAP_LABELS = 12


def render_pdf(report: Report, progress: Callable[[float], None]) -> bytes:
    pages = []
    for number, standing in enumerate(report.ranking.standings):
        progress(number / (len(report.ranking.standings) + 1))
        pages.append(_turbine_page(report, standing))
    data = {
        "farm": report.selection.farm.name,
        "footer": f"Fatigue report, {formats.day(report.made_at)} · Inputs {report.fingerprint.whole}"
        + " · Simulated data" * report.selection.farm.file.simulated,
        "about": about(report),
        "cautions": [caution.text for caution in report.cautions],
        "conclusion": conclusion(report),
        "tiles": _tiles(report),
        "ranking": _ranking_by_life(report) if report.ranking.has_life else _ranking_by_del(report),
        "heat-map": _heat_map(report),
        "decisions": decision_pages(report.selection),
        "turbines": pages,
        "method": METHOD_NOTES,
        "appendices": [
            vars(item) | {"numeric": list(item.numeric)}
            for item in (*validation_appendices(report.selection.farm), *appendices(report), *evidence(report))
        ],
    }
    # The system's fonts stay available for names in scripts that ours lacks.
    fonts = [font_source_sans_pro.font_directory]
    return bytes(typst.compile(_TEMPLATE, font_paths=fonts, sys_inputs={"report": json.dumps(data, allow_nan=False)}))


def _tiles(report: Report) -> list[dict[str, str]]:
    lives = report.ranking.worst_lives
    tiles = []
    if (top := report.ranking.standings[0].life) and top.remaining_years:
        years = top.remaining_years
        tiles.append(
            (
                f"Years left from {formats.day(top.as_of)}",
                years_text(years.value),
                f"The fewest; 90%: {years_range_text(years)}",
            )
        )
    if used := [life.used for life in lives if life.used]:
        most = max(used, key=lambda interval: interval.value)
        tiles.append(("Most life used", share_text(most.value), f"90%: {share_range_text(most)}"))
    highest = max(report.ranking.loads.values(), key=lambda load: load.knm)
    interval = formats.between(highest.low_knm, highest.high_knm)
    tiles.append(
        (
            f"Highest {DIRECTION_NAMES[str(report.headline.direction)]} DEL",
            formats.whole(highest.knm),
            f"kNm; 90%: {interval}",
        )
    )
    if not report.ranking.has_life:
        records = sum(load.records for load in report.ranking.loads.values())
        tiles.append(("Records", f"{records:,}", "of ten minutes, with a DEL"))
    if coverages := [life.coverage or 0 for life in lives if life.used]:
        tiles.append(("Time monitored", share_text(median(coverages)), "since commissioning; median"))
    if alerted := list(dict.fromkeys(alert.turbine for alert in report.open_alerts)):
        where = ", ".join(alerted) if len(alerted) <= 3 else f"{len(alerted)} turbines"
        tiles.append(("Open alerts", str(len(report.open_alerts)), f"on {where}"))
    return [dict(zip(("label", "value", "note"), tile, strict=True)) for tile in tiles]


def _ranking_by_life(report: Report) -> dict[str, Any]:
    rows = []
    for number, standing in enumerate(report.ranking.standings, 1):
        life = standing.life if standing.life and standing.life.method else None
        of_life = [
            formats.words(life.location) if life else ABSENT,
            *_life_cells(life),
            {"bar": figures.years_bar(life)},
        ]
        source = [METHOD_NAMES[str(life.method)], share_text(life.coverage or 0)] if life else [ABSENT, ABSENT]
        load = formats.whole(standing.load.knm if standing.load else None)
        rows.append(
            [str(number), standing.turbine.name, *of_life, *source, load, formats.change(standing.against_median)]
        )
    of_life = ["Location", "Life used", "Years left", f"0 to {SHOWN_YEARS_AT_MOST}", "Main method", "Monitored"]
    complete = all(standing.life and standing.life.remaining_years for standing in report.ranking.standings)
    rest = "" if complete else "; where there is none, by the pace at which life has been used, or else by DEL"
    return {
        "note": f"By remaining life at {_place(report)}{rest}. {_del_note(report)}",
        "headers": ["", "Turbine", *of_life, "DEL, kNm", "To median"],
        "rows": rows,
        "numeric": [3, 4, 7, 8, 9],
        "wide": [5],
    }


def _ranking_by_del(report: Report) -> dict[str, Any]:
    found = [_del_row(report, standing.turbine.name, report.headline) for standing in report.ranking.standings]
    scale = max(row["del_high_knm"] for row in found if row) or 1
    rows = []
    for number, (standing, row) in enumerate(zip(report.ranking.standings, found, strict=True), 1):
        bar = row and [row[name] / scale for name in ("del_low_knm", "del_knm", "del_high_knm")]
        source = [METHOD_NAMES[row["method"]], share_text(row["coverage"])] if row else [ABSENT, ABSENT]
        rows.append(
            [
                str(number),
                standing.turbine.name,
                _del_cell(row),
                {"bar": bar},
                formats.change(standing.against_median),
                *source,
            ]
        )
    return {
        "note": f"By DEL, since no life can be given. {_del_note(report)}",
        "headers": ["", "Turbine", "DEL, kNm", "From zero", "To median", "Method", "Coverage of the period"],
        "rows": rows,
        "numeric": [2, 4, 6],
        "wide": [3],
    }


def _place(report: Report) -> str:
    return formats.place(report.selection.choice.location or "") or "each turbine's worst location"


def _del_note(report: Report) -> str:
    return f"The DEL is the period's {report.headline_text}, set against the whole farm's median."


def _del_cell(row: dict[str, Any] | None) -> str | list[str]:
    if row is None:
        return ABSENT
    return _with_range(formats.whole(row["del_knm"]), formats.between(row["del_low_knm"], row["del_high_knm"]))


def _life_cells(life: LocationLife | None) -> list[Any]:
    used, years = (life.used, life.remaining_years) if life else (None, None)
    return [
        [share_text(used.value), share_range_text(used)] if used else ABSENT,
        _with_range(years_text(years.value), years_range_text(years)) if years else ABSENT,
    ]


def _with_range(value: str, interval: str) -> str | list[str]:
    return value if interval == value else [value, interval]


def _heat_map(report: Report) -> dict[str, Any] | None:
    shares = report.monthly.pivot(index="turbine", columns="month", values="life_used").iloc[:, -_MOST_MONTHS:]
    if shares.shape[1] < 2 or shares.isna().all(axis=None):
        return None
    largest, every = float(np.nanmax(shares)), -(-shares.shape[1] // _HEAT_MAP_LABELS)
    shares = shares.reindex([standing.turbine.name for standing in report.ranking.standings]) / largest
    return {
        "title": f"Life used in each month, at {_place(report)}",
        "columns": [f"{month:%b %y}" * (at % every == 0) for at, month in enumerate(shares.columns)],
        "rows": [
            {"name": name, "shares": [None if np.isnan(share) else share for share in row]}
            for name, row in shares.iterrows()
        ],
        "largest": share_text(largest),
    }


def _turbine_page(report: Report, standing: Standing) -> dict[str, Any]:
    selection, life = report.selection, standing.life
    turbine = standing.turbine
    location = life.location if life and life.method else report.headline.location
    choice = Choice(location, report.headline.direction, report.headline.m)
    alerts = [f"Open alert: {alert.sentence}" for alert in report.open_alerts if alert.turbine == turbine.name]
    page = {
        "name": turbine.name,
        "location": formats.place(str(location)),
        "sentence": _turbine_sentence(report, life) if life else "",
        "cautions": [*alerts, *(doubts_of(life) if life else [])],
        "derivation": life.derivation if life else [],
        "locations": _locations(report, turbine.name),
        "notes": [
            f"Fore-aft and side-side are the period's DELs in kNm, for m = {choice.m:g} and N_eq = {N_EQ}.",
            *_absences(report, standing),
        ],
        "del-title": f"Daily {DIRECTION_NAMES[str(choice.direction)]} DEL at {formats.place(str(location))}",
        "dels": figures.del_figure(daily_dels([turbine], selection.period, choice)),
    }
    if life is None:
        return page | dict.fromkeys(("life", "rose", "conditions", "spectrum"))
    parts = breakdown(turbine, life.location, selection.period)
    return page | {
        "life": figures.life_figure(life_curve(selection.farm, turbine, life.location)),
        "rose": figures.rose_figure(life),
        "conditions": figures.condition_figure(parts.by_condition),
        "spectrum": figures.spectrum_figure(parts.spectrum),
    }


def _turbine_sentence(report: Report, life: LocationLife) -> str:
    if report.selection.choice.location:
        return f"This is for {formats.place(life.location)} alone. {life_sentence(life)}"
    return f"Its worst location is {formats.place(life.location)}. " * bool(life.used) + life_sentence(life)


def _absences(report: Report, standing: Standing) -> list[str]:
    """Why figures are missing, unless the page's first sentence says so already."""
    locations_by_reason = defaultdict(list)
    for life in report.lives:
        if (
            life.turbine == standing.turbine.name
            and life.reason
            and not (standing.life and life.reason == standing.life.reason)
        ):
            locations_by_reason[life.reason].append(formats.words(life.location))
    return [f"{', '.join(locations)}: {reason}" for reason, locations in locations_by_reason.items()]


def _locations(report: Report, turbine: str) -> dict[str, Any]:
    directions = [name for name in DIRECTION_NAMES if report.selection.choice.direction in (None, name)]
    rows = []
    for life in (life for life in report.lives if life.turbine == turbine):
        found = [_del_row(report, turbine, Choice(life.location, name, report.headline.m)) for name in directions]
        method = next((METHOD_NAMES[row["method"]] for row in found if row), ABSENT)
        rows.append([formats.words(life.location), *map(_del_cell, found), method, *_life_cells(life)])
    titles = [DIRECTION_NAMES[name].capitalize() for name in directions]
    headers = ["Location", *titles, "Method", "Life used", "Years left"]
    return {
        "headers": headers,
        "rows": rows,
        "wide": [0],
        "numeric": [at for at in range(1, len(headers)) if headers[at] != "Method"],
    }


def _del_row(report: Report, turbine: str, choice: Choice) -> dict[str, Any] | None:
    dels = report.dels
    chosen = (dels["turbine"] == turbine) & (dels["location"] == choice.location)
    rows = dels[chosen & (dels["direction"] == choice.direction) & (dels["m"] == choice.m)]
    return next(iter(rows.to_dict("records")), None)
