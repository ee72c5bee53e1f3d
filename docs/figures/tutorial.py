"""The tutorial's screenshots, taken while following it, and what its commands print."""

import sys
from contextlib import closing

import click

from docs.figures.studio import Studio
from tests.fixtures.tutorial import follow

# For each start of the dashboard: the link that the reader clicks on the overview, the image, and its height.
_VISITS = (("See its sensors", "tutorial-sensors", 690), ("T3", "tutorial-life", 940))


def draw(studio: Studio) -> None:
    folder, visits = studio.scratch / "tutorial", iter(_VISITS)
    folder.mkdir()
    with closing(follow([sys.executable, "-m", "mudline"], folder)) as steps:
        for step in steps:
            click.echo(f"$ {step.command}\n{step.printed}")
            if step.address:
                link, name, height = next(visits)
                visitor = studio.dashboard(step.address).open("/").click_link(link)
                studio.screenshot(name, visitor, height=height)
                visitor.leave()
