"""Keep one alert for each episode, having asked whether the rest of the farm shows the same."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from models.novelty.diagnosis import Cause, is_farm_wide
from store.farms import Farm, lock_turbine
from store.health.alerts import Alert, AlertState, add_alert, add_event, retire, revise, turbine_alerts
from store.health.baselines import FREQUENCY, Change, HealthResult, farm_health, mark_alerted, read_series
from workers.engine.job import Job
from workers.health import webhook

_COPIED = ("started_at", "ended_at", "measured_from", "measured_to", "size", "size_std", "unit", "scour_m")
_FARM_WIDE = (
    "Most other turbines moved alike, so the cause is most likely weather that the baseline does not explain. "
    "If it outlasts that weather, the seabed may have changed across the farm."
)


def run(job: Job) -> None:
    farm = job.farm
    stored = farm_health(farm)
    results = {name: health.result for name, health in stored.items() if health.result and health.result.trained}
    consulted = results if any(result.changes for result in results.values()) else {}
    shifts = {name: read_series(stored[name])["shift_pct"] for name in consulted}
    for name, health in stored.items():
        turbine = farm.turbine(name)
        lock_turbine(turbine.id)
        if name in results:
            columns = [_columns(change, name, shifts) for change in results[name].changes]
            _reconcile(farm, turbine.id, results[name], columns)
        mark_alerted(turbine.id, health.key)
    webhook.request_if_due()


def _columns(change: Change, turbine: str, shifts: Mapping[str, pd.Series]) -> dict[str, Any]:
    columns = {name: getattr(change, name) for name in _COPIED}
    columns |= {"cause": change.cause, "groups": list(change.groups), "evidence": list(change.evidence)}
    explanation = change.explanation
    meanwhile = pd.Series(
        {name: shift[change.measured_from : change.measured_to].mean() for name, shift in shifts.items()}
    )
    own, others = meanwhile[turbine], meanwhile.drop(turbine).dropna()
    if FREQUENCY in change.groups and len(others) and own:
        columns["evidence"].append(
            f"Meanwhile the median change of the other turbines that could be judged ({len(others)}) "
            f"was {others.median():+.2f}%."
        )
        if is_farm_wide(own, others.tolist()):
            columns |= {"cause": Cause.FARM_WIDE, "scour_m": None}
            explanation = _FARM_WIDE
    return columns | {"sentence": f"{change.observation} {explanation}"}


def _reconcile(farm: Farm, turbine_id: int, result: HealthResult, described: Sequence[dict[str, Any]]) -> None:
    alerts = [alert for alert in reversed(turbine_alerts(turbine_id)) if not alert.withdrawn]
    accepted = [alert for alert in alerts if alert.state == AlertState.ACCEPTED]
    unmatched = [alert for alert in alerts if alert.state != AlertState.ACCEPTED]
    for change, columns in zip(result.changes, described, strict=True):
        if any(_same_episode(alert, change) and change.started_at < alert.measured_from for alert in accepted):
            continue
        same = [alert for alert in unmatched if _same_episode(alert, change)]
        if not same:
            _raise(farm, columns | {"turbine_id": turbine_id, "detected_at": change.detected_at})
            continue
        unmatched.remove(same[0])
        _follow(farm, same[0], columns)
    for alert in unmatched:
        _retire(alert, result)


def _same_episode(alert: Alert, change: Change) -> bool:
    ends = [end for end in (alert.ended_at, change.ended_at) if end]
    overlapping = all(end >= max(alert.started_at, change.started_at) for end in ends)
    return overlapping and not set(alert.groups).isdisjoint(change.groups)


def _raise(farm: Farm, columns: dict[str, Any]) -> None:
    alert_id = add_alert(columns)
    add_event(alert_id, None, "raised", columns["sentence"])
    webhook.announce(farm, alert_id, "raised")


def _follow(farm: Farm, alert: Alert, columns: dict[str, Any]) -> None:
    """A dismissed alert comes back if the matter has become worse than what was dismissed."""
    structural = columns["cause"] == Cause.STRUCTURE and alert.cause != Cause.STRUCTURE
    closed_at_size = alert.size_when_closed if alert.state == AlertState.CLOSED else None
    doubled = closed_at_size and alert.unit == columns["unit"] and abs(columns["size"]) > 2 * abs(closed_at_size)
    worse = columns["ended_at"] is None and (structural or doubled)
    reopened = {"state": AlertState.OPEN} if worse else {}
    revise(alert.id, columns | reopened)
    if worse:
        add_event(alert.id, None, "escalated", columns["sentence"])
        webhook.announce(farm, alert.id, "escalated")
    elif columns["cause"] != alert.cause:
        add_event(alert.id, None, "revised", columns["sentence"])


def _retire(alert: Alert, result: HealthResult) -> None:
    """An alert whose episode is no longer found. One that the result could not have found stays as it is."""
    if not (result.trained and result.judged_from and result.baseline and result.baseline.last):
        return
    groups = {feature.group for feature in result.trained.features}
    if alert.started_at.date() <= result.baseline.last:
        if alert.ended_at is None:
            retire(alert, withdrawn=False)
            add_event(alert.id, None, "closed", "The new baseline reaches past the start of this change.")
    elif alert.measured_to >= result.judged_from and groups.issuperset(alert.groups):
        retire(alert, withdrawn=True)
        add_event(alert.id, None, "withdrawn", "The present baseline and data show no separate change here.")
