"""The PDF's pages on design, risk, why and what if. This module words and rounds; `decisions.typ` lays out."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from reports import decision_wording as wording
from reports import formats
from reports.files.decisions import CASE_NOTE, DESIGN_NOTE, WHY_NOTE, Decisions, TriedCase, gather_decisions
from reports.files.selection import Selection
from reports.formats import ABSENT
from reports.life_wording import share_range_text, share_text, years_range_text, years_text
from store.decisions.causes import Why
from store.decisions.inspection import DesignStanding, first_of_each
from store.life.results import SHOWN_YEARS_AT_MOST, LocationLife

_CURVE_COLOURS = ("blue", "idling", "starting", "stopping")
_NO_GAIN = f"No gain over the life is given where a life exceeds {SHOWN_YEARS_AT_MOST} years."


def decision_pages(selection: Selection) -> dict[str, Any] | None:
    if (found := gather_decisions(selection)) is None:
        return None
    return {
        "inspection": _inspection(found),
        "design": _design(found.designs) if found.designs else None,
        "why": {"note": WHY_NOTE, "turbines": _steps(found.causes)},
        "cases": {"note": f"{CASE_NOTE} {_NO_GAIN}", "list": _cases(found.cases)},
    }


def _pair(value: str, interval: str) -> str | list[str]:
    return [value, interval] if interval and interval != value else value


def _years(life: LocationLife) -> str | list[str]:
    years = life.remaining_years
    return _pair(years_text(years.value), years_range_text(years)) if years else ABSENT


def _inspection(found: Decisions) -> dict[str, Any]:
    rows = [
        [
            *(str(number), weld.life.turbine, formats.words(weld.life.location), wording.where_to_look(weld.life)),
            *(wording.target_year_text(weld), wording.odds(weld.annual_now), _years(weld.life)),
        ]
        for number, weld in enumerate(found.welds, 1)
        if weld.risk
    ]
    return {
        "sentence": wording.inspection_sentence(found.welds),
        "cautions": wording.risk_cautions(found.welds),
        "note": f"The target is {wording.target_text(found.settings)}. {wording.risk_method(found.settings)}",
        "figure": _risk_figure(found),
        "headers": ["", "Turbine", "Weld", "Look at", "Risk exceeds target", "Failure in the next year", "Years left"],
        "rows": rows,
        "numeric": [4, 5, 6],
        "wide": [2],
    }


def _risk_figure(found: Decisions) -> dict[str, Any]:
    """As `reports.files.figures` gives them, on a unit square."""
    welds, target = first_of_each(found.welds)[: len(_CURVE_COLOURS)], found.settings.target
    curves = [weld.risk.annual for weld in welds if weld.risk]
    low, high = np.floor(np.log10(target)) - 2, min(np.ceil(np.log10(np.max(curves, initial=target))), 0)
    years = welds[0].years

    def line(values: Any, colour: str, label: str) -> dict[str, Any]:
        heights = (np.log10(np.maximum(values, 10 ** (low - 1))) - low) / (high - low)
        points = np.column_stack([np.linspace(0, 1, len(values)), heights]).round(4).tolist()
        return {"kind": "line", "points": points, "colour": colour, "label": label, "dashed": colour == "red"}

    labels = (f"{weld.life.turbine}, {formats.place(weld.life.location)}" for weld in welds)
    decades = range(10 * int(np.ceil(years[0] / 10)), int(years[-1]) + 1, 10)
    return {
        "x": [((year - years[0]) / (years[-1] - years[0]), str(year)) for year in decades],
        "y": [((power - low) / (high - low), f"{10**-power:,.0f}") for power in np.arange(low, high + 1)],
        "x-title": None,
        "y-title": "Failure in a year, 1 in",
        "layers": [*map(line, curves, _CURVE_COLOURS, labels), line([target, target], "red", "Target")],
    }


def _design(designs: Sequence[DesignStanding]) -> dict[str, Any]:
    rows = [
        [
            *(one.life.turbine, formats.words(one.life.location), wording.design_load_text(one.load)),
            _pair(share_text(one.use.used.value), share_range_text(one.use.used)) if one.use else ABSENT,
            _pair(*wording.reached_text(one)),
            _years(one.life),
        ]
        for one in designs
    ]
    return {
        "sentence": wording.design_sentence(designs[0]),
        "note": " ".join([DESIGN_NOTE, *dict.fromkeys(f"No figure: {one.reason}" for one in designs if one.reason)]),
        "headers": ["Turbine", "Weld", "Design DEL", "Share taken", "Reached", "S-N years"],
        "rows": rows,
        "numeric": [3, 4, 5],
        "wide": [2],
    }


def _steps(causes: Sequence[Why]) -> list[dict[str, Any]]:
    """Each turbine's steps from the median, all on one scale from 0 to 1."""
    parts = [wording.shown_parts(why.explanation) if why.explanation else {} for why in causes]
    ends = [np.cumsum([0.0, *(part or 0 for part in own.values())]) for own in parts]
    low, high = min(-0.05, *(own.min() for own in ends)), max(0.05, *(own.max() for own in ends))
    found = []
    for why, own, sums in zip(causes, parts, ends, strict=True):
        at = ((sums - low) / (high - low)).tolist()
        steps = [
            (wording.CAUSE_NAMES[cause], formats.change(part), *sorted(at[number : number + 2]), _colour(cause, part))
            for number, (cause, part) in enumerate(own.items())
        ]
        whole = [("In all", formats.change(sums[-1]), *sorted([at[0], at[-1]]), "ink")] if steps else []
        found.append(
            {"name": why.turbine, "sentence": wording.why_sentence(why), "zero": at[0], "steps": steps + whole}
        )
    return found


def _colour(cause: str, part: float | None) -> str:
    return "unknown" if cause == "unexplained" else "red" if (part or 0) > 0 else "blue"


def _cases(cases: Sequence[TriedCase]) -> list[dict[str, Any]]:
    by_name = defaultdict(list)
    for one in cases:
        by_name[one.name].append(one)
    return [_case(name, tried) for name, tried in by_name.items()]


def _case(name: str, tried: Sequence[TriedCase]) -> dict[str, Any]:
    rows, turbines_by_note = [], defaultdict(list)
    for one in tried:
        if trial := one.trial:
            years = _pair(years_text(trial.remaining_years.value), years_range_text(trial.remaining_years))
            gains = ((wording.gained_years(trial), 1), (trial.gained_mwh_per_year, 1), (trial.gained_mwh, 1e-3))
            rows.append([one.turbine, years, *(_pair(*wording.signed(*gain)) for gain in gains)])
        for note in wording.trial_notes(trial) if trial else [one.refusal]:
            turbines_by_note[note].append(one.turbine)
    return {
        "title": name,
        "note": f"With {wording.case_text(tried[0].case)}.",
        "notes": [f"{formats.some_of(names)}: {note}" for note, names in turbines_by_note.items()],
        "headers": ["Turbine", "Years left", "Years gained", "MWh gained in a year", "GWh gained over the life"],
        "rows": rows,
        "numeric": [1, 2, 3, 4],
        "wide": [0],
    }
