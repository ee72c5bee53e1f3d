"""The frame round a turbine's tabs."""

from typing import Any

from dash import html

from models.errors import NotComputableError
from reports.cautions import borrowed_text
from store.farms import Turbine
from store.health.alerts import open_alerts
from webapp.callbacks import Callbacks
from webapp.components.controls import url_select
from webapp.components.glossary import term
from webapp.components.layout import banner, empty_state, link, nav_link
from webapp.page import Page, Tab
from webapp.pages.decisions import what_if, why
from webapp.pages.turbine.signals import tab as signals
from webapp.pages.turbine.tabs import fatigue, loads, modes, record, sensors, structure
from webapp.view import View

TABS: dict[str, Tab] = {
    tab.key: tab
    for tab in (
        fatigue.TAB,
        why.TAB,
        what_if.TAB,
        loads.TAB,
        record.TAB,
        signals.TAB,
        sensors.TAB,
        structure.TAB,
        modes.TAB,
    )
}


def layout(view: View) -> list[Any]:
    turbine = view.turbine
    tab = TABS[view.choice("tab", TABS)]
    try:
        content = tab.layout(view)
    except NotComputableError as reason:
        content = empty_state("Nothing to show here yet", str(reason))
    # Its own identity, so that one turbine's zoom is not applied to the next. The links stay, and so keep the focus.
    body = html.Div(content, id=f"turbine-{turbine.id}-{tab.key}", className="stack")
    return [_heading(view, turbine), _tab_links(view, turbine, tab), *_warnings(view, turbine), body]


def _warnings(view: View, turbine: Turbine) -> list[html.Div]:
    """What bears on every tab."""
    lines = [
        html.P(
            [
                f"Open alert: {alert.sentence} ",
                link("See the alert", view.link("/health", turbine=turbine.name, alert=alert.id)),
            ]
        )
        for alert in open_alerts(view.farm.id).get(turbine.name, [])
    ]
    borrowed = borrowed_text(turbine)
    return [banner(lines, "bad")] * bool(lines) + [banner(borrowed)] * bool(borrowed)


def _heading(view: View, turbine: Turbine) -> html.Div:
    traits = [turbine.entry.type]
    if turbine.foundation:
        traits.append(f"{turbine.foundation.kind} in {turbine.foundation.water_depth_m:g} m of water")
    role = term("leader", "Leader") if turbine.is_leader else term("follower", "Follower")
    name = html.Div([html.H1(turbine.name), html.P([role, " · ", " · ".join(traits)], className="muted")])
    actions = [
        url_select("turbine", "Turbine", {other.name: other.name for other in view.farm.turbines}, turbine.name, 150),
        link("Compare", view.link("/compare", turbines=turbine.name), button=True),
    ]
    return html.Div([name, html.Div(actions, className="actions")], className="turbine-heading")


def _tab_links(view: View, turbine: Turbine, shown: Tab) -> html.Nav:
    label: dict[str, Any] = {"aria-label": "Views of this turbine"}
    links = [nav_link(tab.title, view.turbine_link(turbine.name, key), tab is shown) for key, tab in TABS.items()]
    return html.Nav(links, className="tabs", **label)


def register(callbacks: Callbacks) -> None:
    for tab in TABS.values():
        tab.register(callbacks)


PAGE = Page("/turbine", "Turbine", layout, register=register, in_menu=False)
