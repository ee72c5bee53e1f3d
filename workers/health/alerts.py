"""Keep one alert for each episode, having asked whether the rest of the farm shows the same."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from models.novelty.diagnosis import Cause, is_farm_wide
from store.farms import Farm, lock_turbine
from store.health.alerts import UNSETTLED, Alert, AlertState, add_alert, add_event, modal_alerts, retire, revise
from store.health.baselines import FREQUENCY, Change, HealthResult, farm_health, mark_alerted, read_series
from workers.engine.job import Job
from workers.health import webhook

_COPIED = ("started_at", "ended_at", "measured_from", "measured_to", "size", "size_std", "unit", "scour_m")
# A dismissed change has grown once it has gained both of these, and at the latest when it has doubled.
_GROWTH = 0.25
_GROWTH_STDS = 6  # about four deviations of the difference between two sizes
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
    """Afterwards every change that lasts has an unsettled alert, unless a person has dismissed it as it is."""
    alerts = [alert for alert in reversed(modal_alerts(turbine_id)) if not alert.withdrawn]
    accepted = [alert for alert in alerts if alert.state == AlertState.ACCEPTED]
    unmatched = [alert for alert in alerts if alert.state != AlertState.ACCEPTED]
    for change, columns in zip(result.changes, described, strict=True):
        if _is_accepted(change, accepted):
            continue
        same = [alert for alert in unmatched if _same_episode(alert, change) and not _in_baseline(alert, result)]
        if not same:
            _raise(farm, columns | {"turbine_id": turbine_id, "detected_at": change.detected_at})
            continue
        # Where episodes have merged, the alert that people are working on goes on.
        alert = min(same, key=lambda alert: (alert.state not in UNSETTLED, not alert.dismissed))
        unmatched.remove(alert)
        _follow(farm, alert, columns)
    for alert in unmatched:
        _retire(alert, result)


def _is_accepted(change: Change, accepted: Sequence[Alert]) -> bool:
    """Accepted frequencies do not excuse shapes that are still in alarm, nor the other way round."""
    covering = [alert for alert in accepted if _same_episode(alert, change) and change.started_at < alert.measured_from]
    groups = {group for alert in covering for group in alert.groups}
    return bool(covering) and (change.ended_at is not None or groups.issuperset(change.groups))


def _same_episode(alert: Alert, change: Change) -> bool:
    """A change that began after an alert's last record is another one, even if that alert never saw an end."""
    ends = [end for end in (alert.ended_at or alert.measured_to, change.ended_at) if end]
    overlapping = all(end >= max(alert.started_at, change.started_at) for end in ends)
    return overlapping and not set(alert.groups).isdisjoint(change.groups)


def _in_baseline(alert: Alert, result: HealthResult) -> bool:
    """The baseline has learned its change as normal, so whatever shows against that baseline comes on top."""
    return bool(result.baseline and result.baseline.last and alert.started_at.date() <= result.baseline.last)


def _raise(farm: Farm, columns: dict[str, Any]) -> None:
    alert_id = add_alert(columns)
    add_event(alert_id, None, "raised", columns["sentence"])
    webhook.announce(farm, alert_id, "raised")


def _follow(farm: Farm, alert: Alert, columns: dict[str, Any]) -> None:
    """Bring an alert up to date, and open it again if that is news."""
    if _is_news(alert, columns):
        revise(alert.id, columns | {"state": AlertState.OPEN, "size_when_closed": None})
        add_event(alert.id, None, "escalated", columns["sentence"])
        webhook.announce(farm, alert.id, "escalated")
        return
    revise(alert.id, columns)
    if columns["cause"] != alert.cause:
        add_event(alert.id, None, "revised", columns["sentence"])


def _is_news(alert: Alert, columns: Mapping[str, Any]) -> bool:
    """Does the change differ from what people were last told of it, or from what one of them dismissed?"""
    lasting, comparable = columns["ended_at"] is None, columns["unit"] == alert.unit
    if lasting and columns["cause"] == Cause.STRUCTURE and alert.cause != Cause.STRUCTURE:
        return True
    if alert.state in UNSETTLED:
        return comparable and columns["size"] * alert.size < 0
    if alert.size_when_closed is None:  # Mudline closed it
        return lasting
    if not (comparable and set(alert.groups).issuperset(columns["groups"])):
        return lasting or not comparable
    dismissed = abs(alert.size_when_closed)
    allowance = min(dismissed, max(_GROWTH * dismissed, _GROWTH_STDS * columns["size_std"]))
    return bool(columns["size"] * alert.size_when_closed < 0 or abs(columns["size"]) > dismissed + allowance)


def _retire(alert: Alert, result: HealthResult) -> None:
    """An alert whose episode is no longer found. One that the result could not have found stays as it is."""
    if not (result.trained and result.judged_from and result.baseline and result.baseline.last):
        return
    groups = {feature.group for feature in result.trained.features}
    if _in_baseline(alert, result):
        if alert.ended_at is None:
            retire(alert, withdrawn=False)
            add_event(alert.id, None, "closed", "The new baseline reaches past the start of this change.")
    elif alert.measured_to >= result.judged_from and groups.issuperset(alert.groups):
        retire(alert, withdrawn=True)
        add_event(alert.id, None, "withdrawn", "The present baseline and data show no separate change here.")
