"""The server's time to answer with a page, for the demo farm and for 100 turbines with a year of records.

The large database is made by copying the demo's rows to new turbines, not by running the estimators.
"""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from sqlalchemy import Table, delete, func, literal, select

from benchmarks.speed.findings import Finding, duration, megabytes, require
from benchmarks.speed.homes import TURBINES, analysed, made_once, with_more_turbines
from mudline.demo.demo_plan import DEMO
from mudline.demo.plan import HISTORY_START
from store.farms import find_farm
from store.home.database import db
from store.home.installation import DATABASE_NAME, Home
from store.home.periods import day_start_s
from store.home.settings import Settings
from store.home.tables import all_tables
from store.home.tables.records import RecordRow
from webapp.app import create_app
from webapp.pages.turbine.page import TABS

RECORDS = TURBINES * 365 * 144
FIRST_DAY = HISTORY_START.date() + timedelta(DEMO.days - 378)  # a year, and enough days to make up for outages
SHOWN = "C3"
ROUNDS = 9
_NOT_RESULTS = ("jobs", "sources", "sample_files", "alerts")


def enlarge(demo: Path, folder: Path) -> None:
    shutil.copytree(demo, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("farm"))
    with closing(Home.open(Settings(folder))) as home, home.context():
        farm, originals = with_more_turbines(find_farm(None))
        for table in all_tables().sorted_tables:
            if "turbine_id" in table.c and table.name not in _NOT_RESULTS:
                _keep_last_year(table)
                for name, original in originals.items():
                    _copy_rows(table, farm.turbine(original).id, farm.turbine(name).id)
                db.session.commit()


def _keep_last_year(table: Table) -> None:
    for column, first in ("day", FIRST_DAY), ("month", FIRST_DAY.replace(day=1)), ("start_s", day_start_s(FIRST_DAY)):
        if column in table.c:
            db.session.execute(delete(table).where(table.c[column] < first))


def _copy_rows(table: Table, source_id: int, target_id: int) -> None:
    columns = [literal(target_id) if column.name == "turbine_id" else column for column in table.c]
    rows = select(*columns).where(table.c.turbine_id == source_id)
    db.session.execute(table.insert().from_select(list(table.c), rows))


def page_timer(home: Home) -> Callable[..., float]:
    """Times the request that a browser sends for a page's content, through to the last byte of its answer."""
    app = create_app(home)
    client, callbacks = app.test_client(), app.extensions["mudline.dash"].callback_map
    client.get("/")
    name = next(name for name in callbacks if "page.children" in name)
    outputs = [output.to_dict() for output in callbacks[name]["output"]]

    def timer(address: str, expected: str = "") -> float:
        href = {"id": "url", "property": "href", "value": f"http://localhost{address}"}
        inputs = [href, {"id": "redraw", "property": "data"}]
        body = {"output": name, "outputs": outputs, "inputs": inputs, "changedPropIds": ["url.href"]}
        began = time.perf_counter()
        answer = client.post("/_dash-update-component", json=body)
        taken = time.perf_counter() - began
        # A record's series are drawn on request.
        expected = expected or ("kNm" if address.endswith("tab=record") else '"Graph"')
        require(answer.status_code == 200 and expected in answer.text, f"{address} came without its results")
        return taken

    return timer


def run(workshop: Path) -> Iterator[Finding]:
    demo = analysed(workshop, DEMO)
    large = made_once(workshop / "Large farm", lambda folder: enlarge(demo, folder))
    with closing(Home.open(Settings(demo))) as small_home, closing(Home.open(Settings(large))) as large_home:
        with large_home.context():
            records = db.session.scalars(select(func.count()).select_from(RecordRow)).one()
        require(records >= RECORDS, f"the large database has only {records:,} records")
        size = (large / DATABASE_NAME).stat().st_size
        yield Finding(f"Database of {TURBINES} turbines", f"{records:,} records in {megabytes(size)}")
        timers = page_timer(small_home), page_timer(large_home)
        pages = {f"Turbine page, {tab.title}": f"/turbine?turbine={SHOWN}&tab={key}" for key, tab in TABS.items()}
        for title, address in ({"Farm overview": "/"} | pages).items():
            times = [[timer(address) for timer in timers] for _ in range(ROUNDS)]
            small_s, large_s = (sorted(own)[ROUNDS // 2] for own in zip(*times, strict=True))
            yield Finding(
                title,
                f"{TURBINES} turbines {duration(large_s)}, demo {duration(small_s)}",
                result=f"{large_s / small_s:.1f} times the demo's",
                target="under 1 s and 3 times",
                met=large_s < min(1, 3 * small_s),
            )
