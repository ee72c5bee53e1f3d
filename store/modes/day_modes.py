"""The stored form of identified modes: one row for each turbine's day, holding packed arrays."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import Any

import numpy as np
from sqlalchemy import bindparam, delete, select

from models.errors import InputError
from models.modal.clustering import Mode, real_shape
from models.modal.tracking import LABELS, RecordModes
from models.signals.record import RECORD_SECONDS
from store.farms import lock_turbine
from store.home.database import db, insert_rows, run_statement
from store.home.periods import day_of, day_start_s, slot_of
from store.home.remembering import remembered
from store.home.tables.modes import DayModesRow
from store.records.record_keys import unchanged_slots
from store.records.ten_minute import Record

FORMAT = 1
# The positions in these three are stored, so new entries go at the end.
STORED_LABELS = ("", "fa1", "ss1", "fa2", "ss2")
STORED_STATES = ("unknown", "producing", "idling", "starting", "stopping")
STORED_SOURCES = ("nacelle", "tower")
VALUES = ("frequency_hz", "frequency_std_hz", "damping", "damping_std")
POLE = np.dtype(
    [(name, "u1") for name in ("slot", "label", "state", "source", "is_harmonic")]
    + [(name, "<f4") for name in ("rotor_hz", "nacelle_heading_deg", *VALUES)]
)
# `shapes` is little-endian float32 [named pole from the tower's sensors, sensor, (value, deviation)].


@dataclass(frozen=True)
class Outcome:
    """One record's part of a day's row."""

    start_s: int
    poles: bytes
    shapes: Sequence[Mapping[tuple[str, float | None, float | None], tuple[float, float]]]
    reasons: Mapping[str, str]  # by label, which is empty for the whole record


def failed_outcome(record: Record, reason: str) -> Outcome:
    return Outcome(record.start_s, b"", (), {"": reason})


def outcome_of(record: Record, found: RecordModes) -> Outcome:
    """Keeps no samples, so a job may hold many."""
    vibration = found.vibration
    named = [(label, found.tracked[label]) for label in LABELS if label in found.tracked]
    unnamed = [("", mode) for mode in found.modes if not any(mode is other for _, other in named)]
    shared = (STORED_STATES.index(record.state.value), STORED_SOURCES.index(vibration.source))
    rotor_hz = np.nan if vibration.rotor_speeds_hz is None else np.median(vibration.rotor_speeds_hz)
    heading = record.means.get("nacelle_heading", np.nan)
    poles = [
        (
            slot_of(record.start_s),
            STORED_LABELS.index(label),
            *shared,
            bool(mode.harmonic),
            rotor_hz,
            heading,
            *_values(mode),
        )
        for label, mode in named + unnamed
    ]
    sensors = [(channel.name, channel.elevation_m, channel.heading_deg) for channel in vibration.channels]
    shapes = [
        dict(zip(sensors, zip(real_shape(mode), mode.shape_std, strict=True), strict=True))
        for _, mode in (named if vibration.source == "tower" else ())
    ]
    return Outcome(record.start_s, np.array(poles, POLE).tobytes(), shapes, found.reasons)


_KEYS = select(DayModesRow.day, DayModesRow.key).filter_by(turbine_id=bindparam("turbine")).order_by(DayModesRow.day)


@remembered
def stored_keys(turbine_id: int) -> dict[date, str]:
    return {row.day: row.key for row in run_statement(_KEYS, turbine=turbine_id)}


def replace_day_modes(
    turbine_id: int,
    days: Sequence[date],
    keys: Mapping[date, str],
    outcomes: Sequence[Outcome],
    record_keys: Mapping[date, bytes] | None = None,
) -> None:
    """Clear `days`, then store a row for each day in `keys`."""
    by_day = defaultdict(list)
    for outcome in outcomes:
        by_day[day_of(outcome.start_s)].append(outcome)
    rows = [
        {"turbine_id": turbine_id, "day": day, "key": key, "record_keys": (record_keys or {}).get(day)}
        | _packed(sorted(by_day[day], key=attrgetter("start_s")))
        for day, key in keys.items()
    ]
    lock_turbine(turbine_id)
    db.session.execute(delete(DayModesRow).filter_by(turbine_id=turbine_id).where(DayModesRow.day.in_(days)))
    insert_rows(DayModesRow, rows)


def unchanged_outcomes(turbine_id: int, day: date, record_keys: bytes) -> list[Outcome]:
    """The stored outcomes of the day's records whose keys are still these."""
    columns = (DayModesRow.__table__.c[name] for name in ("record_keys", "sensors", "reasons", "poles", "shapes"))
    outcomes = []
    for row in read_days(turbine_id, [DayModesRow.day == day], *columns):
        poles, sensors = np.frombuffer(row.poles, POLE), [tuple(sensor) for sensor in row.sensors]
        shape_slots = poles["slot"][(poles["label"] > 0) & (poles["source"] == STORED_SOURCES.index("tower"))]
        entries = np.frombuffer(row.shapes, "<f4").reshape(len(shape_slots), len(sensors), 2)
        for slot in sorted(unchanged_slots(row.record_keys, record_keys)):
            shapes = [
                {sensor: (value, std) for sensor, (value, std) in zip(sensors, entry, strict=True) if value == value}
                for entry in entries[shape_slots == slot].tolist()
            ]
            reasons = {label: text for label, text, slots in row.reasons if slot in slots}
            start_s = day_start_s(day) + slot * RECORD_SECONDS
            outcomes.append(Outcome(start_s, poles[poles["slot"] == slot].tobytes(), shapes, reasons))
    return outcomes


def read_days(turbine_id: int, conditions: Sequence[Any], *columns: Any) -> Sequence[Any]:
    query = select(DayModesRow.day, DayModesRow.format, *columns).filter_by(turbine_id=turbine_id).where(*conditions)
    rows = db.session.execute(query.order_by(DayModesRow.day)).all()
    if any(row.format > FORMAT for row in rows):
        raise InputError("These modes were stored by a newer Mudline. Upgrade to read them.")
    return rows


def _values(mode: Mode) -> list[float]:
    return [getattr(mode, name) for name in VALUES]


def _packed(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    shapes = [shape for outcome in outcomes for shape in outcome.shapes]
    sensors = list(dict.fromkeys(sensor for shape in shapes for sensor in shape))
    slots = defaultdict(list)
    for outcome in outcomes:
        for label_and_text in outcome.reasons.items():
            slots[label_and_text].append(slot_of(outcome.start_s))
    entries = [[shape.get(sensor, (np.nan, np.nan)) for sensor in sensors] for shape in shapes]
    return {
        "format": FORMAT,
        "records": len(outcomes),
        "sensors": [list(sensor) for sensor in sensors],
        "reasons": [[label, text, found] for (label, text), found in slots.items()],
        "poles": b"".join(outcome.poles for outcome in outcomes),
        "shapes": np.array(entries, "<f4").tobytes(),
    }
