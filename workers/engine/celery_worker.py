"""The Celery worker: one task, which works through the jobs table when the doorbell rings."""

import logging
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
import warnings
from typing import Any, ClassVar

from celery import bootsteps
from celery.exceptions import SecurityWarning
from celery.signals import worker_shutting_down
from sqlalchemy import delete
from sqlalchemy.exc import SQLAlchemyError

from store.home.database import db, now, upsert
from store.home.installation import Home
from store.home.tables.jobs import WorkerRow
from workers.engine import doorbell, lifecycle
from workers.engine.runner import run_next
from workers.engine.stage import Run

_SHIFT_S = 30  # then the task returns, so that Celery can stop or replace its process
_PRESENCE_S = 5.0

logger = logging.getLogger(__name__)


def worker_name(process_id: int) -> str:
    return f"worker-{process_id}@{socket.gethostname()}"


def run_worker(run_job: Run, home: Home, broker_url: str, processes: int, parent_id: int | None = None) -> None:
    """Blocks until told to stop. With `parent_id`, it also stops when that process is no longer its parent."""
    name = worker_name(os.getpid())
    app = doorbell.celery_for(broker_url)
    forks = sys.platform == "linux"  # elsewhere forking is missing or unsafe, and the kernels release the GIL

    stopping = multiprocessing.RawValue("b", 0)  # shared with the forks; an Event's lock could die with a killed one
    worker_shutting_down.connect(lambda **_: setattr(stopping, "value", 1), weak=False)

    @app.task(name=doorbell.TASK)
    def work(job_id: int) -> None:
        until = time.monotonic() + _SHIFT_S
        while not stopping.value and run_next(run_job, home, name, job_id):
            if time.monotonic() > until:
                doorbell.ring(broker_url, [job_id])
                return

    class Presence(bootsteps.StartStopStep):
        requires: ClassVar[set[str]] = {"celery.worker.components:Timer"}

        def start(self, worker: Any) -> None:
            _announce(home, name)
            worker.timer.call_repeatedly(_PRESENCE_S, _announce, (home, name))

    if parent_id is not None:
        threading.Thread(target=_stop_when_orphaned, args=(parent_id,), daemon=True).start()
    app.steps["worker"].add(Presence)
    home.close()  # no connection may cross the fork
    warnings.filterwarnings("ignore", category=SecurityWarning)  # about root and pickle; only JSON is accepted
    main_id = os.getpid()
    try:
        app.Worker(
            hostname=name,
            concurrency=processes,
            pool_cls="prefork" if forks else "threads",
            quiet=True,
            loglevel="WARNING",
            without_mingle=True,
            without_gossip=True,
            without_heartbeat=True,
            redirect_stdouts=False,
        ).start()
    finally:
        if os.getpid() == main_id:
            sign_off(home, name)


def sign_off(home: Home, name: str) -> None:
    with home.context():
        db.session.execute(delete(WorkerRow).filter_by(name=name))
        lifecycle.hand_back(name)


def _announce(home: Home, name: str) -> None:
    try:
        with home.context():
            upsert(WorkerRow, [{"name": name, "seen_at": now()}])
            db.session.commit()
    except SQLAlchemyError as error:
        logger.warning("The worker could not say that it is alive: %s", error)
    home.close()  # the pool may fork a new process at any time


def _stop_when_orphaned(parent_id: int) -> None:
    while os.getppid() == parent_id:
        time.sleep(0.5)
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)
