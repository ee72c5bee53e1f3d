import pytest
from sqlalchemy import update

from store.health.alerts import alert_events, alerts_in_period
from store.home.database import db, now
from store.home.tables.health import DeliveryRow
from workers.health import webhook
from workers.pipeline import run_next


@pytest.fixture
def receiver(web_receiver, monkeypatch):
    monkeypatch.setenv("MUDLINE_WEBHOOK_URL", f"{web_receiver.url}/hook/s3cret")
    return web_receiver


def send_due(home, *, after_the_wait):
    if after_the_wait:
        db.session.execute(update(DeliveryRow).where(DeliveryRow.due_at.is_not(None)).values(due_at=now()))
    webhook.request_if_due()
    db.session.commit()
    return run_next(home, "test", kinds=["webhook"])


def test_a_message_is_retried_until_it_arrives_and_then_never_again(home, modal_farm, receiver):
    receiver.answers += [503, None, 302, 200]
    farm = modal_farm(home, 110, T1=[(100, 0.99)])
    send_due(home, after_the_wait=False)
    assert len(receiver.received) == 1
    assert [send_due(home, after_the_wait=True) for _ in range(4)] == [True, True, True, False]
    modal_farm(home, 115, T1=[(100, 0.99)])
    assert not send_due(home, after_the_wait=True)

    (alert,) = alerts_in_period(farm.id)
    message = receiver.received[0]
    assert receiver.received == [message] * 4
    assert (message["event"], message["alert"]["id"], message["alert"]["cause"]) == ("raised", alert.id, "structure")
    events = alert_events(alert.id)
    assert [event.action for event in events] == ["raised", "not sent", "not sent", "not sent", "sent"]
    assert "status 503" in events[1].text
    assert "s3cret" not in str(events)


def test_it_gives_up_and_says_so(home, modal_farm, receiver):
    receiver.answers += [500] * 20
    farm = modal_farm(home, 110, T1=[(100, 0.99)])
    while send_due(home, after_the_wait=True):
        pass
    assert len(receiver.received) == len(webhook.WAITS) + 1
    assert "last try" in alert_events(alerts_in_period(farm.id)[0].id)[-1].text


def test_each_destination_is_served_and_retried_by_itself(home, modal_farm, receiver, mail_server, monkeypatch):
    monkeypatch.setenv("MUDLINE_MAIL_TO", "ada@example.org")
    receiver.answers += [503, 200]
    with mail_server() as letters:
        farm = modal_farm(home, 110, T1=[(100, 0.99)])
        while send_due(home, after_the_wait=True):
            pass
    (alert,), (letter,) = alerts_in_period(farm.id), letters
    assert (letter["Subject"], len(receiver.received)) == ("Mudline: Modal farm, T1: alert raised", 2)
    assert all(line in letter.get_content() for line in (alert.sentence, *alert.evidence))
    assert [event.action for event in alert_events(alert.id)] == ["raised", "not sent", "sent", "sent"]
