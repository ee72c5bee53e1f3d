"""Raise an alert for each fault that the checks newly find on a running farm, and withdraw it when they no longer do.

What a farm's first checks find is no news: nobody has relied on its figures yet, and the overview's cautions list it.
"""

from collections.abc import Mapping
from typing import Any

from models.checks.findings import Finding
from models.intervals import Z_90
from reports.check_wording import sentence
from reports.sensor_status import period_text, short_subject
from store.farms import Farm, Turbine, lock_turbine
from store.health.alerts import CHECK, add_alert, add_event, known_faults, retire, set_known_faults, turbine_alerts
from store.home.database import now
from store.home.keys import key_of
from store.home.periods import day_start_s, time_of
from store.records.checks import Check, checks_by_turbine
from store.records.ten_minute import last_record_starts, list_days
from workers.engine.job import Job, JobRequest
from workers.health import webhook

_NO_SENSOR = "site_wind"  # a claim about the whole farm, which every turbine would repeat


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    found = {turbine_id: sorted(faults) for turbine_id, faults in _faults(farm).items()}
    known = known_faults(found)
    if found == known:
        return []
    return [JobRequest("sensor_alerts", "Alert on new sensor faults", {"faults": key_of(found)}, farm.id)]


def run(job: Job) -> None:
    farm, found = job.farm, _faults(job.farm)
    running = bool(known_faults(found))
    for turbine_id, faults in found.items():
        lock_turbine(turbine_id)
        known = known_faults([turbine_id]).get(turbine_id, [])
        for alert in turbine_alerts(turbine_id):
            if alert.check_id and alert.check_id not in faults and not alert.withdrawn:
                retire(alert, withdrawn=True)
                add_event(alert.id, None, "withdrawn", "The checks no longer find this fault.")
        for check in (check for check in faults.values() if running and check.id not in known):
            alert_id = add_alert(columns := _columns(farm.turbine_by_id(turbine_id), check))
            add_event(alert_id, None, "raised", columns["sentence"])
            webhook.announce(farm, alert_id, "raised")
        set_known_faults(turbine_id, sorted(faults))
    webhook.request_if_due()


def _faults(farm: Farm) -> dict[int, Mapping[str, Check]]:
    """By turbine and id. A turbine that was never checked has no key."""
    return {
        turbine_id: {check.id: check for check in checks if check.finding.is_fault and check.finding.code != _NO_SENSOR}
        for turbine_id, checks in checks_by_turbine(turbine.id for turbine in farm.turbines).items()
    }


def _columns(turbine: Turbine, check: Check) -> dict[str, Any]:
    finding, last_s = check.finding, last_record_starts([turbine.id]).get(turbine.id)
    last = now() if last_s is None else time_of(last_s)
    firsts = [finding.from_s] if finding.from_s else [day_start_s(day.day) for day in list_days(turbine.id)[:1]]
    started, ended = time_of(firsts[0]) if firsts else last, time_of(finding.to_s) if finding.to_s else None
    return _size(finding) | {
        "turbine_id": turbine.id,
        "cause": "sensor",
        "groups": [CHECK, check.id],
        "started_at": started,
        "detected_at": last,
        "ended_at": ended,
        "measured_from": started,
        "measured_to": ended or last,
        "sentence": f"{short_subject(finding)}: {sentence(check)}",
        "evidence": [f"{period_text(finding)}."],
    }


def _size(finding: Finding) -> dict[str, Any]:
    """How far off the sensor or setting is or, for a fault without a plain size, how far its loads may be."""
    doubt, fault = finding.doubt, finding.maps[0] if finding.maps else None
    if "proposed" in finding.values:
        stated, proposed, low, high = (float(finding.values[key]) for key in ("stated", "proposed", "low", "high"))
        return {"size": 100 * (stated / proposed - 1), "size_std": 50 * (high - low) / proposed / Z_90, "unit": "%"}
    if fault and fault.gain == 1 and (angle := fault.rotation_deg or (finding.code == "north" and fault.offset)):
        return {"size": angle, "size_std": doubt.angle_deg, "unit": "deg"}
    share = fault.gain - 1 if fault and fault.gain != 1 else (finding.uncorrected_doubt or doubt).log_std
    return {"size": 100 * share, "size_std": 100 * doubt.log_std, "unit": "%"}
