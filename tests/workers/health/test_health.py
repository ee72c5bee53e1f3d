from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import yaml
from sqlalchemy import select

from models.errors import InputError
from store.health import alerts
from store.health.alerts import alert_events, alerts_in_period, get_alert, open_alerts
from store.health.baselines import turbine_health
from store.home.database import db
from store.home.periods import Period
from store.home.tables.health import DeliveryRow
from tests.fixtures.homes import analyse
from tests.fixtures.modal_history import DAY_S, update_health, write_modal_farm
from workers.health.assessment import request_retraining
from workers.health.features import automatic_baseline

pytestmark = pytest.mark.slow

DROP = (100, 0.994)


def day(number):
    return datetime(2024, 1, 1, tzinfo=UTC) + timedelta(days=number)


def actions(alert):
    return [event.action for event in alert_events(alert.id)]


def health_of(farm, name="T1"):
    return turbine_health(farm.turbine(name).id)


def test_an_episode_is_one_alert_from_start_to_end(either_home, modal_farm):
    farm = modal_farm(either_home, 95, T1=[DROP])
    assert (open_alerts(farm.id), health_of(farm).result.status) == ({}, "normal")
    trained = health_of(farm).baselines_file

    modal_farm(either_home, 110, T1=[DROP])
    (alert,) = open_alerts(farm.id)["T1"]
    assert (alert.cause, alert.unit, alert.ended_at) == ("structure", "%", None)
    assert abs(alert.started_at - day(100)) < timedelta(days=1)
    assert alert.size == pytest.approx(-0.6, abs=0.12)
    assert f"fell by {-alert.size:.2f}%" in alert.sentence
    assert 0 < alert.scour_m < 1
    alerts.acknowledge(alert.id, "ada", "Survey booked")
    db.session.commit()

    modal_farm(either_home, 130, T1=[DROP, (115, 1 / 0.994)])
    (ended,) = open_alerts(farm.id)["T1"]
    assert (ended.id, ended.state, actions(ended)) == (alert.id, "acknowledged", ["raised", "acknowledged"])
    assert abs(ended.ended_at - day(115)) < timedelta(days=1)
    assert health_of(farm).baselines_file == trained
    assert update_health(either_home, farm) == []
    assert alerts_in_period(farm.id, day(105), day(106), ["T1"]) == [ended]
    assert alerts_in_period(farm.id, day(120), day(130)) == alerts_in_period(farm.id, day(0), day(90)) == []
    with pytest.raises(InputError, match="has ended"):
        alerts.accept(alert.id, "ada")


def test_a_closed_alert_stays_closed_until_the_change_grows(home, modal_farm):
    steps = [DROP, (125, 0.985)]
    farm = modal_farm(home, 110, T1=steps)
    (alert,) = open_alerts(farm.id)["T1"]
    alerts.close(alert.id, "ada")
    with pytest.raises(InputError, match="closed already"):
        alerts.acknowledge(alert.id, "ada")
    db.session.commit()
    modal_farm(home, 120, T1=steps)
    assert (open_alerts(farm.id), health_of(farm).result.status) == ({}, "alarm")
    modal_farm(home, 135, T1=steps)
    assert [each.id for each in open_alerts(farm.id)["T1"]] == [alert.id]
    assert actions(alert) == ["raised", "closed", "escalated"]


def retrain(home, farm, first, last):
    request_retraining(farm, farm.turbine("T1"), Period(day(first).date(), day(last).date()))
    update_health(home, farm)


def announced():
    return [row.payload["event"] for row in db.session.scalars(select(DeliveryRow).order_by(DeliveryRow.id))]


@pytest.fixture
def queued_webhook(monkeypatch):
    """Messages are queued, and none is posted."""
    monkeypatch.setenv("MUDLINE_WEBHOOK_URL", "not an address")


def test_an_alert_that_mudline_closed_opens_again_when_its_change_shows_again(home, modal_farm, queued_webhook):
    steps = [DROP, (175, 0.97)]
    farm = modal_farm(home, 170, T1=steps)
    retrain(home, farm, 102, 160)
    assert open_alerts(farm.id) == {}
    retrain(home, farm, 0, 69)
    modal_farm(home, 185, T1=steps)
    assert health_of(farm).result.status == "alarm"
    assert [each.size for each in open_alerts(farm.id).get("T1", [])] == [pytest.approx(-3.6, abs=0.2)]
    assert announced() == ["raised", "escalated"]


