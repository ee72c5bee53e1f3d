"""Each turbine's baseline period and its latest result against it."""

import io
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import pandas as pd
from pydantic import TypeAdapter
from sqlalchemy import select

from models.errors import InputError
from store.farms import Farm
from store.home.database import db, now, upsert
from store.home.installation import current_home
from store.home.periods import Period
from store.home.tables.health import HealthRow

FORMAT = 1  # of the result and of the series file that goes with it
FREQUENCY, SHAPE = "frequency", "shape"


@dataclass(frozen=True)
class Feature:
    """The series file has the columns `<column>:value`, `:mean` and `:std`, the last two being the GP's."""

    group: str
    mode: str
    smallest_change: float  # in percent for a frequency, in degrees for a shape's angle

    @property
    def column(self) -> str:
        return f"{self.group}:{self.mode}"

    @property
    def label(self) -> str:
        return f"{self.mode} frequency" if self.group == FREQUENCY else f"{self.mode} shape angle"

    @property
    def change_unit(self) -> str:
        return "%" if self.group == FREQUENCY else "deg"


@dataclass(frozen=True)
class Change:
    """What one turbine's data says about an episode, before its neighbours are consulted."""

    cause: str
    groups: tuple[str, ...]
    started_at: datetime
    detected_at: datetime
    ended_at: datetime | None
    measured_from: datetime
    measured_to: datetime
    size: float
    size_std: float
    unit: str
    scour_m: float | None
    observation: str  # what was seen
    explanation: str  # what it means, unless the whole farm shows it
    evidence: tuple[str, ...]


@dataclass(frozen=True)
class Trained:
    record_count: int
    inputs: tuple[str, ...]
    features: tuple[Feature, ...]
    smallest_change_pct: float  # common to the frequencies
    within_days: float
    p_mp_threshold: float


@dataclass(frozen=True)
class HealthResult:
    status: str  # normal, alarm or unknown, at the latest record
    reason: str = ""  # why it is unknown
    source: str = ""
    first_day: date | None = None  # of the whole modal history
    judged_from: datetime | None = None
    judged_until: datetime | None = None
    baseline: Period | None = None
    trained: Trained | None = None  # None where the baseline could not be learned
    changes: tuple[Change, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Health:
    chosen: Period | None  # None while Mudline chooses the baseline
    retrain_asked_at: datetime | None
    key: str | None
    alerted_key: str | None
    result: HealthResult | None
    baselines_file: str | None
    series_file: str | None


NOT_JUDGED = Health(None, None, None, None, None, None, None)
_RESULT = TypeAdapter(HealthResult)


def farm_health(farm: Farm) -> dict[str, Health]:
    """By turbine name, for the turbines that have a modal history or a chosen baseline."""
    names = {turbine.id: turbine.name for turbine in farm.turbines}
    rows = db.session.execute(select(HealthRow.__table__).where(HealthRow.turbine_id.in_(names)))
    by_id = {row.turbine_id: _health(row) for row in rows}
    return {name: by_id[number] for number, name in names.items() if number in by_id}


def turbine_health(turbine_id: int) -> Health:
    row = db.session.execute(select(HealthRow.__table__).filter_by(turbine_id=turbine_id)).one_or_none()
    return _health(row) if row else NOT_JUDGED


def read_series(health: Health) -> pd.DataFrame:
    """Indexed by time, and thinned for a long history.

    Besides each feature's columns: `<group>:score`, `p_mp`, `shift_pct` (common, over the last day) and `status`.
    """
    if health.series_file is None:
        return pd.DataFrame(index=pd.DatetimeIndex([], tz="UTC"))
    return pd.read_parquet(io.BytesIO(current_home().files.read(health.series_file)))


def read_baselines(health: Health) -> dict[str, Any]:
    """Trained baselines as plain data, each with its own format number, by a key of what it was trained on."""
    if health.baselines_file is None:
        return {}
    return dict(json.loads(zlib.decompress(current_home().files.read(health.baselines_file))))


def save_choice(turbine_id: int, period: Period | None) -> None:
    days = {"baseline_first": period.first if period else None, "baseline_last": period.last if period else None}
    upsert(HealthRow, [{"turbine_id": turbine_id, "retrain_asked_at": now(), **days}])


def save_result(
    turbine_id: int, key: str, result: HealthResult, series: pd.DataFrame | None, baselines: Mapping[str, Any] | None
) -> None:
    """`baselines` is None where the stored ones still stand."""
    files, folder = current_home().files, f"health/{turbine_id}"
    row = {
        "turbine_id": turbine_id,
        "key": key,
        "result": {"format": FORMAT, **_RESULT.dump_python(result, mode="json")},
        "series_file": None if series is None else files.add(folder, ".parquet", series.to_parquet(compression="zstd")),
    }
    if baselines is not None:
        row["baselines_file"] = files.add(folder, ".json.zlib", zlib.compress(json.dumps(baselines).encode()))
    upsert(HealthRow, [row])


def mark_alerted(turbine_id: int, key: str | None) -> None:
    upsert(HealthRow, [{"turbine_id": turbine_id, "alerted_key": key}])


def _health(row: Any) -> Health:
    if row.result and row.result["format"] != FORMAT:
        raise InputError(f"A stored health result has format {row.result['format']}, which needs a newer Mudline.")
    chosen = Period(row.baseline_first, row.baseline_last) if row.baseline_first else None
    result = _RESULT.validate_python(row.result) if row.result else None
    return Health(chosen, row.retrain_asked_at, row.key, row.alerted_key, result, row.baselines_file, row.series_file)
