from tests.fixtures.known_farm import NAMES
from webapp.app import create_app


def typed(user, label, text, then):
    user.page.get_by_label(label).fill(text)
    user.page.get_by_text(then).first.wait_for()
    return user.settle()


def test_from_the_order_of_inspection_to_why_and_a_case_that_its_link_reproduces(decided_home, visit):
    user = visit(create_app(decided_home), "/inspection")
    assert f"Inspect {NAMES[2]} first" in user.text()
    assert "of its design load" in user.text()
    typed(user, "Target reliability index", "4", then="1 in 32,000 a year")
    typed(user, "Target reliability index", "four", then="a number from 1 to 6")

    assert "Design load taken" in user.click_link(NAMES[2]).text()
    assert "The data do not explain +4" in user.click_link("Why").text()

    assert "As things are" in user.click_link("What if").text()
    typed(user, "Availability, %", "150", then="a number from 0 to 100")
    typed(user, "Availability, %", "50", then="The data do not cover this case")
    user.click_link("Clear")
    answer = typed(user, "Wind speed, % change", "-5", then="With 5% lower wind speeds").text()
    assert user.open(user.page.url.removeprefix(user.address)).text() == answer
    assert user.page.get_by_label("Wind speed, % change").input_value() == "-5"
