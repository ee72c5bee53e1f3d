"""Check each turbine's sensors: the leaders first, since the followers are held against them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta

from models.checks.findings import ZEROS, ZEROS_UNKNOWN, Action, Doubt, Finding
from models.signals.record import RECORDS_PER_DAY
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.records.assembly.statistics_tables import ratings
from store.records.checks import SENSOR_CHECKS, checks_keys, read_checks, replace_findings
from store.records.corrections import Corrections, corrections_of, stated_finding
from store.records.ten_minute import list_days
from workers.engine import queue
from workers.engine.job import Job, JobRequest
from workers.records.follower_checks import check_heading, check_scada
from workers.records.leader_checks import check_sensors, mass_factor

Checker = Callable[[Job], Sequence[Finding]]

_LEADER_CHECKS: tuple[Checker, ...] = (check_sensors,)
_FOLLOWER_CHECKS: tuple[Checker, ...] = (check_scada, check_heading)


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    stored = checks_keys([turbine.id for turbine in farm.turbines])
    leaders = [turbine for turbine in farm.turbines if turbine.is_leader]
    histories = {turbine.id: _history_key(turbine) for turbine in farm.turbines}
    taught = [(leader.entry.type, histories[leader.id], corrections_of(leader).key_between()) for leader in leaders]
    due: dict[bool, list[JobRequest]] = {True: [], False: []}
    for turbine in farm.turbines:
        teachers = [] if turbine.is_leader else [one for one in taught if one[0] == turbine.entry.type]
        key = key_of(histories[turbine.id], teachers, turbine.is_leader and mass_factor(turbine)) + revision
        if key != stored.get(turbine.id) and (histories[turbine.id] or turbine.id in stored):
            request = JobRequest("checks", f"Check the sensors: {turbine.name}", {"key": key}, farm.id, turbine.id)
            due[turbine.is_leader].append(request)
    busy = {farm.turbine_by_id(request.turbine_id or 0).entry.type for request in due[True]}
    return due[True] + [one for one in due[False] if farm.turbine_by_id(one.turbine_id or 0).entry.type not in busy]


def run(job: Job) -> None:
    turbine = job.turbine
    before = corrections_of(turbine)
    findings = [one for check in (_LEADER_CHECKS if turbine.is_leader else _FOLLOWER_CHECKS) for one in check(job)]
    findings = _with_what_is_known(findings, before)
    for finding in (finding for finding in findings if finding.is_fault):
        job.log(f"{', '.join(sensor.column for sensor in finding.sensors)}: {finding.code}, {finding.action}")
    replace_findings(turbine.id, job.parameters["key"], findings)
    if corrections_of(turbine).key_between() != before.key_between():
        queue.request_update(job.farm.id)


def _with_what_is_known(findings: Sequence[Finding], before: Corrections) -> list[Finding]:
    """A pinned sensor is not doubted. A correction outlives the samples that showed it, until new ones can judge."""
    turbine = before.turbine
    kept = [one for one in findings if not before.pinned.issuperset(one.sensors) or one.action == Action.PASSED]
    kept = [replace(one, doubt=Doubt()) if before.pinned.issuperset(one.sensors) else one for one in kept]
    if any(day.samples_removed for day in list_days(turbine.id)):
        unchecked = {
            (one.code == ZEROS_UNKNOWN, key) for one in kept if one.action == Action.UNCHECKED for key in one.sensors
        }
        for old in (check.finding for check in read_checks(turbine.id, evidence=True) if check.source == SENSOR_CHECKS):
            is_zero = old.code.endswith(ZEROS)
            if old.maps and all((is_zero, key) in unchecked for key in old.sensors):
                kept = [
                    one for one in kept if not (is_zero and one.code == ZEROS_UNKNOWN and one.sensors == old.sensors)
                ]
                kept.append(old)
    return kept + [stated_finding(entry) for entry in turbine.stated]


def _history_key(turbine: Turbine) -> str:
    """Empty without fast records. It changes when their number doubles, and with each week that is complete."""
    days = [day for day in list_days(turbine.id) if day.fast_records]
    if not days:
        return ""
    records, monday = sum(day.fast_records for day in days), days[-1].day - timedelta(days[-1].day.weekday())
    few = records < RECORDS_PER_DAY // 2
    samples = [(day.day, day.samples_revision) for day in days if few or day.day < monday]
    structure = (turbine.type, turbine.foundation, ratings(turbine))
    return key_of(samples, records.bit_length(), dict(turbine.layouts), turbine.stated, structure)
