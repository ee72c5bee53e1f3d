"""A few figures of the records that a model learned from, to tell later whether those records were corrected."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isclose, isfinite

import numpy as np

from models.arrays import Floats
from models.structure.description import DIRECTIONS
from store.farms import Farm, Turbine
from store.home.periods import day_of, slot_of
from store.loads.day_loads import dels_on
from store.records.corrections import corrections_of
from store.records.ten_minute import STATISTICS, STORED_QUANTITIES, Record, get_records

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


def marks_of(turbine: Turbine, starts_s: Iterable[int]) -> list[Mark]:
    starts_s, corrections = [int(start_s) for start_s in starts_s], corrections_of(turbine)
    records = {record.start_s: record for record in get_records(turbine.id, starts_s)}
    measures = turbine.is_leader or turbine.imports_dels
    loads = dels_on(turbine.id, set(map(day_of, starts_s)), "measured") if measures else {}
    return [
        Mark(turbine.name, at, _figures(records.get(at), loads.get(day_of(at)), at), corrections.key_between(at, at))
        for at in starts_s
    ]


def were_corrected(farm: Farm, marks: Iterable[Mark]) -> bool:
    """Also where a record or a figure has gone. Newer records do not count, nor turbines that left the farm."""
    by_turbine = defaultdict(list)
    for mark in (mark for mark in marks if mark.turbine in farm.file.turbines):
        by_turbine[mark.turbine].append(mark)
    return not all(
        _still_holds(then, now)
        for name, own in by_turbine.items()
        for then, now in zip(own, marks_of(farm.turbine(name), (mark.start_s for mark in own)), strict=True)
    )


def _still_holds(then: Mark, now: Mark) -> bool:
    return then.corrections == now.corrections and all(
        name in now.figures and isclose(now.figures[name], was, rel_tol=_SAME) for name, was in then.figures.items()
    )


def _figures(record: Record | None, loads: tuple[Sequence[float], Floats] | None, start_s: int) -> dict[str, float]:
    """The record's SCADA, and its largest measured DELs, since the locations' names may change."""
    figures = {}
    if record:
        for quantity, statistic in _MARKED.items():
            figures[quantity] = record.statistics[STORED_QUANTITIES.index(quantity), STATISTICS.index(statistic)]
    if loads:
        slopes, dels = loads[0], loads[1][slot_of(start_s), :, :, :, 0]
        usual = dels[..., slopes.index(_SLOPE)]
        dels = np.where(np.isnan(usual), np.fmax.reduce(dels, axis=-1), usual)  # imported ones may lack that slope
        figures |= dict(zip(DIRECTIONS, np.fmax.reduce(dels, initial=np.nan), strict=True))
    return {name: float(value) for name, value in figures.items() if isfinite(value)}
