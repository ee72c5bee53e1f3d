"""Versions of the trained load models, and which of them is in use."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import Any, Literal, TypeVar, cast

from pydantic import TypeAdapter
from sqlalchemy import delete, func, select, update

from models.errors import InputError
from models.loads.metrics import DelScore, Score
from models.loads.stored import from_plain, to_plain
from store.farms import Farm, Turbine
from store.home.database import db, now, upsert
from store.home.installation import current_home
from store.home.periods import Period
from store.home.remembering import remembered
from store.home.tables.farms import FarmRow
from store.home.tables.load_models import LoadModelRow, TrainingRefusalRow
from store.loads.training_marks import Mark

Method = Literal["gp", "stats"]
Model = TypeVar("Model")


@dataclass(frozen=True)
class Family:
    """The turbines that share a model: one type, on the kind of foundation that their leaders have."""

    turbine_type: str
    foundation_kind: str  # empty where the farm file gives no foundation

    def __str__(self) -> str:
        kind = self.foundation_kind.replace("_", " ")
        return f"{self.turbine_type} ({kind})" if kind else self.turbine_type


@dataclass(frozen=True)
class TrainingSettings:
    """What a person may choose about training. No leaders means all of them."""

    first: date | None = None
    last: date | None = None
    leaders: tuple[str, ...] = ()
    variant: Literal["default", "paper"] = "default"

    @property
    def period(self) -> Period:
        return Period(self.first, self.last)


@dataclass(frozen=True)
class FitSummary:
    inputs: str
    del_error: float  # its mean size on held-out records, over locations and directions


@dataclass(frozen=True)
class Report:
    """What is known about a version without opening its file."""

    records: int
    turbines: tuple[str, ...]  # that it learned from
    reference: str  # the turbine whose structure it holds for
    first_start_s: int
    last_start_s: int
    fits: tuple[FitSummary, ...]
    notes: tuple[str, ...] = ()
    verdict: str = ""  # why it did or did not become active when it was made
    marks: tuple[Mark, ...] = ()  # of records that it learned from


@dataclass(frozen=True)
class Validation:
    scores: tuple[Score, ...] = ()  # of the richest fit, on held-out records
    rival_version: int | None = None  # the version that was active then,
    rival_scores: tuple[Score, ...] = ()  # and its scores on the same records
    del_scores: tuple[DelScore, ...] = ()  # a statistics model's, in place of all those


@dataclass(frozen=True)
class Version:
    farm_id: int
    version: int
    family: Family
    method: Method
    key: str
    file: str
    settings: TrainingSettings
    report: Report
    created_at: datetime
    created_by: str | None
    active: bool
    activated_at: datetime | None
    activated_by: str | None  # None where Mudline itself did it


SETTINGS, _REPORT, _VALIDATION = TypeAdapter(TrainingSettings), TypeAdapter(Report), TypeAdapter(Validation)
_LIGHT = [column for column in LoadModelRow.__table__.columns if column.name != "validation"]


def families(farm: Farm) -> dict[Family, list[Turbine]]:
    """A turbine with no leader on its kind of foundation joins its type's first family, if there is one.

    In a type without leaders, turbines with imported DELs stand in for them. Such a family has only a statistics model.
    """
    led = {turbine.entry.type for turbine in farm.turbines if turbine.is_leader}
    teachers = (item for item in farm.turbines if item.is_leader or (item.imports_dels and item.entry.type not in led))
    grouped: dict[Family, list[Turbine]] = {_own(turbine): [] for turbine in teachers}
    for turbine in farm.turbines:
        of_type = [family for family in grouped if family.turbine_type == turbine.entry.type]
        if of_type:
            grouped[_own(turbine) if _own(turbine) in grouped else of_type[0]].append(turbine)
    return grouped


def family_of(farm: Farm, turbine: Turbine) -> Family | None:
    return next((family for family, members in families(farm).items() if any(one is turbine for one in members)), None)


def list_versions(farm_id: int, family: Family, method: Method) -> list[Version]:
    """The newest first."""
    return _versions(farm_id=farm_id, method=method, **vars(family))


def active_version(farm_id: int, family: Family, method: Method) -> Version | None:
    return next(iter(_versions(farm_id=farm_id, method=method, active=True, **vars(family))), None)


def get_version(farm_id: int, version: int) -> Version:
    for found in _versions(farm_id=farm_id, version=version):
        return found
    raise InputError(f"This farm has no model version {version}.")


def previous_version(versions: Sequence[Version]) -> Version | None:
    """The one that was active before the present one."""
    former = [(version.activated_at, version) for version in versions if version.activated_at and not version.active]
    return max(former, key=lambda pair: pair[0])[1] if former else None


def validation_of(version: Version) -> Validation:
    query = select(LoadModelRow.validation).filter_by(farm_id=version.farm_id, version=version.version)
    return _VALIDATION.validate_python(db.session.scalars(query).one())


def read_model(kind: type[Model], version: Version) -> Model:
    return cast(Model, _read_model(cast(Any, kind), version.file))


def add_version(
    farm_id: int,
    family: Family,
    method: Method,
    key: str,
    model: Any,
    *,
    settings: TrainingSettings,
    report: Report,
    validation: Validation,
    created_by: str | None,
) -> int:
    """Store a model as the farm's next version, not yet active."""
    file = current_home().files.add(f"models/{farm_id}", ".json.z", zlib.compress(json.dumps(to_plain(model)).encode()))
    lock_versions(farm_id)
    version = 1 + (db.session.scalar(select(func.max(LoadModelRow.version)).filter_by(farm_id=farm_id)) or 0)
    identity = {"farm_id": farm_id, "method": method, **vars(family)}
    described = {
        "settings": SETTINGS.dump_python(settings, mode="json"),
        "report": _REPORT.dump_python(report, mode="json"),
        "validation": _VALIDATION.dump_python(validation, mode="json"),
    }
    db.session.add(LoadModelRow(**identity, **described, version=version, key=key, file=file, created_by=created_by))
    db.session.execute(delete(TrainingRefusalRow).filter_by(**identity))
    db.session.flush()
    return version


