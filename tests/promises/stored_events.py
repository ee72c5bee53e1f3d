"""What is read from the home that `make_eventful_home` stores, when it is made and ever after."""

import numpy as np
from sqlalchemy import select

from reports.check_wording import what_was_found
from store.farms import all_farms
from store.health.alerts import alert_events, turbine_alerts
from store.health.baselines import read_baselines, read_series, turbine_health
from store.home.database import db
from store.home.periods import ALWAYS
from store.home.tables.health import DeliveryRow
from store.life.months import read_damage
from store.life.queries import location_lives
from store.loads.day_loads import method_refusals, read_day_loads
from store.loads.dels import Choice, extrapolated_shares, record_dels
from store.modes.identified import absences
from store.modes.tuning import read_tuning
from store.records.assembly.signals import read_signals
from store.records.corrections import corrections_of
from store.records.importing.history import imported_files, list_imports
from store.records.ten_minute import Content, list_records

_OF_ALERTS = ("state", "withdrawn", "cause", "started_at", "ended_at", "size", "size_when_closed", "scour_m")


def event_readings(home):
    """Numbers and texts by name. Notes are read as the words that users see."""
    found = {}
    for farm in all_farms():
        for turbine in farm.turbines:
            for read in (_health, _alerts, _zeros, _loads, _lives, _modes):
                found |= {f"{farm.name}, {turbine.name}: {name}": _plain(value) for name, value in read(farm, turbine)}
        for summary in list_imports(farm.id, 10):
            for file in imported_files(summary.id, 100):
                if file.notes or file.reason:
                    found[f"{farm.name}, {file.path}"] = " | ".join([file.status, file.reason or "", *file.notes])
    for delivery in db.session.scalars(select(DeliveryRow).where(DeliveryRow.due_at.is_not(None))):
        found[f"waiting message {delivery.id}"] = f"{delivery.payload['event']}: {delivery.payload['text']}"
    return found


def _plain(value):
    return float(value) if isinstance(value, float | np.number) else str(value)


def _health(farm, turbine):
    health = turbine_health(turbine.id)
    if result := health.result:
        yield "health", (result.status, result.reason, *result.notes)
        yield "chosen baseline", health.chosen and f"{health.chosen.first} to {health.chosen.last}"
        yield "changes", [change.observation for change in result.changes]
        yield "trained baselines", len(read_baselines(health))
        if result.trained:
            yield "baseline", f"{result.baseline.first} to {result.baseline.last}"
            yield "smallest change", result.trained.smallest_change_pct
            yield "expected frequency", read_series(health)["frequency:ss1:mean"].mean()


def _alerts(farm, turbine):
    for alert in turbine_alerts(turbine.id):
        yield from ((f"alert {alert.id} {name}", getattr(alert, name)) for name in _OF_ALERTS)
        yield f"alert {alert.id} words", [alert.sentence, *alert.evidence]
        yield f"alert {alert.id} events", [(event.author, event.action, event.text) for event in alert_events(alert.id)]


def _zeros(farm, turbine):
    corrections = corrections_of(turbine)
    for ring in (check.finding for check in corrections.checks):
        level = turbine.sensors[ring.sensors[0]].elevation_m
        yield f"ring at {level:g} m", what_was_found(ring)
        yield f"ring at {level:g} m is uncalibrated", level in corrections.uncalibrated_levels()
    for _, signals in read_signals(farm, turbine, list_records(turbine.id, 0, 2**40, Content.GAUGES, limit=1)):
        for gauge in signals.monitoring.gauges:
            yield f"mean strain of {gauge.name}, less its zero", 1e6 * np.nanmean(gauge.values, dtype=float)


def _loads(farm, turbine):
    days = read_day_loads(turbine.id)
    for day in days:
        yield f"{day.method} DELs of {day.day}", np.nansum(day.dels, dtype=float)
        for note in day.notes:
            yield f"{day.method} {note.kind} of {day.day} at {list(note.locations)}: {note.note.text}", list(note.slots)
    for method, reason in method_refusals([turbine.id]).get(turbine.id, {}).items():
        yield f"no {method}", reason
    if any("mudline" in day.locations for day in days):
        choice = Choice("mudline", "fa", 4)
        yield "extrapolated share", extrapolated_shares([turbine], ALWAYS, choice)[turbine.name]
        yield "warned records", sum(int((part["warning"] != "").sum()) for part in record_dels(turbine, ALWAYS, choice))


def _lives(farm, turbine):
    for life in location_lives(farm, turbine):
        yield f"life at {life.location}", life.monitored_use
        yield f"notes on the life at {life.location}", [life.reason, *life.warnings]
        for month in read_damage(turbine.id, life.location):
            yield (
                f"warnings of {month.month} at {life.location}",
                sorted((note.text, count) for note, count in month.warnings.items()),
            )


def _modes(farm, turbine):
    if tuning := read_tuning(turbine):
        yield "tuning", tuning.note
    if len(absent := absences(turbine.id)):
        yield "absent modes", sorted(set(absent["reason"]))
