"""From a method's answers for records to a day's stored DELs, cycles and notes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np

from models.errors import NotComputableError
from models.fatigue.counting import CountedMoment, count_moment, extremes_of
from models.notes import Note
from models.signals.moments import RecordLoads
from models.signals.record import MIN_COVERAGE, RECORD_SECONDS, RECORDS_PER_DAY, RecordSignals
from store.farms import Turbine
from store.home.installation import current_home
from store.home.periods import DAY_SECONDS, Period, day_start_s, slot_of
from store.loads.cycles import encode_cycles
from store.loads.day_loads import DayLoads, DayNote, no_dels
from store.records.assembly.signals import read_signals
from store.records.ten_minute import Content, list_records, record_table
from workers.engine.job import Job
from workers.loads.doubts import SensorDoubts
from workers.loads.method import Estimator, SeriesMethod, StatisticsMethod

Kind = Literal["reason", "warning"]
_DEL_BITS, _EXTREME_BITS, _DEVIATION_BITS = 13, 7, 5  # 0.01%, 0.4% and 2%
_TOO_SHORT = f"Fewer than {MIN_COVERAGE:.0%} of the record's samples are usable, so it counts as unmonitored."


class _Notes:
    """Gathers notes, so that one that holds for many records and locations is stored once."""

    def __init__(self) -> None:
        self._slots: dict[tuple[Kind, Note, str], set[int]] = defaultdict(set)

    def add(self, kind: Kind, note: Note, location: str, slots: Iterable[int]) -> None:
        self._slots[kind, note, location].update(slots)

    def gathered(self) -> list[DayNote]:
        locations = defaultdict(list)
        for (kind, note, location), slots in self._slots.items():
            if slots:
                locations[kind, note, tuple(sorted(slots))].append(location)
        return [DayNote(kind, note, names, slots) for (kind, note, slots), names in locations.items()]


def estimate_or_explain(estimator: Estimator, signals: RecordSignals, turbine: Turbine) -> RecordLoads:
    """One record's failure is its own, and the others still finish."""
    try:
        return estimator(signals)
    except NotComputableError as error:
        return RecordLoads({}, dict.fromkeys(turbine.locations, str(error)))
    except np.linalg.LinAlgError as error:
        return RecordLoads({}, dict.fromkeys(turbine.locations, f"The calculation broke down on this record: {error}."))


def counted_days(job: Job, name: str, method: SeriesMethod, keys: Mapping[date, str]) -> list[DayLoads]:
    farm, turbine = job.farm, job.turbine
    estimator, places = method.load(), list(turbine.locations)
    doubts, days = SensorDoubts(farm, turbine, name, method.model_version), []
    for number, (day, key) in enumerate(keys.items()):
        first_s = day_start_s(day)
        records = list_records(turbine.id, first_s, first_s + DAY_SECONDS - 1, method.needs)
        counted: dict[tuple[int, str], CountedMoment] = {}
        extremes = np.full((RECORDS_PER_DAY, len(places), 2, 2), np.nan, np.float32)
        notes = _Notes()
        with_sensors = method.needs != Content.SCADA
        for done, (record, signals) in enumerate(read_signals(farm, turbine, records, with_sensors)):
            job.progress((number + done / len(records)) / len(keys), str(day))
            slot = slot_of(record.start_s)
            loads = estimate_or_explain(estimator, signals, turbine)
            for location, reason in loads.reasons.items():
                notes.add("reason", Note.other(reason), location, [slot])
            for location, found in loads.moments.items():
                estimate = doubts.widened(found, record.start_s, turbine.elevations_m[location])
                # A planar jacket turns with the wind, so spreading a member's damage over headings would understate it.
                heading_deg = None if turbine.locations[location].member else signals.heading_deg
                counted[slot, location] = moment = count_moment(
                    estimate, heading_deg, farm.file.slopes, signals.yawing_deg
                )
                if estimate.has_mean:
                    extremes[slot, places.index(location)] = extremes_of(estimate)
                for warning in estimate.warnings:
                    notes.add("warning", warning, location, [slot])
                pairs = zip((estimate.fore_aft, estimate.side_side), moment.dels, strict=True)
                if any(series is not None and np.isnan(dels).all() for series, dels in pairs):
                    notes.add("reason", Note.other(_TOO_SHORT), location, [slot])
        locations = [place for place in turbine.locations if any(place == location for _, location in counted)]
        dels = no_dels(len(locations), len(farm.file.slopes))
        for (slot, location), moment in counted.items():
            dels[slot, locations.index(location)] = moment.dels
        folder = f"cycles/{turbine.id}/{day:%Y-%m}"
        cycles = current_home().files.add(folder, ".parquet", encode_cycles(counted)) if counted else None
        stored = DayLoads(day, name, key, locations, farm.file.slopes, dels, notes.gathered(), method.model_version)
        kept = extremes[:, [places.index(location) for location in locations]]
        days.append(replace(stored, cycles_file=cycles, extremes=kept))
    return days


def statistics_days(job: Job, name: str, method: StatisticsMethod, keys: Mapping[date, str]) -> list[DayLoads]:
    turbine = job.turbine
    table = record_table(turbine.id, Period(min(keys), max(keys)), Content.STATISTICS)
    table = table.take(np.isin(table.starts_s - table.starts_s % DAY_SECONDS, [day_start_s(day) for day in keys]))
    loads = method.load()(table)
    locations = [place for place in turbine.locations if place in loads.dels]
    days = []
    for number, (day, key) in enumerate(keys.items()):
        job.progress(number / len(keys))
        first_s = day_start_s(day)
        rows = slice(*np.searchsorted(table.starts_s, [first_s, first_s + DAY_SECONDS]))
        slots = (table.starts_s[rows] - first_s) // RECORD_SECONDS
        dels = no_dels(len(locations), len(loads.slopes))
        shared = np.full(dels.shape[:3], np.nan, np.float32)
        extremes = np.full((*shared.shape, 2), np.nan, np.float32)
        notes = _Notes()
        for index, location in enumerate(locations):
            dels[slots, index] = loads.dels[location][rows]
            shared[slots, index] = loads.shared_log_stds[location][rows]
            extremes[slots, index] = loads.extremes[location][rows]
            for text, chosen in loads.reasons.items():
                notes.add("reason", Note.other(text), location, slots[chosen[rows]].tolist())
            for warning, chosen in loads.warnings.items():
                notes.add("warning", warning, location, slots[chosen[rows]].tolist())
        dels, shared = _rounded(dels, _DEL_BITS), _rounded(shared, _DEVIATION_BITS)
        stored = DayLoads(day, name, key, locations, loads.slopes, dels, notes.gathered(), method.model_version)
        days.append(replace(stored, shared_log_stds=shared, extremes=_rounded(extremes, _EXTREME_BITS)))
    return days


def _rounded(values: np.ndarray, bits: int) -> np.ndarray:
    """To so many binary places, far inside this method's error. Its results fill most of a database."""
    step = np.uint32(1 << (23 - bits))
    return ((values.view(np.uint32) + step // 2) & ~(step - 1)).view(np.float32)
