"""A run full of faults ends with the results of a clean one. MUDLINE_TEST_FAULTS sets the fewest that strike."""

import math
import os
import random
import sys
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import count, cycle

import numpy as np
import pytest
from sqlalchemy import func, select

from reports.files.del_csv import csv_chunks
from reports.files.selection import Selection
from store.admin.reports import FORMATS, list_reports
from store.farms import all_farms, find_farm, is_settled
from store.health.alerts import alerts_in_period
from store.health.baselines import farm_health
from store.home.database import db
from store.home.installation import Home, current_home
from store.home.settings import Settings
from store.home.tables import all_tables
from store.home.tables.health import DeliveryRow
from store.home.tables.jobs import JobRow
from store.jobs import ACTIVE, Status, list_jobs
from store.life.queries import location_lives
from store.records.checks import read_checks
from tests.fixtures.homes import analyse, copied, wait_until
from tests.fixtures.modal_history import DAY_S, write_modal_farm
from tests.fixtures.outages import Relay
from tests.fixtures.servers import is_alive
from tests.system.faults import FAULTS, POSTGRES_FAULTS, Installation
from workers.admin import report
from workers.engine import queue
from workers.pipeline import start_import

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="limits are set on running processes, as only Linux allows"
)

WANTED = math.ceil(int(os.environ.get("MUDLINE_TEST_FAULTS", 16)) / 2)  # on each database
MOST_IN_A_TURN = 7  # for each kind of job
# The kinds of job that faults strike. A short run reaches only those that come first here.
KINDS = {
    "sqlite": ("checks", "damage", "health", "report", "read_files", "train", "loads", "life", "records", "alerts"),
    "postgresql": ("checks", "life", "health", "report", "records", "modes", "loads", "damage", "train", "alerts"),
}
NOT_RESULTS = {"jobs", "job_logs", "workers", "secrets", "reports", "webhook_deliveries", "alert_events"}


@pytest.fixture(scope="module")
def clean_run(analysed_home, healthy_history, tmp_path_factory):
    """The folders of the simulated farm and of one with alerts, their results, and each kind of job's run time."""
    scratch = tmp_path_factory.mktemp("clean")
    history = healthy_history.rows(healthy_history.during(0, 110 * DAY_S)).features(("ss1", "ss2"))
    histories = {
        name: replace(history, values=history.values * np.where(history.time_s >= day * DAY_S, factor, 1)[:, None])
        for name, day, factor in (("T1", 100, 0.99), ("T2", 85, 1.008))
    }
    with copied(analysed_home, scratch / "home") as home, home.context():
        assert len(alerts_in_period(analyse(home, write_modal_farm(scratch / "farm", histories)).id)) == 2
        shortest_s = {"report": 1.0}
        for job in list_jobs(limit=1000):
            shortest_s[job.kind] = min(
                shortest_s.get(job.kind, 2.0), (job.finished_at - job.started_at).total_seconds()
            )
        return [farm.folder for farm in sorted(all_farms(), key=lambda farm: farm.id)], results(), shortest_s


def results():
    found = {
        table.name: db.session.scalar(select(func.count()).select_from(table))
        for table in all_tables().sorted_tables
        if table.name not in NOT_RESULTS
    }
    for farm in all_farms():
        lives = [
            (life.turbine, life.location, life.used, life.remaining_years, life.reason) for life in location_lives(farm)
        ]
        alerts = [(each.turbine, each.state, each.started_at, each.size) for each in alerts_in_period(farm.id)]
        checks = [sorted(repr(check.finding) for check in read_checks(turbine.id)) for turbine in farm.turbines]
        health = {name: each.result for name, each in farm_health(farm).items()}
        found[farm.name] = repr(lives), sorted(alerts), checks, repr(health)
    return found | {"DELs": b"".join(csv_chunks(whole(find_farm("Test farm"))))}


def whole(farm):
    return Selection(farm, farm.turbines)


