"""Eight followers each deliver a day of 10 Hz SCADA, to one worker or to two. Timed until every job is done.

A virtual core's speed drifts by a third within minutes, so one worker and two take turns, and the times are summed.
"""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import psutil
import yaml

from benchmarks.speed.findings import Finding, duration, megabytes, require
from benchmarks.speed.homes import (
    FOLLOWER,
    NEW_DAY,
    PAIR,
    analysed,
    copy_of,
    deliver,
    follower_day,
    queue_import,
    require_no_failure,
)
from benchmarks.speed.racing import peak_bytes
from mudline.processes import embedded_broker, local_worker
from store.farms import find_farm, is_settled
from store.home.database import now
from store.home.installation import Home
from store.home.periods import Period
from store.jobs import durations_since
from store.loads.dels import period_dels

NAMES = [f"N{number}" for number in range(8)]
TARGET = 1.7
ROUNDS = 2
_TIMED_DAY = NEW_DAY + timedelta(1)
_WARM_UP_BYTES = 1_000_000  # two records of the file


def add_followers(folder: Path) -> None:
    farm = yaml.safe_load((folder / "farm.yaml").read_text())
    for name in NAMES:
        files = [{"path": f"{name}/scada_*.csv", "layout": "scada"}]
        farm["turbines"][name] = farm["turbines"][FOLLOWER.name] | {"files": files}
        (folder / name).mkdir()
    (folder / "farm.yaml").write_text(yaml.safe_dump(farm, sort_keys=False))


def import_and_wait(home: Home) -> float:
    began, farm_id = time.perf_counter(), queue_import(home)
    while True:
        with home.context():
            if is_settled(farm_id):
                return time.perf_counter() - began
        time.sleep(0.2)


@dataclass(frozen=True)
class Shift:
    wall_s: float
    peak_bytes: int  # of the largest process
    dels: np.ndarray
    job_s: Counter[str]  # by kind
    stolen_s: float  # for which a virtual core was ready, and its host ran something else


def work(trained: Path, rows: bytes, workers: int) -> Shift:
    with ExitStack() as stack:
        home = stack.enter_context(copy_of(trained))
        add_followers(home.folder / "farm")
        broker_url = stack.enter_context(embedded_broker(home.folder))
        home = stack.enter_context(closing(Home(replace(home.settings, broker_url=broker_url))))
        for _ in range(workers):
            stack.enter_context(local_worker(home, processes=1))
        for day, text in (NEW_DAY, rows[: rows.index(b"\n", _WARM_UP_BYTES) + 1]), (_TIMED_DAY, rows):
            for name in NAMES:
                deliver(text, home, name, day)
            began, stolen_before_s = now(), psutil.cpu_times().steal
            taken = import_and_wait(home)
            stolen_s = psutil.cpu_times().steal - stolen_before_s
        require_no_failure(home)
        peak = max(peak_bytes(child.pid) for child in psutil.Process().children(recursive=True))
        with home.context():
            dels = period_dels(find_farm(None).turbines, Period(_TIMED_DAY))["del_knm"].to_numpy()
            job_s = Counter({kind: sum(own) for (kind, _), own in durations_since(began).items()})
    return Shift(taken, peak, dels, job_s, stolen_s)


def profile(title: str, shifts: Sequence[Shift], workers: int) -> Finding:
    job_s: Counter[str] = sum((shift.job_s for shift in shifts), Counter())
    kinds = ", ".join(f"{kind} {duration(total / len(shifts))}" for kind, total in job_s.most_common())
    offered_s, stolen_s = workers * sum(shift.wall_s for shift in shifts), sum(shift.stolen_s for shift in shifts)
    shares = f"busy {job_s.total() / offered_s:.0%}, stolen by the host {stolen_s / offered_s:.0%}"
    return Finding(title, kinds, result=f"{duration(job_s.total() / len(shifts))} of jobs, {shares}")


def run(workshop: Path) -> Iterator[Finding]:
    trained, rows = analysed(workshop, PAIR), follower_day(workshop).read_bytes()
    shifts: dict[int, list[Shift]] = {1: [], 2: []}
    for turn in range(ROUNDS):
        for workers in (2, 1) if turn % 2 else (1, 2):
            shifts[workers].append(work(trained, rows, workers))
    dels = [shift.dels for own in shifts.values() for shift in own]
    require(dels[0].size and all(own.shape == dels[0].shape and np.allclose(own, dels[0]) for own in dels), "the DELs")
    ratio = sum(shift.wall_s for shift in shifts[1]) / sum(shift.wall_s for shift in shifts[2])
    one, two = (", ".join(duration(shift.wall_s) for shift in own) for own in shifts.values())
    yield Finding(
        f"{len(NAMES)} follower-days, with every job that they set off",
        f"two workers {two}; one {one}",
        megabytes(max(shift.peak_bytes for own in shifts.values() for shift in own)),
        f"{ratio:.2f} times the throughput",
        f"{TARGET} times",
        ratio >= TARGET,
    )
    yield profile("One worker's jobs", shifts[1], 1)
    yield profile("Two workers' jobs", shifts[2], 2)
