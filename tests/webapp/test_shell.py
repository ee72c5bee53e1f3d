"""The frame round the pages, in a browser."""

import pytest
from sqlalchemy import update

from store.farms import find_farm, save_farm
from store.home.database import db, now
from store.home.tables.jobs import JobRow, WorkerRow
from store.jobs import get_job, list_jobs
from tests.fixtures.pages import rename_turbines
from webapp import access, shell
from webapp.app import create_app
from workers.engine import queue
from workers.engine.job import JobRequest

NAMES = {"L1": "=1+1", "F1": "<b>x</b>", "F2": '#panic("Ø")'}


def submit(title):
    job_id = queue.submit(JobRequest("loads", title, farm_id=find_farm(None).id))
    db.session.commit()
    return job_id


def change_job(job_id, **values):
    db.session.execute(update(JobRow).filter_by(id=job_id).values(**values))
    db.session.commit()


def ranked_names(user):
    return user.page.locator('.ag-cell[col-id="turbine"] a').all_inner_texts()


def test_a_link_shows_a_colleague_the_same_view_and_a_finished_job_keeps_it(farm_home, visit):
    user = visit(create_app(farm_home))
    user.choose("Location", "Mudline")
    user.page.get_by_role("group", name="Slope m").get_by_text("5").click()
    user.settle().page.get_by_role("columnheader", name="Turbine").click()
    seen = user.settle().text(".ag-root")
    assert ranked_names(user) == ["F1", "F2", "L1"]
    assert "DEL at mudline: fore-aft, m = 5" in user.text()

    user.open(user.page.url.removeprefix(user.address))
    assert user.text(".ag-root") == seen

    user.page.get_by_role("combobox", name="Period").focus()
    user.page.evaluate("scrollTo(0, 200)")
    change_job(submit("Find loads"), status="failed", finished_at=now())
    user.page.get_by_text("1 job failed").wait_for()
    assert ranked_names(user.settle()) == ["F1", "F2", "L1"]
    assert user.page.evaluate("scrollY") >= 200
    assert user.page.get_by_role("combobox", name="Period").evaluate("input => input === document.activeElement")

    user.page.go_back()
    user.page.go_back()
    user.page.get_by_text("DEL at mudline: fore-aft, m = 4").wait_for()


def test_names_stay_text_and_lead_to_their_turbine(farm_home, visit):
    rename_turbines(NAMES)
    user = visit(create_app(farm_home))
    assert set(ranked_names(user)) == set(NAMES.values())
    for figure in user.page.get_by_role("figure").all():
        assert set(NAMES.values()) <= set(figure.locator("text").all_text_contents())

    user.page.locator(".scatterlayer .point").first.hover(force=True)
    hovered = user.page.locator(".hovertext .line").first.text_content()
    assert hovered in NAMES.values()
    user.page.mouse.down()
    user.page.mouse.up()
    user.page.get_by_role("heading", name=hovered, level=1).wait_for()

    user.follow("/compare")
    assert set(NAMES.values()) <= set(user.page.locator(".legendtext").all_text_contents())


def test_the_table_and_the_terms_work_by_keyboard_and_figures_follow_the_theme(analysed_home, visit):
    user = visit(create_app(analysed_home))
    label = user.page.locator(".textpoint text").first
    assert label.evaluate("text => getComputedStyle(text).fill") == "rgb(27, 39, 51)"
    user.page.get_by_role("button", name="light and dark").press("Enter")
    user.page.locator("[data-mantine-color-scheme=dark]").wait_for()
    assert label.evaluate("text => getComputedStyle(text).fill") == "rgb(227, 234, 240)"
    tool = user.page.locator(".modebar-btn svg").first
    assert tool.evaluate("icon => getComputedStyle(icon).backgroundColor") == "rgba(0, 0, 0, 0)"

    user.page.locator(".term", has_text="Slope m").focus()
    user.page.get_by_role("tooltip").get_by_text("slope of the S-N curve").wait_for()

    second = ranked_names(user)[1]
    user.page.get_by_role("columnheader", name="Turbine").focus()
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        user.page.keyboard.press(key, delay=150)
    user.page.get_by_role("heading", name=second, level=1).wait_for()


def test_a_job_is_followed_cancelled_and_retried(farm_home, visit, monkeypatch):
    monkeypatch.setattr(shell, "WORKER_START_S", 0)
    job_id = submit("Find <i>loads</i>")
    user = visit(create_app(farm_home), "/jobs")
    assert "No worker is running" in user.text("#banners")

    user.page.get_by_role("button", name="Cancel").click()
    user.page.get_by_role("button", name="Retry").click()
    user.page.get_by_text("It runs again").wait_for()
    again = list_jobs(limit=1)[0]
    assert (get_job(job_id).status, again.status, again.title) == ("cancelled", "queued", "Find <i>loads</i>")

    db.session.merge(WorkerRow(name="worker", seen_at=now()))
    change_job(again.id, status="running", progress=0.4, message="Counting cycles", started_at=now())
    user.page.locator('progress[value="0.400"]').wait_for()
    user.page.get_by_text("No worker is running").wait_for(state="detached")


def test_a_refused_or_failed_action_is_explained(farm_home, visit, monkeypatch):
    job_id = submit("Find loads")
    user = visit(create_app(farm_home), "/jobs")
    with monkeypatch.context() as patch:
        patch.setattr(queue, "cancel", lambda _: 1 / 0)
        user.page.get_by_role("button", name="Cancel").click()
        user.page.get_by_text("Something went wrong").wait_for()

    monkeypatch.setattr(access, "current_actor", lambda: access.Actor("guest", access.Role.VIEWER))
    user.page.get_by_role("button", name="Cancel").click()
    user.page.get_by_text("Your role does not allow this").wait_for()
    assert get_job(job_id).status == "queued"
    assert "403" in user.problems[0]
    user.problems.clear()


def test_another_farm_is_one_choice_away(farm_home, visit):
    farm = find_farm(None)
    save_farm(farm.file.model_copy(update={"name": "Second farm", "simulated": False}), farm.folder)
    db.session.commit()
    user = visit(create_app(farm_home), "/turbine?turbine=F2")
    assert "Simulated data" in user.text("#farm")
    user.choose("Farm", "Second farm")
    assert "No fatigue loads are known yet" in user.text()
    assert "Simulated data" not in user.text("#farm")


def test_an_empty_home_offers_the_first_step(home, visit):
    user = visit(create_app(home))
    user.page.get_by_role("link", name="Set up a farm").click()
    user.page.wait_for_url("**/setup")
    assert "no such page" not in user.settle().text()


@pytest.mark.parametrize(("path", "status"), [("/", 200), ("/jobs", 200), ("/nowhere", 404)])
def test_only_a_page_that_exists_is_found(home, path, status):
    assert create_app(home).test_client().get(path).status_code == status
