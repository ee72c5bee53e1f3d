from pathlib import Path

import click

from mudline.home_option import home_option


@click.command("analyse")
@click.argument("farm_dir", type=click.Path(path_type=Path))
@click.option(
    "--out", required=True, type=click.Path(file_okay=False, path_type=Path), metavar="DIR", help="For the results."
)
@click.option("--series", is_flag=True, help="Also write each turbine's moments over time.")
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="Jobs at a time. By default one for each core.")
@home_option
def command(farm_dir: Path, out: Path, series: bool, jobs: int | None, home_folder: Path | None) -> None:
    """Import, train, estimate and count in one go, with no server.

    Uses a temporary home unless one is named.
    """
    from mudline.analysis import analyse
    from workers.engine.cores import usable_cores

    analyse(farm_dir, out, series, home_folder, jobs or usable_cores())
