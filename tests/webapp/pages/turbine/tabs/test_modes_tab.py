from webapp.app import create_app


def legend(user, figure):
    return user.page.get_by_role("figure", name=figure).locator(".legendtext").all_text_contents()


def test_a_leaders_modes_and_one_of_its_records(visit, analysed_home):
    user = visit(create_app(analysed_home), "/turbine?turbine=L1&tab=modes&start=nonsense")
    assert "The first side-side mode is at 0.2" in user.text()
    assert {"Second side-side, model", "Second side-side, identified"} <= set(legend(user, "Mode shapes"))

    user.page.get_by_text("Second modes", exact=True).click()
    assert legend(user.settle(), "Second modes over time") == ["Second fore-aft", "Second side-side"]

    diagram = user.page.get_by_role("figure", name="Stabilisation diagram")
    before = diagram.get_attribute("aria-label")
    user.page.get_by_role("figure", name="Second modes over time").locator(".point").first.click(force=True)
    user.page.wait_for_url("**start=2024*")
    assert "Stable pole" in legend(user.settle(), "Stabilisation diagram")
    assert diagram.get_attribute("aria-label") != before

    user.follow("/turbine?turbine=F2&tab=modes")
    assert "from the nacelle's accelerometer" in user.text()
    user.follow("/turbine?turbine=F2&tab=modes&from=2030-01-01")
    assert "No modes in this period" in user.text()
