from pathlib import Path

import click

from mudline.home_option import home_option, open_home


@click.command("import")
@click.argument("farm_dir", type=click.Path(path_type=Path))
@home_option
def command(farm_dir: Path, home_folder: Path | None) -> None:
    """Read a farm's farm.yaml and its files into ten-minute records.

    A second run adds only what is new. The loads follow when `mudline serve` or a worker runs.
    """
    from inputs.farm_file.loading import load_farm_file
    from mudline.farm_run import run_farm
    from workers.inline import IMPORT_KINDS

    load_farm_file(farm_dir)  # a faulty farm file should not even create a home
    run_farm(open_home(home_folder), farm_dir, IMPORT_KINDS).finish()
