"""The `--home` option that most commands share."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from store.home.installation import Home

home_option = click.option(
    "--home",
    "home_folder",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="MUDLINE_HOME",
    metavar="DIR",
    help="The folder that holds Mudline's state. Also MUDLINE_HOME.",
)


def default_folder(name: str = "home") -> Path:
    import platformdirs

    return platformdirs.user_data_path("mudline", appauthor=False) / name


def open_home(folder: Path | None, *, paired: bool = True) -> "Home":
    from store.home.installation import Home
    from store.home.settings import Settings

    return Home.open(Settings.from_environment(folder or default_folder()), paired=paired)
