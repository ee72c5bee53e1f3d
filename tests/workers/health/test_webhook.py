import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from sqlalchemy import update

from store.health.alerts import alert_events, alerts_in_period
from store.home.database import db, now
from store.home.tables.health import DeliveryRow
from workers.health import webhook
from workers.pipeline import run_next


class Receiver(BaseHTTPRequestHandler):
    """Answers with the server's `answers` in turn; None hangs up."""

    def do_POST(self):
        self.server.received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        if status := self.server.answers.pop(0):
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.received, server.answers = [], []
        thread = threading.Thread(target=server.serve_forever, args=(0.02,))
        thread.start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv(webhook.VARIABLE, f"http://127.0.0.1:{server.server_port}/hook/s3cret")
        yield server
        server.shutdown()
        thread.join()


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
