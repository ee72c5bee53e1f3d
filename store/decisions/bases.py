"""What the decisions stage keeps of each location, so that a question is answered without reading its records."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import TypeAdapter
from sqlalchemy import delete, select

from models.decisions.design import DesignUse
from models.decisions.growth import StressRanges
from models.decisions.sectors import SectorDamage, Service
from models.fatigue.life import Outlook
from models.signals.record import RECORDS_PER_DAY
from store.farms import Turbine, lock_turbine
from store.home.database import db, insert_rows
from store.home.tables.decisions import DecisionBasisRow
from store.life.months import MonthWeather, day_number
from store.life.packing import FORMAT, check_format, pack, unpack

NOT_YET = "Not computed yet."


@dataclass(frozen=True)
class DecisionBasis:
    ranges: StressRanges | None = None
    frequency_hz: float | None = None  # the structure's first, as tuned
    design_key: str | None = None  # of the design load that the next two are for
    design: DesignUse | None = None
    design_reason: str | None = None  # why a design load that is given has no figure


_BASIS = TypeAdapter(DecisionBasis)


def basis_keys(turbine_ids: Iterable[int]) -> dict[int, str]:
    query = select(DecisionBasisRow.turbine_id, DecisionBasisRow.key).distinct()
    rows = db.session.execute(query.where(DecisionBasisRow.turbine_id.in_(list(turbine_ids))))
    return {row.turbine_id: row.key for row in rows}


def replace_bases(turbine_id: int, key: str, bases: Mapping[str, tuple[DecisionBasis, SectorDamage | None]]) -> None:
    rows = [
        {
            "turbine_id": turbine_id,
            "location": location,
            "key": key,
            "summary": {"format": FORMAT, **_BASIS.dump_python(basis, mode="json")},
            "arrays": table and pack({name: _compact(values) for name, values in vars(table).items()}),
        }
        for location, (basis, table) in bases.items()
    ]
    lock_turbine(turbine_id)
    db.session.execute(delete(DecisionBasisRow).filter_by(turbine_id=turbine_id))
    insert_rows(DecisionBasisRow, rows)


def read_bases(turbines: Sequence[Turbine]) -> dict[tuple[int, str], DecisionBasis]:
    """By turbine id and location."""
    found = {}
    for turbine_id, location, summary in _rows(DecisionBasisRow.summary, turbines):
        check_format(summary["format"])
        found[turbine_id, location] = _BASIS.validate_python(summary)
    return found


def read_sector_damage(turbines: Sequence[Turbine], location: str | None = None) -> dict[tuple[int, str], SectorDamage]:
    """By turbine id and location, in shares of the life. One with no remaining life has no key.

    Nor has one that an older revision prepared, until the stage has run again.
    """
    wanted = [DecisionBasisRow.arrays.is_not(None), *([DecisionBasisRow.location == location] if location else [])]
    return {
        (turbine_id, name): SectorDamage(**{key: _expanded(values) for key, values in arrays.items()})
        for turbine_id, name, packed in _rows(DecisionBasisRow.arrays, turbines, *wanted)
        if (arrays := unpack(packed)).keys() == SectorDamage.__dataclass_fields__.keys()
    }


def kind_of(turbine: Turbine) -> tuple[str, str | None]:
    """Turbines of one type, on one kind of foundation, can stand in for each other."""
    return turbine.entry.type, turbine.foundation.kind if turbine.foundation else None


def service_of(months: Sequence[MonthWeather], outlook: Outlook) -> Service:
    """A turbine's stored months end to end, seen as its life sees them. Records outside its life have no wind."""
    numbers = np.concatenate([day_number(one.month) * RECORDS_PER_DAY + np.arange(one.states.size) for one in months])
    day = numbers // RECORDS_PER_DAY - outlook.first_day
    within = np.clip(day, 0, outlook.unusual.size - 1)
    wind = np.concatenate([one.wind_m_s for one in months]) / outlook.wind_gains[within]
    return Service(
        numbers,
        np.where(day == within, wind, np.nan),
        np.concatenate([one.states for one in months]).astype(np.intp),
        np.concatenate([one.heading_deg for one in months]).astype(np.float32),
        np.concatenate([np.full(one.states.size, np.nan) if one.power_w is None else one.power_w for one in months]),
        ~outlook.unusual[within],
    )


def _rows(column: Any, turbines: Sequence[Turbine], *conditions: Any) -> Any:
    query = select(DecisionBasisRow.turbine_id, DecisionBasisRow.location, column).where(*conditions)
    return db.session.execute(query.where(DecisionBasisRow.turbine_id.in_([turbine.id for turbine in turbines])))


def _compact(values: Any) -> np.ndarray:
    array = np.asarray(values)
    return array.astype(np.float32) if array.dtype.kind == "f" else array


def _expanded(array: np.ndarray) -> Any:
    return array.item() if not array.ndim else array.astype(float) if array.dtype.kind == "f" else array
