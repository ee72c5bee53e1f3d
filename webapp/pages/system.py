"""For an admin: is the installation sound, and do alerts reach people?"""

from collections.abc import Sequence
from typing import Any

from dash import html

from reports import formats
from store.home.database import db
from store.home.installation import current_home
from webapp.access import Role
from webapp.callbacks import Callbacks
from webapp.components.controls import action_button
from webapp.components.layout import Tone, badge, card, muted, page_header
from webapp.components.tables import table
from webapp.page import Page, Refresh
from webapp.view import View
from workers.admin.doctor import Finding, examine
from workers.health.destinations import DESTINATIONS, in_use, send_test

_STATES: dict[str, tuple[str, Tone]] = {
    "ok": ("OK", "good"),
    "warning": ("Warning", "warning"),
    "fault": ("Fault", "bad"),
}


def layout(view: View) -> list[Any]:
    db.session.commit()  # the checks may be slow, and have a connection of their own
    findings = list(examine(current_home().settings))
    rows = [[each.subject, badge(*_STATES[each.state]), _with_code(each.text)] for each in findings]
    detail = ["These are the web server's checks. Run ", html.Code("mudline doctor"), " on each worker's machine too."]
    return [
        page_header("System", _verdict(findings), detail),
        card("Checks", table(["Part", "State", "What was found"], rows)),
        _destinations_card(),
    ]


def _verdict(findings: Sequence[Finding]) -> str:
    counts = {state: sum(each.state == state for each in findings) for state in ("fault", "warning")}
    found = " and ".join(formats.count(count, state) for state, count in counts.items() if count)
    return f"The checks found {found}." if found else "Every check passed."


def _with_code(text: str) -> html.Span:
    return html.Span([html.Code(part) if number % 2 else part for number, part in enumerate(text.split("`"))])


def _destinations_card() -> html.Section:
    def button(name: str) -> Any:
        return action_button("Send a test", "send-test", name, role=Role.ADMIN, variant="default", size="compact-sm")

    rows = [
        [each.title, html.Code(each.variable), button(name) if name in in_use() else muted("Not set")]
        for name, each in DESTINATIONS.items()
    ]
    note = "Each is switched on by its setting, which the server and every worker need alike."
    return card("Where alerts go", table(["Destination", "Setting", "Test"], rows), note=note)


def register(callbacks: Callbacks) -> None:
    @callbacks.action(Role.ADMIN, "send-test")
    def send(view: View, target: str) -> str:
        return f"{send_test(target)} Look whether it arrived."


PAGE = Page("/system", "System", layout, register=register, role=Role.ADMIN, refresh=Refresh.NEVER, needs_farm=False)
