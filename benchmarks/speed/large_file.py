"""Memory and time of importing one large CSV, and one a tenth its size."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.speed.findings import Finding, duration, megabytes, require
from store.setup.farm_text import farm_text

RATE_HZ = 25
HOURS = (19, 190)
HEADINGS = (0, 90, 180, 270)


def write_farm(folder: Path, hours: int) -> int:
    """A monitoring logger's 12 channels. One simulated hour is repeated, under timestamps that run on."""
    rng = np.random.default_rng(0)
    pole = np.exp(2 * np.pi * 0.25 / RATE_HZ * (-0.02 + 1j))
    north, east = lfilter([0.003], np.poly([pole, pole.conjugate()]).real, rng.normal(size=(2, 3600 * RATE_HZ)))
    clock = pd.date_range("2000-01-01", periods=north.size, freq=f"{1000 // RATE_HZ}ms")
    hour = pd.DataFrame({"time": clock.strftime("HOUR:%M:%S.%fZ")})
    channels = {}
    for quantity, unit, size, level in ("strain", "um/m", 40, 10), *(("acceleration", "mg", 9, z) for z in (40, 80)):
        for heading in HEADINGS:
            name, angle = f"{quantity}_{level}_{heading}", np.radians(heading)
            hour[name] = size * (north * np.cos(angle) + east * np.sin(angle)) + rng.normal(0, 0.1, north.size)
            channels[name] = {"quantity": quantity, "unit": unit, "elevation_m": level, "heading_deg": heading}
    rows = hour.to_csv(index=False, header=False, float_format="%.4f").encode()
    with (folder / "logger.csv").open("wb") as file:
        file.write(",".join(hour).encode() + b"\n")
        for start in pd.date_range("2025-01-01", periods=hours, freq="h"):
            file.write(rows.replace(b"HOUR", f"{start:%Y-%m-%dT%H}".encode()))
    turbine = {"type": "any", "files": [{"path": "logger.csv", "layout": "logger"}]}
    farm = {"name": "Scale", "turbine_types": {"any": {}}, "layouts": {"logger": {"channels": channels}}}
    (folder / "farm.yaml").write_text(farm_text(farm | {"turbines": {"T1": turbine}}))
    return (folder / "logger.csv").stat().st_size


def measure(workshop: Path, write: Callable[[Path], int]) -> tuple[int, int, float, int]:
    """The sizes of the file and of the stored samples, the CPU time and the peak memory."""
    with tempfile.TemporaryDirectory(dir=workshop) as name:
        size = write(Path(name))
        command = [sys.executable, "-m", "mudline", "import", name, "--home", f"{name}/home"]
        _, status, usage = os.wait4(subprocess.Popen(command, stderr=subprocess.DEVNULL).pid, 0)
        require(status == 0, "the import failed")
        stored = sum(path.stat().st_size for path in Path(name).rglob("*.parquet"))
    return size, stored, usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss


def run(workshop: Path) -> Iterator[Finding]:
    for hours in HOURS:
        size, stored, cpu_s, peak = measure(workshop, partial(write_farm, hours=hours))
        yield Finding(
            f"Import of a {megabytes(size)} CSV, 12 channels at 25 Hz",
            f"{duration(cpu_s)}; {megabytes(24 * stored / hours)} stored for each day",
            megabytes(peak),
            target="under 2 GB",
            met=peak < 2e9,
        )
