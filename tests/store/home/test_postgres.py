"""PostgreSQL as a company's IT may run it: silent at times, and with settings of its own."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date

import pytest
from sqlalchemy import Date, literal, select, text
from sqlalchemy.exc import OperationalError

from models.errors import InputError
from mudline.farm_run import run_farm
from store.farms import find_farm
from store.home import postgres
from store.home.database import db, month_text
from store.home.installation import WEB_CONNECTIONS, Home
from store.home.settings import Settings
from store.jobs import get_job
from store.records.ten_minute import record_table
from tests.fixtures.outages import Relay
from tests.fixtures.small_farm import FARM_FILE, logged_record
from webapp.app import create_app
from workers.engine import queue, runner
from workers.engine.job import JobRequest
from workers.inline import IMPORT_KINDS


@contextmanager
def home_on(url, folder, **settings):
    with closing(Home.open(Settings(folder / "home", url, **settings))) as home:
        yield home


@pytest.fixture
def relayed(own_postgres, tmp_path, monkeypatch):
    monkeypatch.setattr(postgres, "_REST_S", 0.5)
    with closing(Relay(own_postgres.port)) as relay:
        url = own_postgres.url(own_postgres.new_database(), relay.port) + "?connect_timeout=2"
        with home_on(url, tmp_path, database_timeout_s=2) as home:
            yield home, relay


@pytest.mark.timeout(120)
def test_a_frozen_server_fails_each_call_and_serves_again_when_it_thaws(relayed):
    home, relay = relayed
    app = create_app(home)

    def status(path):
        return app.test_client().get(path).status_code

    assert status("/readyz") == 200
    with home.context():
        db.session.execute(text("SELECT 1"))
        with relay.frozen():
            with pytest.raises(OperationalError, match="no answer"):
                db.session.commit()
            with ThreadPoolExecutor(16) as threads:
                assert set(threads.map(status, ["/readyz"] * 200)) == {503}  # one by one, they would take minutes
            assert status("/healthz") == 200
            with pytest.raises(InputError, match="cannot be opened: connection timeout"):
                Home.open(home.settings)
    time.sleep(0.5)
    assert status("/readyz") == 200


def test_a_slow_statement_is_ended_unless_it_is_a_migration(relayed):
    with relayed[0].context():
        with pytest.raises(OperationalError, match=r"statement timeout|no answer"):
            db.session.execute(text("SELECT pg_sleep(30)"))
        db.session.rollback()
        with postgres.unhurried(db.session.connection()):
            assert db.session.scalar(text("SELECT 1 FROM pg_sleep(2.2)")) == 1


def test_no_setting_of_the_database_changes_what_is_read(own_postgres, tmp_path):
    name = own_postgres.new_database()
    odd = ("DateStyle = German", "extra_float_digits = -10", "TimeZone = 'Asia/Tokyo'", "statement_timeout = 1")
    for setting in odd:
        own_postgres.ask(f"ALTER DATABASE {name} SET {setting}")
    with home_on(own_postgres.url(name), tmp_path) as home, home.context():
        assert db.session.scalar(text("SELECT 1 / 3::float FROM pg_sleep(0.01)")) == 1 / 3
        db.session.execute(text("SET DateStyle = German"))  # as a pooler may hand out another's session
        assert db.session.scalar(select(month_text(literal(date(2024, 3, 5), Date)))) == "2024-03"


def test_a_sql_ascii_database_keeps_any_name_and_a_nul_stops_no_other_file(own_postgres, tmp_path, small_farm):
    (small_farm / "farm.yaml").write_text(FARM_FILE.replace("name: Small", "name: Rødsand ½"), encoding="utf-8")
    for number in range(3):
        logged_record(number).to_csv(small_farm / f"{number}.csv", index=False)
    lines = (small_farm / "1.csv").read_text().splitlines()
    lines[1100] = lines[1100].replace("2024", "20\0x", 1)
    (small_farm / "1.csv").write_text("\n".join(lines))
    url = own_postgres.url(own_postgres.new_database("ENCODING SQL_ASCII"))
    with home_on(url, tmp_path) as home, home.context():
        assert run_farm(home, small_farm, IMPORT_KINDS).failed == []
        assert len(record_table(find_farm("Rødsand ½").turbines[0].id)) >= 2


def test_any_text_can_be_stored(either_home):
    job_id = queue.submit(JobRequest("tidy", "a\0b\udcff", {"cell": "a\0b"}))
    assert db.session.scalar(text(f"SELECT title FROM jobs WHERE id = {job_id}")) == "a\ufffdb\ufffd"


def test_a_web_server_holds_a_bounded_number_of_connections(own_postgres, tmp_path):
    with home_on(own_postgres.url(own_postgres.new_database()), tmp_path) as home:
        app = create_app(home)

        def backend(_):
            with app.app_context():
                return db.session.scalar(text("SELECT pg_backend_pid() FROM pg_sleep(0.2)"))

        with ThreadPoolExecutor(30) as threads:
            assert 1 < len(set(threads.map(backend, range(30)))) <= WEB_CONNECTIONS


def test_a_job_and_its_heartbeat_hold_two_connections(own_postgres, tmp_path, monkeypatch):
    name = own_postgres.new_database()
    held = f"SELECT count(*) FROM pg_stat_activity WHERE datname = '{name}'"

    def count_while_working(job):
        db.session.execute(text("SELECT pg_sleep(0.5)"))
        return {"held": db.session.scalar(text(held))}

    monkeypatch.setattr(runner, "HEARTBEAT_S", 0.02)
    with home_on(own_postgres.url(name), tmp_path) as home:
        with home.context():
            job_id = queue.submit(JobRequest("trial", "A trial"))
            db.session.commit()
        assert runner.run_next(count_while_working, home, "test")
        with home.context():
            assert get_job(job_id).result == {"held": 2}
