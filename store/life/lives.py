"""Each location's life, as the life stage stores it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import delete, select, tuple_

from models.arrays import Floats, Ints
from models.fatigue.life import Interval, Outlook
from store.farms import Turbine, lock_turbine
from store.home.database import db, insert_rows
from store.home.tables.life import LifeRow
from store.life.packing import FORMAT, check_format, pack, unpack
from store.life.results import LifeCaution, LocationLife, TypicalLife
from store.life.welds import design_life_years

_FROM_FARM_FILE = ("turbine", "location", "design_life_years", "commissioned")
_OUTLOOK = "outlook_"
_NOT_YET = "Not computed yet."


@dataclass(frozen=True)
class DailyLife:
    """Life used on each day in service, at the governing heading."""

    first_day: int  # numbered from 1970
    heading: int
    dff: float
    monitored: Floats  # slow cycles included
    filled: Floats  # NaN if unmonitored time could not be filled
    monitored_records: Ints
    records: Ints  # 144, but for the last day


def life_keys(turbine_ids: Iterable[int]) -> dict[int, str]:
    query = select(LifeRow.turbine_id, LifeRow.key).distinct().where(LifeRow.turbine_id.in_(list(turbine_ids)))
    return {row.turbine_id: row.key for row in db.session.execute(query)}


def replace_lives(
    turbine_id: int,
    key: str,
    lives: Sequence[tuple[LocationLife, DailyLife | None]],
    outlooks: Mapping[str, Outlook] | None = None,
) -> None:
    """`outlooks` go by location."""
    ahead = {
        location: {_OUTLOOK + name: values for name, values in vars(outlook).items()}
        for location, outlook in (outlooks or {}).items()
    }
    rows = [
        {
            "turbine_id": turbine_id,
            "location": life.location,
            "key": key,
            "summary": _summary(life),
            "arrays": pack(vars(daily) | ahead.get(life.location, {})) if daily else None,
        }
        for life, daily in lives
    ]
    lock_turbine(turbine_id)
    db.session.execute(delete(LifeRow).filter_by(turbine_id=turbine_id))
    insert_rows(LifeRow, rows)


def read_lives(turbines: Sequence[Turbine]) -> list[LocationLife]:
    """Every location of every turbine, in the farm file's order."""
    query = select(LifeRow.turbine_id, LifeRow.location, LifeRow.summary)
    rows = db.session.execute(query.where(LifeRow.turbine_id.in_([turbine.id for turbine in turbines])))
    stored = {(row.turbine_id, row.location): _fields(row.summary) for row in rows}
    return [
        life_of(turbine, location, **stored.get((turbine.id, location), {"reason": _NOT_YET}))
        for turbine in turbines
        for location in turbine.locations
    ]


def read_daily(wanted: Sequence[tuple[int, str]]) -> dict[tuple[int, str], DailyLife]:
    """By turbine id and location. One with nothing monitored has no key."""
    return {
        key: DailyLife(**{name: item for name, item in values.items() if not name.startswith(_OUTLOOK)})
        for key, values in _read_arrays(wanted).items()
    }


def read_outlooks(wanted: Sequence[tuple[int, str]]) -> dict[tuple[int, str], Outlook]:
    """By turbine id and location. One with no remaining life has no key."""
    return {
        key: Outlook(*(values[_OUTLOOK + name] for name in Outlook.__dataclass_fields__))
        for key, values in _read_arrays(wanted).items()
        if f"{_OUTLOOK}year" in values
    }


def life_of(turbine: Turbine, location: str, **fields: Any) -> LocationLife:
    return LocationLife(
        turbine.name,
        location,
        design_life_years=design_life_years(turbine),
        commissioned=turbine.commissioned,
        **fields,
    )


def _read_arrays(wanted: Sequence[tuple[int, str]]) -> dict[tuple[int, str], dict[str, Any]]:
    query = select(LifeRow.turbine_id, LifeRow.location, LifeRow.arrays).where(LifeRow.arrays.is_not(None))
    rows = db.session.execute(query.where(tuple_(LifeRow.turbine_id, LifeRow.location).in_(wanted)))
    return {
        (row.turbine_id, row.location): {
            name: item if item.ndim else item.item() for name, item in unpack(row.arrays).items()
        }
        for row in rows
    }


def _summary(life: LocationLife) -> dict[str, Any]:
    fields = {name: value for name, value in asdict(life).items() if name not in _FROM_FARM_FILE}
    return fields | {"format": FORMAT, "as_of": life.as_of and life.as_of.isoformat(), "rose": list(life.rose.items())}


def _fields(summary: Mapping[str, Any]) -> dict[str, Any]:
    fields = dict(summary)
    check_format(fields.pop("format"))
    for name in ("used", "per_year", "remaining_years"):
        fields[name] = fields[name] and Interval(**fields[name])
    return fields | {
        "as_of": fields["as_of"] and datetime.fromisoformat(fields["as_of"]),
        "rose": dict(fields["rose"]),
        "derivation": [tuple(line) for line in fields["derivation"]],
        "cautions": [LifeCaution(**caution) for caution in fields.get("cautions", ())],
        "typical": TypicalLife(**fields["typical"]) if fields.get("typical") else None,
    }
