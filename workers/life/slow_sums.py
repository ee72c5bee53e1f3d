"""Gather one location's slow cycles through a month. Days must come in order, each with one method's records."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats, Ints
from models.fatigue.counting import HEADINGS_DEG, HeadingCycles
from models.fatigue.slow_cycles import Stretch, join_extremes, join_records, join_stretches
from models.fatigue.sn_curves import HotSpot
from models.signals.record import RECORDS_PER_DAY

WITHOUT_HEADING = 100  # added to a method's index, so that such records join only each other


class SlowSums:
    """Rows number the month's records. The attributes are as in `MonthDamage`, and whole after `count_waiting`."""

    def __init__(self, spot: HotSpot, first_record: int, headings_deg: Floats) -> None:
        days = headings_deg.size // RECORDS_PER_DAY
        self.damage = np.zeros((days, HEADINGS_DEG.size))
        self.joined = np.zeros(days, np.int32)
        self.estimated = np.zeros(days, bool)
        self.stretch: Stretch | None = None
        self._spot, self._first_record, self._headings_deg = spot, first_record, headings_deg
        self._waiting: list[tuple[Ints, Floats]] = []  # days of extremes, which are counted together for speed
        self._method = -1  # theirs

    @property
    def is_counted(self) -> bool:
        return not self._waiting

    def add_residues(self, rows: Ints, method: int, records: Sequence[HeadingCycles]) -> None:
        self.count_waiting()
        day = rows[0] // RECORDS_PER_DAY
        joined = join_records(self.stretch, (self._first_record + rows).tolist(), method, records, self._spot)
        self.stretch, self.damage[day], self.joined[day] = joined.stretch, joined.damage, joined.records

    def add_extremes(self, rows: Ints, method: int, extremes: Floats) -> None:
        if method != self._method:
            self.count_waiting()
        self._method = method
        self._waiting.append((rows, extremes))

    def count_waiting(self) -> None:
        if not self._waiting:
            return
        rows, extremes = map(np.concatenate, zip(*self._waiting, strict=True))
        self._waiting = []
        headings_deg = None if self._method >= WITHOUT_HEADING else self._headings_deg[rows]
        within = join_extremes(self._first_record + rows, self._method, extremes, headings_deg, self._spot)
        across = join_stretches(self.stretch, within.stretch, self._spot)
        # A slow cycle has no one day, so the days share them by their records.
        shares = np.bincount(rows // RECORDS_PER_DAY, minlength=self.joined.size) / rows.size
        self.stretch = across.stretch
        self.damage += np.outer(shares, within.damage + across.damage)
        self.joined += np.round(shares * (within.records + across.records)).astype(np.int32)
        self.estimated |= shares > 0
