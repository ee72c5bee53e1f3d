"""Can this turbine's sensors and settings be believed, and what is done where they cannot?"""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from dash import dcc, html

from models.intervals import Z_90
from reports import formats
from reports.check_wording import STATUS_NAMES, sentence
from reports.sensor_status import (
    NOT_CHECKED,
    SensorStatus,
    faults_among,
    period_text,
    permanent_line,
    sensor_statuses,
    short_subject,
    tally,
)
from store.records.checks import Check, Status, read_checks
from webapp.access import Role
from webapp.callbacks import Callbacks
from webapp.check_decisions import DECISIONS, audit_subject, decide_on_check
from webapp.components.controls import action_button
from webapp.components.graphs import graph
from webapp.components.jobs import unfinished_job
from webapp.components.layout import Tone, answer, badge, card, columns, empty_state, facts, link, muted, toolbar
from webapp.components.tables import table
from webapp.page import Tab
from webapp.pages.turbine.check_figure import check_figure
from webapp.quantities import QUANTITIES
from webapp.view import View

_TONES: dict[Status, Tone] = {
    Status.SOUND: "good",
    Status.UNCHECKED: "neutral",
    Status.CORRECTED: "info",
    Status.DOUBTFUL: "warning",
}
_BUTTONS = {"accept": "Accept correction", "reject": "Reject correction", "undo": "Leave it to Mudline"}
_NOTICES = {
    "accept": "The correction is accepted.",
    "reject": "The correction is rejected.",
    "undo": "Mudline decides.",
}
_HOW = "Each sensor is held against the others and against physics. Stored samples are never altered."


def layout(view: View) -> list[Any]:
    turbine = view.turbine
    checks = read_checks(turbine.id, evidence=True)
    statuses = sensor_statuses(turbine, checks)
    if not statuses:
        needs = "The checks take samples from accelerometers, gauges or fast SCADA, and this turbine logs none."
        return [empty_state("No sensor to check", needs, link("Add data", view.link("/data"), button=True))]
    faults = faults_among(checks)
    asked = [check for check in checks if check.id == view.get("check") and check not in faults]
    return [
        answer(_answer(statuses, faults), f"{tally(Counter(one.status for one in statuses))} {_HOW}"),
        unfinished_job(view.farm.id, "checks", turbine.id),
        *(_card(view, check) for check in (*asked, *faults)),
        card("All sensors and settings", _table(view, statuses), note="Gaps and spikes are on the Data page."),
    ]


def _answer(statuses: Sequence[SensorStatus], faults: Sequence[Check]) -> str:
    parts = []
    for status in (Status.DOUBTFUL, Status.CORRECTED):
        if names := [one.sensor.column for one in statuses if one.status == status]:
            verb = "is" if len(names) == 1 else "are"
            parts.append(f"{formats.some_of(names, most=4)} {verb} {STATUS_NAMES[status].lower()}.")
    if faults:
        return " ".join(parts)
    sound = sum(one.status == Status.SOUND for one in statuses)
    if sound == len(statuses):
        return "Every sensor is sound."
    return "No fault is found, but not all could be checked." if sound else "No sensor has been checked yet."


def _card(view: View, check: Check) -> html.Section:
    finding, subject = check.finding, short_subject(check.finding)
    about = [("Period", period_text(finding))]
    if check.doubt.log_std:
        about.append(("Doubt left", f"±{formats.percent(Z_90 * check.doubt.log_std)} of what it reads"))
    if check.doubt.angle_deg:
        about.append(("Doubt in direction", f"±{Z_90 * check.doubt.angle_deg:.0f}°"))
    if check.decision:
        about.append(("Decided", formats.minute(check.decision.at)))
    words = [html.P(sentence(check)), facts(*about), _buttons(view, check), *_permanent(view, check)]
    showing = [one for one in finding.evidence if finding.is_fault and one.explained != one.if_sound]
    figures = [
        graph(check_figure(evidence, finding.is_fault), f"Figure {number} of the check of {subject}", 280)
        for number, evidence in enumerate(showing or finding.evidence, 1)
        if evidence.x
    ]
    parts = [html.Div(words, className="stack"), *([html.Div(figures)] if figures else [])]
    return card(subject, columns(*parts, widths=(2, 3)[: len(parts)]), actions=[_badge(check.status)])


def _buttons(view: View, check: Check) -> Any:
    if not check.can_be_decided:
        return None
    standing = check.decision.accepted if check.decision else None
    target = audit_subject(view.turbine, check)
    offered = (decision for decision, accepted in DECISIONS.items() if accepted is not standing)
    return toolbar(*(action_button(_BUTTONS[one], f"{one}-correction", target, variant="default") for one in offered))


def _permanent(view: View, check: Check) -> list[Any]:
    if not (line := permanent_line(view.turbine, check)):
        return []
    copy = dcc.Clipboard(content=line, title="Copy", className="copy")
    snippet = html.Div([html.Pre(line, className="log"), copy], className="snippet")
    return [muted("To make the correction permanent, write this in farm.yaml:"), snippet]


def _table(view: View, statuses: Sequence[SensorStatus]) -> html.Div:
    rows = []
    for one in statuses:
        figure = next((check for check in one.checks if check.finding.evidence and not check.finding.is_fault), None)
        channel, layout = f"{one.sensor.layout}/{one.sensor.column}", view.turbine.layouts.get(one.sensor.layout)
        links: list[Any] = []
        if figure and one.status == figure.status:
            links.append(link("Figure", view.link(check=figure.id)))
        if one.quantity and layout and layout.kind == "samples":
            links += [
                " · " * len(links),
                link("Signal", view.turbine_link(view.turbine.name, "signals", channel=channel)),
            ]
        why = " ".join(map(sentence, one.telling_checks)) or NOT_CHECKED
        rows.append(
            [one.sensor.column, _kind(one), _badge(one.status), why, html.Span(links, style={"whiteSpace": "nowrap"})]
        )
    return table(["Name", "What", "Status", "Why", "See"], rows)


def _kind(one: SensorStatus) -> str:
    if one.quantity is None:
        return "Clock" if one.sensor.layout else "Setting"
    return QUANTITIES[one.quantity].name if one.quantity in QUANTITIES else formats.words(one.quantity)


def _badge(status: Status) -> html.Span:
    return badge(STATUS_NAMES[status], _TONES[status])


def register(callbacks: Callbacks) -> None:
    def act(decision: str, view: View, target: str) -> str:
        decide_on_check(view.farm, view.turbine, target.rpartition("#")[2], decision)
        return f"{_NOTICES[decision]} Any results that this changes are being made anew."

    for decision in DECISIONS:
        callbacks.action(Role.ENGINEER, f"{decision}-correction")(partial(act, decision))


TAB = Tab("sensors", "Sensors", layout, register)
