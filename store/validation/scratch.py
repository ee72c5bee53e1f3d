"""A temporary home that holds a blind farm, so that the held-out turbine's sensors cannot reach its prediction."""

import tempfile
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from store.farms import Turbine, save_farm
from store.home.database import Base, db
from store.home.files import FileStore
from store.home.installation import Home, current_home
from store.home.settings import Settings
from store.home.tables.checks import CheckDecisionRow, ChecksRow
from store.home.tables.farms import FarmRow, TurbineRow
from store.home.tables.health import AlertRow
from store.home.tables.load_models import LoadModelRow, TrainingRefusalRow
from store.home.tables.loads import DayLoadsRow
from store.home.tables.modes import DayModesRow
from store.home.tables.records import DayRow, RecordRow
from store.home.tables.sources import ImportRow, SampleFileRow, SourceRow
from store.home.tables.structures import TuningRow
from store.records.checks import SENSOR_CHECKS
from store.records.ten_minute import FAST
from store.validation.blind_farm import BlindFarm

_ROWS_AT_ONCE = 500


class _Overlay(FileStore):
    """Writes to its own place, and reads what it lacks from another store, so that no samples are copied."""

    def __init__(self, location: str, beneath: FileStore) -> None:
        super().__init__(location)
        self._beneath = beneath

    def open(self, name: str) -> Any:
        return super().open(name) if self.exists(name) else self._beneath.open(name)


@contextmanager
def scratch_home(blind: BlindFarm, checked_alone: Collection[int]) -> Iterator[Home]:
    """With the turbines' samples, and of all results only those that a remaining leader has from its own data.

    So there is no tuning, model or estimate yet. `checked_alone` are the leaders whose sensor checks may be kept.
    """
    with (
        tempfile.TemporaryDirectory(prefix="mudline-", ignore_cleanup_errors=True) as folder,
        closing(Home.open(Settings(Path(folder)))) as scratch,
    ):
        scratch.files = _Overlay(scratch.files.root, current_home().files)
        with scratch.context():
            _add_farm(blind)
            engine = db.engine
        with engine.begin() as target:
            _copy_samples(blind, target)
            for turbine in blind.farm.turbines:
                _copy_results(turbine, turbine.id in checked_alone, target)
        yield scratch


def keep_statistics_only(turbine: Turbine) -> None:
    """In a scratch home: as if the turbine had no fast SCADA, and no statistics model had been trained yet."""
    slow = ~int(FAST)
    for table, values in ((RecordRow, {}), (DayRow, {"fast_records": 0})):
        of_turbine = update(table).filter_by(turbine_id=turbine.id)
        db.session.execute(of_turbine.values(contents=table.contents.bitwise_and(slow), **values))
    for result in (DayModesRow, TuningRow, DayLoadsRow):
        db.session.execute(delete(result).filter_by(turbine_id=turbine.id))
    for training in (LoadModelRow, TrainingRefusalRow):
        db.session.execute(delete(training).filter_by(method="stats"))


def _add_farm(blind: BlindFarm) -> None:
    """Under the same ids, which the copied rows hold."""
    farm = blind.farm
    layouts = {name: one.model_dump(mode="json", exclude_unset=True) for name, one in farm.layouts.items()}
    db.session.add(FarmRow(id=farm.id, name=farm.name, folder="", description={}, former_layouts=layouts))
    db.session.flush()
    db.session.add_all(TurbineRow(id=one.id, farm_id=farm.id, name=one.name) for one in farm.turbines)
    save_farm(farm.file, farm.folder)
    db.session.commit()


def _copy_samples(blind: BlindFarm, target: Connection) -> None:
    ids = [turbine.id for turbine in blind.farm.turbines]
    query = select(SourceRow.__table__).filter_by(status="accepted").where(SourceRow.turbine_id.in_(ids))
    sources = {}
    for row in db.session.execute(query).mappings():
        layout = blind.layout_names.get(row["layout"]) if row["turbine_id"] == blind.held_out.id else row["layout"]
        if layout:
            sources[row["id"]] = {**row, "layout": layout}
    imports = [{"id": one, "farm_id": blind.farm.id} for one in {source["import_id"] for source in sources.values()}]
    files = db.session.execute(select(SampleFileRow.__table__).where(SampleFileRow.turbine_id.in_(ids))).mappings()
    _insert(ImportRow, imports, target)
    _insert(SourceRow, list(sources.values()), target)
    _insert(SampleFileRow, [dict(row) for row in files if row["source_id"] in sources], target)


def _copy_results(turbine: Turbine, with_checks: bool, target: Connection) -> None:
    """Any but a remaining leader starts from its samples, since the held-out turbine took part in its checks."""
    if not turbine.is_leader:
        days = db.session.scalars(select(DayRow.day).filter_by(turbine_id=turbine.id))
        _insert(DayRow, [{"turbine_id": turbine.id, "day": day} for day in days], target)
        return
    own: dict[type[Base], dict[str, str]] = {DayRow: {}, RecordRow: {}, DayModesRow: {}}
    own |= {DayLoadsRow: {"method": "measured"}, AlertRow: {"state": "accepted"}}
    own |= {ChecksRow: {"source": SENSOR_CHECKS}, CheckDecisionRow: {}} if with_checks else {}
    for table, conditions in own.items():
        query = select(table.__table__).filter_by(turbine_id=turbine.id, **conditions)
        for rows in db.session.execute(query.execution_options(yield_per=_ROWS_AT_ONCE)).mappings().partitions():
            _insert(table, [dict(row) for row in rows], target)


def _insert(table: type[Base], rows: list[dict[str, Any]], target: Connection) -> None:
    if rows:
        target.execute(insert(table), rows)
