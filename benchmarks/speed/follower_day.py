"""One more day of a follower's 10 Hz SCADA, with every job that it sets off, as `mudline analyse` runs them.

The follower has two such days already, so its soil is tuned and no model is due for training. The day comes as one file
that opens a month, as 24 hourly files that are each worked to the end, and as the month's last day.
"""

import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, nullcontext
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from sqlalchemy import update

from benchmarks.speed.findings import Finding, duration, megabytes, require
from benchmarks.speed.homes import (
    FOLLOWER,
    LOCATIONS,
    NEW_DAY,
    PAIR,
    analysed,
    copy_of,
    deliver,
    follower_day,
    import_and_work,
    made_once,
)
from benchmarks.speed.racing import Lap, timed, weighed
from models.signals.record import RECORDS_PER_DAY
from store.farms import find_farm
from store.home.database import db
from store.home.installation import DATABASE_NAME, Home
from store.home.periods import Period
from store.home.settings import Settings
from store.home.tables.checks import ChecksRow
from store.life.months import read_damage
from store.loads.day_loads import read_day_loads
from store.records.ten_minute import record_table

TARGET, HOURLY_TARGET, LAST_DAY_TARGET = 12, 2, 1.15
ROUNDS = 3
TIMED_DAY, LAST_DAY = date(2024, 3, 1), date(2024, 3, 31)
_PARTS = {"samples": "files/samples/**/*", "cycles": "files/cycles/**/*", "database": DATABASE_NAME}


def check(table: pa.Table, timed_day: date) -> None:
    """What is stored is what pyarrow read, and every record has its DELs and its damage."""
    turbine, day = find_farm(None).turbine(FOLLOWER.name), Period(timed_day, timed_day)
    means = table["WindSpeed"].to_numpy().reshape(RECORDS_PER_DAY, -1).mean(axis=1)
    require(np.allclose(record_table(turbine.id, day).statistic("wind_speed"), means, rtol=1e-5), "the wind speeds")
    (loads,) = read_day_loads(turbine.id, day, "gp")
    require(len(loads.locations) == len(LOCATIONS) and (loads.dels > 0).all(), "some DELs are absent")
    for location in LOCATIONS:
        methods = read_damage(turbine.id, location)[-1].methods.reshape(-1, RECORDS_PER_DAY)
        require((methods[timed_day.day - 1] >= 0).all(), f"some damage is absent at {location}")


def start_running(workshop: Path, folder: Path) -> None:
    shutil.copytree(analysed(workshop, PAIR), folder, dirs_exist_ok=True)
    with closing(Home.open(Settings(folder))) as home:
        for day in NEW_DAY, NEW_DAY + timedelta(1):
            deliver(follower_day(workshop).read_bytes(), home, FOLLOWER.name, day)
        import_and_work(home)


def fill_month(workshop: Path, running: Path, folder: Path) -> None:
    shutil.copytree(running, folder, dirs_exist_ok=True)
    rows = follower_day(workshop).read_bytes()
    with closing(Home.open(Settings(folder))) as home:
        for number in range((LAST_DAY - TIMED_DAY).days):
            deliver(rows, home, FOLLOWER.name, TIMED_DAY + timedelta(number))
        import_and_work(home)


def with_checks_due(home: Home) -> Home:
    """A follower's sensors are checked about twice a week. Every timed day is one of those."""
    with home.context():
        turbine = find_farm(None).turbine(FOLLOWER.name)
        db.session.execute(update(ChecksRow).filter_by(turbine_id=turbine.id).values(key=""))
        db.session.commit()
    return home


def timed_day(start: Path, file: Path, table: pa.Table, day: date, files: int = 1) -> tuple[Counter[str], Lap, str]:
    """The CPU time of each stage, the peak memory, and what the day takes on disk."""
    heading, *rows = file.read_bytes().splitlines(keepends=True)
    size, spent, lap = len(rows) // files, Counter[str](), Lap()
    parts = [b"".join([heading, *rows[first : first + size]]) for first in range(0, len(rows), size)]
    del rows
    with copy_of(start) as home:
        with_checks_due(home)
        for number, part in enumerate(parts):
            deliver(part, home, FOLLOWER.name, day, f"_{number:02}")
            with weighed(lap) if files == 1 else nullcontext():
                spent += import_and_work(home)
        require(spent["checks"] > 0, "the checks did not run")
        with home.context():
            check(table, day)
        home.close()  # empties the database's journal
        grown = {name: stored_bytes(home.folder, part) - stored_bytes(start, part) for name, part in _PARTS.items()}
    return spent, lap, ", ".join(f"{name} {size / 1e6:.2f} MB" for name, size in grown.items())


def by_stage(spent: Counter[str]) -> str:
    return f"{duration(spent.total())}: " + ", ".join(
        f"{stage} {duration(part)}" for stage, part in spent.most_common()
    )


def stored_bytes(home_folder: Path, part: str) -> int:
    return sum(path.stat().st_size for path in home_folder.glob(part) if path.is_file())


def run(workshop: Path) -> Iterator[Finding]:
    pa.set_cpu_count(1)
    file = follower_day(workshop)
    running = made_once(workshop / "Running pair", lambda folder: start_running(workshop, folder))
    month = made_once(workshop / "Running month", lambda folder: fill_month(workshop, running, folder))
    peer, firsts, lasts = Lap(), [], []
    with weighed(peer):
        table = csv.read_csv(file, csv.ReadOptions(use_threads=False))
    for _ in range(1 + ROUNDS):
        for _ in range(3):
            with timed(peer):
                csv.read_csv(file, csv.ReadOptions(use_threads=False))
        spent, ours, on_disk = timed_day(running, file, table, TIMED_DAY)
        firsts.append(spent)
        lasts.append(timed_day(month, file, table, LAST_DAY)[0])
    first, last = (min(rounds, key=Counter.total) for rounds in (firsts, lasts))
    hourly = timed_day(running, file, table, TIMED_DAY, files=24)[0]
    for work, measured, memory, ratio, target in (
        (
            "A follower-day with every job, over pyarrow's parse of its CSV",
            f"{by_stage(first)}; pyarrow {duration(peer.cpu_s)}",
            f"{megabytes(ours.peak_bytes)}, {megabytes(peer.peak_bytes)}",
            first.total() / peer.cpu_s,
            TARGET,
        ),
        ("The same as 24 hourly files, over one", by_stage(hourly), "", hourly.total() / first.total(), HOURLY_TARGET),
        ("The last day of a month, over its first", by_stage(last), "", last.total() / first.total(), LAST_DAY_TARGET),
    ):
        yield Finding(work, measured, memory, f"{ratio:.2f} times as long", f"at most {target}", ratio <= target)
    yield Finding("The follower-day, on disk", on_disk)
