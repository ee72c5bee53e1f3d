from pathlib import Path

import click

from mudline.home_option import home_option, open_home


@click.command("backup")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@home_option
def command(folder: Path, home_folder: Path | None) -> None:
    """Copy the database and its files into a new FOLDER, as of one instant. Mudline may keep running."""
    from models.errors import InputError
    from store.admin.backup import back_up
    from store.farms import farm_names

    home = open_home(home_folder)
    with home.context():
        if not farm_names():  # most likely the wrong home, and an empty backup would be found out too late
            raise InputError(f"{home.database_name} holds no farm to back up. Check --home and MUDLINE_DATABASE_URL.")
    back_up(home, folder.resolve())
    click.echo(f"Backed up to {folder}.", err=True)
