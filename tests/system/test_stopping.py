import sys

import pytest

from store.home.database import db
from store.jobs import Status, get_job, live_workers
from tests.fixtures.homes import wait_until
from tests.fixtures.outages import own_redis
from tests.fixtures.servers import environment_of, is_alive, running
from workers.engine import dispatch, queue
from workers.engine.job import JobRequest

ENDLESS_JOB = """
import time
from workers import pipeline
pipeline.OTHER_JOBS["endless"] = lambda job: time.sleep(3600)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there is no SIGTERM")
def test_a_stopped_worker_hands_back_a_long_job_and_costs_it_no_try(home, tmp_path, request):
    (tmp_path / "sitecustomize.py").write_text(ENDLESS_JOB)
    with own_redis(tmp_path) as port:
        url = f"redis://127.0.0.1:{port}/0"
        env = environment_of(home, MUDLINE_BROKER_URL=url, PYTHONPATH=f"{tmp_path}:{request.config.rootpath}")
        with running("worker", "--processes", 1, env=env, log=tmp_path / "log") as worker:
            job_id = queue.submit(JobRequest("endless", "A long training"))
            db.session.commit()
            dispatch.send(url, [job_id])
            wait_until(lambda: get_job(job_id).status == Status.RUNNING)
            family = worker.descendants()
            assert worker.stop() == 0
    assert (get_job(job_id).status, get_job(job_id).attempts, live_workers()) == (Status.QUEUED, 0, [])
    wait_until(lambda: not any(is_alive(process.pid) for process in family), 10)


DEAF_CONNECTION = """
from kombu.transport.virtual import QoS
from workers.engine import celery_worker
celery_worker._PRESENCE_S = 0.3
first = {}
can_consume = QoS.can_consume
QoS.can_consume = lambda self: first.setdefault("channel", self) is not self and can_consume(self)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only the forking worker has Celery's event loop")
def test_a_worker_whose_connection_brings_no_messages_connects_anew(home, tmp_path, request):
    (tmp_path / "sitecustomize.py").write_text(DEAF_CONNECTION)
    with own_redis(tmp_path) as port:
        url = f"redis://127.0.0.1:{port}/0"
        env = environment_of(home, MUDLINE_BROKER_URL=url, PYTHONPATH=f"{tmp_path}:{request.config.rootpath}")
        job_id = queue.submit(JobRequest("tidy", "Tidy"))
        db.session.commit()
        dispatch.send(url, [job_id])
        with running("worker", "--processes", 1, env=env, log=tmp_path / "log"):
            wait_until(lambda: get_job(job_id).status == Status.SUCCEEDED, 90)
    assert "the broker brings no message" in (tmp_path / "log").read_text()
