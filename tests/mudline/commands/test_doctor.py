import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest
import redis
from click.testing import CliRunner

from mudline.cli import mudline
from store.home import sqlite
from store.home.installation import Home
from store.home.settings import Settings
from tests.fixtures.outages import Relay, own_redis
from tests.promises.stored_home import HOMES


def doctor(folder, **env):
    """The exit code, and the lines that are not `ok`."""
    ran = CliRunner().invoke(mudline, ["doctor", "--home", str(folder)], env=env, catch_exceptions=False)
    assert "hidden" not in ran.output
    return ran.exit_code, [" ".join(line.split()) for line in ran.stdout.splitlines() if not line.startswith("ok")]


@pytest.fixture(autouse=True)
def _sound_surroundings(monkeypatch, web_receiver):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1e11))
    monkeypatch.setenv("MUDLINE_WEBHOOK_URL", f"{web_receiver.url}/hidden")


def test_it_makes_nothing_migrates_nothing_and_sends_nothing(tmp_path, web_receiver):
    assert (doctor(tmp_path / "new"), (tmp_path / "new").exists()) == ((0, []), False)
    shutil.unpack_archive(HOMES / "0.1.0.zip", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert (doctor(tmp_path), web_receiver.received) == ((0, []), [])
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_a_poor_machine_gets_a_remedy_for_each_fault(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    monkeypatch.setattr(sqlite, "is_on_network", lambda _: True)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1e8))
    code, (old, network, full, silent) = doctor(tmp_path, MUDLINE_WEBHOOK_URL="")
    assert (code, old.startswith("fault SQLite"), "PostgreSQL" in old, "local disk" in network) == (1, True, True, True)
    assert (full.startswith("fault Free space: 0.1 GB"), "reach nobody" in silent) == (True, True)


def test_lost_files_and_another_file_store_are_found(tmp_path):
    shutil.unpack_archive(HOMES / "0.1.0.zip", tmp_path)
    Home.open(Settings(tmp_path))
    assert "different installations" in doctor(tmp_path, MUDLINE_FILES_URL=str(tmp_path / "other"))[1][0]
    shutil.rmtree(tmp_path / "files" / "cycles")
    assert "are missing" in doctor(tmp_path)[1][0]


def test_every_service_that_fails_is_named_though_the_first_does(own_postgres, tmp_path, mail_server):
    name = own_postgres.new_database()
    with closing(Relay(own_postgres.port)) as relay, own_redis(tmp_path) as port, mail_server() as letters:
        env = {
            "MUDLINE_DATABASE_URL": own_postgres.url(name, relay.port) + "?connect_timeout=2&password=hidden",
            "MUDLINE_BROKER_URL": f"redis://127.0.0.1:{port}/0",
            "MUDLINE_MAIL_TO": "ada@example.org",
        }
        assert (doctor(tmp_path, **env), letters) == ((0, []), [])
        redis.Redis("127.0.0.1", port).config_set("maxmemory", 1)
        env["MUDLINE_SLACK_URL"] = "hidden"
        with relay.frozen():
            code, lines = doctor(tmp_path, **env, MUDLINE_SMTP_CA="")
    assert (code, [line.partition(":")[0] for line in lines]) == (
        1,
        ["fault Database", "fault Broker", "fault Slack", "fault E-mail"],
    )


def test_a_teams_address_in_the_plain_webhook_is_found_without_calling_it(tmp_path, monkeypatch):
    monkeypatch.setattr("socket.create_connection", lambda *_: pytest.fail("nothing may be called"))
    code, (line,) = doctor(tmp_path, MUDLINE_WEBHOOK_URL="https://example.logic.azure.com/hidden")
    assert (code, "move its address to MUDLINE_TEAMS_URL" in line) == (1, True)
