"""The server's time to answer with the Signals tab, for a day of samples at 25 Hz and for ten years of statistics.

The signals are random, and are imported as any farm's files are.
"""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from statistics import median
from time import process_time

import numpy as np
import pandas as pd
import yaml

from benchmarks.speed.findings import Finding, duration, require
from benchmarks.speed.homes import made_once
from benchmarks.speed.pages import ROUNDS, page_timer
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY
from mudline.farm_run import run_farm
from store.home.installation import Home
from store.home.settings import Settings
from workers.inline import IMPORT_KINDS

RATE_HZ = 25
DAY, DECADE = ("2025-01-01", "2025-01-02"), ("2015-01-01", "2025-01-01")
SENSORS = {
    f"acc_{level}_{heading}": {"quantity": "acceleration", "unit": "m/s2", "elevation_m": level, "heading_deg": heading}
    for level in (15, 45, 72, 100)
    for heading in (0, 90)
}
QUANTITIES = {"wind_speed": "m/s", "power": "kW", "fore_aft_acceleration": "m/s2"}
STATISTICS = {
    f"{quantity}_{statistic}": {"quantity": quantity, "unit": unit, "statistic": statistic}
    for quantity, unit in QUANTITIES.items()
    for statistic in ("mean", "min", "max")
}


def import_signals(folder: Path) -> None:
    (farm := folder / "farm").mkdir()
    random, count = np.random.default_rng(0), RECORD_SECONDS * RATE_HZ
    for number in range(RECORDS_PER_DAY):
        time = pd.Timestamp(DAY[0]) + pd.to_timedelta((number * count + np.arange(count)) * 1000 // RATE_HZ, "ms")
        samples = {name: random.normal(0, 0.1, count).astype(np.float32) for name in SENSORS}
        pd.DataFrame({"time": time, **samples}).to_parquet(farm / f"sensors_{number:03}.parquet")
    time = pd.date_range(*DECADE, freq="10min", inclusive="left")
    shifts = {"mean": 0, "min": -1, "max": 1}
    table = {name: random.uniform(2, 2.9, time.size) + shifts[at["statistic"]] for name, at in STATISTICS.items()}
    pd.DataFrame({"time": time, **table}).to_parquet(farm / "history.parquet")
    layouts = {"sensors": {"channels": SENSORS}, "history": {"kind": "statistics", "channels": STATISTICS}}
    turbine = {"type": "any", "files": [{"path": f"{name}*.parquet", "layout": name} for name in layouts]}
    described = {"name": "Signals", "turbine_types": {"any": {}}, "layouts": layouts, "turbines": {"T1": turbine}}
    (farm / "farm.yaml").write_text(yaml.safe_dump(described))
    with closing(Home.open(Settings(folder))) as home:
        require(not run_farm(home, farm, IMPORT_KINDS).failed, "the import failed")


def run(workshop: Path) -> Iterator[Finding]:
    views = {
        "a day at 25 Hz": (DAY, [f"sensors/{name}" for name in SENSORS][:3], "2,160,000 samples"),
        "ten years of statistics": (DECADE, list(QUANTITIES), "526,032 records"),
    }
    with closing(Home.open(Settings(made_once(workshop / "Signals", import_signals)))) as home:
        timer = page_timer(home)
        for title, ((start, end), channels, expected) in views.items():
            address = f"/turbine?tab=signals&start={start}&end={end}" + "".join(f"&channel={key}" for key in channels)
            began = process_time()
            taken = median(timer(address, expected) for _ in range(ROUNDS))
            measured = f"{duration(taken)}, with {duration((process_time() - began) / ROUNDS)} of CPU"
            work = f"Signals tab, three channels, {title}"
            yield Finding(work, measured, result=expected, target="under 1 s", met=taken < 1)
