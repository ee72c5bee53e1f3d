"""Post alerts to the address in MUDLINE_WEBHOOK_URL, and try again later when that fails."""

import json
import os
import uuid
from datetime import datetime, timedelta
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.request import HTTPRedirectHandler, Request, build_opener

from sqlalchemy import select, update

from store.farms import Farm
from store.health.alerts import add_event, get_alert
from store.home.database import changed_rows, db, now
from store.home.tables.health import DeliveryRow
from workers.engine import queue
from workers.engine.job import Job, JobRequest

VARIABLE = "MUDLINE_WEBHOOK_URL"
PAYLOAD_FORMAT = 1
WAITS = tuple(timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 180, 360, 720, 1440))
_TIMEOUT_S = 10
_AT_ONCE = 20
_SENT = (
    *("id", "turbine", "cause", "state", "started_at", "detected_at", "ended_at"),
    *("size", "size_std", "unit", "scour_m", "sentence", "evidence"),
)


class _NoRedirects(HTTPRedirectHandler):
    """A redirected POST would arrive as a GET without its body, and pass for delivered."""

    def redirect_request(self, *_: Any) -> None:
        return None


def announce(farm: Farm, alert_id: int, event: str) -> None:
    """Queue a message in the caller's transaction. A simulated farm, such as the demo, alarms nobody."""
    alert = get_alert(alert_id)
    if not _address() or farm.file.simulated or alert is None:
        return
    fields = {name: getattr(alert, name) for name in _SENT}
    payload = {
        "format": PAYLOAD_FORMAT,
        "delivery": uuid.uuid4().hex,
        "event": event,
        "farm": farm.name,
        "text": f"{farm.name}, {alert.turbine}: {alert.sentence}",
        "alert": {name: value.isoformat() if isinstance(value, datetime) else value for name, value in fields.items()},
    }
    db.session.add(DeliveryRow(alert_id=alert_id, payload=payload, due_at=now()))


def request_if_due() -> None:
    if db.session.scalar(select(DeliveryRow.id).where(DeliveryRow.due_at <= now()).limit(1)) is not None:
        queue.submit(JobRequest("webhook", "Send alerts to the webhook"))


def run(job: Job) -> None:
    due = select(DeliveryRow.__table__).where(DeliveryRow.due_at <= now()).order_by(DeliveryRow.id).limit(_AT_ONCE)
    deliveries = db.session.execute(due).all()
    for done, delivery in enumerate(deliveries):
        job.progress(done / len(deliveries))
        job.checkpoint()
        fault = _post(delivery.payload)
        wait = WAITS[delivery.attempts] if fault and delivery.attempts < len(WAITS) else None
        outcome = update(DeliveryRow).filter_by(id=delivery.id, attempts=delivery.attempts)
        if changed_rows(outcome.values(attempts=delivery.attempts + 1, due_at=wait and now() + wait)):
            action, text = _event(fault, wait)
            add_event(delivery.alert_id, None, action, text)
            job.log(f"Alert {delivery.alert_id}: {text}")


def _event(fault: str | None, wait: timedelta | None) -> tuple[str, str]:
    if fault is None:
        return "sent", "The webhook took the message."
    sequel = f"Next try in {wait.total_seconds() / 60:.0f} min." if wait else "That was the last try."
    return "not sent", f"The webhook failed: {fault}. {sequel}"


def _address() -> str:
    return os.environ.get(VARIABLE, "").strip()


def _post(payload: dict[str, Any]) -> str | None:
    """What went wrong, if anything. It never repeats the address, which often holds a secret."""
    if not _address().lower().startswith(("http://", "https://")):
        return f"set {VARIABLE} to an http or https address for every worker"
    headers = {"Content-Type": "application/json", "User-Agent": "Mudline"}
    try:
        request = Request(_address(), json.dumps(payload).encode(), headers, method="POST")
        with build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_S):
            return None
    except HTTPError as error:
        error.close()
        return f"it answered with status {error.code}"
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        return f"it could not be reached ({type(cause).__name__})"
