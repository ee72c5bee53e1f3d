from datetime import date

from store.health.alerts import alerts_in_period
from store.health.baselines import turbine_health
from store.home.periods import Period
from tests.fixtures.modal_history import update_health
from tests.fixtures.pages import text_of
from webapp.app import create_app
from webapp.pages.turbine import page as turbine_page
from webapp.view import View

MARKUP = "<b>Survey</b> booked & paid"


def test_an_alert_is_handled_and_the_baseline_retrained_in_the_browser(home, modal_farm, visit):
    farm = modal_farm(home, 115, Sound=[], Scoured=[(100, 0.99)])
    user = visit(create_app(home), "/health")

    assert "Structural change on Scoured." in user.text()
    assert "Smallest change its data can reveal" in user.text()
    assert user.page.locator(".graph").count() == 4
    assert "Open alert: The natural frequenc" in text_of(turbine_page.layout(View.at("/turbine?turbine=Scoured")))
    assert user.serious_findings() == []
    user.press("Comment", then="The comment is empty")
    note = user.page.get_by_label("Comment on alert")
    note.fill(MARKUP)
    user.press("Acknowledge", then="acknowledged by local user")
    assert MARKUP in user.text()
    assert note.input_value() == ""
    user.page.get_by_label("Owner").fill("Survey team")
    user.page.get_by_label("Due date").fill("2024-06-01")
    user.press("Assign", then="Overdue")
    assert [(each.owner, each.due) for each in alerts_in_period(farm.id)] == [("Survey team", date(2024, 6, 1))]
    for button, state in (("Close", "closed"), ("Accept as new baseline", "accepted")):
        user.press(button, then="Give the reason first")
        note.fill("The survey found it")
        user.press(button, then="Settled alerts")
        assert alerts_in_period(farm.id)[0].state == state
        if state == "closed":
            user.press("Reopen", then="reopened by local user")

    user.choose("Turbine", "Sound")
    user.page.get_by_label("Last day").fill("2023-12-01")
    user.press("Retrain", then="after its end")
    user.page.get_by_label("Last day").fill("2024-01-10")
    user.press("Retrain", then="is being retrained")
    update_health(home, farm)
    assert turbine_health(farm.turbine("Sound").id).result.baseline == Period(date(2024, 1, 1), date(2024, 1, 10))
    assert "cannot tell. The baseline is too short" in user.follow("/health?turbine=Sound&span=all").text()
    user.press("Let Mudline choose", then="is being retrained")
    update_health(home, farm)
    assert "No change is seen in 2 turbines." in user.follow("/health").text()


def test_one_baseline_is_set_and_taken_back_for_every_turbine(home, modal_farm, visit):
    farm = modal_farm(home, 12, T1=[], T2=[])
    user = visit(create_app(home), "/health")

    def chosen_after(button):
        user.press(button, then="The baseline of every turbine is being retrained.")
        update_health(home, farm)
        return [turbine_health(turbine.id).chosen for turbine in farm.turbines]

    user.page.get_by_label("For every turbine").check()
    user.page.get_by_label("Last day").fill("2024-01-10")
    assert chosen_after("Retrain") == [Period(date(2024, 1, 1), date(2024, 1, 10))] * 2
    user.open("/health").page.get_by_label("For every turbine").check()
    assert chosen_after("Let Mudline choose") == [None, None]
