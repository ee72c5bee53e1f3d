from pathlib import Path

import click

from mudline.home_option import home_option, open_home


@click.command("restore")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@home_option
def command(folder: Path, home_folder: Path | None) -> None:
    """Fill an empty home from the backup in FOLDER, on SQLite or PostgreSQL alike."""
    from store.admin.backup import restore

    home = open_home(home_folder, paired=False)
    restore(folder.resolve(), home)
    click.echo(f"Restored into {home.database_name}.", err=True)
