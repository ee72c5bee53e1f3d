"""Homes of 100 turbines, made by copying the demo's rows to new turbines, not by running the estimators."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import psycopg
from sqlalchemy import Table, delete, func, literal, make_url, select, text, update

from benchmarks.speed.homes import with_more_turbines
from store.admin.backup import copy_home
from store.farms import find_farm
from store.home.database import db
from store.home.installation import Home
from store.home.periods import day_start_s
from store.home.settings import Settings
from store.home.tables import all_tables
from store.home.tables.life import LifeRow
from store.home.tables.records import DayRow, RecordRow
from store.life.packing import pack, unpack
from store.loads.day_loads import MONTHLY_DELS
from store.records.ten_minute import FAST, MONTHLY_RECORDS

POSTGRES_URL = os.environ.get("MUDLINE_TEST_POSTGRES", "postgresql://127.0.0.1:5432/postgres")
YEAR = 365
_YEAR_AND_OUTAGES = 378
_NOT_RESULTS = ("jobs", "sources", "sample_files", "alerts")
_RESULTS = [one for one in all_tables().sorted_tables if "turbine_id" in one.c and one.name not in _NOT_RESULTS]
# Nearly all of a home's size. Of these the overview reads only a few of the leaders' rows, by their keys.
_OF_SINGLE_RECORDS = ("records", "day_loads", "day_modes", "month_weather", "month_damage", "decision_bases")


def enlarge(demo: Path, folder: Path) -> None:
    """With a year of every result."""
    with _copy(demo, folder):
        _keep_last(_YEAR_AND_OUTAGES)
        _multiply()


def keep_for_overview(demo: Path, folder: Path) -> None:
    """The demo's last year, with single records only where a leader has samples."""
    with _copy(demo, folder):
        followers = [turbine.id for turbine in find_farm(None).turbines if not turbine.is_leader]
        for table in (table for table in _RESULTS if table.name in _OF_SINGLE_RECORDS):
            db.session.execute(delete(table).where(table.c.turbine_id.in_(followers)))
        db.session.execute(delete(RecordRow).where(RecordRow.contents.bitwise_and(int(FAST)) == 0))
        db.session.execute(delete(all_tables().tables["sample_files"]))
        _keep_last(YEAR)
        _repeat_lives(1)
        db.session.commit()
        db.session.execute(text("VACUUM"))


def repeat_and_enlarge(year: Path, folder: Path, years: int) -> None:
    """That year of every turbine, so many times over, for a farm that has been in service as long."""
    with _copy(year, folder):
        since = _last_day() - timedelta(YEAR)
        for table in all_tables().tables["days"], all_tables().tables["daily_dels"]:
            for back in range(1, years):
                columns = [func.date(one, f"-{back * YEAR} days") if one.name == "day" else one for one in table.c]
                db.session.execute(
                    table.insert().from_select(list(table.c), select(*columns).where(table.c.day > since))
                )
        _sum_months()
        _repeat_lives(years)
        _multiply()


@contextmanager
def enlarged_on_postgres(year: Path) -> Iterator[Home | None]:
    """In a database of its own, which is then dropped. None if no server answers."""
    try:
        server = psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        yield None
        return
    name = f"mudline_benchmark_{uuid.uuid4().hex[:12]}"
    url = make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
    with server, tempfile.TemporaryDirectory() as folder:
        server.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
        try:
            with closing(Home.open(Settings(year))) as source, closing(Home.open(Settings(Path(folder), url))) as home:
                copy_home(source, home)
                with home.context():
                    _multiply()
                with psycopg.connect(url, autocommit=True) as own:
                    own.execute("VACUUM ANALYZE")  # as the server would by itself, and else while it is timed
                yield home
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def _copy(source: Path, folder: Path) -> Iterator[None]:
    shutil.copytree(source, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("farm", "farms"))
    with closing(Home.open(Settings(folder))) as home, home.context():
        db.session.execute(text("PRAGMA journal_mode = OFF"))  # a journal would write every row twice
        yield
        db.session.commit()


def _last_day() -> date:
    return db.session.scalars(select(func.max(DayRow.day)).where(DayRow.records > 0)).one()


def _keep_last(days: int) -> None:
    first = _last_day() - timedelta(days - 1)
    for table in _RESULTS:
        for column, start in ("day", first), ("month", first.replace(day=1)), ("start_s", day_start_s(first)):
            if column in table.c:
                db.session.execute(delete(table).where(table.c[column] < start))
    _sum_months()


def _sum_months() -> None:
    for turbine in find_farm(None).turbines:
        for sums in MONTHLY_DELS, MONTHLY_RECORDS:
            sums.renew(turbine.id, [date.min, date.max])


def _repeat_lives(years: int) -> None:
    stored = select(LifeRow.turbine_id, LifeRow.location, LifeRow.arrays).where(LifeRow.arrays.is_not(None))
    for turbine_id, location, packed in db.session.execute(stored).all():
        arrays = unpack(packed)
        days = arrays["records"].size
        for name, values in arrays.items():
            if values.shape == (days,):
                arrays[name] = np.tile(values[-YEAR:], years)
            elif name.endswith("first_day"):
                arrays[name] = values + days - years * YEAR
        db.session.execute(
            update(LifeRow).filter_by(turbine_id=turbine_id, location=location).values(arrays=pack(arrays))
        )


def _multiply() -> None:
    farm, originals = with_more_turbines(find_farm(None))
    for table in _RESULTS:
        for name, original in originals.items():
            _copy_rows(table, farm.turbine(original).id, farm.turbine(name).id)
    db.session.commit()


def _copy_rows(table: Table, source_id: int, target_id: int) -> None:
    columns = [literal(target_id) if column.name == "turbine_id" else column for column in table.c]
    rows = select(*columns).where(table.c.turbine_id == source_id)
    if "day" in table.c and db.engine.dialect.name == "postgresql":
        rows = rows.order_by(table.c.day)  # it keeps rows in the order in which they come, and not by their key
    db.session.execute(table.insert().from_select(list(table.c), rows))
