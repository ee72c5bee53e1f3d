"""A report says what its ranking cannot vouch for."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from models.notes import Code, Note
from reports.files.content import gather
from reports.files.selection import Selection
from store.home.database import db
from store.home.periods import ALWAYS, Period
from store.loads.day_loads import DayNote, read_day_loads, replace_day_loads
from store.loads.dels import Choice, extrapolated_shares
from tests.fixtures.known_farm import DAYS, FIRST_DAY, NAMES
from workers.engine import queue
from workers.engine.job import JobRequest

BASE = Choice("base")


def said(farm, choice=BASE):
    return " ".join(one.text for one in gather(Selection(farm, farm.turbines, choice=choice)).cautions)


def test_a_location_without_a_life_may_be_the_worst(known_farm):
    assert "may be worse" in said(known_farm, Choice())
    assert "may be worse" not in said(known_farm)


def test_a_cancelled_job_is_named_until_the_farm_is_walked_again(known_farm):
    request = JobRequest("damage", "Sum damage", {}, known_farm.id)
    queue.submit_staged([request], "damage", 5, queue.request_update(known_farm.id))
    assert "cancelled" not in said(known_farm)
    queue.cancel(queue.submit(request))
    assert "cancelled" in said(known_farm)
    queue.request_update(known_farm.id)
    assert "cancelled" not in said(known_farm)


def test_as_many_records_from_another_month_are_not_a_fair_comparison(known_farm):
    assert "other months" not in said(known_farm)
    days = [FIRST_DAY + timedelta(number) for number in range(DAYS)]
    for turbine, first in zip(known_farm.turbines, (date(2024, 1, 1), date(2024, 1, 1), date(2024, 2, 1)), strict=True):
        replace_day_loads(turbine.id, "stats", [day for day in days if not 0 <= (day - first).days < 9], [])
    db.session.commit()
    assert NAMES[2] in said(known_farm).partition("other months")[2]


def test_one_extrapolated_storm_is_weighed_by_its_damage(known_farm):
    assert "trained range" not in said(known_farm)
    turbine, one_del = known_farm.turbines[1], Choice("base", "fa", 4.0)
    calm = read_day_loads(turbine.id, Period(FIRST_DAY, FIRST_DAY))[0]
    dels = 0 * calm.dels + 1e6
    dels[7] = 3e6
    notes = [
        DayNote("warning", Note(Code.UNTRAINED_COMBINATION), ["base"], [7]),
        DayNote("warning", Note.other(Note(Code.UNTRAINED_COMBINATION).text), ["base"], [8]),
    ]
    days = [FIRST_DAY + timedelta(number) for number in range(DAYS)]
    replace_day_loads(turbine.id, "stats", days, [replace(calm, dels=dels, notes=notes)])
    assert extrapolated_shares([turbine], ALWAYS, one_del)[turbine.name] == pytest.approx(3**4 / (3**4 + 143))
    assert f"36% of the damage behind the DEL of {NAMES[1]} comes from records outside" in said(known_farm)

    replace_day_loads(turbine.id, "measured", days, [replace(calm, method="measured", dels=dels)])
    assert "trained range" not in said(known_farm)
