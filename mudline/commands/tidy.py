from pathlib import Path

import click

from mudline.home_option import home_option, open_home


@click.command("tidy")
@click.option("--force", is_flag=True, help="Even if that deletes most of the home's files.")
@home_option
def command(force: bool, home_folder: Path | None) -> None:
    """Delete old jobs, and files that have been unused for five hours. The scheduler does this four times a day."""
    from workers.admin.tidy import tidy

    with open_home(home_folder).context():
        tidy(lambda line: click.echo(line, err=True), force=force)
