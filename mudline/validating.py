"""What `mudline validate` does and prints."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import click

from inputs.farm_file.loading import load_farm_file
from models.errors import InputError, NotComputableError
from mudline.analysis import check_writable, one_off_home
from mudline.farm_run import run_farm
from mudline.home_option import open_home
from reports import validation_wording as wording
from reports.files.validation_csv import TABLES, validation_csv
from store.farms import Farm, find_farm, get_farm, resolve_turbine
from store.home.database import db
from store.home.files import replacing
from store.home.installation import Home
from store.jobs import Status, get_job
from store.validation.candidates import obstacle
from store.validation.results import FieldValidation, read_validation
from workers.engine import queue
from workers.inline import work_until_done
from workers.validation.requests import KIND, validation_request

_WIDTH = 110
_TEXT_COLUMNS = 4


def validate_folder(farm_dir: Path, out: Path | None, home_folder: Path | None) -> None:
    file = load_farm_file(farm_dir)
    if reason := obstacle([resolve_turbine(file, name, 0) for name in file.turbines]):
        raise InputError(reason)  # before the analysis, not after it
    if out:
        check_writable(out)
    with one_off_home(home_folder) as home:
        run = run_farm(home, farm_dir)
        _validate(home, run.farm.id, out)
    run.finish()


def validate_home(farm_name: str | None, out: Path | None, home_folder: Path | None) -> None:
    if out:
        check_writable(out)
    home = open_home(home_folder)
    with home.context():
        farm = find_farm(farm_name)
    if reason := obstacle(farm.turbines):
        raise InputError(reason)
    work_until_done(home, farm.id)  # what an import left to the workers
    _validate(home, farm.id, out)


def _validate(home: Home, farm_id: int, out: Path | None) -> None:
    with home.context():
        job_id = queue.submit(validation_request(get_farm(farm_id)))
        db.session.commit()
    work_until_done(home, farm_id, [KIND], lambda job: click.echo(job.title, err=True))
    with home.context():
        job, farm = get_job(job_id), get_farm(farm_id)
        validation = read_validation(farm)
        if job is None or job.status != Status.SUCCEEDED or validation is None:
            raise click.ClickException(f"The validation did not finish. {(job and job.error) or 'It was cancelled.'}")
        if not validation.comparisons:
            raise NotComputableError(
                "\n".join([wording.conclusion(validation), *map(wording.basis, validation.held_out)])
            )
        _say(farm, validation)
        for table in TABLES if out else ():
            with replacing(path := Path(out or "", f"{table}.csv")) as temporary:
                temporary.write_bytes(validation_csv(validation, table))
            click.echo(f"Wrote {path}", err=True)


def _say(farm: Farm, validation: FieldValidation) -> None:
    cautions = (f"Caution: {text}" for text in wording.cautions(farm, validation))
    below = [
        *map(wording.basis, validation.held_out),
        wording.HOW_TO_READ,
        "",
        wording.conclusion(validation),
        *cautions,
    ]
    table = _aligned([wording.ERROR_HEADERS, *wording.error_rows(validation)])
    click.echo("\n".join([*table, "", *(textwrap.fill(text, _WIDTH) for text in below)]).replace("−", "-"))


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(f"{cell:{'<' if at < _TEXT_COLUMNS else '>'}{widths[at]}}" for at, cell in enumerate(row))
        for row in rows
    ]
