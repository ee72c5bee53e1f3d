"""What users see of findings: statuses, cautions, alerts and the API. The findings here are put in by hand."""

from dataclasses import replace
from functools import reduce
from operator import getitem
from types import SimpleNamespace

import pytest
import yaml

from models.checks.findings import SOUND_CODE, Action, Doubt, Evidence, Finding
from models.checks.sensor_map import SensorMap
from models.signals.record import SensorKey
from reports.cautions import cautions_of
from reports.ranking import rank
from reports.sensor_status import permanent_line
from store.admin.audit import audit_entries
from store.health.alerts import alert_events, turbine_alerts
from store.home.database import db
from store.home.periods import ALWAYS
from store.loads.dels import Choice
from store.records.checks import Check, checks_keys, replace_findings
from tests.fixtures.clients import add_team, client_with, page_body
from tests.fixtures.homes import analyse
from tests.fixtures.small_farm import logged_record
from webapp.app import create_app

pytestmark = pytest.mark.slow

NORTH, EAST = SensorKey("logger", "N"), SensorKey("logger", "E")
MARCH_S = 1_709_251_200
LOW = Finding(
    "gain",
    (NORTH,),
    Action.CORRECTED,
    (SensorMap(gain=0.8),),
    doubt=Doubt(0.02),
    uncorrected_doubt=Doubt(0.2),
    from_s=MARCH_S,
    evidence=(Evidence.of("time", "gain", [MARCH_S, MARCH_S + 600], [0.79, 0.81], 1.0, 0.8),),
)
SOUND = Finding(SOUND_CODE, (EAST,), Action.PASSED)


@pytest.fixture
def finding(either_home, small_farm):
    """Stores findings as the checks would, does the jobs, and gives the farm."""
    logged_record().to_csv(small_farm / "one.csv", index=False)
    turbine = analyse(either_home, small_farm).turbines[0]

    def find(*findings):
        db.session.rollback()
        replace_findings(turbine.id, checks_keys([turbine.id])[turbine.id], findings)
        db.session.commit()
        farm = analyse(either_home, small_farm)
        db.session.rollback()
        return farm

    return find


def test_a_new_fault_raises_one_alert_which_is_withdrawn_with_it(finding):
    turbine = finding(SOUND).turbines[0]
    assert turbine_alerts(turbine.id) == []
    finding(SOUND, LOW)
    finding(SOUND, replace(LOW, maps=(SensorMap(gain=0.7),)))
    (alert,) = turbine_alerts(turbine.id)
    assert (alert.cause, alert.sentence) == ("sensor", "N: Reads 20% too low. This is corrected.")
    assert (alert.size, alert.unit, alert.started_at.timestamp()) == (pytest.approx(-20), "%", MARCH_S)
    finding(SOUND)
    assert turbine_alerts(turbine.id)[0].withdrawn
    assert [event.action for event in alert_events(alert.id)] == ["raised", "withdrawn"]


def test_what_a_farms_first_checks_find_is_a_caution_and_no_alert(home, small_farm, monkeypatch):
    monkeypatch.setattr("workers.records.checking._LEADER_CHECKS", (lambda job: [LOW],))
    logged_record().to_csv(small_farm / "one.csv", index=False)
    farm = analyse(home, small_farm)
    db.session.rollback()
    assert turbine_alerts(farm.turbines[0].id) == []
    cautions = {one.code: one.text for one in cautions_of(rank(farm, ALWAYS, Choice("base", "fa", 4)))}
    assert cautions["sensor_corrected"] == "T1, N: Reads 20% too low. This is corrected."


def test_the_api_lists_every_sensor_and_takes_an_engineers_decision(finding, either_home):
    farm, app, tokens = finding(SOUND, LOW), create_app(either_home), add_team()
    engineer, viewer, at = (
        *(client_with(app, tokens[role]) for role in ("engineer", "viewer")),
        f"/api/v1/farms/{farm.id}",
    )
    statuses = {item["column"]: item["status"] for item in viewer.get(f"{at}/sensors").json["items"]}
    assert statuses == {"N": "corrected", "E": "sound"} | dict.fromkeys(("yaw", "S", "W"), "unchecked")
    (check,) = viewer.get(f"{at}/checks?status=corrected&turbine=T1").json["items"]
    assert (check["from"], check["to"], check["accepted"]) == ("2024-03-01T00:00:00+00:00", None, None)
    assert "gain: 0.8" in check["farm_file_line"]
    assert viewer.get(f"{at}/checks/{check['id']}").json["figures"][0]["found"] == [0.79, 0.81]

    def decide(client, decision, check_id=check["id"]):
        return client.post(f"{at}/checks/{check_id}/decision", json={"decision": decision})

    sound = viewer.get(f"{at}/checks?status=sound").json["items"][0]["id"]
    refused = [
        decide(viewer, "reject"),
        decide(engineer, "maybe"),
        decide(engineer, "reject", sound),
        decide(engineer, "reject", "1-x"),
    ]
    assert [response.status_code for response in refused] == [403, 422, 422, 404]
    rejected = decide(engineer, "reject").json
    assert (rejected["status"], rejected["action"], rejected["decided_by"]) == ("doubtful", "widened", "engineer")
    assert decide(engineer, "undo").json["status"] == "corrected"
    db.session.rollback()
    assert [(entry.action, entry.actor) for entry in audit_entries()] == [
        ("undo-correction", "engineer"),
        ("reject-correction", "engineer"),
    ]


def test_a_viewer_sees_the_finding_and_no_buttons(finding, either_home):
    finding(SOUND, LOW)
    app, tokens = create_app(either_home), add_team()
    body = page_body(app, "/turbine?tab=sensors")
    viewer, engineer = (
        client_with(app, tokens[role]).post("/_dash-update-component", json=body).text
        for role in ("viewer", "engineer")
    )
    assert all(words in viewer for words in ("N is corrected.", "Since 1 Mar 2024", "Not yet checked: 3."))
    assert ("Reject correction" in viewer, "Reject correction" in engineer) == (False, True)


@pytest.mark.parametrize(
    ("code", "proposed", "keys"),
    [("top_mass", 346000.0, "turbine_types.small.top_mass.mass_kg"), ("depth", 24.5, "turbines.T1.water_depth_m")],
)
def test_a_settings_correction_is_given_as_its_key_in_the_farm_file(code, proposed, keys):
    turbine = SimpleNamespace(name="T1", entry=SimpleNamespace(type="small"))
    check = Check("id", "structure", Finding(code, (), Action.CORRECTED, values={"proposed": proposed}))
    assert reduce(getitem, keys.split("."), yaml.safe_load(permanent_line(turbine, check))) == proposed