def test_a_closed_rise_does_not_hide_a_later_fall(home, modal_farm, queued_webhook):
    steps = [(100, 1.008), (115, 0.978)]
    farm = modal_farm(home, 110, T1=steps)
    (rise,) = open_alerts(farm.id)["T1"]
    alerts.close(rise.id, "ada", "The scour hole has filled")
    db.session.commit()
    modal_farm(home, 125, T1=steps)
    assert [each.size for each in open_alerts(farm.id).get("T1", [])] == [pytest.approx(-1.4, abs=0.2)]
    assert announced() == ["raised", "escalated"]


def test_undoing_an_acceptance_brings_the_alarm_back(home, modal_farm):
    farm = modal_farm(home, 110, T1=[DROP])
    (alert,) = open_alerts(farm.id)["T1"]
    for action, status in ((alerts.accept, "normal"), (alerts.reopen, "alarm")):
        action(alert.id, "ada")
        update_health(home, farm)
        assert health_of(farm).result.status == status
    assert open_alerts(farm.id) == {"T1": [alert]}
    with pytest.raises(InputError, match="nothing to undo"):
        alerts.reopen(alert.id, "ada")


def test_an_accepted_level_is_normal_and_a_further_drop_is_a_new_alert(home, modal_farm):
    steps = [DROP, (125, 0.99)]
    farm = modal_farm(home, 110, T1=steps)
    (alert,) = open_alerts(farm.id)["T1"]
    alerts.accept(alert.id, "ada")
    update_health(home, farm)
    assert (open_alerts(farm.id), health_of(farm).result.status) == ({}, "normal")
    with pytest.raises(InputError, match="accepted change"):
        request_retraining(farm, farm.turbine("T1"), Period(day(0).date(), day(108).date()))
    modal_farm(home, 135, T1=steps)
    (later,) = open_alerts(farm.id)["T1"]
    assert later.size == pytest.approx(-1.0, abs=0.2)
    assert get_alert(alert.id).state == "accepted"


def test_a_shift_of_the_whole_farm_is_weather_until_the_others_recover(home, modal_farm):
    passing = [DROP, (112, 1 / 0.994)]
    farm = modal_farm(home, 110, T1=[DROP], T2=passing, T3=passing)
    assert [(each.cause, each.scour_m) for each in alerts_in_period(farm.id)] == [("farm_wide", None)] * 3
    modal_farm(home, 125, T1=[DROP], T2=passing, T3=passing)
    causes = {each.turbine: each.cause for each in alerts_in_period(farm.id)}
    assert causes == {"T1": "structure", "T2": "farm_wide", "T3": "farm_wide"}


def test_corrected_data_withdraws_the_alert(home, modal_farm):
    farm = modal_farm(home, 110, T1=[DROP])
    modal_farm(home, 110, T1=[])
    (alert,) = alerts_in_period(farm.id)
    assert (alert.state, alert.withdrawn) == ("closed", True)


@pytest.mark.parametrize(("days", "reason"), [(12, "too short: it holds 12 days"), (33, "belongs to the baseline")])
def test_a_young_history_cannot_tell(home, modal_farm, days, reason):
    farm = modal_farm(home, days, T1=[(8, 0.99)])
    assert health_of(farm).result.status == "unknown"
    assert reason in health_of(farm).result.reason
    assert alerts_in_period(farm.id) == []


def test_a_chosen_baseline_that_is_too_short_leaves_the_alert_and_a_later_one_closes_it(home, modal_farm):
    farm = modal_farm(home, 170, T1=[DROP])
    for first, last, status, still_open in ((0, 5, "unknown", 1), (300, 400, "unknown", 1), (102, 160, "normal", 0)):
        request_retraining(farm, farm.turbine("T1"), Period(day(first).date(), day(last).date()))
        update_health(home, farm)
        assert (health_of(farm).result.status, len(open_alerts(farm.id))) == (status, still_open)


