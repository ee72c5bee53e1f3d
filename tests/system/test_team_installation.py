"""The compose file's own commands, run as processes against a real PostgreSQL and Redis, with twenty users at once."""

import json
import re
import shutil
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
import yaml

from store.jobs import Status, get_job, live_workers
from tests.fixtures.clients import action_body, add_team, page_body
from tests.fixtures.homes import copied, wait_until
from tests.fixtures.servers import environment_of, mudline, running
from webapp.app import create_app

COMPOSE = Path(__file__).parents[2] / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
USERS = 20
MOST_ROUNDS = 200


def ask(address, token, path, body=None):
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    data = None if body is None else json.dumps(body).encode()
    try:
        with urlopen(Request(address + path, data, headers), timeout=200) as answer:
            return answer.status, answer.read().decode()
    except HTTPError as refusal:
        return refusal.code, refusal.read().decode()


def crowd_during_retraining(home, address, tokens):
    """Each user reads pages and the API, and writes, until the training ends. Returns what they all were told."""
    app = create_app(home)
    calls = [
        ("/_dash-update-component", page_body(app, path)) for path in ("/", "/turbine?tab=loads", "/jobs", "/models")
    ]
    calls += [("/api/v1/farms/1/dels?turbine=F1&to=2024-01-05", None), ("/metrics", None)]
    calls += [("/_dash-update-component", action_body(app, "create-token", token_label="busy"))] * 2
    training = json.loads(ask(address, tokens["engineer"], "/api/v1/farms/1/models", {})[1])["id"]
    wait_until(lambda: get_job(training).status != Status.QUEUED)
    ended = threading.Event()

    def browse(user):
        told = []
        while not (told and ended.wait(1)) and len(told) < MOST_ROUNDS:
            status, text = ask(address, tokens["viewer"], *calls[(user + len(told)) % len(calls)])
            told.append((status, "went wrong" in text))
        return told

    with ThreadPoolExecutor(USERS) as pool:
        answers = pool.map(browse, range(USERS))
        try:
            wait_until(lambda: not get_job(training).active, 400)
        finally:
            ended.set()
    assert (get_job(training).status, get_job(training).attempts) == (Status.SUCCEEDED, 1)
    return Counter(answer for of_user in answers for answer in of_user)


def test_the_compose_file_is_valid_and_has_no_default_secret():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", str(COMPOSE)]
    assert subprocess.run(check, check=False).returncode == 0
    for name, service in SERVICES.items():
        assert "healthcheck" in service or name == "migrate"
        assert all(":?" in value for key, value in service.get("environment", {}).items() if "PASSWORD" in key)


def test_the_documented_settings_and_folders_reach_the_containers():
    manual = (COMPOSE.parent / "docs" / "deployment.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"MUDLINE_\w+", manual.partition("## Settings")[2]))
    of_the_image = set(re.findall(r"MUDLINE_\w+", (COMPOSE.parent / "Dockerfile").read_text()))
    for name in ("web", "worker", "scheduler"):
        # The file's own broker has no TLS.
        assert documented - of_the_image - set(SERVICES[name]["environment"]) == {"MUDLINE_BROKER_CA"}
        for folder in re.findall(r"^docker compose run .* (/\w+)/", manual, re.MULTILINE):
            assert any(f":{folder}" in volume for volume in SERVICES[name]["volumes"])


def test_twenty_users_during_a_retraining_on_sqlite(farm_home, tmp_path):
    tokens = add_team()
    with running(
        "serve", "--no-browser", "--port", 0, "--processes", 1, env=environment_of(farm_home), log=tmp_path / "log"
    ) as server:
        told = crowd_during_retraining(farm_home, server.address(), tokens)
    assert list(told) == [(200, False)]
    assert not any(word in server.log.read_text() for word in ("locked", "ERROR", "Traceback"))


@pytest.fixture
def redis_url(tmp_path):
    """The compose file's Redis command, on a socket of the test's own."""
    if shutil.which("redis-server") is None:
        pytest.skip("redis-server is not on PATH")
    socket = tmp_path / "r"
    command = [*SERVICES["redis"]["command"], "--port", "0", "--unixsocket", str(socket), "--dir", str(tmp_path)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        wait_until(socket.exists)
        yield f"redis+socket://{socket}"
        server.terminate()


def test_the_compose_commands_serve_twenty_users_on_postgresql_and_redis(analysed_home, redis_url, tmp_path):
    with copied(analysed_home, tmp_path / "home", "postgresql") as home, home.context(), ExitStack() as stack:
        tokens = add_team()
        env = environment_of(home, MUDLINE_BROKER_URL=redis_url, MUDLINE_LOG_FORMAT="json")
        assert mudline(*SERVICES["migrate"]["command"], env=env).returncode == 0
        assert mudline(*SERVICES["worker"]["healthcheck"]["test"][2:], env=env).returncode == 1
        here = {"0.0.0.0": "127.0.0.1", "8050": "0"}  # a test listens on loopback, on a free port
        started = {
            name: stack.enter_context(
                running(*(here.get(word, word) for word in SERVICES[name]["command"]), env=env, log=tmp_path / name)
            )
            for name in ("web", "worker", "scheduler")
        }
        address = started["web"].address()
        wait_until(lambda: all(json.loads(ask(address, "", "/readyz")[1]).values()))
        probe = SERVICES["web"]["healthcheck"]["test"][-1].replace("http://127.0.0.1:8050", address)
        assert subprocess.run([sys.executable, "-c", probe], check=False).returncode == 0
        for name in ("worker", "scheduler"):
            assert mudline(*SERVICES[name]["healthcheck"]["test"][2:], env=env).returncode == 0
        told = crowd_during_retraining(home, address, tokens)
        assert list(told) == [(200, False)]
        assert [service.stop() for service in started.values()] == [0, 0, 0]
        assert live_workers() == []
    assert not any('"level": "error"' in service.log.read_text() for service in started.values())
