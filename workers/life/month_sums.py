"""Gather one location's damage through a month, each record from its most direct method."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from models.arrays import Bools, Ints
from models.fatigue.conditions import classes_of
from models.fatigue.counting import HEADINGS_DEG, HeadingCycles
from models.fatigue.damage import (
    SPECTRUM_EDGES_MPA,
    RecordDamage,
    StackedCycles,
    damage_from_cycles,
    damage_from_dels,
    damage_from_statistics,
    stress_spectrum,
)
from models.fatigue.rollup import Cells, daily_peaks, roll_up
from models.fatigue.slopes import at_slopes, widened
from models.fatigue.sn_curves import TYPICAL_SCF, HotSpot
from models.notes import Code, Note, commonest
from models.signals.record import RECORDS_PER_DAY
from store.life.checkpoints import Checkpoint, decode_checkpoints, encode_checkpoints
from store.life.months import MonthDamage, MonthWeather, day_number, roses_of
from store.loads.day_loads import METHODS, BestLoads, DayLoads
from workers.life.slow_sums import WITHOUT_HEADING, SlowSums

DayCycles = Mapping[str, Mapping[tuple[int, str], HeadingCycles]]  # by method

_MOST_WARNINGS = 8
_CHECKPOINTS = 3  # a delivery often touches the day before it, and a table of statistics may come a day late
_NO_HEADING, _NO_SIDE_SIDE, _OTHER_SLOPE = map(Note, (Code.NO_HEADING, Code.NO_SIDE_SIDE, Code.OTHER_SLOPE))


class MonthSums:
    def __init__(self, location: str, spot: HotSpot, weather: MonthWeather, in_plane: bool) -> None:
        """`in_plane` is for a place modelled in the wind's plane."""
        size = weather.wind_m_s.size
        days = size // RECORDS_PER_DAY
        self._location, self._spot, self._weather = location, spot, weather
        self._in_plane = in_plane
        self._headings_deg = np.zeros(size) if in_plane else weather.heading_deg
        self._first_record = day_number(weather.month) * RECORDS_PER_DAY
        self._methods = np.full(size, -1, np.int8)
        self._records = RecordDamage(np.zeros((size, HEADINGS_DEG.size)), np.ones(size), np.ones(size), np.zeros(size))
        self._slopes = sorted({spot.curve.m1, spot.curve.m2})
        self._raised = np.zeros(2)  # see `MonthDamage.raised_damage`
        self._dels = np.full((size, 2, len(self._slopes), 3), np.nan, np.float32)  # of the records without cycles
        self._shared_log_stds = np.full((size, 2), np.nan, np.float32)
        self._slow = SlowSums(spot, self._first_record, self._headings_deg)
        self._spectrum = np.zeros((days, HEADINGS_DEG.size, SPECTRUM_EDGES_MPA.size - 1))
        self._versions: set[tuple[int, int]] = set()
        self._warnings: Counter[Note] = Counter()
        self._checkpoints: list[Checkpoint] = []
        self._earlier: MonthDamage | None = None
        self.days_done = 0  # those that were taken from earlier sums

    def resume(self, earlier: MonthDamage, keys: Mapping[int, str]) -> None:
        """Start from the last checkpoint of `earlier` that still holds. `keys` are by the number of days summed."""
        self._checkpoints = [one for one in decode_checkpoints(earlier.checkpoints) if keys.get(one.days) == one.key]
        if not self._checkpoints:
            return
        self._earlier, last = earlier, self._checkpoints[-1]
        self.days_done = days = last.days
        self._spectrum[:days], self._slow.damage[:days] = earlier.spectrum[:days], earlier.slow[:days]
        self._slow.joined[:days], self._slow.estimated[:days] = earlier.joined[:days], earlier.estimated[:days]
        self._slow.stretch, self._raised = last.stretch, np.array(last.raised_damage)
        self._versions = {(method, version) for method, version in last.model_versions}
        self._warnings = Counter(last.warnings)

    def mark(self, days: int, key: str) -> None:
        """Keep a checkpoint after so many days. Days of statistics are counted in runs, and none lies inside a run."""
        if self._slow.is_counted and self._slow.stretch and days > self.days_done:
            self._add_dels()
            self._warnings = Counter(commonest(self._warnings.items(), len(self._warnings)))
            totals = self._raised.tolist(), sorted(self._versions), dict(self._warnings)
            self._checkpoints.append(Checkpoint(days, key, self._slow.stretch, *totals))

    def add_day(self, best: BestLoads, cycles: DayCycles) -> None:
        """Days must come in order."""
        if self._location not in best.locations or best.day.day <= self.days_done:
            return
        day, place = best.day.day - 1, best.locations.index(self._location)
        methods = best.methods[:, place, 0]  # fore-aft decides: without it a record counts as unmonitored
        counted: dict[int, tuple[Ints, list[HeadingCycles]]] = {}
        uncounted: dict[int, int] = {}  # the number of each method's records without cycles
        for method in np.unique(methods[methods >= 0]).tolist():
            name, slots = METHODS[method], np.flatnonzero(methods == method)
            rows = day * RECORDS_PER_DAY + slots
            self._methods[rows] = method
            self._note(best, method, slots)
            has_cycles = np.array([(slot, self._location) in cycles.get(name, ()) for slot in slots.tolist()])
            if not has_cycles.all():
                uncounted[method] = int((~has_cycles).sum())
                self._keep_dels(best, name, slots[~has_cycles], rows[~has_cycles])
            if has_cycles.any():
                slots, rows = slots[has_cycles], rows[has_cycles]
                records = [cycles[name][slot, self._location] for slot in slots.tolist()]
                blind = np.array([not (record.heading_known or self._in_plane) for record in records])
                self._add_cycles(day, rows, records, blind)
                has_mean = ~np.isin(slots, self._slots_without_mean(best.sources[name]))
                if (placed := np.flatnonzero(has_mean & ~blind)).size:
                    counted[method] = rows[placed], [records[index] for index in placed]
                if (unplaced := np.flatnonzero(has_mean & blind)).size:
                    counted[method + WITHOUT_HEADING] = rows[unplaced], [_fore_aft(records[at]) for at in unplaced]
        self._join_day(best, methods, counted, uncounted)

    def _keep_dels(self, best: BestLoads, method: str, slots: Ints, rows: Ints) -> None:
        """At the curve's slopes. The error of converting from others is the same in record after record."""
        dels, stds = at_slopes(best.dels[slots, best.locations.index(self._location)], best.slopes, self._slopes)
        conversion = stds.max(axis=2)
        self._dels[rows] = widened(dels, conversion[..., None]) if conversion.any() else dels
        self._warnings[_OTHER_SLOPE] += int(np.count_nonzero(conversion[:, 0]))
        if (loads := best.sources[method]).shared_log_stds is not None:
            shared = loads.shared_log_stds[slots, loads.locations.index(self._location)]
            self._shared_log_stds[rows] = np.hypot(shared, conversion)

    def _join_day(
        self,
        best: BestLoads,
        methods: Ints,
        counted: Mapping[int, tuple[Ints, list[HeadingCycles]]],
        uncounted: Mapping[int, int],
    ) -> None:
        """One method gives the day's slow cycles. The others' records are bridged like any short gap."""
        first_row = (best.day.day - 1) * RECORDS_PER_DAY
        most = max(counted, key=lambda method: counted[method][0].size, default=None)
        fewest = 0 if most is None else counted[most][0].size
        for method in (
            sorted(uncounted, key=uncounted.__getitem__, reverse=True) if sum(uncounted.values()) > fewest else ()
        ):
            extremes = best.sources[METHODS[method]].extremes_at(self._location)
            slots = np.flatnonzero(np.isfinite(extremes[:, 0, 0]) & (methods >= 0))
            if slots.size:
                blind = np.isnan(self._headings_deg[first_row + slots])
                mostly_blind = bool(blind.mean() > 0.5)
                slots = slots[blind == mostly_blind]
                self._slow.add_extremes(first_row + slots, method + WITHOUT_HEADING * mostly_blind, extremes[slots])
                return
        if most is not None:
            self._slow.add_residues(counted[most][0], most, counted[most][1])

    def finish(self) -> MonthDamage | None:
        """None if nothing was monitored."""
        self._add_dels()
        self._slow.count_waiting()
        rows = np.flatnonzero(self._methods >= 0)
        if not rows.size and not self._earlier:
            return None
        numbers = self._first_record + rows
        records = RecordDamage(*(values[rows] for values in vars(self._records).values()))
        largest = records.damage.max(axis=1)
        peaks = daily_peaks(numbers, largest)
        month = MonthDamage(
            month=self._weather.month,
            location=self._location,
            methods=self._methods,
            model_versions=np.array(sorted(self._versions), np.int64).reshape(-1, 2),
            cells=roll_up(numbers, classes_of(self._weather.wind_m_s[rows], self._weather.states[rows]), records),
            slow=self._slow.damage,
            joined=self._slow.joined,
            estimated=self._slow.estimated,
            stretch=self._slow.stretch,
            spectrum=self._spectrum,
            peak_records=numbers[peaks],
            peak_damage=largest[peaks],
            warnings=commonest(self._warnings.items(), _MOST_WARNINGS),
            record_damage=self._records.damage.mean(axis=1),
            record_roses=roses_of(self._records.damage),
            raised_damage=self._raised,
            checkpoints=encode_checkpoints(self._checkpoints[-_CHECKPOINTS:]),
        )
        return _spliced(self._earlier, month, self.days_done) if self._earlier else month

    def _add_cycles(self, day: int, rows: Ints, records: Sequence[HeadingCycles], blind: Bools) -> None:
        stacked = StackedCycles.of(records)
        found = damage_from_cycles(stacked, self._spot)
        self._put(rows, found, blind)
        self._raised += found.damage.sum(), stacked.counts @ self._spot.damage(TYPICAL_SCF * stacked.ranges)
        self._spectrum[day] += stress_spectrum(stacked, self._spot)
        self._warnings[_NO_SIDE_SIDE] += sum(not record.side_side_known for record in records)

    def _add_dels(self) -> None:
        rows = np.flatnonzero(np.isfinite(self._dels[:, 0, 0, 0]))
        if not rows.size:
            return
        dels, headings = self._dels[rows], self._headings_deg[rows]
        self._dels[rows] = np.nan
        records = damage_from_statistics(dels, self._shared_log_stds[rows], self._slopes, headings, self._spot)
        self._raised += (
            records.damage.sum(),
            damage_from_dels(TYPICAL_SCF * dels, self._slopes, headings, self._spot).damage.sum(),
        )
        self._put(rows, records, np.isnan(headings))
        self._warnings[_NO_SIDE_SIDE] += int(np.isnan(dels[:, 1, 0, 0]).sum())

    def _put(self, rows: Ints, records: RecordDamage, blind: Bools) -> None:
        """A `blind` record has no heading. Its worst spot may be the one that the other records wear most."""
        for name, values in vars(records).items():
            getattr(self._records, name)[rows] = values
        self._records.damage[rows[blind]] = records.damage[blind].max(axis=1, keepdims=True)
        self._warnings[_NO_HEADING] += int(blind.sum())

    def _slots_without_mean(self, loads: DayLoads) -> list[int]:
        """Such records hold no slow cycles, and joining one to a record with its mean would invent some."""
        return np.flatnonzero(loads.noted({Code.NO_MEAN}, self._location)).tolist()

    def _note(self, best: BestLoads, method: int, slots: Ints) -> None:
        loads = best.sources[METHODS[method]]
        if loads.model_version is not None:
            self._versions.add((method, loads.model_version))
        for one in loads.notes:
            if one.kind == "warning" and self._location in one.locations:
                self._warnings[one.note] += len(set(one.slots).intersection(slots.tolist()))


def _spliced(earlier: MonthDamage, later: MonthDamage, days: int) -> MonthDamage:
    """`later`, with the records of the first days from `earlier`."""
    rows, first_day = days * RECORDS_PER_DAY, day_number(later.month) + days
    peaks = earlier.peak_records < first_day * RECORDS_PER_DAY
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(earlier, name)[:rows], getattr(later, name)[rows:]])
        for name in ("methods", "record_damage", "record_roses")
    } | {
        name: np.concatenate([getattr(earlier, name)[peaks], getattr(later, name)])
        for name in ("peak_records", "peak_damage")
    }
    cells = Cells.joined([earlier.cells.where(earlier.cells.day < first_day), later.cells])
    return replace(later, cells=cells, **arrays)


def _fore_aft(record: HeadingCycles) -> HeadingCycles:
    """With its fore-aft residue all round. A record without a heading was counted as facing the first."""
    return replace(record, residues=record.residues[:1] * HEADINGS_DEG.size)
