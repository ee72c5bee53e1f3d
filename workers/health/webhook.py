"""Send alerts to the webhook and every other destination, and try again later where that fails."""

from datetime import datetime, timedelta

from sqlalchemy import select, update

from store.farms import Farm
from store.health.alerts import add_event, get_alert
from store.home.database import changed_rows, db, now
from store.home.tables.health import DeliveryRow
from workers.engine import queue
from workers.engine.job import Job, JobRequest
from workers.health.destinations import FOR_ALERTS, in_use, payload_of
from workers.health.mail import NotSentError

WAITS = tuple(timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 180, 360, 720, 1440))
_AT_ONCE = 20
_SENT = (
    *("id", "turbine", "cause", "state", "started_at", "detected_at", "ended_at"),
    *("size", "size_std", "unit", "scour_m", "sentence", "evidence"),
)


def announce(farm: Farm, alert_id: int, event: str) -> None:
    """Queue a message for each destination, in the caller's transaction. A simulated farm alarms nobody."""
    alert = get_alert(alert_id)
    if farm.file.simulated or alert is None:
        return
    fields = {name: getattr(alert, name) for name in _SENT}
    plain = {name: value.isoformat() if isinstance(value, datetime) else value for name, value in fields.items()}
    payload = payload_of(event, farm.name, f"{farm.name}, {alert.turbine}: {alert.sentence}", plain)
    for name in in_use(FOR_ALERTS):
        db.session.add(DeliveryRow(alert_id=alert_id, destination=name, payload=payload, due_at=now()))


def request_if_due() -> None:
    if db.session.scalar(select(DeliveryRow.id).where(DeliveryRow.due_at <= now()).limit(1)) is not None:
        queue.submit(JobRequest("webhook", "Send alerts"))


def run(job: Job) -> None:
    due = select(DeliveryRow.__table__).where(DeliveryRow.due_at <= now()).order_by(DeliveryRow.id).limit(_AT_ONCE)
    deliveries = db.session.execute(due).all()
    for done, delivery in enumerate(deliveries):
        job.progress(done / len(deliveries))
        job.checkpoint()
        destination, wait = FOR_ALERTS[delivery.destination], None
        try:
            action, text = "sent", destination.send(delivery.payload)
        except NotSentError as error:
            wait = WAITS[delivery.attempts] if delivery.attempts < len(WAITS) else None
            sequel = f"Next try in {wait.total_seconds() / 60:.0f} min." if wait else "That was the last try."
            action, text = "not sent", f"{destination.title} failed: {error}. {sequel}"
        outcome = update(DeliveryRow).filter_by(id=delivery.id, attempts=delivery.attempts)
        if changed_rows(outcome.values(attempts=delivery.attempts + 1, due_at=wait and now() + wait)):
            add_event(delivery.alert_id, None, action, text)
            job.log(f"Alert {delivery.alert_id}: {text}")
