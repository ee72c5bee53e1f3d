from store.home.broker import Broker
from tests.fixtures.clients import add_team, client_with, page_body
from webapp.app import create_app


def test_an_admin_sends_a_test_and_is_told_of_a_failure(home, visit, web_receiver, monkeypatch):
    monkeypatch.setenv("MUDLINE_TEAMS_URL", f"{web_receiver.url}/hidden")
    web_receiver.answers += [202, 400]
    user = visit(create_app(home), "/system")
    assert ("Teams" in user.text(), "hidden" in user.text()) == (True, False)
    user.press("Send a test", then="Teams took the message")
    user.press("Send a test", then="Teams failed: it answered with status 400")
    assert [body["type"] for body in web_receiver.received] == ["message"] * 2


def test_only_admins_are_warned_of_an_unverified_broker(home):
    tokens, app = add_team(), create_app(home)
    home.broker = Broker(None, unverified=True)
    told = {
        role: "not verified"
        in client_with(app, token).post("/_dash-update-component", json=page_body(app, "/jobs")).text
        for role, token in tokens.items()
    }
    assert told == {"admin": True, "engineer": False, "viewer": False}
