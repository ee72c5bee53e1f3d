"""A server of a test's own, with its own broker and worker, and the ways to hurt them.

Each fault begins before its `yield`, while the job's process stands still, and ends after it.
"""

import time
from contextlib import contextmanager, suppress

import psutil

from store.jobs import list_jobs
from tests.fixtures.homes import wait_until
from tests.fixtures.servers import Running, environment_of, is_alive
from workers.engine import dispatch

FAULTS = (
    "kill_job_process",
    "fill_disk",
    "kill_broker",
    "freeze_broker",
    "deliver_twice",
    "kill_worker",
    "kill_server",
)
POSTGRES_FAULTS = ("freeze_database", "restart_database")
_PATIENCE_S = 6  # with a silent job, and with a silent database


class Installation:
    def __init__(self, home, log, postgres=None, relay=None, **settings):
        self.home, self.log, self.postgres, self.relay, self.starts, self.seen = home, log, postgres, relay, 0, []
        patience = dict.fromkeys(("MUDLINE_STALE_SECONDS", "MUDLINE_DATABASE_TIMEOUT_SECONDS"), str(_PATIENCE_S))
        self.env = environment_of(home, **patience, **settings)
        if relay:
            self.env["MUDLINE_DATABASE_URL"] = home.settings.database_url.replace(
                f":{postgres.port}/", f":{relay.port}/"
            )
        self.start()

    def start(self):
        self.starts += 1
        arguments = ("serve", "--no-browser", "--port", 0, "--processes", 1)
        self.server = Running(arguments, self.env, self.log.with_suffix(f".{self.starts}"))
        self.server.address()

    def child(self, name):
        def found():
            with suppress(OSError, ValueError, psutil.NoSuchProcess):
                process = psutil.Process(int((self.home.folder / f"{name}.pid").read_text()))
                # One that the last fault killed keeps its pid file until the server has replaced it.
                return process.ppid() == self.server.process.pid and is_alive(process.pid) and process

        return wait_until(found)

    def strike(self, fault, job_is_running):
        """False, and no fault, if the job had ended before its process could be halted."""
        halted = self.child("worker").children()
        _each(halted, psutil.Process.suspend)
        try:
            if not halted or not job_is_running():
                return False
            with contextmanager(getattr(self, fault))():
                _each(halted, psutil.Process.resume)
            return True
        finally:
            _each(halted, psutil.Process.resume)

    def kill_job_process(self):
        _each(self.child("worker").children(), psutil.Process.kill)
        yield

    def kill_worker(self):
        self.child("worker").kill()
        yield

    def kill_broker(self):
        self.child("broker").kill()
        yield

    def kill_server(self):
        self.seen += self.server.descendants()
        self.server.process.kill()
        self.server.process.wait()
        yield
        self.start()

    def deliver_twice(self):
        url = f"redis+socket://{(self.home.folder / 'broker.socket').read_text()}"
        dispatch.send(url, [job.id for job in list_jobs(limit=10)] * 2)
        yield

    def freeze_broker(self):
        (broker := self.child("broker")).suspend()
        yield
        time.sleep(3)
        broker.resume()

    def freeze_database(self):
        with self.relay.frozen():
            yield
            time.sleep(_PATIENCE_S + 1)

    def restart_database(self):
        self.postgres.control("stop")
        yield
        self.postgres.control("start")

    def fill_disk(self):
        """For two seconds the kernel refuses every write to a file, SQLite's included."""

        def allow(room):
            family = [psutil.Process(self.server.process.pid), *self.server.descendants()]
            _each(family, lambda process: process.rlimit(psutil.RLIMIT_FSIZE, (room, psutil.RLIM_INFINITY)))

        allow(0)
        yield
        time.sleep(2)
        allow(psutil.RLIM_INFINITY)


def _each(processes, action):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            action(process)
