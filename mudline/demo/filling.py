"""Fills a home with a simulated farm while its server runs: first the fast records, then the history."""

import time
from functools import cache, partial
from pathlib import Path

import click

from inputs.farm_file.farm import FarmFile
from models.errors import InputError
from mudline.demo.farm_folder import add_history, describe, has_history, write_farm
from mudline.demo.operation import operate
from mudline.demo.plan import FarmPlan
from store.farms import farm_names, find_farm, is_settled, save_farm
from store.home.database import db, now
from store.home.installation import Home
from store.jobs import Status, get_job, list_jobs
from store.modes.damping import list_damping
from workers.engine import queue
from workers.modes.damping import proposed_request, request_for
from workers.pipeline import start_import

_POLL_S = 0.5


def demo_folder(home: Home) -> Path:
    return home.folder / "farms" / "demo"


def announce_farm(home: Home, plan: FarmPlan) -> None:
    """Put the turbines on the page before they have any data."""
    with home.context():
        if plan.name not in farm_names().values():
            save_farm(FarmFile.model_validate(describe(plan)), demo_folder(home))
            db.session.commit()
        elif not find_farm(plan.name).file.simulated:
            raise InputError(f"{home.folder} holds a real farm named '{plan.name}'. Name another --home for the demo.")


def fill(home: Home, plan: FarmPlan) -> None:
    """Does only what an earlier start left undone."""
    folder, operation = demo_folder(home), cache(partial(operate, plan))
    try:
        if not (folder / "farm.yaml").exists():
            _say(f"Simulating {len(plan.turbines)} turbines. The page fills in as the jobs finish.")
            write_farm(folder, operation())
        if not has_history(folder):
            _import_and_wait(home, folder)
            _say(f"The fast records are done. Simulating {plan.days} days of history, for lives and alerts.")
            add_history(folder, operation())
        _import_and_wait(home, folder)
        _ask_for_damping(home, plan)
        _say(f"The demo's jobs are done. Its files are in {folder}")
    except (InputError, OSError) as error:
        _say(f"The demo farm is incomplete: {error}\nMend that and start again, or name an empty --home.")


def _ask_for_damping(home: Home, plan: FarmPlan) -> None:
    """The analysis that the Health page proposes for the first leader, so that its panel has a result to show."""
    with home.context():
        farm = find_farm(plan.name)
        leader = next(turbine for turbine in farm.turbines if turbine.is_leader)
        if list_damping(leader.id) or (request := proposed_request(leader)) is None:
            return
        job_id = queue.submit(request_for(farm, leader, request))
        db.session.commit()
    while True:
        with home.context():
            if not ((job := get_job(job_id)) and job.active):
                return
        time.sleep(_POLL_S)


def _import_and_wait(home: Home, folder: Path) -> None:
    began = now()
    with home.context():
        farm_id = start_import(folder).farm.id
        db.session.commit()
    while True:
        with home.context():
            if is_settled(farm_id):
                failed = [job for job in list_jobs(farm_id, statuses=[Status.FAILED]) if job.created_at >= began]
                break
        time.sleep(_POLL_S)
    if failed:
        _say(f"{len(failed)} of the jobs failed; the jobs page says why. The last was '{failed[0].title}'.")


def _say(text: str) -> None:
    click.echo(text, err=True)
