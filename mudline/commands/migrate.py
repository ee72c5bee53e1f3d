from pathlib import Path

import click

from mudline.home_option import home_option, open_home


@click.command("migrate")
@click.option("--pair", is_flag=True, help="Make the file store this database's own, whichever it belonged to.")
@home_option
def command(pair: bool, home_folder: Path | None) -> None:
    """Create the tables or bring them up to date, and exit. Every other command does this too as it starts."""
    from store.home import pairing

    home = open_home(home_folder, paired=not pair)
    if pair:
        with home.context():
            pairing.pair(home.files)
    click.echo(f"{home.database_name} is up to date.", err=True)
