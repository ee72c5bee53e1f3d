import pytest
from sqlalchemy import delete, update

from models.errors import NotComputableError
from reports import formats
from store.farms import find_farm
from store.home.database import db
from store.home.periods import time_of
from store.home.tables import all_tables
from store.home.tables.records import DayRow
from store.jobs import list_jobs
from store.loads.dels import record_results
from store.loads.load_models import get_version
from store.records.ten_minute import FAST, record_table
from tests.fixtures.pages import components, figures_of, text_of
from webapp.pages import compare
from webapp.pages.overview import page as overview
from webapp.pages.turbine.tabs import fatigue, loads, record
from webapp.view import View

LAYOUTS = [overview.layout, compare.layout, fatigue.layout, loads.layout, record.layout]


def links(layout):
    return [node.href for node in components(layout) if hasattr(node, "href")]


def leaders_record(sampled):
    turbine = find_farm(None).turbine("L1")
    records = record_table(turbine.id)
    start_s = int(records.starts_s[records.having(FAST) == sampled][0])
    return turbine, start_s, View.at(f"/turbine?turbine=L1&location=tower_base&start={formats.iso(time_of(start_s))}")


def test_the_most_damaging_record_is_one_click_from_its_del(either_farm_home):
    href = next(href for href in links(fatigue.layout(View.at("/turbine?turbine=F1"))) if "tab=record" in href)
    assert "This record's fore-aft DEL at" in text_of(record.layout(View.at(href)))


def test_a_day_leads_to_its_records(farm_home):
    days = loads.layout(View.at("/turbine?turbine=F1&tab=loads"))
    assert "Day by day" in text_of(days)
    one_day = loads.layout(View.at(next(href for href in links(days) if "period=dates" in href)))
    assert "Record by record" in text_of(one_day)
    assert len(figures_of(one_day)) == 2


def test_a_record_shows_every_methods_del_and_uses_the_most_direct(farm_home):
    turbine, start_s, view = leaders_record(sampled=True)
    dels = {result.method: result.dels_knm["fa", 4][0] for result in record_results(turbine.id, start_s, "tower_base")}
    text = text_of(record.layout(view))
    assert f"is {dels['measured']:,.0f} kNm" in text
    assert f"SCADA model{dels['gp']:,.0f}" in text
    model = View.at(next(href for href in links(record.layout(view)) if href.startswith("/models")))
    assert model.get("family") == str(get_version(model.farm.id, model.integer("version")).family)


def test_a_series_is_asked_for_once_and_again_when_its_loads_have_changed(farm_home):
    *_, view = leaders_record(sampled=True)
    record.layout(view)
    record.layout(view)
    assert len(list_jobs(kinds=["series"])) == 1
    db.session.execute(update(DayRow).values(loads_revision=DayRow.loads_revision + 1))
    record.layout(view)
    assert len(list_jobs(kinds=["series"])) == 2


def test_a_record_of_statistics_asks_for_no_series(farm_home):
    *_, view = leaders_record(sampled=False)
    assert "Only ten-minute statistics" in text_of(record.layout(view))
    assert list_jobs(kinds=["series"]) == []


def test_a_time_without_a_record_says_so(farm_home):
    assert "no record at that time" in text_of(record.layout(View.at("/turbine?start=1999-01-01T00:00Z")))


def test_compare_shows_the_turbines_in_the_url(farm_home):
    lives, dels = figures_of(compare.layout(View.at("/compare?turbines=F2&turbines=L1&turbines=gone")))
    assert {trace["name"] for trace in dels["data"]} == {"F2", "L1"}
    colours = [{trace["name"]: trace["line"]["color"] for trace in figure["data"]} for figure in (lives, dels)]
    assert colours[1].items() <= colours[0].items()


ODD_QUERIES = [
    "from=2031-01-01",
    "from=0001-01-01&to=9999-12-31&start=9999-12-31T23:50Z",
    "start=0001-01-01T00:00%2B14:00&location=nowhere&m=-1&colour=remaining&months=del",
]


@pytest.mark.parametrize("query", ODD_QUERIES)
def test_odd_links_still_open(farm_home, query):
    for layout in LAYOUTS:
        assert text_of(layout(View.at(f"/?{query}")))


def test_a_farm_with_nothing_imported_yet_still_has_pages(farm_home):
    for table in reversed(all_tables().sorted_tables):
        if table.name not in ("farms", "turbines"):
            db.session.execute(delete(table))
    expected = ["No fatigue loads are known yet", "Too few", "There is no fatigue life figure", "No DEL at"]
    for layout, words in zip(LAYOUTS, expected, strict=False):
        assert words in text_of(layout(View.at("/")))
    with pytest.raises(NotComputableError, match="imported records"):
        record.layout(View.at("/"))