def activate(version: Version, by: str | None) -> None:
    """The caller then asks for an update, which recomputes the results while the old ones stay visible."""
    lock_versions(version.farm_id)
    of_family = update(LoadModelRow).filter_by(farm_id=version.farm_id, method=version.method, **vars(version.family))
    db.session.execute(of_family.values(active=False))
    chosen = of_family.filter_by(version=version.version)
    db.session.execute(chosen.values(active=True, activated_at=now(), activated_by=by))


def activate_as_asked(version: Version, by: str) -> None:
    """As `activate`, for a version that a person chose."""
    if version.method != "gp":
        raise InputError(
            f"Version {version.version} is a statistics model, which follows the active load model by itself."
        )
    activate(version, by)


def lock_versions(farm_id: int) -> None:
    """Make others who add or activate a version wait until the transaction ends."""
    db.session.execute(update(FarmRow).filter_by(id=farm_id).values(name=FarmRow.name))


def training_refusal(farm_id: int, family: Family, method: Method) -> tuple[str, str] | None:
    """The key and the reason of the last training that gave no model, unless a later one did."""
    query = select(TrainingRefusalRow.key, TrainingRefusalRow.reason)
    row = db.session.execute(query.filter_by(farm_id=farm_id, method=method, **vars(family))).one_or_none()
    return (row.key, row.reason) if row else None


def refuse_training(farm_id: int, family: Family, method: Method, key: str, reason: str) -> None:
    upsert(TrainingRefusalRow, [{"farm_id": farm_id, "method": method, **vars(family), "key": key, "reason": reason}])


def _own(turbine: Turbine) -> Family:
    return Family(turbine.entry.type, turbine.foundation.kind if turbine.foundation else "")


@remembered
def _versions(**conditions: Any) -> list[Version]:
    query = select(*_LIGHT).filter_by(**conditions).order_by(LoadModelRow.version.desc())
    return [_version(row._mapping) for row in db.session.execute(query)]


def _version(row: Mapping[Any, Any]) -> Version:
    values = dict(row)
    values["family"] = Family(values.pop("turbine_type"), values.pop("foundation_kind"))
    values["settings"], values["report"] = (
        SETTINGS.validate_python(row["settings"]),
        _REPORT.validate_python(row["report"]),
    )
    return Version(**values)


@lru_cache(maxsize=4)  # a file's name is never used twice
def _read_model(kind: type[Any], file: str) -> Any:
    return from_plain(kind, json.loads(zlib.decompress(current_home().files.read(file))))
