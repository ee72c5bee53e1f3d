"""A report's design, risk, why and what if: gathered, and laid out as the workbook's sheets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from inputs.farm_file.decisions import Case, Reliability
from models.decisions.why import CAUSES
from models.errors import NotComputableError
from models.fatigue.life import Interval
from reports import decision_wording as wording
from reports.files.selection import Selection
from store.decisions.cases import Trial, Trials, cases_of
from store.decisions.causes import Why, governing_causes
from store.decisions.inspection import DesignStanding, WeldRisk, against_design, inspection_order

Sheet = tuple[str, Sequence[tuple[str, int, str]], Sequence[Sequence[Any]], str]  # name, columns, rows, note

DESIGN_NOTE = "The share taken is (DEL so far / design DEL) to the power m. Slow cycles are left out, as in a design."
WHY_NOTE = "The life used in a monitored year, against the farm's median at the same location. The parts add up."
CASE_NOTE = "Each case applies from now on, to the turbine as a whole. None of them changes any other figure here."
_WHICH = (("Turbine", 14, "@"), ("Location", 16, "@"))
_REASON = ("Why a figure is absent", 70, "@")
_SHARE, _CHANGE, _PROBABILITY = "0.0%", "+0.0%;-0.0%;0.0%", "0.0E+00"


@dataclass(frozen=True)
class TriedCase:
    turbine: str
    name: str
    case: Case
    trial: Trial | None
    refusal: str | None = None


@dataclass(frozen=True)
class Decisions:
    settings: Reliability
    welds: Sequence[WeldRisk]  # in order of inspection
    designs: Sequence[DesignStanding]
    causes: Sequence[Why]
    cases: Sequence[TriedCase]


def gather_decisions(selection: Selection) -> Decisions | None:
    """None where no location has a remaining life."""
    farm, turbines, location = selection.farm, selection.turbines, selection.choice.location
    settings = farm.file.reliability
    welds = [weld for weld in inspection_order(turbines, settings) if location in (None, weld.life.location)]
    if not any(weld.risk for weld in welds):
        return None
    designs = [one for one in against_design(turbines) if location in (None, one.life.location)]
    return Decisions(settings, welds, designs, governing_causes(farm, turbines, location), list(_tried(selection)))


def decision_sheets(selection: Selection) -> Iterator[Sheet]:
    if (found := gather_decisions(selection)) is None:
        return
    yield from _risk_sheets(found)
    if found.designs:
        yield _design_sheet(found.designs)
    yield _why_sheet(found.causes)
    yield _case_sheet(found.cases)


def _tried(selection: Selection) -> Iterator[TriedCase]:
    for turbine in selection.turbines:
        try:
            trials = Trials(selection.farm, turbine)
        except NotComputableError:
            continue  # the order of inspection says why it has no life
        for name, case in cases_of(selection.farm).items():
            try:
                yield TriedCase(turbine.name, name, case, trials.run(case))
            except NotComputableError as error:
                yield TriedCase(turbine.name, name, case, None, str(error))


def _three(title: str, number_format: str) -> list[tuple[str, int, str]]:
    return [(title + end, 12, number_format) for end in ("", " low", " high")]


def _ends(interval: Interval | None) -> list[float | None]:
    return [interval.value, interval.low, interval.high] if interval else [None] * 3


def _risk_sheets(found: Decisions) -> Iterator[Sheet]:
    columns = [
        ("Order", 7, "0"),
        *_WHICH,
        ("Look at (°), and opposite", 12, "0"),
        ("Probability of failure in the next year", 14, _PROBABILITY),
        ("Years until the target", 12, "0.0"),
        ("Passes the target", 12, "@"),
        _REASON,
    ]
    rows = [
        [
            *(number if weld.risk else None, weld.life.turbine, weld.life.location, weld.life.heading_deg),
            *(weld.annual_now, weld.years_to_target, weld.risk and wording.target_year_text(weld), weld.reason),
        ]
        for number, weld in enumerate(found.welds, 1)
    ]
    note = [f"The target is {wording.target_text(found.settings)}.", *wording.risk_cautions(found.welds)]
    yield "Inspection", columns, rows, " ".join(note)
    by_year = [
        ("Year", 9, "0.0"),
        ("Annual probability", 13, _PROBABILITY),
        ("Cumulative probability", 13, _PROBABILITY),
    ]
    points = [
        [weld.life.turbine, weld.life.location, *point]
        for weld in found.welds
        if weld.risk
        for point in zip(weld.years, weld.risk.annual, weld.risk.failed, strict=False)
    ]
    yield "Risk by year", [*_WHICH, *by_year], points, wording.risk_method(found.settings)


def _design_sheet(designs: Sequence[DesignStanding]) -> Sheet:
    load = [("Design DEL (kNm)", 12, "#,##0"), ("Direction", 11, "@"), ("m", 6, "General"), ("N_eq", 12, "#,##0")]
    rows = [
        [
            *(one.life.turbine, one.life.location, one.load.del_knm, one.load.direction, one.load.m, one.load.n_eq),
            *(*_ends(one.use.used if one.use else None), *_ends(one.reached_year), one.reason),
        ]
        for one in designs
    ]
    columns = [*_WHICH, *load, *_three("Share taken", _SHARE), *_three("Year reached", "0.0"), _REASON]
    return "Against the design", columns, rows, DESIGN_NOTE


def _why_sheet(causes: Sequence[Why]) -> Sheet:
    paces = [("Used in a year", 11, "0.000%"), ("Farm's median", 11, "0.000%"), ("Difference", 11, _CHANGE)]
    parts = [(wording.CAUSE_NAMES[cause], 13, _CHANGE) for cause in CAUSES]
    rows = []
    for why in causes:
        figures: list[float | None] = [None] * (len(paces) + len(parts))
        if found := why.explanation:
            figures = [found.per_year, found.median_per_year, found.difference, *found.parts.values()]
        rows.append([why.turbine, why.location, *figures, wording.why_sentence(why)])
    return "Why", [*_WHICH, *paces, *parts, ("In words", 110, "@")], rows, WHY_NOTE


def _case_sheet(cases: Sequence[TriedCase]) -> Sheet:
    figures = [
        *_three("Years left", "0.0"),
        *_three("Years gained", "0.0"),
        *_three("MWh gained in a year", "#,##0"),
        *_three("MWh gained over the life", "#,##0"),
    ]
    rows = []
    for one in cases:
        values: list[float | None] = [None] * len(figures)
        if trial := one.trial:
            gains = (trial.remaining_years, trial.gained_years, trial.gained_mwh_per_year, trial.gained_mwh)
            values = [end for interval in gains for end in _ends(interval)]
        notes = " ".join(wording.trial_notes(trial)) if trial else one.refusal
        rows.append([one.turbine, one.name, wording.case_text(one.case), *values, notes])
    columns = [
        _WHICH[0],
        ("Case", 22, "@"),
        ("What changes", 36, "@"),
        *figures,
        ("Notes, or why it is refused", 90, "@"),
    ]
    return "What if", columns, rows, CASE_NOTE
