"""Judge a turbine's modal history against its baseline. A job of kind `alerts` then draws the consequences."""

from dataclasses import replace
from functools import partial

from models.errors import InputError, NotComputableError
from models.novelty.assessment import Status
from models.novelty.diagnosis import diagnose
from store.farms import Farm, Turbine
from store.health.alerts import AlertState, modal_alerts
from store.health.baselines import (
    NOT_JUDGED,
    Health,
    HealthResult,
    farm_health,
    read_baselines,
    save_choice,
    save_result,
    turbine_health,
)
from store.home.keys import key_of
from store.home.periods import DAY_SECONDS, Period, day_of, time_of
from store.modes.modal_history import ModalSource, modal_source
from store.modes.tuning import design_key, present_structure, read_tuning
from store.records.ten_minute import last_record_starts
from workers.engine import queue
from workers.engine.job import Job, JobRequest
from workers.health.examination import Baselines, Examination, examine
from workers.health.features import Evidence, gather
from workers.health.wording import describe


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    stored, requests = farm_health(farm), []
    for turbine in farm.turbines:
        health, source = stored.get(turbine.name, NOT_JUDGED), modal_source(farm, turbine)
        if (source or health.result) and (key := _key(turbine, source, health) + revision) != health.key:
            requests.append(
                JobRequest("health", f"Check the health of {turbine.name}", {"key": key}, farm.id, turbine.id)
            )
    if any(health.alerted_key != health.key for health in stored.values()):
        key = key_of([health.key for health in stored.values()])
        requests.append(JobRequest("alerts", "Update the alerts", {"key": key}, farm.id))
    return requests


def request_retraining(farm: Farm, turbine: Turbine, period: Period | None) -> None:
    """On that period or, with none, on the one that Mudline chooses. Does not commit."""
    if period:
        if not (period.first and period.last):
            raise InputError("A baseline needs both its first and its last day.")
        for alert in modal_alerts(turbine.id):
            spanned = period.first <= alert.started_at.date() <= period.last
            if spanned and alert.state == AlertState.ACCEPTED:
                raise InputError(
                    f"{turbine.name} has an accepted change from {alert.started_at:%Y-%m-%d} (alert {alert.id}). "
                    "Choose a baseline wholly before it or wholly after it."
                )
    save_choice(turbine.id, period)
    queue.request_update(farm.id)


def run(job: Job) -> None:
    farm, turbine = job.farm, job.turbine
    health, source, alerts = turbine_health(turbine.id), modal_source(farm, turbine), modal_alerts(turbine.id)
    key = _key(turbine, source, health) + job.revision
    result = HealthResult(Status.UNKNOWN, "The turbine no longer has a modal history.", baseline=health.chosen)
    if source is None:
        save_result(turbine.id, key, result, None, None)
        return
    result = replace(result, source=source.name, first_day=source.first)
    stored = read_baselines(health)
    try:
        evidence = gather(farm, turbine, source, health.chosen, alerts)
        result = replace(result, baseline=evidence.baseline)
        job.checkpoint()
        baselines = Baselines(stored, (health.retrain_asked_at, job.revision), evidence, partial(_advance, job))
        examination = examine(evidence, alerts, baselines)
    except NotComputableError as error:
        save_result(turbine.id, key, replace(result, reason=str(error)), None, None)
        return
    findings = diagnose(examination.frequencies, examination.shapes)
    changes = [describe(finding, examination, lambda: present_structure(turbine)) for finding in findings]
    judged_from = time_of(evidence.judged_from_s)
    status, reason = _latest_status(turbine, evidence, examination)
    result = replace(
        result,
        status=status,
        reason=reason,
        judged_from=judged_from,
        judged_until=time_of(evidence.table.index[-1]),
        trained=examination.trained(),
        changes=tuple(change for change in changes if change.measured_to >= judged_from),
        notes=examination.notes,
    )
    save_result(turbine.id, key, result, examination.series(), None if baselines.used == stored else baselines.used)


def _advance(job: Job, message: str) -> None:
    """How many features there are to learn depends on what is found, so each takes a share of what is left."""
    job.progress(job.fraction + (1 - job.fraction) / 6, message)


def _key(turbine: Turbine, source: ModalSource | None, health: Health) -> str:
    accepted = [alert.id for alert in modal_alerts(turbine.id) if alert.state == AlertState.ACCEPTED]
    tuning = read_tuning(turbine)
    structure = (design_key(turbine), tuning and tuning.soil.value)
    return key_of(source and source.key, health.retrain_asked_at, accepted, structure)


def _latest_status(turbine: Turbine, evidence: Evidence, examination: Examination) -> tuple[str, str]:
    latest_s = int(evidence.table.index[-1])
    if latest_s < evidence.end_s:
        return Status.UNKNOWN, "Every record so far belongs to the baseline. Later ones will be judged against it."
    newest_s = last_record_starts([turbine.id]).get(turbine.id, latest_s)
    if newest_s - latest_s > examination.trained().within_days * DAY_SECONDS:
        return Status.UNKNOWN, f"The modal history stops on {day_of(latest_s)}, though the turbine's records go on."
    status = str(examination.statuses()[-1])
    return status, examination.frequencies.assessment.reasons[-1] if status == Status.UNKNOWN else ""
