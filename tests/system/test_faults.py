"""A run full of faults ends with the results of a clean one. MUDLINE_TEST_FAULTS sets the fewest that strike."""

import os
import random
import sys
import time
from collections import Counter
from contextlib import suppress

import psutil
import pytest
from sqlalchemy import func, select

from reports.files.del_csv import csv_chunks
from reports.files.selection import Selection
from store.farms import find_farm, is_settled
from store.home.database import db
from store.home.tables import all_tables
from store.jobs import Status, list_jobs
from store.life.queries import location_lives
from tests.fixtures.homes import opened, wait_until
from tests.fixtures.servers import Running, environment_of, is_alive
from workers.engine import doorbell
from workers.pipeline import start_import

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="limits are set on running processes, as only Linux allows"
)

FAULTS = ("kill_job_process", "fill_disk", "kill_broker", "deliver_twice", "kill_worker", "kill_server")
WANTED = int(os.environ.get("MUDLINE_TEST_FAULTS", len(FAULTS)))
# Where faults strike, in the order that the jobs come.
MOMENTS = ("read_files", "records", "modes", "train", "train", "loads")
DATABASES = ("sqlite", "postgresql")
NOT_RESULTS = {"jobs", "job_logs", "workers", "secrets"}


class Installation:
    """A server of the test's own, with its own broker and worker, and the ways to hurt them."""

    def __init__(self, home, log):
        self.home, self.log, self.starts, self.seen = home, log, 0, []
        self.last_struck = None
        self.start()

    def start(self):
        self.starts += 1
        env = environment_of(self.home, MUDLINE_STALE_SECONDS="6")
        arguments = ("serve", "--no-browser", "--port", 0, "--processes", 1)
        self.server = Running(arguments, env, self.log.with_suffix(f".{self.starts}"))

    def child(self, name):
        def found():
            with suppress(OSError, ValueError):
                pid = int((self.home.folder / f"{name}.pid").read_text())
                return next((process for process in self.server.descendants() if process.pid == pid), None)

        return wait_until(found)

    def kill_job_process(self):
        for process in self.child("worker").children():
            process.kill()

    def kill_worker(self):
        self.child("worker").kill()

    def kill_broker(self):
        self.child("broker").kill()

    def kill_server(self):
        self.seen += self.server.descendants()
        self.server.process.kill()
        self.server.process.wait()
        self.start()

    def deliver_twice(self):
        url = f"redis+socket://{(self.home.folder / 'broker.socket').read_text()}"
        doorbell.ring(url, [job.id for job in list_jobs(limit=10)] * 2)

    def fill_disk(self):
        """For two seconds the kernel refuses every write to a file, SQLite's included."""
        family = [psutil.Process(self.server.process.pid), *self.server.descendants()]
        for room in (0, psutil.RLIM_INFINITY):
            for process in family if room == 0 else family + self.server.descendants():
                with suppress(psutil.NoSuchProcess):
                    process.rlimit(psutil.RLIMIT_FSIZE, (room, psutil.RLIM_INFINITY))
            time.sleep(2 if room == 0 else 0)
        # A server that meets a full disk while it is still starting gives up, and its supervisor starts it again.
        wait_until(lambda: "http://" in self.server.log.read_text() or self.server.process.poll() is not None)
        if self.server.process.poll() is not None:
            assert "http://" not in self.server.log.read_text(), "a running server must outlast a full disk"
            self.seen += family
            self.start()


def results():
    farm = find_farm(None)
    counts = {
        table.name: db.session.scalar(select(func.count()).select_from(table))
        for table in all_tables().sorted_tables
        if table.name not in NOT_RESULTS
    }
    lives = [(life.turbine, life.location, life.used, life.reason) for life in location_lives(farm)]
    return counts, repr(lives), b"".join(csv_chunks(Selection(farm, farm.turbines)))


def strike_during(installation, farm_id, kind, fault):
    """False if the run ended before such a job came."""
    while not is_settled(farm_id):
        assert installation.server.process.poll() is None, installation.server.log.read_text()
        running = list_jobs(kinds=[kind], statuses=[Status.RUNNING])
        if running and (running[0].id, running[0].attempts) != installation.last_struck:
            installation.last_struck = running[0].id, running[0].attempts
            getattr(installation, fault)()
            return True
        time.sleep(0.01)
    return False


@pytest.mark.timeout(3600)
def test_faults_lose_nothing_and_double_nothing(analysed_home, tmp_path):
    with analysed_home.context():
        folder, expected = find_farm(None).folder, results()
    struck, order = Counter(), list(FAULTS)
    for turn in range(2 * WANTED):
        if struck.total() >= WANTED and turn >= len(DATABASES):
            break
        with opened(tmp_path / f"home{turn}", DATABASES[turn % 2]) as home, home.context():
            farm_id = start_import(folder).farm.id
            db.session.commit()
            installation = Installation(home, tmp_path / f"log{turn}")
            try:
                for kind, fault in zip(MOMENTS, order, strict=True):
                    struck[fault, kind] += strike_during(installation, farm_id, kind, fault)
                wait_until(lambda farm_id=farm_id: is_settled(farm_id), 500)
                installation.seen += installation.server.descendants()
            finally:
                installation.server.stop()
            assert [(job.title, job.error) for job in list_jobs(statuses=[Status.FAILED])] == []
            assert any(job.attempts > 1 for job in list_jobs()), "no fault interrupted a job"
            for found, wanted in zip(results(), expected, strict=True):
                assert found == wanted
            wait_until(lambda seen=installation.seen: not any(is_alive(process.pid) for process in seen), 20)
        random.Random(turn).shuffle(order)
    print(f"{struck.total()} faults:", dict(struck))
    assert struck.total() >= WANTED
