"""A few figures of the records that a model learned from, to tell later whether those records were corrected."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isclose, isfinite

import numpy as np

from models.structure.description import DIRECTIONS
from store.farms import Farm, Turbine
from store.home.periods import Period, day_of, slot_of
from store.loads.day_loads import read_day_loads
from store.records.corrections import corrections_of
from store.records.ten_minute import STATISTICS, STORED_QUANTITIES, get_record

_MARKED = {
    **dict.fromkeys(("wind_speed", "power", "rotor_speed", "pitch"), "mean"),
    **dict.fromkeys(("fore_aft_acceleration", "side_side_acceleration"), "std"),
}
_SLOPE = 4.0
_SAME = 0.02  # a new clock offset or gauge zero moves the figures by less


@dataclass(frozen=True)
class Mark:
    turbine: str
    start_s: int
    figures: Mapping[str, float]
    corrections: str = ""  # their key, since a reversed sign moves no figure


def mark_of(turbine: Turbine, start_s: int) -> Mark:
    return Mark(
        turbine.name,
        int(start_s),
        _figures(turbine, int(start_s)),
        corrections_of(turbine).key_between(start_s, start_s),
    )


def were_corrected(farm: Farm, marks: Iterable[Mark]) -> bool:
    """Also where a record or a figure has gone. Newer records do not count, nor turbines that left the farm."""
    for mark in (mark for mark in marks if mark.turbine in farm.file.turbines):
        turbine = farm.turbine(mark.turbine)
        if corrections_of(turbine).key_between(mark.start_s, mark.start_s) != mark.corrections:
            return True
        found = _figures(turbine, mark.start_s)
        if not all(name in found and isclose(found[name], was, rel_tol=_SAME) for name, was in mark.figures.items()):
            return True
    return False


def _figures(turbine: Turbine, start_s: int) -> dict[str, float]:
    """The record's SCADA, and its largest measured DELs, since the locations' names may change."""
    figures = {}
    if record := get_record(turbine.id, start_s):
        for quantity, statistic in _MARKED.items():
            figures[quantity] = record.statistics[STORED_QUANTITIES.index(quantity), STATISTICS.index(statistic)]
    day = day_of(start_s)
    for loads in (
        read_day_loads(turbine.id, Period(day, day), "measured") if turbine.is_leader or turbine.imports_dels else ()
    ):
        dels = loads.dels[slot_of(start_s), :, :, :, 0]
        usual = dels[..., list(loads.slopes).index(_SLOPE)]
        dels = np.where(np.isnan(usual), np.fmax.reduce(dels, axis=-1), usual)  # imported ones may lack that slope
        figures |= dict(zip(DIRECTIONS, np.fmax.reduce(dels, initial=np.nan), strict=True))
    return {name: float(value) for name, value in figures.items() if isfinite(value)}
