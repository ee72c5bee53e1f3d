"""An engineer's word on a correction, from a page or through the API."""

from reports.check_wording import subject_of
from store.farms import Farm, Turbine
from store.health import alerts
from store.records.checks import Check, decide
from webapp.access import current_actor
from workers.engine import queue

DECISIONS = {"accept": True, "reject": False, "undo": None}


def audit_subject(turbine: Turbine, check: Check) -> str:
    """It ends with the check's id, after a #."""
    return f"{turbine.name[:80]}: {subject_of(check.finding)[:180]} #{check.id}"


def decide_on_check(farm: Farm, turbine: Turbine, check_id: str, decision: str) -> None:
    """Store it, close the finding's alert and have the results made anew. The caller audits and commits."""
    accepted, user = DECISIONS[decision], current_actor().name
    decide(turbine.id, check_id, accepted, user)
    for alert in alerts.turbine_alerts(turbine.id):
        if alert.check_id == check_id and alert.state in alerts.UNSETTLED and accepted is not None:
            alerts.close(alert.id, user, f"The correction was {decision}ed.")
    queue.request_update(farm.id)
