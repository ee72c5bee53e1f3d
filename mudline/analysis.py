"""What `mudline analyse` does and writes."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

import click

from models.errors import InputError
from mudline.farm_run import run_farm
from mudline.home_option import open_home
from reports.files.content import conclusion, gather
from reports.files.selection import Selection
from reports.files.writing import write_reports
from store.admin.reports import FORMATS
from store.farms import Farm
from store.home.files import FileInUseError
from store.home.installation import Home
from store.home.settings import Settings
from store.loads.day_loads import method_refusals
from store.loads.dels import absent_reasons, period_dels
from workers.engine.pool import Pool, PoolError
from workers.loads.series_files import write_series_files
from workers.pipeline import METHODS


def analyse(farm_dir: Path, out: Path, series: bool, home_folder: Path | None, jobs: int) -> None:
    check_writable(out)
    with one_off_home(home_folder) as home, _pool(home, jobs) as pool:
        run = run_farm(home, farm_dir, pool=pool)
        with home.context():
            _say_what_is_absent(run.farm)
            if period_dels(run.farm.turbines).empty:
                run.finish()
                raise InputError(f"{farm_dir}: no record gave a DEL, so nothing was written. The reasons are above.")
            click.echo("Write the reports", err=True)
            selection = Selection(run.farm, run.farm.turbines)
            write_reports(selection, out)
            if series:
                click.echo("Write the series", err=True)
                write_series_files(METHODS, run.farm, out / "series", pool.map if pool else map)
            _say_the_result(selection)
    click.echo(f"Results are in {out}.", err=True)
    run.finish()


@contextmanager
def one_off_home(folder: Path | None) -> Iterator[Home]:
    """The home that is named, or else a temporary one."""
    if folder is not None:
        yield open_home(folder)
        return
    # Deliberately blind to the environment: a one-off analysis must not land in a team's database.
    with (
        tempfile.TemporaryDirectory(prefix="mudline-", ignore_cleanup_errors=True) as temporary,
        closing(Home.open(Settings(Path(temporary)))) as home,
    ):
        yield home


@contextmanager
def _pool(home: Home, jobs: int) -> Iterator[Pool | None]:
    try:
        with Pool(home, jobs) if jobs > 1 else nullcontext() as pool:
            yield pool
    except PoolError as error:
        raise click.ClickException(f"{error} If memory ran out, ask for fewer with --jobs.") from None


def check_writable(out: Path) -> None:
    """Before the work rather than after it, and without leaving a folder behind."""
    nearest = next(path for path in (out.resolve(), *out.resolve().parents) if path.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}). Name another folder with --out.") from None
    for earlier in (out / format.file_name for format in FORMATS.values()):
        try:
            if os.access(earlier, os.W_OK):
                earlier.open("r+b").close()
        except PermissionError:  # on Windows, while a program such as Excel has it open
            raise FileInUseError(earlier) from None


def _say_what_is_absent(farm: Farm) -> None:
    turbines_by_reason: dict[tuple[str, str], list[str]] = {}
    for turbine_id, reasons in method_refusals([turbine.id for turbine in farm.turbines]).items():
        for reason in reasons.items():
            turbines_by_reason.setdefault(reason, []).append(farm.turbine_by_id(turbine_id).name)
    for turbine in farm.turbines:
        for reason in absent_reasons(turbine):
            turbines_by_reason.setdefault(reason, []).append(turbine.name)
    for (method, text), names in turbines_by_reason.items():
        click.echo(f"Absent from method {method} for {', '.join(names)}: {text}", err=True)


def _say_the_result(selection: Selection) -> None:
    report = gather(selection)
    click.echo(conclusion(report), err=True)
    for caution in report.cautions:
        click.echo(f"Caution: {caution.text}", err=True)
