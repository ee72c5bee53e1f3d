from tests.fixtures.clients import add_team, client_with
from webapp.app import create_app


def test_an_alert_is_assigned_closed_without_a_reason_and_reopened(either_home, modal_farm):
    farm = modal_farm(either_home, 110, T1=[(100, 0.994)])
    client = client_with(create_app(either_home), add_team()["engineer"])
    (alert,) = client.get(f"/api/v1/farms/{farm.id}/alerts").json["items"]

    def act(action, **more):
        return client.post(f"/api/v1/alerts/{alert['id']}/actions", json={"action": action, **more})

    assert (alert["owner"], alert["due"]) == (None, None)
    act("assign", owner=" Survey\nteam ", due="2025-03-31")
    assigned = act("assign", due=None).json
    assert (assigned["owner"], assigned["due"]) == ("Survey team", None)
    refused = [act("assign"), act("close", owner="x"), act("assign", owner="x" * 101), act("reopen")]
    assert [response.status_code for response in refused] == [422] * 4
    assert act("close").json["state"] == "closed"
    reopened = act("reopen", text="Too soon").json
    assert reopened["state"] == "open"
    assert [event["action"] for event in reopened["events"]] == ["raised", "assigned", "assigned", "closed", "reopened"]
