"""Simulated farms for the rows that run the whole pipeline. Each is made once in the workshop, and then copied."""

import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date, timedelta
from itertools import cycle
from pathlib import Path

from benchmarks.speed.findings import require
from inputs.farm_file.farm import FarmFile
from models.signals.record import RECORDS_PER_DAY
from mudline.demo.demo_plan import DEMO
from mudline.demo.designs import TOWER_BASE_M, monopile
from mudline.demo.farm_folder import add_history, write_farm
from mudline.demo.fast_records import write_fast_records
from mudline.demo.operation import operate
from mudline.demo.plan import HISTORY_START, FarmPlan, PlannedTurbine
from store.farms import Farm, save_farm
from store.home.database import db
from store.home.installation import Home
from store.home.settings import Settings
from store.jobs import Status, list_jobs
from workers.engine.job import Job
from workers.inline import work_until_done
from workers.pipeline import start_import

FATIGUE = {"curve": "D", "scf": 1.1, "dff": 3}
LOCATIONS = {f"tower_{level}m": {"elevation_m": level, "fatigue": FATIGUE} for level in (72, 45, TOWER_BASE_M)}
LOCATIONS |= {f"pile_{depth}m": {"below_mudline_m": depth, "fatigue": FATIGUE} for depth in (0, 4, 8)}
FOLLOWER = PlannedTurbine("F1", 1000, 400, monopile(28), soil_factor=0.9)
PAIR = replace(
    DEMO,
    name="Pair",
    turbines=(PlannedTurbine("L1", 0, 0, monopile(25), soil_factor=1.2, leader=True), FOLLOWER),
    locations=LOCATIONS,
    bursts=DEMO.bursts + DEMO.later_bursts,
    later_bursts=(),
    days=45,
    modal_histories=(),
)
TURBINES = 100  # of a real farm
NEW_DAY = HISTORY_START.date() + timedelta(PAIR.days)


def made_once(path: Path, make: Callable[[Path], object], *, anew: bool = False) -> Path:
    done = path.with_name(f"{path.name}.done")
    if anew or not done.exists():
        done.unlink(missing_ok=True)
        shutil.rmtree(path, ignore_errors=True)
        path.mkdir()
        make(path)
        done.touch()
    return path


def simulate_into(home_folder: Path, plan: FarmPlan) -> None:
    operation = operate(plan)
    write_farm(home_folder / "farm", operation)
    add_history(home_folder / "farm", operation)


def analysed(workshop: Path, plan: FarmPlan) -> Path:
    """A home in which every job is done, with its farm folder inside it as `farm`."""

    def make(folder: Path) -> None:
        simulate_into(folder, plan)
        with closing(Home.open(Settings(folder))) as home:
            import_and_work(home)

    return made_once(workshop / plan.name, make)


@contextmanager
def copy_of(folder: Path) -> Iterator[Home]:
    copy = folder.with_name("copy")
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(folder, copy)
    try:
        with closing(Home.open(Settings(copy))) as home:
            yield home
    finally:
        shutil.rmtree(copy)


def with_more_turbines(farm: Farm) -> tuple[Farm, dict[str, str]]:
    """Also names the follower that each new turbine is a copy of."""
    file = farm.file.model_dump(mode="json", by_alias=True, exclude_unset=True)
    followers = cycle(turbine.name for turbine in farm.turbines if not turbine.is_leader)
    originals = {f"N{number}": next(followers) for number in range(len(farm.turbines), TURBINES)}
    for number, (name, original) in enumerate(originals.items()):
        place = {"latitude": 55.29 - 0.008 * (number // 11), "longitude": 4.6 + 0.016 * (number % 11)}
        file["turbines"][name] = file["turbines"][original] | place
    return save_farm(FarmFile.model_validate(file), farm.folder), originals


def follower_day(workshop: Path) -> Path:
    """The CSV of the pair's follower on NEW_DAY: 864,000 rows of seven channels."""

    def make(folder: Path) -> None:
        first = PAIR.days * RECORDS_PER_DAY
        operation = operate(replace(PAIR, days=PAIR.days + 1))
        write_fast_records(folder, replace(operation, bursts=[range(first, first + RECORDS_PER_DAY)]), FOLLOWER)

    return next(made_once(workshop / "day", make).rglob("*.csv"))


def deliver(rows: bytes, home: Home, turbine: str, day: date, part: str = "") -> None:
    """Put rows of that file into a turbine's folder, dated `day`."""
    text = rows.replace(NEW_DAY.isoformat().encode(), day.isoformat().encode())
    (home.folder / "farm" / turbine / f"scada_{day}{part}.csv").write_bytes(text)


def queue_import(home: Home) -> int:
    with home.context():
        farm_id = start_import(home.folder / "farm").farm.id
        db.session.commit()
    return farm_id


def import_and_work(home: Home) -> Counter[str]:
    """Gives the CPU seconds of each stage."""
    marks = [("import", time.process_time())]

    def mark(job: Job) -> None:
        marks.append((job.stage or job.kind, time.process_time()))

    work_until_done(home, queue_import(home), on_start=mark)
    ends = [began for _, began in marks[1:]] + [time.process_time()]
    require_no_failure(home)
    spent: Counter[str] = Counter()
    for (stage, began), ended in zip(marks, ends, strict=True):
        spent[stage] += ended - began
    return spent


def require_no_failure(home: Home) -> None:
    with home.context():
        failed = list_jobs(statuses=[Status.FAILED])
    require(not failed, "; ".join(f"{job.title} failed: {job.error}" for job in failed))
