"""Memory and time of importing a historian's export of a whole farm, and one a tenth its size."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.speed.findings import Finding, duration, megabytes
from benchmarks.speed.large_file import measure
from store.setup.farm_text import farm_text

TURBINES = [f"WTG{number:03}" for number in range(1, 101)]
RATE_HZ = 10
MINUTES = (9, 90)
# Each tag's quantity, unit, mean and swing.
TAGS = {
    "Wind": ("wind_speed", "m/s", 9, 1),
    "Power": ("power", "kW", 2500, 300),
    "Rotor": ("rotor_speed", "rpm", 11, 0.5),
    "Pitch": ("pitch", "deg", 3, 1),
    "Yaw": ("nacelle_heading", "deg", 200, 2),
    "AccFA": ("fore_aft_acceleration", "m/s2", 0, 0.2),
    "AccSS": ("side_side_acceleration", "m/s2", 0, 0.1),
    "TowerFA": ("fore_aft_moment", "kNm", 30_000, 5000),
}


def write_farm(folder: Path, minutes: int) -> int:
    """Rows of time, tag, value and quality, in time order. One minute is repeated, under timestamps that run on."""
    rng, seconds = np.random.default_rng(0), np.arange(60 * RATE_HZ) / RATE_HZ
    tags = [f"{turbine}.{tag}" for turbine in TURBINES for tag in TAGS]
    means, swings = np.tile([about[2:] for about in TAGS.values()], (len(TURBINES), 1)).T
    motion = np.sin(2 * np.pi * (0.3 * seconds[:, None] + rng.random(len(tags))))
    values = means + swings * (motion + rng.normal(0, 0.1, motion.shape))
    clocks = np.repeat([f"MINUTE:{second:06.3f}" for second in seconds], len(tags))
    minute = pd.DataFrame(
        {"Time": clocks, "Tag": tags * len(seconds), "Value": values.ravel().round(3), "Quality": 192}
    )
    rows = minute.to_csv(index=False, header=False).encode()
    with (folder / "export.csv").open("wb") as file:
        file.write(",".join(minute).encode() + b"\n")
        for start in pd.date_range("2025-01-01", periods=minutes, freq="min"):
            file.write(rows.replace(b"MINUTE", f"{start:%Y-%m-%d %H:%M}".encode()))
    channels: dict[str, dict] = {tag: {"quantity": about[0], "unit": about[1]} for tag, about in TAGS.items()}
    channels["TowerFA"]["elevation_m"] = 15
    layout = {"tag_column": "Tag", "value_column": "Value", "quality_column": "Quality", "channels": channels}
    turbines = {name: {"type": "any", "files": [{"path": "export.csv", "layout": "export"}]} for name in TURBINES}
    farm = {"name": "Scale", "turbine_types": {"any": {}}, "layouts": {"export": layout}, "turbines": turbines}
    (folder / "farm.yaml").write_text(farm_text(farm))
    return (folder / "export.csv").stat().st_size


def run(workshop: Path) -> Iterator[Finding]:
    runs = [measure(workshop, partial(write_farm, minutes=minutes)) for minutes in MINUTES]
    for size, _, cpu_s, peak in runs:
        work = f"Import of a {megabytes(size)} long-form CSV, 100 turbines with 8 tags at 10 Hz"
        yield Finding(work, duration(cpu_s), megabytes(peak), target="under 1 GB", met=peak < 1e9)
    ratio = runs[1][2] / runs[0][2]
    yield Finding("Ten times the rows", "", result=f"{ratio:.1f} times as long", target="at most 12", met=ratio <= 12)
