"""The server's time to answer with a page: for the demo and for 100 turbines, on both databases, and for ten years."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from statistics import median

from sqlalchemy import func, select

from benchmarks.speed.findings import Finding, duration, megabytes, require
from benchmarks.speed.homes import TURBINES, analysed, made_once
from benchmarks.speed.large_farms import YEAR, enlarge, enlarged_on_postgres, keep_for_overview, repeat_and_enlarge
from mudline.demo.demo_plan import DEMO
from store.farms import find_farm
from store.home.database import db
from store.home.installation import DATABASE_NAME, Home
from store.home.settings import Settings
from store.home.tables.records import RecordRow
from store.loads.dels import period_dels
from webapp.app import create_app
from webapp.pages.turbine.page import TABS

RECORDS = TURBINES * YEAR * 144
SHOWN = "C3"
ROUNDS = 9
YEARS = 10
OVERVIEW_TARGET = 1.5
_SENSOR_CAUTION = "See its sensors"
# What such a tab shows instead. A record's series are drawn on request, and only a faulty sensor has a figure.
_WITHOUT_FIGURE = {"record": "kNm", "sensors": "Fore-aft acceleration"}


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
        expected = expected or _WITHOUT_FIGURE.get(address.rpartition("tab=")[2], '"Graph"')
        require(answer.status_code == 200 and expected in answer.text, f"{address} came without its results")
        return taken

    return timer


def medians(timers: Sequence[Callable[..., float]], *page: str) -> list[float]:
    """The homes take turns, to share any disturbance."""
    return [median(own) for own in zip(*([timer(*page) for timer in timers] for _ in range(ROUNDS)), strict=True)]


def run(workshop: Path) -> Iterator[Finding]:
    demo = analysed(workshop, DEMO)
    yield from beside_the_demo(workshop, demo)
    yield from overviews(workshop, demo)


def overviews(workshop: Path, demo: Path) -> Iterator[Finding]:
    year = made_once(workshop / "Last year", lambda folder: keep_for_overview(demo, folder))
    short = made_once(workshop / "One year", lambda folder: repeat_and_enlarge(year, folder, 1))
    long = made_once(workshop / "Ten years", lambda folder: repeat_and_enlarge(year, folder, YEARS))
    work = f"Farm overview of {TURBINES} turbines"
    with closing(Home.open(Settings(short))) as usual:
        with closing(Home.open(Settings(long))) as old:
            require(_dels_counted(old) == YEARS * _dels_counted(usual), "some years are missing")
            yield _overview_beside(f"{work}, for ten years", ("ten years", old), ("one", usual))
        with enlarged_on_postgres(year) as postgres:
            work += ", on PostgreSQL"
            if postgres is None:
                yield Finding(work, "Not run: no PostgreSQL server answers. Name one in MUDLINE_TEST_POSTGRES")
                return
            require(_dels_counted(postgres) == _dels_counted(usual), "the databases differ")
            yield _overview_beside(work, ("PostgreSQL", postgres), ("SQLite", usual))


def _dels_counted(home: Home) -> int:
    with home.context():
        return int(period_dels(find_farm(None).turbines)["records"].sum())


def _overview_beside(work: str, *homes: tuple[str, Home]) -> Finding:
    times = medians([page_timer(home) for _, home in homes], "/", _SENSOR_CAUTION)
    measured = ", ".join(f"{name} {duration(taken)}" for (name, _), taken in zip(homes, times, strict=True))
    ratio, target = times[0] / times[1], f"at most {OVERVIEW_TARGET} times"
    return Finding(work, measured, result=f"{ratio:.2f} times as long", target=target, met=ratio <= OVERVIEW_TARGET)


def beside_the_demo(workshop: Path, demo: Path) -> Iterator[Finding]:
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
            small_s, large_s = medians(timers, address)
            yield Finding(
                title,
                f"{TURBINES} turbines {duration(large_s)}, demo {duration(small_s)}",
                result=f"{large_s / small_s:.1f} times the demo's",
                target="under 1 s and 3 times",
                met=large_s < min(1, 3 * small_s),
            )
