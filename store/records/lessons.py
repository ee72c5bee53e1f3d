"""What a leader teaches about its nacelle accelerometer, stored so that its followers' checks learn it only once."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from sqlalchemy import select

from models.checks.nacelle.comparison import Calibration
from models.checks.nacelle.lessons import Lesson
from models.checks.nacelle.references import Flexibility, RotorLaw
from models.checks.sensor_map import SensorMap
from store.home.database import db, upsert
from store.home.tables.checks import LessonRow


@dataclass(frozen=True)
class Teaching:
    lesson: Lesson | None  # None where the leader's records teach nothing
    producing_starts_s: tuple[int, ...]  # of records whose SCADA shows how the leader is sampled
    rate_hz: float  # of the first of those; 0 without any


def read_teaching(turbine_id: int, key: str) -> Teaching | None:
    """None unless it was learned from the inputs that `key` stands for."""
    stored = db.session.scalar(select(LessonRow.content).filter_by(turbine_id=turbine_id, key=key))
    if stored is None:
        return None
    lesson = stored["lesson"] and _lesson(stored["lesson"])
    return Teaching(lesson, tuple(stored["producing_starts_s"]), stored["rate_hz"])


def save_teaching(turbine_id: int, key: str, teaching: Teaching) -> None:
    upsert(LessonRow, [{"turbine_id": turbine_id, "key": key, "content": _plain(asdict(teaching))}])


def _plain(value: Any) -> Any:
    """As JSON holds it. NaN becomes null, which turns back into NaN in an array of floats."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: _plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _lesson(stored: Mapping[str, Any]) -> Lesson:
    def with_arrays(fields: Mapping[str, Any]) -> dict[str, Any]:
        return {name: np.array(part, float) if isinstance(part, list) else part for name, part in fields.items()}

    return Lesson(
        law=stored["law"] and RotorLaw(**with_arrays(stored["law"])),
        calibration=Calibration(*np.array(stored["calibration"], float)),
        stds=Calibration(*np.array(stored["stds"], float)),
        has_roll=stored["has_roll"],
        sees_gravity=stored["sees_gravity"],
        filter=SensorMap(**stored["filter"]),
        treble=np.array(stored["treble"], float),
        flexibility=Flexibility(**with_arrays(stored["flexibility"])),
        shared=SensorMap(**stored["shared"]),
    )
