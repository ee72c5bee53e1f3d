"""What users stored with a release opens, whole, in every later one."""

import json
import shutil
from contextlib import closing, nullcontext

import pytest
from sqlalchemy import JSON, MetaData, Table, create_engine, func, select

from store.admin import accounts
from store.admin.backup import restore
from store.farms import all_farms
from store.home import schema
from store.home.database import db
from store.home.installation import DATABASE_NAME, Home
from store.home.periods import ALWAYS
from store.home.settings import Settings
from store.loads.dels import daily_dels, period_dels
from store.records.ten_minute import record_counts, record_table
from tests.fixtures.clients import PASSWORD
from tests.fixtures.homes import opened, postgres_database
from tests.promises.stored_events import event_readings
from tests.promises.stored_home import HOMES, readings

READERS = {"0.1.0": readings, "0.1.0-eventful": event_readings}


def check_whole(name, stored, home):
    expected = json.loads((stored / "expected.json").read_text())
    numbers = {key: pytest.approx(value, rel=1e-4) for key, value in expected.items() if not isinstance(value, str)}
    assert READERS[name](home) == expected | numbers
    assert accounts.check_password("admin", PASSWORD, "here").role == "admin"
    for turbine in (turbine for farm in all_farms() for turbine in farm.turbines):  # the monthly sums came later
        days = daily_dels([turbine])
        powers = [(one["del_knm"] ** one["m"]) @ one["records"] for one in (period_dels([turbine]), days)]
        assert powers[0] == pytest.approx(powers[1])
        assert record_counts([turbine.id], ALWAYS).get(turbine.id, 0) == len(record_table(turbine.id))


def move_unmigrated(stored, settings):
    """Put the rows into PostgreSQL as the release itself would have held them there."""
    source, tables = create_engine(f"sqlite:///{stored / DATABASE_NAME}"), MetaData()
    with closing(Home(settings)) as home, home.context(), source.connect() as reading:
        schema.upgrade(db.engine, schema.revision_of(source))
        tables.reflect(source, only=lambda name, _: name != "alembic_version")
        with db.engine.begin() as writing:
            for table in tables.sorted_tables:
                if rows := reading.execute(table.select()).mappings().all():
                    own = Table(table.name, MetaData(), autoload_with=writing, resolve_fks=False)
                    for column in (column for column in own.columns if isinstance(column.type, JSON)):
                        column.type.none_as_null = True
                    writing.execute(own.insert(), [dict(row) for row in rows])
                    if "id" in own.columns:
                        counter = func.pg_get_serial_sequence(table.name, "id")
                        writing.execute(select(func.setval(counter, max(row["id"] for row in rows))))
    source.dispose()
    (stored / DATABASE_NAME).unlink()


@pytest.mark.parametrize("name", READERS)
def test_it_opens_in_place(name, database, tmp_path):
    shutil.unpack_archive(HOMES / f"{name}.zip", tmp_path)
    with postgres_database() if database == "postgresql" else nullcontext() as url:
        if url:
            move_unmigrated(tmp_path, Settings(tmp_path, url))
        with closing(Home.open(Settings(tmp_path, url))) as home, home.context():
            check_whole(name, tmp_path, home)


@pytest.mark.slow
@pytest.mark.parametrize("name", READERS)
def test_it_restores_into_postgresql(name, tmp_path):
    shutil.unpack_archive(HOMES / f"{name}.zip", stored := tmp_path / "stored")
    with opened(tmp_path / "new", "postgresql") as home, home.context():
        restore(stored, home)
        check_whole(name, stored, home)
