"""The changes of a turbine's structure within its time in service, as its life needs them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

from models.errors import NotComputableError
from models.fatigue.exposure import Weather
from models.structure.model import plane_model
from store.farms import Turbine
from store.life.months import day_number
from store.life.scour import load_growth
from store.modes.periods import StructurePeriod, during, structure_periods
from store.modes.tuning import tuned_structure
from workers.loads.training.structures import structure_key


@dataclass(frozen=True)
class StructureChange:
    load_factor: float | None  # that the model of the structure expects at one location
    cause: Mapping[str, Any]  # the values of its caution


def changes_key(turbine: Turbine) -> list[Any]:
    periods = structure_periods(turbine)
    return [(asdict(one), structure_key(during(turbine, one))) for one in periods] if len(periods) > 1 else []


def changes_in_service(
    turbine: Turbine, periods: Sequence[StructurePeriod], location: str, weather: Weather
) -> dict[int, StructureChange]:
    """By day, counted from the weather's first. One dated after the last record bears on the projection alone."""
    changes = {}
    for before, after in pairwise(periods):
        if after.first and (day := day_number(after.first) - weather.first_day) > 0:
            growth = load_growth(during(turbine, before), during(turbine, after), location)
            changes[day] = StructureChange(growth, _cause(turbine, before, after))
    return changes


def _cause(turbine: Turbine, before: StructurePeriod, after: StructurePeriod) -> dict[str, Any]:
    cause = {"alert_id": after.alert_id, "note": after.note, "scour_m": round(after.scour_m - before.scour_m, 2)}
    with suppress(NotComputableError):
        old, new = (tuned_structure(during(turbine, period)) for period in (before, after))
        was, now = (plane_model(one.structure, "ss", one.soil.value).frequencies_hz[0] for one in (old, new))
        soil = round(new.soil.value / old.soil.value, 2)
        return cause | {"soil_factor": soil, "frequency_change": round(float(now / was - 1), 4)}
    return cause | {"soil_factor": 1.0, "frequency_change": 0.0}
