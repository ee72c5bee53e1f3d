"""For a simulated farm: links that show a newcomer each capability. They are found in its results as those arrive."""

from collections.abc import Iterator

from dash import html

from reports.ranking import Ranking
from store.modes.damping import list_damping
from store.records.checks import checks_by_turbine
from webapp.components.layout import link
from webapp.view import View


def look_here(view: View, ranking: Ranking) -> html.Nav | None:
    links = [link(text, href) for text, href in _sights(view, ranking)]
    return html.Nav([html.B("Look here:"), *links], className="tour", title="A short tour") if links else None


def _sights(view: View, ranking: Ranking) -> Iterator[tuple[str, str]]:
    standings, leaders = ranking.standings, [turbine for turbine in ranking.turbines if turbine.is_leader]
    if ranking.has_life:
        yield f"Why {standings[0].turbine.name} runs out first", view.turbine_link(standings[0].turbine.name, "why")
        yield "Where to inspect", view.link("/inspection")
    for alert in [alert for standing in standings for alert in standing.alerts if alert.scour_m][:1]:
        yield f"Scour on {alert.turbine}", view.link("/health", turbine=alert.turbine, alert=alert.id)
    checks = checks_by_turbine(turbine.id for turbine in ranking.turbines)
    faulty = [one for one in ranking.turbines if any(check.finding.is_fault for check in checks.get(one.id, ()))]
    for turbine in faulty[:1]:
        yield f"A miswired sensor on {turbine.name}", view.turbine_link(turbine.name, "sensors")
    stopped = [life for life in ranking.worst_lives if any(one.code == "long_standstill" for one in life.cautions)]
    for life in stopped[:1]:
        yield f"An outage on {life.turbine}", view.turbine_link(life.turbine, "loads", location=life.location)
    for turbine in leaders[:1] if ranking.loads else ():
        yield f"Loads below the seabed on {turbine.name}", view.turbine_link(turbine.name, "structure")
        yield f"The spectra of {turbine.name}", view.turbine_link(turbine.name, "signals", plot="spectra")
    for turbine in [turbine for turbine in leaders if list_damping(turbine.id, 1)][:1]:
        yield f"Damping on {turbine.name}", view.link("/health", turbine=turbine.name) + "#damping"
