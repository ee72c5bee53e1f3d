"""Every page and tab, in a browser: it draws, fits its window and has no serious axe finding."""

import pytest

from webapp.app import create_app
from webapp.contents import PAGES
from webapp.pages.turbine.page import TABS

PATHS = [page.path for page in PAGES if page.path != "/turbine"]
PATHS += [f"/turbine?turbine=L1&tab={key}" for key in TABS]
PATHS += [f"/setup?step={step}" for step in ("sensors", "structure", "welds", "site", "text")]
CUT_OFF = "all => all.some((one) => one.scrollWidth > one.clientWidth + 1)"


@pytest.mark.parametrize(("theme", "width"), [("light", 1280), ("dark", 375)])
def test_every_page(farm_home, visit, theme, width):
    user = visit(create_app(farm_home), "/jobs", theme=theme, width=width)
    findings = {}
    for path in PATHS:
        user.follow(path)
        found = user.serious_findings() + user.page.locator(".state.error").all_inner_texts()
        if user.page.evaluate("document.documentElement.scrollWidth") > width:
            found.append("wider than the window")
        if width > 1000 and user.page.locator(".ag-center-cols-viewport, .table").evaluate_all(CUT_OFF):
            found.append("a table's last column is cut off")
        if user.page.get_by_role("heading", level=1).count() != 1:
            found.append("not one main heading")
        if found:
            findings[path] = found
    assert findings == {}


def test_the_checks_can_fail(home, visit):
    user = visit(create_app(home), "/jobs")
    user.page.evaluate("document.querySelector('main').append(document.createElement('button')); console.error('x')")
    assert [finding.split(":")[0] for finding in user.serious_findings()] == ["button-name"]
    assert user.problems.pop().startswith("console: x")
