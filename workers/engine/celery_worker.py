"""The Celery worker: one task, which works through the jobs table when the broker brings it an id."""

import logging
import multiprocessing
import os
import socket
import sys
import threading
import time
import warnings
from contextlib import suppress
from typing import Any, ClassVar

import psutil
from celery import bootsteps
from celery.exceptions import SecurityWarning
from celery.signals import worker_shutting_down
from sqlalchemy import delete
from sqlalchemy.exc import SQLAlchemyError

from store.home.database import db, first_line, now, upsert
from store.home.installation import Home
from store.home.tables.jobs import WorkerRow
from store.jobs import live_workers
from workers.engine import dispatch, lifecycle
from workers.engine.cores import usable_cores
from workers.engine.job import Job
from workers.engine.runner import run_next
from workers.engine.stage import Run

_SHIFT_S = 30  # then the task returns, so that Celery can stop or replace its process
_PRESENCE_S = 5.0
_IDLE_CHECKS = 6  # in a row, each of which found jobs waiting beside this idle worker
_GRACE_S = 4.0  # twice over, it stays within the ten seconds that Docker allows by default

logger = logging.getLogger(__name__)


def worker_name(process_id: int) -> str:
    return f"worker-{process_id}@{socket.gethostname()}"


def run_worker(run_job: Run, home: Home, processes: int, server_id: int | None = None) -> None:
    """Blocks until told to stop. With `server_id`, it takes its name from that process and stops when it is gone.

    The server need not be the parent: on Windows, an environment's python.exe is a launcher that stands between.
    """
    name, broker_url = worker_name(server_id or os.getpid()), str(home.broker.url)
    app = dispatch.celery_for(broker_url)
    forks = sys.platform == "linux" and hasattr(os, "fork")  # elsewhere it is unsafe; the kernels release the GIL
    cores = usable_cores()

    stopping = multiprocessing.RawValue("b", 0)  # shared with the forks; an Event's lock could die with a killed one
    worker_shutting_down.connect(lambda **_: setattr(stopping, "value", 1), weak=False)

    def lend_cores(job: Job) -> None:
        """Later stages wait for a training, so it may use the cores of all this machine's workers."""
        here = [one for one in live_workers() if one.endswith(f"@{socket.gethostname()}")]
        job.threads = min(processes * max(len(here), 1), cores)

    @app.task(name=dispatch.TASK)
    def work(job_id: int) -> None:
        until = time.monotonic() + _SHIFT_S
        try:
            while not stopping.value and run_next(run_job, home, name, job_id, on_start=lend_cores):
                if time.monotonic() > until:
                    dispatch.send(broker_url, [job_id])
                    break
        except SQLAlchemyError as error:  # the scheduler dispatches again, and recovers a job that was left
            logger.warning("The worker lost the database: %s", first_line(error))
        home.close()  # an idle process holds no connection

    class Presence(bootsteps.StartStopStep):
        requires: ClassVar[set[str]] = {"celery.worker.components:Timer"}

        def start(self, worker: Any) -> None:
            _announce(home, name)
            worker.timer.call_repeatedly(_PRESENCE_S, _announce, (home, name))
            worker.timer.call_repeatedly(_PRESENCE_S, _IdleWatch(home, name).check)

    threading.Thread(target=_end_when_due, args=(home, name, stopping, server_id), daemon=True).start()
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
    """Take a stopped worker off the list, and queue its jobs again."""
    try:
        with home.context():
            db.session.execute(delete(WorkerRow).filter_by(name=name))
            lifecycle.hand_back(name)
    except SQLAlchemyError as error:
        logger.warning("The worker's jobs wait to be recovered, since the database failed: %s", first_line(error))


def kill_descendants(process_id: int) -> None:
    with suppress(psutil.NoSuchProcess):
        for process in psutil.Process(process_id).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                process.kill()


def _announce(home: Home, name: str) -> None:
    try:
        with home.context():
            upsert(WorkerRow, [{"name": name, "seen_at": now()}])
            db.session.commit()
    except SQLAlchemyError as error:
        logger.warning("The worker could not say that it is alive: %s", first_line(error))
    home.close()  # the pool may fork a new process at any time


class _IdleWatch:
    """Makes Celery connect anew when jobs wait beside an idle worker: after an outage it may take no more messages."""

    def __init__(self, home: Home, name: str) -> None:
        self._home, self._name, self._idle_checks = home, name, 0

    def check(self) -> None:
        idle = False
        with suppress(SQLAlchemyError), self._home.context():  # `_announce` reports a lost database
            idle = lifecycle.idles_beside_jobs(self._name)
        self._home.close()
        self._idle_checks = self._idle_checks + 1 if idle else 0
        if self._idle_checks >= _IDLE_CHECKS:
            self._idle_checks = 0
            raise ConnectionError("Jobs wait, yet the broker brings no message.")


def _end_when_due(home: Home, name: str, stopping: Any, server_id: int | None) -> None:
    """Ends the worker when its server is gone, or when its jobs outlast a request to stop. They lose no try by it."""
    with suppress(psutil.NoSuchProcess):
        server = psutil.Process(server_id)  # with none, this process itself
        while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
            if stopping.value:
                time.sleep(_GRACE_S)
                break
            time.sleep(0.5)
    stopping.value = 1
    kill_descendants(os.getpid())
    signing_off = threading.Thread(target=sign_off, args=(home, name), daemon=True)
    signing_off.start()
    signing_off.join(_GRACE_S)  # a job in one of this process's threads may hold SQLite's lock
    kill_descendants(os.getpid())  # Celery may have replaced them
    os._exit(0)
