"""A worker's memory while it works off a long history that arrives at once: statistics, and tracked modes."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.speed.findings import Finding, duration, megabytes, require
from benchmarks.speed.homes import PAIR, import_and_work, simulate_into
from benchmarks.speed.racing import peak_bytes
from store.farms import find_farm
from store.health.baselines import farm_health
from store.home.installation import DATABASE_NAME, Home
from store.home.settings import Settings
from store.life.queries import location_lives

YEARS = (5, 25)
LIMIT_BYTES = 2e9


def work(folder: Path) -> tuple[float, int]:
    with closing(Home.open(Settings(folder))) as home:
        spent = import_and_work(home)
        with home.context():
            farm = find_farm(None)
            require(all(life.used for life in location_lives(farm)), "some lives are absent")
            require(all(health.result for health in farm_health(farm).values()), "some health checks are absent")
    return spent.total(), peak_bytes()


def run(workshop: Path) -> Iterator[Finding]:
    names = tuple(turbine.name for turbine in PAIR.turbines)
    for years in YEARS:
        with TemporaryDirectory(dir=workshop) as name, ProcessPoolExecutor(1, get_context("spawn")) as process:
            simulate_into(Path(name), replace(PAIR, days=365 * years, modal_histories=names))
            cpu_s, peak = process.submit(work, Path(name)).result()
            stored = Path(name, DATABASE_NAME).stat().st_size / years / len(names)
        yield Finding(
            f"Every job for {len(names)} turbines with {years} years of statistics and modes",
            f"{duration(cpu_s)}; {megabytes(stored)} of database for each turbine-year",
            megabytes(peak),
            target="under 2 GB",
            met=peak < LIMIT_BYTES,
        )
