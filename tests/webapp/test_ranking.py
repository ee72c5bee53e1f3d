"""A ranking hides no structure that is worn, or may be."""

from dataclasses import replace
from datetime import date
from urllib.parse import urlencode

import numpy as np
import pytest
from sqlalchemy import delete

from models.fatigue.life import Interval
from models.notes import Code, Note
from reports.files.content import conclusion, gather
from reports.files.selection import Selection
from store.home.database import db
from store.home.installation import current_home
from store.home.periods import ALWAYS, Period
from store.home.tables.life import LifeRow
from store.life.lives import read_lives, replace_lives
from store.life.queries import worst_of
from store.loads.day_loads import DayNote, read_day_loads, replace_day_loads
from tests.fixtures.clients import client_with
from tests.fixtures.known_farm import NAMES, NM_PER_MPA, del_mpa
from tests.fixtures.pages import grid_rows, text_of
from webapp.app import create_app
from webapp.pages import compare
from webapp.pages.overview.page import layout
from webapp.view import View


def used(share):
    return {"used": Interval(share, share / 2, 2 * share)}


def only_monitored(share):
    return {"used": None, "monitored_use": share}


def without_remaining_life(life, **changes):
    return replace(life, remaining_years=None, per_year=None, reason="The long-term wind is unknown.", **changes)


@pytest.mark.parametrize(
    ("changes", "place", "said"),
    [
        (used(0.9), 0, "has used 90%"),
        (used(1.2), 0, "has used 120%"),
        (only_monitored(0.9), 0, "has used at least 90%"),
        (used(1e-9), 2, "is first in line"),
        (only_monitored(0.01), 2, "is first in line"),
    ],
)
def test_the_overview_and_the_report_rank_by_wear(known_farm, changes, place, said):
    turbine = known_farm.turbine(NAMES[1])
    replace_lives(turbine.id, "key", [(without_remaining_life(read_lives([turbine])[0], **changes), None)])
    page, report = layout(View.at("/")), gather(Selection(known_farm, known_farm.turbines))
    order = [row["turbine"]["text"] for row in grid_rows(page)]
    assert order.index(turbine.name) == place
    assert order == [one.turbine.name for one in report.ranking.standings]
    assert said in text_of(page)
    assert conclusion(report).startswith(order[0])


@pytest.mark.parametrize("changes", [used(0.9), only_monitored(0.9)])
def test_a_worn_location_governs_its_turbine(known_farm, changes):
    sound = read_lives(known_farm.turbines)[0]
    worn = without_remaining_life(sound, location="worn", **changes)
    assert worst_of([sound, worn]) == {sound.turbine: worn}


def test_the_pace_so_far_is_that_of_the_whole_time_in_service(known_farm):
    with_a_gap = read_lives([known_farm.turbine(NAMES[1])])[0]
    assert without_remaining_life(with_a_gap, **used(0.25)).ranking_years == pytest.approx(3 * 40 / 365.25)


def test_a_less_certain_location_that_may_end_sooner_is_not_hidden_by_the_worst(known_farm):
    for number, turbine in enumerate(known_farm.turbines):
        base = replace(read_lives([turbine])[0], remaining_years=Interval(40 + number, 30, 50))
        other = replace(base, location="no_size", remaining_years=Interval(60, 35 if number else 10, 90))
        replace_lives(turbine.id, "key", [(base, None), (other, None)])
    text = text_of(layout(View.at("/")))
    assert "At no size, it may end as early as 2034." in text
    assert "0 of 31 more may fall short, by its 90% interval" in text


def page_and_report(farm, period=ALWAYS):
    report = gather(Selection(farm, farm.turbines, period))
    query = f"?from={period.first}&to={period.last}" if period.first else ""
    return text_of(layout(View.at(f"/{query}"))), " ".join([conclusion(report), *(one.text for one in report.cautions)])


def change_dels(turbine, factors):
    loads = [replace(day, dels=day.dels * factors) for day in read_day_loads(turbine.id, method="stats")]
    replace_day_loads(turbine.id, "stats", [day.day for day in loads], loads)


