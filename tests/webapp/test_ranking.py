"""A ranking hides no structure that is worn, or may be."""

from dataclasses import replace

import pytest

from models.fatigue.life import Interval
from store.life.lives import read_lives, replace_lives
from store.life.queries import worst_of
from tests.fixtures.known_farm import NAMES
from tests.fixtures.pages import grid_rows, text_of
from webapp.pages.overview.page import layout
from webapp.view import View
from workers.reports.content import conclusion, gather
from workers.reports.selection import Selection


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
    assert order == [rank.turbine for rank in report.ranking]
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
    assert "At no size, which is less certain, it may end as early as 2034." in text
    assert "0 of 31 more within the 90% interval" in text
