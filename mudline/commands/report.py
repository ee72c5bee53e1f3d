"""`mudline report`: reports from the results that a home holds."""

from datetime import datetime
from pathlib import Path

import click

from models.errors import InputError
from models.structure.description import DIRECTIONS
from mudline.home_option import home_option, open_home

_DAY = click.DateTime(["%Y-%m-%d"])
_FORMATS = ("csv", "xlsx", "pdf")


@click.command("report")
@click.option(
    "--out", required=True, type=click.Path(file_okay=False, path_type=Path), metavar="DIR", help="For the files."
)
@click.option("--farm", "farm_name", metavar="NAME", help="Needed if the home holds several.")
@click.option("--turbine", "turbines", metavar="NAME", multiple=True, help="May be repeated. [default: all]")
@click.option("--from", "first", type=_DAY, metavar="YYYY-MM-DD", help="The first day, in UTC.")
@click.option("--to", "last", type=_DAY, metavar="YYYY-MM-DD", help="The last day, which is included.")
@click.option("--location", metavar="NAME", help="Only this location.")
@click.option("--direction", type=click.Choice(DIRECTIONS), help="Only fore-aft or side-side DELs.")
@click.option("-m", "m", type=float, help="Only DELs for this slope.")
@click.option("--format", "formats", type=click.Choice(_FORMATS), multiple=True, help="May be repeated. [default: all]")
@home_option
def command(
    out: Path,
    farm_name: str | None,
    turbines: tuple[str, ...],
    first: datetime | None,
    last: datetime | None,
    location: str | None,
    direction: str | None,
    m: float | None,
    formats: tuple[str, ...],
    home_folder: Path | None,
) -> None:
    """Write del.csv, life.csv, checks.csv, report.xlsx and report.pdf for any turbines and period."""
    from reports.files.selection import Selection
    from reports.files.writing import write_reports
    from store.farms import find_farm
    from store.home.periods import Period
    from store.loads.dels import Choice

    period = Period(first.date() if first else None, last.date() if last else None)
    with open_home(home_folder).context():
        selection = Selection.checked(find_farm(farm_name), turbines, period, Choice(location, direction, m))
        try:
            paths = write_reports(selection, out, formats or _FORMATS, for_spreadsheets=True)
        except OSError as error:
            raise InputError(f"{out}: cannot be written ({error.strerror}). Name another folder with --out.") from None
    for path in paths:
        click.echo(f"Wrote {path}", err=True)
