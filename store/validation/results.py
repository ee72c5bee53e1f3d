"""The latest field validation of a farm, and what has changed since it was made."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import TypeAdapter
from sqlalchemy import func, select

from models.fatigue.life import Interval
from models.structure.description import Direction
from models.validation import Errors, errors_of
from store.farms import Farm
from store.home.database import db, now, upsert
from store.home.installation import current_home
from store.home.keys import key_of
from store.home.tables.farms import FarmRow
from store.home.tables.load_models import LoadModelRow
from store.home.tables.sources import SourceRow
from store.home.tables.validation import FieldValidationRow
from store.loads.dels import VALUES
from store.records.checks import checks_by_turbine
from store.validation.candidates import gauged

FORMAT = 1
_NO_BEARING = {"watch", "import_every_minutes", "what_if", "reliability"}  # keys of the farm file
RECORD_COLUMNS = ["turbine", "location", "inputs", "start", "direction", "method", "m", "measured_knm", *VALUES]

Inputs = Literal["scada", "statistics"]  # all the SCADA that the turbine logs, or its ten-minute statistics alone
Change = Literal["data", "settings", "models", "decisions"]


@dataclass(frozen=True)
class MonthComparison:
    """Miner's sum over the month's compared records, at the worst heading and without the design fatigue factor."""

    month: date
    records: int
    measured: float
    predicted: Interval


@dataclass(frozen=True)
class Comparison:
    """One gauged location of a held-out turbine, predicted from one kind of inputs."""

    location: str
    inputs: Inputs
    m: float
    gauged_records: int  # with a measured DEL
    records_by_method: Mapping[str, int]  # those of them that were predicted too
    months: tuple[date, ...]  # in which those lie
    dels: Mapping[Direction, Errors]
    damage: tuple[MonthComparison, ...]

    @property
    def records(self) -> int:
        return sum(self.records_by_method.values())

    @property
    def damage_errors(self) -> Errors | None:
        """Each month counts by its measured damage, so the bias is that of their sum."""
        if not self.damage:
            return None
        measured = np.array([one.measured for one in self.damage])
        predicted = np.array([(one.predicted.value, one.predicted.low, one.predicted.high) for one in self.damage])
        return errors_of(measured, predicted, weights=measured)


@dataclass(frozen=True)
class HeldOut:
    turbine: str
    teachers: tuple[str, ...]  # the gauged turbines that it was predicted from
    comparisons: tuple[Comparison, ...]
    remarks: tuple[str, ...]  # why a figure is absent, and what to know about the others


@dataclass(frozen=True)
class FieldValidation:
    created_at: datetime
    held_out: tuple[HeldOut, ...]
    changed: tuple[Change, ...]  # since it was made
    records_file: str

    @property
    def comparisons(self) -> list[tuple[str, Comparison]]:
        """Each with its turbine's name."""
        return [(one.turbine, comparison) for one in self.held_out for comparison in one.comparisons]


_HELD_OUT = TypeAdapter(tuple[HeldOut, ...])


def present_keys(farm: Farm) -> dict[Change, str]:
    """Of what a validation that starts now is made from."""
    types = {one.entry.type for one in gauged(farm.turbines)}
    ids = [one.id for one in farm.turbines if one.entry.type in types]
    sources = select(func.count(), func.max(SourceRow.id)).filter_by(status="accepted")
    versions = select(LoadModelRow.version).filter_by(farm_id=farm.id, active=True).order_by(LoadModelRow.version)
    revisions = db.session.scalar(select(FarmRow.revisions).filter_by(id=farm.id))
    checks = [check for some in checks_by_turbine(one.id for one in gauged(farm.turbines)).values() for check in some]
    return {
        "data": key_of(list(db.session.execute(sources.where(SourceRow.turbine_id.in_(ids))).one())),
        "settings": key_of(farm.file.model_dump(mode="json", exclude_defaults=True, exclude=_NO_BEARING)),
        "models": key_of(list(db.session.scalars(versions)), revisions),
        "decisions": key_of(sorted((check.id, check.decision.accepted) for check in checks if check.decision)),
    }


def save_validation(
    farm_id: int, keys: Mapping[Change, str], held_out: Sequence[HeldOut], records: pd.DataFrame
) -> None:
    """`records` has `RECORD_COLUMNS`."""
    row = {
        "farm_id": farm_id,
        "created_at": now(),
        "format": FORMAT,
        "keys": dict(keys),
        "held_out": _HELD_OUT.dump_python(tuple(held_out), mode="json"),
        "records_file": current_home().files.add(f"validation/{farm_id}", ".parquet", records.to_parquet(index=False)),
    }
    upsert(FieldValidationRow, [row])


def read_validation(farm: Farm) -> FieldValidation | None:
    query = select(FieldValidationRow.__table__).filter_by(farm_id=farm.id, format=FORMAT)
    if (row := db.session.execute(query).mappings().one_or_none()) is None:
        return None
    changed = tuple(name for name, key in present_keys(farm).items() if row["keys"].get(name) != key)
    return FieldValidation(row["created_at"], _HELD_OUT.validate_python(row["held_out"]), changed, row["records_file"])


def compared_records(validation: FieldValidation) -> pd.DataFrame:
    """One row for each record, location, kind of inputs and direction, with `RECORD_COLUMNS`."""
    return pd.read_parquet(io.BytesIO(current_home().files.read(validation.records_file)))
