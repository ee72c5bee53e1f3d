"""Join imported DELs to a turbine's measured loads. Those that Mudline counted from samples come first."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from models.notes import Code, Note
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY
from store.farms import Farm, Turbine
from store.home.periods import DAY_SECONDS, day_start_s
from store.loads.day_loads import DayLoads, DayNote, no_dels
from store.loads.imported import ImportedLoads, read_imported


def with_imported(
    farm: Farm, turbine: Turbine, keys: Mapping[date, str], counted: Sequence[DayLoads]
) -> list[DayLoads]:
    """The measured loads of every day in `keys`, of which `counted` has those with samples."""
    first_s, slopes = day_start_s(min(keys)), farm.file.slopes
    imported = read_imported(farm, turbine, first_s, day_start_s(max(keys)) + DAY_SECONDS)
    by_day, days = {loads.day: loads for loads in counted}, []
    for day, key in keys.items():
        first = (day_start_s(day) - first_s) // RECORD_SECONDS
        loads = by_day.get(day) or DayLoads(day, "measured", key, [], slopes, no_dels(0, len(slopes)))
        days.append(_joined(loads, imported, slice(first, first + RECORDS_PER_DAY)))
    return days


def _joined(counted: DayLoads, imported: Mapping[str, ImportedLoads], rows: slice) -> DayLoads:
    locations = list(dict.fromkeys([*counted.locations, *imported]))
    dels, notes = no_dels(len(locations), len(counted.slopes)), list(counted.notes)
    dels[:, : len(counted.locations)] = counted.dels
    extremes = np.full((*dels.shape[:3], 2), np.nan, np.float32)
    for index, location in enumerate(locations):
        extremes[:, index] = counted.extremes_at(location)
        if table := imported.get(location):
            lacking = np.isnan(dels[:, index, :, 0, 0]) & np.isfinite(table.dels[rows]).any(axis=2)
            # An imported DEL comes with no word on its accuracy, and none is made up for it.
            dels[:, index][lacking] = table.dels[rows][lacking][..., None]
            whole = lacking & np.isfinite(table.extremes[rows]).all(axis=2)
            extremes[:, index][whole] = table.extremes[rows][whole]
            if slots := np.flatnonzero(table.impossible[rows]).tolist():
                notes.append(DayNote("reason", Note(Code.IMPOSSIBLE_DEL), [location], slots))
    return replace(counted, locations=locations, dels=dels, notes=notes, extremes=extremes)
