from store.admin import accounts
from store.home.database import db
from tests.fixtures.clients import PASSWORD, client_with
from webapp.app import create_app


def enter(user, name, password=PASSWORD):
    user.page.get_by_label("Name").fill(name)
    user.page.get_by_label("Password").fill(password)
    user.page.get_by_role("button", name="Sign in").click()


def add_user(user, name):
    user.page.get_by_label("Name", exact=True).fill(name)
    user.page.get_by_label("First password").fill(PASSWORD)
    user.page.get_by_role("button", name="Add the user").click()
    user.page.get_by_text(f"{name} is added").first.wait_for()
    if accounts.list_users()[1:]:
        user.page.get_by_role("cell", name=name, exact=True).wait_for()


def test_from_no_accounts_to_a_token_and_signing_out(home, visit):
    app = create_app(home)
    user = visit(app, "/account")
    add_user(user, "<b>boss</b>")
    user.page.goto(f"{user.address}/account")
    assert user.serious_findings() == []
    enter(user, "<b>boss</b>", "a wrong password")
    user.page.get_by_text("The name or the password is wrong.").wait_for()
    enter(user, "<b>boss</b>")
    assert "You are signed in as <b>boss</b>" in user.settle().text()

    add_user(user, "reader")
    user.page.get_by_label("What it is for").fill("scripts")
    user.page.get_by_role("button", name="Create a token").click()
    user.page.get_by_role("cell", name="scripts").first.wait_for()
    token = user.settle().page.get_by_text("Copy the token now").inner_text().rpartition(" ")[2]
    assert client_with(app, token).get("/api/v1/audit").json["items"][0]["action"] == "create-token"
    assert user.serious_findings() == []

    accounts.set_role(accounts.get_user("reader"), "admin")
    accounts.set_role(accounts.get_user("<b>boss</b>"), "viewer")
    db.session.commit()
    user.page.get_by_role("button", name="Remove").last.click()
    user.page.get_by_text("Your role does not allow this.").wait_for()

    user.page.goto(f"{user.address}/api/v1/docs")
    # Chromium and Dash both report the refusals that the test asked for.
    assert not any("Content Security Policy" in line or "another host" in line for line in user.problems)
    user.problems.clear()
    user.page.get_by_text("The farms.").click()
    user.page.get_by_role("button", name="Try it out").click()
    user.page.get_by_role("button", name="Execute").click()
    user.page.locator(".live-responses-table").get_by_text("next_cursor").wait_for()

    user.open("/account").page.get_by_role("button", name="Sign out").click()
    user.page.get_by_role("button", name="Sign in").wait_for()
    assert user.problems == []
