"""`mudline analyse` on the monopile benchmark, held to two cores: as it runs by default, and with one job at a time."""

import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.speed.findings import Finding, duration, require
from benchmarks.speed.homes import PAIR, analysed

TARGET = 1.5
WORK = "`mudline analyse` on the monopile benchmark, on two cores"
TABLES = ("del.csv", "life.csv", "checks.csv")


@dataclass(frozen=True)
class Run:
    cpu_s: float  # its own processes' included
    wall_s: float
    tables: list[bytes]


def analyse(farm: Path, out: Path, *flags: str) -> Run:
    shutil.rmtree(out, ignore_errors=True)
    command = [sys.executable, "-m", "mudline", "analyse", str(farm), "--out", str(out), *flags]
    blind = {name: value for name, value in os.environ.items() if not name.startswith("MUDLINE_")}
    before_s, began = _children_cpu_s(), time.perf_counter()
    done = subprocess.run(command, env=blind, capture_output=True, text=True, check=False)
    wall_s = time.perf_counter() - began
    require(done.returncode == 0, done.stderr[-500:])
    return Run(_children_cpu_s() - before_s, wall_s, [(out / name).read_bytes() for name in TABLES])


def _children_cpu_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def run(workshop: Path) -> Iterator[Finding]:
    data = Path(os.environ.get("MUDLINE_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))
    if not (farm := data / "monopile-benchmark" / "farm").is_dir():
        yield Finding(WORK, "Not run: the reference data is absent. Set MUDLINE_TEST_DATA to its folder")
        return
    if len(cores := sorted(os.sched_getaffinity(0))) < 2:
        yield Finding(WORK, "Not run: this machine has one core")
        return
    os.sched_setaffinity(0, cores[:2])
    analysed(workshop, PAIR)  # so that neither run compiles the kernels
    alone, shared = analyse(farm, workshop / "results", "--jobs", "1"), analyse(farm, workshop / "results")
    require(alone.tables == shared.tables, "one job at a time gives other tables")
    ratio = shared.cpu_s / shared.wall_s
    yield Finding(
        WORK,
        f"CPU {duration(shared.cpu_s)} in {duration(shared.wall_s)}; "
        f"with `--jobs 1`, {duration(alone.cpu_s)} in {duration(alone.wall_s)}",
        result=f"CPU time {ratio:.2f} times the wall time; {alone.wall_s / shared.wall_s:.2f} times as fast as one job",
        target=f"{TARGET} times, with the same results",
        met=ratio >= TARGET,
    )
