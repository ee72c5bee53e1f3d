"""How many jobs this machine, or this container, can run at once."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MOST_PROCESSES = 8


def usual_processes() -> int:
    """Of a worker that is not told how many."""
    return min(usable_cores(), _MOST_PROCESSES)


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may use, or fewer where a control group rations its processor time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *(math.ceil(quota) for quota in _quotas(root))])


def _quotas(root: Path) -> Iterator[float]:
    """In cores, of this process's group and of all above it, in either version of control groups."""
    groups = {PurePosixPath("/")}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            own = PurePosixPath(line.split(":", 2)[2])
            groups |= {own, *own.parents}
    for group in groups:
        second, first = (root / "sys/fs/cgroup" / part / group.relative_to("/") for part in ("", "cpu"))
        for files in ([second / "cpu.max"], [first / "cpu.cfs_quota_us", first / "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # absent, or "max"
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                if quota > 0:
                    yield quota / period
