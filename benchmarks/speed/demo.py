"""The demo from an empty home to its last job, beside the first release's demo, which comes from the git history.

Each runs from a fresh copy of its source, so each compiles its kernels, as on a user's first start.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.speed.findings import Finding, duration, require
from benchmarks.speed.homes import made_once
from mudline.demo.demo_plan import DEMO

RELEASE = "3659064"
TARGET = 0.5
_CHECKOUT = Path(__file__).parents[2]


def export(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=_CHECKOUT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def cpu_s(family: list[psutil.Process]) -> float:
    """With the children that have already ended."""
    total = 0.0
    for process in family:
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def run_demo(source: Path, home: Path) -> tuple[float, float]:
    """Its CPU time in all processes, and its wall time."""
    settings = {name: value for name, value in os.environ.items() if not name.startswith("MUDLINE_")}
    command = [sys.executable, "-m", "mudline", "demo", "--no-browser", "--port", "0", "--home", str(home)]
    began, said = time.perf_counter(), []
    with psutil.Popen(
        command,
        cwd=source,
        env=settings | {"PYTHONPATH": str(source)},
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
    ) as demo:
        try:
            for line in demo.stderr:
                said.append(line)
                require("failed" not in line and "incomplete" not in line, line.strip())
                if line.startswith("The demo's jobs are done"):
                    return cpu_s([demo, *demo.children(recursive=True)]), time.perf_counter() - began
        finally:
            demo.terminate()
    raise RuntimeError(f"The demo stopped early: {''.join(said)}")


def run(workshop: Path) -> Iterator[Finding]:
    work, target = f"The demo until its last job, over release {RELEASE}'s", f"at most {TARGET}"
    with tempfile.TemporaryDirectory(prefix="demo-") as temporary:
        try:
            sources = [export(commit, Path(temporary) / commit) for commit in ("HEAD", RELEASE)]
        except (OSError, subprocess.CalledProcessError):
            yield Finding(work, "Not run: it needs git and the project's history", target=target, met=False)
            return
        # The `pages` row goes on with this home, and so need not work the demo off again.
        times: list[tuple[float, float]] = []
        made_once(workshop / DEMO.name, lambda home: times.append(run_demo(sources[0], home)), anew=True)
        ours, theirs = times[0], run_demo(sources[1], Path(temporary) / "home")
    measured = f"CPU {duration(ours[0])} and {duration(theirs[0])}; wall {duration(ours[1])} and {duration(theirs[1])}"
    ratio = ours[0] / theirs[0]
    yield Finding(work, measured, result=f"{ratio:.2f} of the CPU time", target=target, met=ratio <= TARGET)
