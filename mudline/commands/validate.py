from pathlib import Path

import click

from mudline.home_option import home_option


@click.command("validate")
@click.argument("farm_dir", required=False, type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), metavar="DIR", help="Also write CSV files.")
@click.option("--farm", "farm_name", metavar="NAME", help="Without FARM_DIR: needed if the home holds several.")
@home_option
def command(farm_dir: Path | None, out: Path | None, farm_name: str | None, home_folder: Path | None) -> None:
    """Predict each turbine with gauges as a follower, and compare that with its gauges.

    FARM_DIR is analysed first, in a temporary home unless one is named. Without it, the home's farm is validated.
    """
    if farm_dir and farm_name:
        raise click.UsageError("Give FARM_DIR or --farm, not both.")
    from mudline.validating import validate_folder, validate_home

    if farm_dir:
        validate_folder(farm_dir, out, home_folder)
    else:
        validate_home(farm_name, out, home_folder)
