import json
import signal
import socket
from urllib.request import urlopen

import psutil

from store.home.database import db
from store.jobs import Status, get_job, live_workers
from tests.fixtures.homes import wait_until
from tests.fixtures.servers import environment_of, is_alive, mudline, running
from workers.engine import queue
from workers.engine.job import JobRequest

SERVE = ("serve", "--no-browser", "--port", 0, "--processes", 1)


def test_broker_and_worker_start_with_the_server_and_all_stop_on_ctrl_c(home, tmp_path):
    env = environment_of(home, MUDLINE_LOG_FORMAT="json")
    with running(*SERVE, env=env, log=tmp_path / "log") as server:
        with urlopen(server.address()) as page:
            assert page.status == 200
        job_id = queue.submit(JobRequest("tidy", "Tidy", {"for": "the test"}))
        db.session.commit()
        wait_until(lambda: get_job(job_id).status == Status.SUCCEEDED)
        assert live_workers()
        family = [psutil.Process(server.process.pid), *server.descendants()]
        assert len(family) >= 4
        assert {port.laddr.ip for process in family for port in process.net_connections()} == {"127.0.0.1"}

        second = mudline(*SERVE, env=env)
        assert (second.returncode, "Another Mudline server" in second.stderr) == (2, True)
        entries = wait_until(
            lambda: [line for line in server.log.read_text().splitlines() if f'"job": {job_id}' in line]
        )
        assert json.loads(entries[0])["kind"] == "tidy"

        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
    wait_until(lambda: not any(is_alive(process.pid) for process in family), 10)
    assert live_workers() == []
    assert "Traceback" not in server.log.read_text()


def test_a_taken_port_is_named(home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = mudline("serve", "--no-browser", "--port", taken.getsockname()[1], env=environment_of(home))
    assert (refused.returncode, "--port" in refused.stderr) == (2, True)


def test_help_loads_nothing_heavy(monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    shown = mudline("--help")
    assert "analyse" in shown.stdout
    assert [name for name in ("numpy", "sqlalchemy", "dash", "pandas") if f" {name}\n" in shown.stderr] == []