def test_the_most_loaded_turbine_is_named_only_if_it_stands_out(known_farm):
    db.session.execute(delete(LifeRow))
    by_hand = np.mean(del_mpa(2) ** 4) ** 0.25 * NM_PER_MPA / 1e3
    for text in page_and_report(known_farm):
        assert (
            f"No single turbine stands out: the highest fore-aft DELs, of {NAMES[2]} and {NAMES[1]}, are too close"
            in text
        )
        assert f"{by_hand:,.0f} kNm (90% interval {0.9 * by_hand:,.0f} to {1.1 * by_hand:,.0f})" in text
        assert "takes the most" not in text
    pair = urlencode({"turbines": NAMES[1:]}, doseq=True)
    assert "too close to tell apart" in text_of(compare.layout(View.at(f"/compare?{pair}")))
    change_dels(known_farm.turbines[0], 2)
    for text in page_and_report(known_farm):
        assert f"{NAMES[0]} takes the most fatigue load" in text
        assert "kNm (90% interval" in text


def test_a_remaining_life_that_is_as_short_within_its_interval_is_named(known_farm):
    for turbine, years in zip(known_farm.turbines, (20, 22, 40), strict=True):
        life = replace(read_lives([turbine])[0], remaining_years=Interval(years, years - 5, years + 5))
        replace_lives(turbine.id, "key", [(life, None)])
    for text in page_and_report(known_farm):
        assert f". {NAMES[1]} cannot be told apart from {NAMES[0]}." in text


def test_records_without_a_del_are_owned_up_to_even_if_every_turbine_lacks_as_many(known_farm):
    assert "have no DEL" not in " ".join(page_and_report(known_farm))  # though one turbine lacks five days' records
    for turbine in known_farm.turbines:
        change_dels(turbine, np.resize([1, np.nan], 144).reshape(-1, 1, 1, 1, 1))
    for period in (ALWAYS, Period(date(2024, 1, 2), date(2024, 1, 3))):
        for text in page_and_report(known_farm, period):
            assert f"50% of the records of {NAMES[0]}, {NAMES[1]} and {NAMES[2]} have no DEL at base." in text


def test_a_turbine_whose_records_all_lack_a_del_may_be_the_most_loaded(known_farm):
    change_dels(known_farm.turbines[2], np.nan)
    for text in page_and_report(known_farm):
        assert f"No record of {NAMES[2]} has a DEL at base" in text


def test_the_page_the_report_and_the_api_rank_and_caution_alike(known_farm):
    worst = known_farm.turbines[2]
    storms = [DayNote("warning", Note(Code.UNTRAINED_COMBINATION), ["base"], list(range(144)))]
    days = [replace(day, notes=storms) for day in read_day_loads(worst.id, method="stats")]
    replace_day_loads(worst.id, "stats", [day.day for day in days], days)
    db.session.commit()
    report, page = gather(Selection(known_farm, known_farm.turbines)), text_of(layout(View.at("/")))
    assert {"extrapolated", "data_old"} <= {caution.code for caution in report.cautions}
    assert all(caution.text in page for caution in report.cautions)

    client, farm = client_with(create_app(current_home())), f"/api/v1/farms/{known_farm.id}"
    assert [one["text"] for one in client.get(f"{farm}/cautions").json["items"]] == [
        caution.text for caution in report.cautions
    ]
    by_hand = [np.mean(del_mpa(number) ** 4) ** 0.25 for number in (0, 2)]
    listed = {one["turbine"]: one for one in client.get(f"{farm}/ranking").json["items"]}
    assert list(listed) == [one.turbine.name for one in report.ranking.standings]
    assert [one["against_median"] for one in listed.values()] == [
        one.against_median for one in report.ranking.standings
    ]
    first, last = (1 + listed[NAMES[number]]["against_median"] for number in (0, 2))
    assert last / first == pytest.approx(by_hand[1] / by_hand[0], rel=1e-3)
    assert listed[NAMES[1]]["against_median"] == 0
