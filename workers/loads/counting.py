"""From a method's answers for records to a day's stored DELs, cycles and notes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np

from models.errors import NotComputableError
from models.fatigue.counting import CountedMoment, count_moment, extremes_of
from models.notes import Note
from models.signals.moments import MomentEstimate, RecordLoads
from models.signals.record import MIN_COVERAGE, RECORD_SECONDS, RECORDS_PER_DAY, RecordSignals
from store.farms import Turbine
from store.home.installation import current_home
from store.home.periods import DAY_SECONDS, Period, day_start_s, slot_of
from store.loads.cycles import decode_cycles, encode_cycles
from store.loads.day_loads import DayLoads, DayNote, no_dels, read_day_loads
from store.records.assembly.signals import read_signals
from store.records.record_keys import record_keys, unchanged_slots
from store.records.ten_minute import Content, Day, list_records, record_table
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

    def gathered(self, places: Sequence[str]) -> list[DayNote]:
        """In the order of their records and of `places`, in whatever order they were added."""
        locations = defaultdict(list)
        for (kind, note, location), slots in self._slots.items():
            if slots:
                locations[kind, note, tuple(sorted(slots))].append(location)
        notes = [
            DayNote(kind, note, sorted(names, key=places.index), slots)
            for (kind, note, slots), names in locations.items()
        ]
        return sorted(notes, key=lambda one: (one.slots[0], places.index(one.locations[0]), repr(one.note)))


def estimate_or_explain(estimator: Estimator, signals: RecordSignals, turbine: Turbine) -> RecordLoads:
    """One record's failure is its own, and the others still finish."""
    try:
        return estimator(signals)
    except NotComputableError as error:
        return RecordLoads({}, dict.fromkeys(turbine.locations, str(error)))
    except np.linalg.LinAlgError as error:
        return RecordLoads({}, dict.fromkeys(turbine.locations, f"The calculation broke down on this record: {error}."))


class _CountedDay:
    """One method's results for a day, gathered record by record."""

    def __init__(self, turbine: Turbine, slopes: Sequence[float]) -> None:
        self._turbine, self._slopes, self._places = turbine, slopes, list(turbine.locations)
        self._counted: dict[tuple[int, str], CountedMoment] = {}
        self._extremes = np.full((RECORDS_PER_DAY, len(self._places), 2, 2), np.nan, np.float32)
        self._notes = _Notes()

    def add(self, slot: int, location: str, estimate: MomentEstimate, signals: RecordSignals) -> None:
        # A planar jacket turns with the wind, so spreading a member's damage over headings would understate it.
        heading_deg = None if self._turbine.locations[location].member else signals.heading_deg
        self._counted[slot, location] = moment = count_moment(estimate, heading_deg, self._slopes, signals.yawing_deg)
        if estimate.has_mean:
            self._extremes[slot, self._places.index(location)] = extremes_of(estimate)
        for warning in estimate.warnings:
            self._notes.add("warning", warning, location, [slot])
        pairs = zip((estimate.fore_aft, estimate.side_side), moment.dels[:, 0, 0].tolist(), strict=True)
        if any(series is not None and math.isnan(size) for series, size in pairs):
            self.explain(slot, location, _TOO_SHORT)

    def explain(self, slot: int, location: str, reason: str) -> None:
        self._notes.add("reason", Note.other(reason), location, [slot])

    def keep(self, stored: DayLoads, slots: Set[int]) -> None:
        """Take these records' results from an earlier count of the day."""
        cycles = decode_cycles(current_home().files.read(stored.cycles_file)) if stored.cycles_file else {}
        for index, location in enumerate(stored.locations):
            self._extremes[list(slots), self._places.index(location)] = stored.extremes_at(location)[list(slots)]
            for slot in slots & set(np.flatnonzero(np.isfinite(stored.dels[:, index]).any(axis=(1, 2, 3))).tolist()):
                self._counted[slot, location] = CountedMoment(stored.dels[slot, index], cycles.get((slot, location)))
        for one in stored.notes:
            for location in one.locations:
                self._notes.add(one.kind, one.note, location, slots & set(one.slots))

    def finish(self, day: date, method: str, key: str, model_version: int | None) -> DayLoads:
        """Also stores the cycles."""
        present = {location for _, location in self._counted}
        locations = [place for place in self._places if place in present]
        dels = no_dels(len(locations), len(self._slopes))
        for (slot, location), moment in self._counted.items():
            dels[slot, locations.index(location)] = moment.dels
        folder = f"cycles/{self._turbine.id}/{day:%Y-%m}"
        cycles = current_home().files.add(folder, ".parquet", encode_cycles(self._counted)) if present else None
        extremes = self._extremes[:, [self._places.index(location) for location in locations]]
        notes = self._notes.gathered(self._places)
        return DayLoads(day, method, key, locations, self._slopes, dels, notes, model_version, cycles, None, extremes)


def counted_days(
    job: Job, name: str, method: SeriesMethod, days: Sequence[Day], keys: Mapping[date, str]
) -> list[DayLoads]:
    """Each day's loads under its key. Only the records that changed since the day was last counted are estimated."""
    farm, turbine = job.farm, job.turbine
    estimator, with_sensors = method.load(), method.needs != Content.SCADA
    doubts, finished = SensorDoubts(farm, turbine, name, method.model_version), []
    for number, day in enumerate(days):
        first_s, key, counted = day_start_s(day.day), keys[day.day], _CountedDay(turbine, farm.file.slopes)
        records = list_records(turbine.id, first_s, first_s + DAY_SECONDS - 1, method.needs)
        # Imported DELs are joined into the stored day, and cannot be told from the counted ones again.
        made_from = None if method.imports else record_keys(records, key.removeprefix(day.signals_key))
        for stored in read_day_loads(turbine.id, Period(day.day, day.day), name):
            if made_from and (slots := unchanged_slots(stored.record_keys, made_from)):
                counted.keep(stored, slots)
                records = [record for record in records if slot_of(record.start_s) not in slots]
        for done, (record, signals) in enumerate(read_signals(farm, turbine, records, with_sensors)):
            job.progress((number + done / len(records)) / len(days), str(day.day))
            slot, loads = slot_of(record.start_s), estimate_or_explain(estimator, signals, turbine)
            for location, reason in loads.reasons.items():
                counted.explain(slot, location, reason)
            for location, found in loads.moments.items():
                estimate = doubts.widened(found, record.start_s, turbine.elevations_m[location])
                counted.add(slot, location, estimate, signals)
        finished.append(replace(counted.finish(day.day, name, key, method.model_version), record_keys=made_from))
    return finished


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
        stored = DayLoads(
            day, name, key, locations, loads.slopes, dels, notes.gathered(locations), method.model_version
        )
        days.append(replace(stored, shared_log_stds=shared, extremes=_rounded(extremes, _EXTREME_BITS)))
    return days


def _rounded(values: np.ndarray, bits: int) -> np.ndarray:
    """To so many binary places, far inside this method's error. Its results fill most of a database."""
    step = np.uint32(1 << (23 - bits))
    return ((values.view(np.uint32) + step // 2) & ~(step - 1)).view(np.float32)
