"""What would another way of running this turbine, another wind or a deeper scour do to its years and its energy?"""

from typing import Any

from dash import html

from inputs.farm_file.decisions import Case
from models.errors import InputError, NotComputableError
from reports import decision_wording as wording
from reports import formats
from reports.life_wording import years_range_text, years_text
from store.decisions.cases import Trial, Trials, case_of, cases_of
from webapp.components.graphs import graph
from webapp.components.layout import answer, banner, card, link, muted, stat, stats, toolbar
from webapp.page import Tab
from webapp.pages.decisions.controls import url_number
from webapp.pages.decisions.figures import trial_figure
from webapp.view import View

# The URL's parameters are the keys of a case, except that availability is typed in percent.
_AVAILABILITY = "availability_pct"
_LABELS = {
    _AVAILABILITY: "Availability, %",
    "wind_change_pct": "Wind speed, % change",
    "scour_m": "More scour, m",
    "stop_from_m_s": "Stand from, m/s",
    "stop_to_m_s": "Stand up to, m/s",
    "stop_from_deg": "In wind from, °",
    "stop_to_deg": "Clockwise to, °",
}
_GWH_PER_MWH = 1e-3


def layout(view: View) -> list[Any]:
    turbine = view.turbine
    trials = Trials(view.farm, turbine)
    form = _form(view, trials)
    try:
        case = _case(view)
        trial = trials.run(case)
    except (InputError, NotComputableError) as error:
        return [
            answer("This case has no answer.", "Nothing is stored or changed here."),
            form,
            banner(str(error), "bad"),
        ]
    if case == Case():
        sentence = f"As things are, {turbine.name} has {years_text(trial.years_before.value)} years left."
    else:
        sentence = wording.trial_sentence(turbine.name, case, trial)
    figure = graph(trial_figure(trial), f"Years left of {turbine.name} with {wording.case_text(case)}", 260)
    return [
        answer(
            sentence, "A case applies from now on, and changes nothing that is stored. This page's link reproduces it."
        ),
        form,
        _tiles(trial),
        *(banner(note, "info") for note in wording.trial_notes(trial)),
        card("At each location", figure, note="The lines are 90% intervals."),
    ]


def _case(view: View) -> Case:
    typed: dict[str, Any] = {name: text.strip() for name in _LABELS if (text := view.get(name) or "").strip()}
    if _AVAILABILITY in typed:
        try:
            typed["availability"] = float(typed.pop(_AVAILABILITY)) / 100
        except ValueError:
            typed["availability"] = -1
        if not 0 <= typed["availability"] <= 1:
            raise InputError("Give the availability as a number from 0 to 100.")
    return case_of(typed, _LABELS)


def _form(view: View, trials: Trials) -> html.Section:
    hints = {_AVAILABILITY: f"{100 * trials.availability:.1f} now", "wind_change_pct": "0", "scour_m": "0"}
    fields = [url_number(view, name, label, hints.get(name, "")) for name, label in _LABELS.items()]
    offered = [link(name, _link(view, case), button=True) for name, case in cases_of(view.farm).items()]
    return card(
        "The case",
        toolbar(*fields[:3]),
        muted("A curtailment: the turbine stands whenever the wind is within all that you give."),
        toolbar(*fields[3:]),
        toolbar(*offered, link("Clear", _link(view, Case()), button=True)),
    )


def _link(view: View, case: Case) -> str:
    values = case.model_dump()
    values[_AVAILABILITY] = None if case.availability is None else 100 * values["availability"]
    return view.link(**{name: None if values[name] is None else f"{values[name]:g}" for name in _LABELS})


def _tiles(trial: Trial) -> html.Div:
    def tile(label: str, texts: tuple[str, str], otherwise: str | None = None) -> html.Div:
        return stat(label, texts[0], f"90% interval {texts[1]}" if texts[1] else otherwise)

    years, where = trial.remaining_years, formats.place(trial.locations[0][0].location)
    yearly = trial.mwh_per_year and f"of {formats.number(trial.mwh_per_year, 'MWh')}"
    return stats(
        tile(f"Years left, at {where}", (years_text(years.value), years_range_text(years))),
        tile("Years gained", wording.signed(wording.gained_years(trial))),
        tile("Energy gained in a year, MWh", wording.signed(trial.gained_mwh_per_year), yearly or None),
        tile("Energy gained over its life, GWh", wording.signed(trial.gained_mwh, _GWH_PER_MWH)),
    )


TAB = Tab("what-if", "What if", layout)
