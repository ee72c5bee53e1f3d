from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.errors import InputError
from store.home.periods import ALWAYS, Period, day_of
from store.records.ten_minute import last_record_starts
from webapp.filters import Filters
from webapp.view import View


@given(st.text(st.characters(exclude_categories=["Cs"]), min_size=1))
def test_any_name_survives_a_link(name):
    assert View.at(View.at("/").turbine_link(name)).get("turbine") == name


def test_another_page_gets_the_farm_and_the_filters_but_not_this_pages_own_state():
    view = View.at("http://localhost/jobs?farm=2&m=5&job=7")
    assert view.link("/compare", turbines=["A", "B"]) == "/compare?farm=2&m=5&turbines=A&turbines=B"
    assert view.link(job=None) == "/jobs?farm=2&m=5"


@pytest.mark.parametrize("query", ["farm=99", "farm=x", "farm=" + "9" * 30, "turbine=nobody"])
def test_a_link_to_what_is_not_here_never_shows_something_else(farm_home, query):
    with pytest.raises(InputError):
        _ = View.at(f"/turbine?{query}").turbine


def test_filters_follow_the_url_and_fall_back_on_nonsense(farm_home):
    asked = Filters.of(View.at("/?m=5&direction=ss&from=2024-02-01&to=2024-01-10"))
    assert (asked.m, asked.direction, asked.period) == (5, "ss", Period(date(2024, 1, 10), date(2024, 2, 1)))
    nonsense = Filters.of(View.at("/?m=nan&direction=up&from=yesterday&period=never"))
    assert (nonsense.m, nonsense.direction, nonsense.period) == (4, "fa", ALWAYS)


def test_recent_days_end_with_the_farms_data(farm_home):
    view = View.at("/?period=7d")
    last = day_of(max(last_record_starts(turbine.id for turbine in view.farm.turbines).values()))
    assert Filters.of(view).period == Period(last - timedelta(days=6), last)
