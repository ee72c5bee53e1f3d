"""The time to answer a what-if for one turbine with ten years of records."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.accuracy.decisions import LOCATIONS, decided, description, history, true_loads
from benchmarks.speed.findings import Finding, duration, require
from benchmarks.speed.pages import page_timer
from webapp.app import create_app

YEARS = 10
ROUNDS = 5
LIMIT_S = 2.0
CASE = "wind_change_pct=3&stop_from_m_s=7&stop_to_m_s=13&stop_from_deg=230&stop_to_deg=260"


def run(workshop: Path) -> Iterator[Finding]:
    frame = history(round(365.25 * YEARS), seed=0, number=0)
    with decided(description({"T1": "usual"}), {"T1": (frame, *true_loads(1.0, [frame])[0])}) as (home, farm):
        client, timer = create_app(home).test_client(), page_timer(home)

        def by_api(scour_m: float) -> float:
            began = time.perf_counter()
            answer = client.get(f"/api/v1/farms/{farm.id}/what-if?turbine=T1&{CASE}&availability=0.9&scour_m={scour_m}")
            require(answer.status_code == 200, answer.text)
            return time.perf_counter() - began

        def by_page(scour_m: float) -> float:
            return timer(f"/turbine?turbine=T1&tab=what-if&{CASE}&availability_pct=90&scour_m={scour_m}")

        # Another depth each time, so that no structure has been solved before.
        api_s = median(by_api(1 + number / 10) for number in range(ROUNDS))
        page_s = median(by_page(2 + number / 10) for number in range(ROUNDS))
    yield Finding(
        f"What if, with all four changes: {len(frame):,} records at {len(LOCATIONS)} locations",
        f"Page {duration(page_s)}, API {duration(api_s)}",
        target=f"under {LIMIT_S:g} s",
        met=max(page_s, api_s) < LIMIT_S,
    )
