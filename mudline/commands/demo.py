import os
from functools import partial
from pathlib import Path

import click

from mudline.home_option import default_folder, home_option, open_home


@click.command("demo")
@click.option("--port", type=click.IntRange(0, 65535), help="By default 8050, or a free one if that is taken.")
@click.option("--no-browser", is_flag=True, help="Do not open the dashboard.")
@home_option
def command(port: int | None, no_browser: bool, home_folder: Path | None) -> None:
    """Simulate a farm of twelve turbines, and serve it.

    It is simulated once, in a home of its own unless one is named. The page fills in as the jobs finish.
    """
    from mudline.demo.demo_plan import DEMO
    from mudline.demo.filling import announce_farm, fill
    from mudline.serving import ServerOptions, serve
    from store.home.installation import Home
    from store.home.settings import Settings

    # A home of its own also keeps clear of the database and broker that the environment may name.
    home = open_home(home_folder) if home_folder else Home.open(Settings(default_folder("demo")))
    announce_farm(home, DEMO)
    serve(home, ServerOptions(port=port, open_browser=not no_browser), partial(fill, plan=DEMO))
    # Everything has stopped but perhaps the simulation, which the next start repeats. An ordinary exit would abort
    # if it met that thread inside compiled code.
    os._exit(0)
