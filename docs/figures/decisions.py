"""Why the demo's scoured turbine wears faster, and what accepting its scour does to its life."""

import click

from docs.figures.studio import Studio
from store.farms import find_farm
from tests.fixtures.known_farm import run_requests
from workers.pipeline import due_in

_TURBINE = "B4"
_PAGE = f"/turbine?turbine={_TURBINE}"


def draw_decisions(studio: Studio) -> None:
    _update(studio, "decisions", turbine=None)
    studio.screenshot("why", studio.demo.open(f"{_PAGE}&tab=why"), card="From the median to this turbine")
    click.echo(studio.demo.text()[:900])
    click.echo(studio.demo.open(f"{_PAGE}&tab=what-if&stop_from_m_s=15").text()[:1800])


def draw_projection(studio: Studio) -> None:
    """This changes the demo's home, so it comes after the other subjects."""
    click.echo(studio.demo.open(f"{_PAGE}&tab=fatigue").text()[:700])
    user = studio.demo.open(f"/health?turbine={_TURBINE}")
    user.page.get_by_label("Comment on alert").fill("The survey found the hole")
    user.press("Accept as new baseline", then="Settled alerts")
    _update(studio, "tuning", "loads gp", "loads stats", "damage", "life", "decisions", turbine=_TURBINE)
    studio.screenshot("scoured-life", user.open(f"{_PAGE}&tab=fatigue"), height=900)
    click.echo(user.text()[:1800])


def _update(studio: Studio, *stages: str, turbine: str | None) -> None:
    """Does what is due in those stages, for one turbine or all. The demo is served without a worker."""
    with studio.demo_home.context():
        farm = find_farm(None)
        for stage in stages:
            due = [one for one in due_in(stage, farm) if not turbine or one.turbine_id == farm.turbine(turbine).id]
            for job in run_requests(studio.demo_home, due):
                if job.error:
                    raise click.ClickException(f"{job.title}: {job.error}")
