"""What the damage stage keeps of a turbine's month. Days and records are numbered from 1970."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from datetime import date, timedelta
from typing import Any

import numpy as np
from sqlalchemy import delete, select

from models.arrays import Bools, Floats, Ints
from models.fatigue.rollup import Cells
from models.fatigue.slow_cycles import Stretch
from models.notes import Note
from store.farms import lock_turbine
from store.home.database import db, insert_rows
from store.home.periods import ALWAYS, DAY_SECONDS, Period, day_start_s
from store.home.tables.life import MonthDamageRow, MonthWeatherRow
from store.life.packing import pack, unpack

_PLAIN_ARRAYS = ("methods", "model_versions", "slow", "joined", "estimated", "spectrum", "peak_records", "peak_damage")
_LATER_ARRAYS = ("record_damage", "record_roses", "raised_damage")


@dataclass(frozen=True)
class MonthWeather:
    month: date
    wind_m_s: Floats  # for each record of the month; NaN where unknown
    states: Ints  # indices into `models.fatigue.conditions.STATES`
    heading_deg: Floats  # the nacelle's
    power_w: Floats | None = None  # None in a month that an older revision summed


@dataclass(frozen=True)
class MonthDamage:
    """One location's Miner damage, without the design fatigue factor."""

    month: date
    location: str
    methods: Ints  # for each record of the month, an index into `METHODS`, or -1 if unmonitored
    model_versions: Ints  # rows of (method, version)
    cells: Cells
    slow: Floats  # [day, heading]
    joined: Ints  # [day]
    estimated: Bools  # [day]: its slow cycles come from statistics
    stretch: Stretch | None
    spectrum: Floats  # [day, heading, stress bin]
    peak_records: Ints
    peak_damage: Floats
    warnings: Mapping[Note, int]  # with the number of records that have each
    # For each record of the month, and None in a month that an older revision summed:
    record_damage: Floats | None = None  # the mean over the headings; 0 if unmonitored
    record_roses: Ints | None = None  # [record, heading]: how it lies round the tube; see `roses_of`
    raised_damage: Floats | None = None  # the sum over records and headings, and that at `TYPICAL_SCF` times the ranges
    checkpoints: str | None = None  # encoded, since only the damage stage reads them


def roses_of(damage: Floats) -> Ints:
    """Each record's damage [record, heading] in a byte for each heading, with 255 at its worst."""
    return np.round(255 * damage / (damage.max(axis=1, keepdims=True) + np.finfo(float).tiny)).astype(np.uint8)


def day_number(day: date) -> int:
    return day_start_s(day) // DAY_SECONDS


def month_period(month: date) -> Period:
    return Period(month, (month + timedelta(days=31)).replace(day=1) - timedelta(days=1))


def month_keys(turbine_ids: Iterable[int]) -> dict[int, dict[date, str]]:
    keys: dict[int, dict[date, str]] = {turbine_id: {} for turbine_id in turbine_ids}
    query = select(MonthWeatherRow.turbine_id, MonthWeatherRow.month, MonthWeatherRow.key)
    query = query.where(MonthWeatherRow.turbine_id.in_(keys)).order_by(MonthWeatherRow.month)
    for turbine_id, month, key in db.session.execute(query):
        keys[turbine_id][month] = key
    return keys


def replace_months(
    turbine_id: int,
    months: Sequence[date],
    keys: Mapping[date, str],
    weather: Sequence[MonthWeather],
    damage: Sequence[MonthDamage],
) -> None:
    weather_rows = [
        {
            "turbine_id": turbine_id,
            "month": item.month,
            "key": keys[item.month],
            "arrays": pack(_weather_arrays(item)),
        }
        for item in weather
    ]
    damage_rows = [_damage_row(turbine_id, item) for item in damage]
    lock_turbine(turbine_id)
    for table, rows in ((MonthWeatherRow, weather_rows), (MonthDamageRow, damage_rows)):
        db.session.execute(delete(table).filter_by(turbine_id=turbine_id).where(table.month.in_(months)))
        insert_rows(table, rows)


def read_weather(turbine_id: int, period: Period = ALWAYS) -> list[MonthWeather]:
    query = select(MonthWeatherRow.month, MonthWeatherRow.arrays).filter_by(turbine_id=turbine_id)
    rows = db.session.execute(query.where(*_touching(period, MonthWeatherRow.month)).order_by(MonthWeatherRow.month))
    return [MonthWeather(row.month, **unpack(row.arrays)) for row in rows]


def read_damage(turbine_id: int, location: str, period: Period = ALWAYS) -> list[MonthDamage]:
    """Every month that the period touches, in order."""
    query = select(MonthDamageRow.__table__).filter_by(turbine_id=turbine_id, location=location)
    rows = db.session.execute(query.where(*_touching(period, MonthDamageRow.month)).order_by(MonthDamageRow.month))
    return [_damage_of(row) for row in rows]


def _touching(period: Period, column: Any) -> list[Any]:
    return Period(period.first and period.first.replace(day=1), period.last).on_days(column)


def _weather_arrays(weather: MonthWeather) -> dict[str, np.ndarray]:
    kinds = {"wind_m_s": np.float32, "states": np.int8, "heading_deg": np.float16, "power_w": np.float32}
    return {name: values.astype(kind) for name, kind in kinds.items() if (values := getattr(weather, name)) is not None}


def _damage_row(turbine_id: int, damage: MonthDamage) -> dict[str, Any]:
    arrays = {name: getattr(damage, name) for name in _PLAIN_ARRAYS}
    arrays |= {name: values for name in _LATER_ARRAYS if (values := getattr(damage, name)) is not None}
    arrays |= {f"cells_{name}": values for name, values in vars(damage.cells).items()}
    if damage.stretch is not None:
        *ends, residues = astuple(damage.stretch)
        arrays["stretch"] = np.array(ends)
        arrays["residue_ends"] = np.cumsum([residue.size for residue in residues])
        arrays["residues"] = np.concatenate(residues)
    compact = {name: item.astype(np.float32) if item.dtype.kind == "f" else item for name, item in arrays.items()}
    row = {"turbine_id": turbine_id, "location": damage.location, "month": damage.month}
    warnings = [note.plain() | {"records": records} for note, records in damage.warnings.items()]
    return row | {"warnings": warnings, "arrays": pack(compact), "checkpoints": damage.checkpoints}


def _damage_of(row: Any) -> MonthDamage:
    arrays = {name: item.astype(float) if item.dtype.kind == "f" else item for name, item in unpack(row.arrays).items()}
    stretch = None
    if "stretch" in arrays:
        residues = tuple(np.split(arrays["residues"], arrays["residue_ends"][:-1]))
        first, last, first_method, last_method = arrays["stretch"].tolist()
        stretch = Stretch(first, last, first_method, last_method, residues)
    return MonthDamage(
        month=row.month,
        location=row.location,
        cells=Cells(*(arrays[f"cells_{field.name}"] for field in fields(Cells))),
        stretch=stretch,
        warnings={Note.from_plain(one): one["records"] for one in row.warnings},
        **{name: arrays[name] for name in _PLAIN_ARRAYS},
        record_damage=arrays.get("record_damage"),
        record_roses=arrays.get("record_roses"),
        raised_damage=arrays.get("raised_damage"),
        checkpoints=row.checkpoints,
    )