def strike_until_done(installation, shortest_s, quotas, faults, struck):
    """Strike running jobs of the kinds that have a quota left, each at a random moment, until all work is done."""
    running = select(JobRow.id, JobRow.kind, JobRow.attempts).filter_by(status=Status.RUNNING)
    left = [
        select(JobRow.id).where(JobRow.status.in_(ACTIVE)),
        select(DeliveryRow.id).where(DeliveryRow.due_at.is_not(None)),
    ]
    farm_ids, tried, fault = [farm.id for farm in all_farms()], set(), next(faults)
    moments = random.Random(struck.total())

    def rows(query):
        found = db.session.execute(query).all()
        db.session.rollback()
        return found

    for tick in count():
        assert installation.server.process.poll() is None, installation.server.log.read_text()
        # A job that has lost three of its five tries is spared, since giving up after five is intended.
        for job in (job for job in rows(running) if quotas[job.kind] and job.attempts <= 3 and job not in tried):
            tried.add(job)
            time.sleep(moments.uniform(0, shortest_s.get(job.kind, 0)))
            if installation.strike(fault, lambda job=job: rows(running) == [job]):
                struck[fault, job.kind] += 1
                quotas[job.kind] -= 1
                print(f"{struck.total()}: {fault} during {job.kind}", flush=True)
                fault = next(faults)
        if tick % 25 == 0 and all(map(is_settled, farm_ids)) and not any(map(rows, left)):
            return
        time.sleep(0.02)


def run_with_faults(installation, folders, shortest_s, quotas, faults, struck):
    for folder in folders:
        start_import(folder)
    db.session.commit()
    strike_until_done(installation, shortest_s, quotas, faults, struck)
    selection = whole(find_farm("Test farm"))
    for format in FORMATS:
        queue.submit(report.request(selection, format))
    db.session.commit()
    strike_until_done(installation, shortest_s, quotas, faults, struck)
    installation.seen += installation.server.descendants()


def check_reports_and_messages(messages):
    farm = find_farm("Test farm")
    stored = [(each.format, current_home().files.read(each.file)) for each in list_reports(farm.id)]
    assert sorted(format for format, _ in stored) == sorted(FORMATS)
    assert dict(stored)["csv"] == b"".join(csv_chunks(whole(farm), True))
    assert dict(stored)["pdf"].rstrip().endswith(b"%%EOF")
    # A message may arrive twice, but then with the same id.
    told = {(message["alert"]["turbine"], message["delivery"]) for message in messages if message["event"] == "raised"}
    assert sorted(turbine for turbine, _ in told) == ["T1", "T2"]


@pytest.mark.timeout(600 + 120 * WANTED)
def test_faults_lose_nothing_and_double_nothing(database, clean_run, web_receiver, tmp_path, request):
    (folders, expected, shortest_s), struck = clean_run, Counter()
    postgres = request.getfixturevalue("own_postgres") if database == "postgresql" else None
    order = [*POSTGRES_FAULTS, *FAULTS] if postgres else list(FAULTS)
    for turn in count():
        most = min(WANTED - struck.total() + 2, MOST_IN_A_TURN * len(KINDS[database]))  # a short job may slip by
        quotas = Counter(kind for kind, _ in zip(cycle(KINDS[database]), range(most), strict=False))
        with ExitStack() as stack:
            url = postgres and postgres.url(postgres.new_database())
            home = stack.enter_context(closing(Home.open(Settings(tmp_path / f"home{turn}", url))))
            stack.enter_context(home.context())
            relay = postgres and stack.enter_context(closing(Relay(postgres.port)))
            web_receiver.received.clear()
            installation = Installation(
                home, tmp_path / f"log{turn}", postgres, relay, MUDLINE_WEBHOOK_URL=web_receiver.url
            )
            try:
                run_with_faults(installation, folders, shortest_s, quotas, cycle(order), struck)
            finally:
                installation.server.stop()
            assert [(job.title, job.error) for job in list_jobs(statuses=[Status.FAILED])] == []
            assert any(job.attempts > 1 for job in list_jobs(limit=1000)), "no fault interrupted a job"
            found = results()
            assert [name for name in expected if found[name] != expected[name]] == []
            check_reports_and_messages(web_receiver.received)
            wait_until(lambda seen=installation.seen: not any(is_alive(process.pid) for process in seen), 20)
        by_fault, by_job = (dict(Counter(key[side] for key in struck.elements())) for side in (0, 1))
        print(f"{database}: {struck.total()} faults left every result unchanged.", by_fault, by_job, flush=True)
        if struck.total() >= WANTED:
            return
        random.Random(turn).shuffle(order)
