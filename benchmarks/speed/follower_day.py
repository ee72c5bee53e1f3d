"""One more day of a follower's 10 Hz SCADA, through the pipeline as `mudline analyse` runs it.

The follower has two such days already, so its soil is tuned and no model is due for training. The new day opens a
month, because the damage stage sums a whole month again: this is what each day of a backlog costs.
"""

import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from sqlalchemy import update

from benchmarks.speed.findings import Finding, duration, require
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
from benchmarks.speed.racing import OURS, Lap, timed, times_and_memory, weighed
from models.signals.record import RECORDS_PER_DAY
from models.structure.model import plane_model
from store.farms import find_farm
from store.home.database import db
from store.home.installation import DATABASE_NAME, Home
from store.home.periods import Period
from store.home.settings import Settings
from store.home.tables.checks import ChecksRow
from store.life.months import read_damage
from store.loads.day_loads import read_day_loads
from store.records.ten_minute import record_table
from workers.engine import queue

TARGET = 20
CHECKS_TARGET = 0.15
RECHECKS_A_WEEK = 2  # when its own week is complete, and when its leader's is
ROUNDS = 3
TIMED_DAY = date(2024, 3, 1)
# From the file to its DELs and damage. The others find modes, and bring the whole farm's results up to date.
PATH = ("import", "plan", "read_files", "records", "loads gp", "damage")
_PARTS = {"samples": "files/samples/**/*", "cycles": "files/cycles/**/*", "database": DATABASE_NAME}


def check(table: pa.Table) -> None:
    """What is stored is what pyarrow read, and every record has its DELs and its damage."""
    turbine, day = find_farm(None).turbine(FOLLOWER.name), Period(TIMED_DAY, TIMED_DAY)
    means = table["WindSpeed"].to_numpy().reshape(RECORDS_PER_DAY, -1).mean(axis=1)
    require(np.allclose(record_table(turbine.id, day).statistic("wind_speed"), means, rtol=1e-5), "the wind speeds")
    (loads,) = read_day_loads(turbine.id, day, "gp")
    require(len(loads.locations) == len(LOCATIONS) and (loads.dels > 0).all(), "some DELs are absent")
    for location in LOCATIONS:
        methods = read_damage(turbine.id, location)[-1].methods.reshape(-1, RECORDS_PER_DAY)
        require((methods[TIMED_DAY.day - 1] >= 0).all(), f"some damage is absent at {location}")


def start_running(workshop: Path, folder: Path) -> None:
    shutil.copytree(analysed(workshop, PAIR), folder, dirs_exist_ok=True)
    with closing(Home.open(Settings(folder))) as home:
        for day in NEW_DAY, NEW_DAY + timedelta(1):
            deliver(follower_day(workshop).read_bytes(), home, FOLLOWER.name, day)
        import_and_work(home)


def recheck_s(home: Home) -> float:
    """The CPU time of checking the follower's sensors anew, with nothing of its structure or its leader in memory."""
    with home.context():
        turbine = find_farm(None).turbine(FOLLOWER.name)
        db.session.execute(update(ChecksRow).filter_by(turbine_id=turbine.id).values(key=""))
        queue.request_update(find_farm(None).id)
        db.session.commit()
    plane_model.cache_clear()
    spent = import_and_work(home)["checks"]
    require(spent > 0, "the checks did not run")
    return spent


def stored_bytes(home_folder: Path, part: str) -> int:
    return sum(path.stat().st_size for path in home_folder.glob(part) if path.is_file())


def run(workshop: Path) -> Iterator[Finding]:
    pa.set_cpu_count(1)
    file = follower_day(workshop)
    trained = made_once(workshop / "Running pair", lambda folder: start_running(workshop, folder))
    ours, peer = Lap(), Lap()
    rechecks: list[float] = []
    rounds: list[Counter[str]] = []
    for _ in range(1 + ROUNDS):
        for _ in range(3):
            with timed(peer):
                csv.read_csv(file, csv.ReadOptions(use_threads=False))
        with weighed(peer):
            table = csv.read_csv(file, csv.ReadOptions(use_threads=False))
        with copy_of(trained) as home:
            deliver(file.read_bytes(), home, FOLLOWER.name, TIMED_DAY)
            with weighed(ours):
                rounds.append(import_and_work(home))
            with home.context():
                check(table)
            rechecks.append(recheck_s(home))
            home.close()  # empties the database's journal
            grown = {
                name: stored_bytes(home.folder, part) - stored_bytes(trained, part) for name, part in _PARTS.items()
            }
    best = min(rounds, key=Counter.total)
    ours.cpu_s = sum(best[stage] for stage in PATH)
    ratio = ours.cpu_s / peer.cpu_s
    work = "One follower-day of 10 Hz SCADA, from CSV to stored DELs and damage at six locations"
    measured = times_and_memory({OURS: ours, "pyarrow": peer})
    yield Finding(work, *measured, f"{ratio:.1f} times as long", f"at most {TARGET} times", ratio <= TARGET)
    stages = ", ".join(f"{stage} {duration(spent)}" for stage, spent in best.most_common())
    yield Finding(
        "The same, with every job that it sets off", stages, result=f"{best.total() / peer.cpu_s:.1f} times as long"
    )
    share = RECHECKS_A_WEEK / 7 * min(rechecks) / ours.cpu_s
    yield Finding(
        "The follower's sensor checks, shared over a week's days",
        f"{duration(min(rechecks))} for each, at most {RECHECKS_A_WEEK} a week",
        result=f"{share:.0%} of the day's time",
        target=f"at most {CHECKS_TARGET:.0%}",
        met=share <= CHECKS_TARGET,
    )
    yield Finding("The follower-day, on disk", ", ".join(f"{name} {size / 1e6:.2f} MB" for name, size in grown.items()))