def test_the_automatic_baseline_grows_but_not_into_an_alert(home, modal_farm):
    starts = (day(0).timestamp() + 86400 * np.arange(500)).astype(int)
    assert automatic_baseline(starts, []) == (date(2024, 1, 1), date(2024, 12, 30))
    raised = alerts_in_period(modal_farm(home, 110, T1=[DROP]).id)
    assert automatic_baseline(starts, raised) == (date(2024, 1, 1), day(69).date())


@pytest.fixture
def first_days(healthy_history):
    return lambda days: healthy_history.rows(healthy_history.during(0, days * DAY_S)).features(("ss1", "ss2"))


def test_an_imported_shape_angle_that_rises_is_an_alert_of_unclear_cause(home, tmp_path, first_days):
    history = first_days(110)
    angles = np.random.default_rng(1).normal(1, 0.15, len(history.time_s)) + 2 * (history.time_s >= 100 * DAY_S)
    more = {"alpha": ({"quantity": "shape_angle", "unit": "rad", "feature": "ss1"}, np.radians(angles))}
    farm = analyse(home, write_modal_farm(tmp_path / "farm", {"T1": history}, more))
    (alert,) = open_alerts(farm.id)["T1"]
    assert (alert.cause, alert.unit, alert.size) == ("unclear", "deg", pytest.approx(2, abs=0.2))
    assert abs(alert.started_at - day(100)) < timedelta(days=1)


def test_an_accepted_sensor_fault_is_normal_and_a_second_one_is_a_new_alert(home, tmp_path, first_days):
    def load(days):
        history, rng, more = first_days(days), np.random.default_rng(2), {}
        failing = {(45, 0): 100, (72, 90): 125}
        for elevation, level in {15: 0.15, 45: 0.45, 72: 0.7, 100: 1.0}.items():
            for heading in (0, 90):
                shape = level * np.cos(np.radians(history.inputs[:, 3] - heading))
                shape *= np.where(history.time_s >= failing.get((elevation, heading), np.inf) * DAY_S, 0.8, 1)
                channel = {"quantity": "mode_shape", "feature": "ss1", "elevation_m": elevation, "heading_deg": heading}
                more[f"{elevation}_{heading}"] = channel, shape + rng.normal(0, 0.003, 24 * 240)[: len(shape)]
        return analyse(home, write_modal_farm(tmp_path / "farm", {"T1": history}, more))

    farm = load(110)
    (alert,) = open_alerts(farm.id)["T1"]
    assert (alert.cause, "45 m" in alert.sentence) == ("sensor", True)
    alerts.accept(alert.id, "ada")
    update_health(home, farm)
    assert (open_alerts(farm.id), health_of(farm).result.status) == ({}, "normal")
    load(122)
    assert (open_alerts(farm.id), health_of(farm).result.status) == ({}, "normal")
    load(135)
    (later,) = open_alerts(farm.id)["T1"]
    assert (later.cause, "72 m" in later.sentence, get_alert(alert.id).state) == ("sensor", True, "accepted")
    assert abs(later.started_at - day(125)) < timedelta(days=1)


def test_a_history_that_stopped_while_the_records_go_on_is_no_green_light(home, tmp_path, first_days):
    folder = write_modal_farm(tmp_path / "farm", {"T1": first_days(95)})
    assert health_of(analyse(home, folder)).result.status == "normal"
    described = yaml.safe_load((folder / "farm.yaml").read_text())
    channels = {"wind": {"quantity": "wind_speed", "unit": "m/s"}}
    described["layouts"]["scada"] = {"kind": "statistics", "channels": channels}
    described["turbines"]["T1"]["files"].append({"path": "scada.csv", "layout": "scada"})
    (folder / "farm.yaml").write_text(yaml.safe_dump(described))
    times = pd.date_range(day(120), periods=2, freq="10min")
    pd.DataFrame({"time": times, "wind": [8, 9]}).to_csv(folder / "scada.csv", index=False)
    result = health_of(analyse(home, folder)).result
    assert (result.status, result.reason) == (
        "unknown",
        f"The modal history stops on {day(94).date()}, though the turbine's records go on.",
    )
