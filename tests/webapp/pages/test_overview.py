from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import delete, update

from reports.life_wording import share_text
from store.farms import find_farm
from store.home.database import db, now
from store.home.periods import Period
from store.home.tables.farms import FarmRow
from store.home.tables.jobs import JobRow
from store.home.tables.life import LifeRow
from store.home.tables.loads import DailyDelRow, MonthlyDelRow
from store.home.tables.records import DayRow
from store.life.queries import location_lives
from store.loads.day_loads import MONTHLY_DELS
from store.loads.dels import Choice, record_dels
from tests.fixtures.known_farm import NAMES
from tests.fixtures.pages import grid_rows, text_of
from webapp.pages.overview.page import layout
from webapp.view import View
from workers.engine import queue
from workers.engine.job import JobRequest


def overview(query=""):
    return layout(View.at(f"/?{query}"))


def test_the_turbine_that_runs_out_first_heads_the_page(either_farm_home):
    lives = [life for life in location_lives(find_farm(None)) if life.remaining_years]
    first = min(lives, key=lambda life: life.remaining_years.value)
    page = overview()
    rows = grid_rows(page)
    assert f"{first.turbine} is first in line" in text_of(page)
    assert (rows[0]["turbine"]["text"], rows[0]["used"]["text"]) == (first.turbine, share_text(first.used.value))
    years = [row["remaining"]["sort"] for row in rows]
    assert years == sorted(years)


def test_dels_in_the_table_follow_from_the_records_of_the_selection(farm_home):
    period, choice = Period(date(2024, 1, 10), date(2024, 1, 20)), Choice("mudline", "ss", 5)
    expected = {
        turbine.name: (pd.concat(record_dels(turbine, period, choice))["del_knm"] ** 5).mean() ** 0.2
        for turbine in find_farm(None).turbines
    }
    rows = grid_rows(overview("location=mudline&direction=ss&m=5&from=2024-01-10&to=2024-01-20"))
    assert {row["turbine"]["text"]: row["load"]["sort"] for row in rows} == pytest.approx(expected, rel=1e-5)
    middle = np.median(list(expected.values()))
    against = {name: value / middle - 1 for name, value in expected.items()}
    assert {row["turbine"]["text"]: row["del"]["sort"] for row in rows} == pytest.approx(against, abs=1e-5)


def test_without_any_life_figure_the_del_ranks_the_turbines(farm_home):
    db.session.execute(delete(LifeRow))
    page = overview()
    rows = grid_rows(page)
    dels = [row["load"]["sort"] for row in rows]
    assert dels == sorted(dels, reverse=True)
    assert f"{rows[0]['turbine']['text']} takes the most fatigue load" in text_of(page)


def remove_dels(turbine, on_days):
    db.session.execute(delete(DailyDelRow).filter_by(turbine_id=turbine.id).where(on_days))
    MONTHLY_DELS.renew(turbine.id, [date.min, date.max])


def test_a_turbine_without_results_comes_last_and_is_named(farm_home):
    turbine = find_farm(None).turbine("F2")
    for table in (LifeRow, DailyDelRow, MonthlyDelRow):
        db.session.execute(delete(table).filter_by(turbine_id=turbine.id))
    page = overview()
    last = grid_rows(page)[-1]
    assert (last["turbine"]["text"], last["used"]["text"], "del" in last) == ("F2", "–", False)
    assert "No remaining life for F2" in text_of(page)


def test_a_worst_location_says_when_others_are_not_known(farm_home):
    db.session.execute(delete(LifeRow).filter_by(location="mudline"))
    assert {row["location"]["note"] for row in grid_rows(overview())} == {"1 not known"}


def test_a_turbine_with_far_fewer_records_is_pointed_out(farm_home):
    assert "Fewer records" not in text_of(overview())
    early = DailyDelRow.day < date(2024, 2, 1)
    remove_dels(find_farm(None).turbine("F1"), early)
    assert "Fewer records, or other months, for F1" in text_of(overview())


def test_stopped_data_is_announced(farm_home):
    assert "F1 (last on" not in text_of(overview())
    late = DayRow.day > date(2024, 1, 20)
    db.session.execute(delete(DayRow).filter_by(turbine_id=find_farm(None).turbine("F1").id).where(late))
    assert "F1 (last on 20 Jan 2024)" in text_of(overview())


def test_unfinished_and_failed_work_is_announced(farm_home):
    farm = find_farm(None)
    job = update(JobRow).filter_by(id=queue.submit(JobRequest("loads", "Find loads", farm_id=farm.id)))
    db.session.execute(job.values(status="failed", finished_at=now() - timedelta(days=2)))
    assert "failed" not in text_of(overview())
    db.session.execute(job.values(finished_at=now()))
    assert "1 job failed" in text_of(overview())
    queue.request_update(farm.id)
    assert "still being computed" in text_of(overview())


def test_a_cancelled_job_leaves_old_results_and_a_caution(known_farm):
    request = JobRequest("damage", "Sum damage", {}, known_farm.id)
    queue.submit_staged([request], "damage", 5, queue.request_update(known_farm.id))
    queue.cancel(queue.submit(request))
    db.session.execute(update(FarmRow).values(settled_epoch=FarmRow.epoch))
    assert "1 job did not finish" in text_of(overview())


def test_a_ranking_by_del_says_when_the_months_differ(known_farm):
    db.session.execute(delete(LifeRow))
    assert "other months" not in text_of(overview())
    for turbine, first in zip(known_farm.turbines, (date(2024, 1, 1), date(2024, 1, 1), date(2024, 2, 1)), strict=True):
        outside = ~DailyDelRow.day.between(first, first + timedelta(days=8))
        remove_dels(turbine, outside)
    assert NAMES[2] in text_of(overview()).partition("other months")[2].partition("other weather")[0]
    assert "other months" not in text_of(overview("from=2020-01-01&to=2020-01-02"))
