import os
from pathlib import Path

import click

from models.errors import InputError
from mudline.home_option import home_option, open_home


@click.command("worker")
@click.option("--processes", type=click.IntRange(1), help="Jobs at a time. By default one for each core, up to 8.")
@click.option("--parent", type=int, hidden=True, help="Stop when this process is gone.")
@home_option
def command(processes: int | None, parent: int | None, home_folder: Path | None) -> None:
    """Run a worker alone, on the broker of MUDLINE_BROKER_URL."""
    from mudline.logs import configure_logs
    from workers import pipeline
    from workers.engine.celery_worker import run_worker
    from workers.engine.cores import usual_processes
    from workers.engine.planning import update_after_upgrade

    configure_logs()
    if not os.environ.get("MUDLINE_BROKER_URL", "").strip():
        raise InputError(
            "A worker alone needs the broker that the server uses. Set MUDLINE_BROKER_URL for both, such as "
            "redis://localhost:6379/0. Without it, `mudline serve` starts a worker of its own."
        )
    home = open_home(home_folder)
    with home.context():
        update_after_upgrade(pipeline.revisions_tag())
    run_worker(pipeline.run_job, home, processes or usual_processes(), parent)
