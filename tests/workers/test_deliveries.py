"""A delivery redoes only what it touches, and leaves the results that doing everything again gives."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import select, update

from store.farms import find_farm
from store.home.database import db
from store.home.installation import current_home
from store.home.tables.life import MonthDamageRow, MonthWeatherRow
from store.home.tables.loads import DayLoadsRow
from store.home.tables.modes import DayModesRow
from store.home.tables.records import DayRow, RecordRow
from store.life.months import read_damage
from store.loads.cycles import decode_cycles
from store.loads.day_loads import read_day_loads
from store.records.assembly import building
from store.records.ten_minute import FAST, record_table
from tests.fixtures.homes import analyse, stop_after
from workers import pipeline
from workers.engine import queue
from workers.inline import work_until_done
from workers.life import damage
from workers.loads import counting
from workers.modes import identification

STAGES = ("read_files", "records", "loads measured", "modes", "loads gp", "damage")
FIRST = pd.Timestamp("2024-03-04")


@pytest.fixture
def deliver(either_farm_home, tmp_path, monkeypatch):
    """Imports some minutes of a turbine's longest burst, moved to a day. Gives how often each step was done."""
    folder, calls = shutil.copytree(find_farm(None).folder, tmp_path / "farm"), []
    stages = [stage if stage.name in STAGES else replace(stage, plan=None) for stage in pipeline.STAGES]
    monkeypatch.setattr(pipeline, "STAGES", stages)
    steps = (building, "_sampled_record"), (identification, "_outcome"), (counting, "estimate_or_explain")
    for module, name in (*steps, (damage, "day_cycles")):
        step = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, step=step, name=name: calls.append(name) or step(*given))

    def deliver(turbine, day, first_minute, last_minute, gain=1.0):
        scada = max((folder / turbine).glob("scada_2*.csv"), key=lambda path: path.stat().st_size)
        tables = {"scada": pd.read_csv(scada, parse_dates=["Timestamp"])}
        began = tables["scada"]["Timestamp"][0]
        for path in (folder / turbine).glob(scada.stem.replace("scada", "monitoring") + ".*"):
            tables["monitoring"] = pd.read_parquet(path)
        tables["scada"]["AccForeAft"] *= gain
        for logger, table in tables.items():
            minutes = (table["Timestamp"] - began) / pd.Timedelta(minutes=1)
            table["Timestamp"] += FIRST + pd.Timedelta(days=day) - began
            table = table[minutes.between(first_minute, last_minute, "left")]
            path = folder / turbine / f"{logger}_new{day}_{first_minute}"
            table.to_csv(f"{path}.csv", index=False) if logger == "scada" else table.to_parquet(f"{path}.parquet")
        calls.clear()
        analyse(either_farm_home, folder)
        return [calls.count(name) for name in (*(name for _, name in steps), "day_cycles")]

    return deliver


def results(turbine):
    def plain(item):
        if isinstance(item, dict):
            return {key: plain(value) for key, value in item.items()}
        if isinstance(item, list | tuple):
            return [plain(part) for part in item]
        return plain(vars(item)) if hasattr(item, "__dataclass_fields__") else item

    def rows(table, *left_out):
        columns = [column for column in table.__table__.c if column.name not in left_out]
        query = select(*columns).filter_by(turbine_id=turbine.id).order_by(*table.__table__.primary_key)
        return [tuple(row) for row in db.session.execute(query)]

    loads = [one for one in read_day_loads(turbine.id) if one.cycles_file]
    return plain(
        {
            "records": rows(RecordRow),
            "modes": rows(DayModesRow),
            "loads": [replace(one, cycles_file=None) for one in loads],
            "cycles": [decode_cycles(current_home().files.read(one.cycles_file)) for one in loads],
            "damage": [replace(read_damage(turbine.id, name)[-1], checkpoints=None) for name in turbine.locations],
        }
    )


def made_anew(turbine):
    march = FIRST.date().replace(day=1)
    for table, when, cleared in (
        (RecordRow, RecordRow.start_s >= FIRST.timestamp(), {"key": None}),
        (DayRow, DayRow.day >= march, {"records_key": ""}),
        (DayModesRow, DayModesRow.day >= march, {"key": "", "record_keys": None}),
        (DayLoadsRow, DayLoadsRow.day >= march, {"key": "", "record_keys": None}),
        (MonthWeatherRow, MonthWeatherRow.month >= march, {"key": ""}),
        (MonthDamageRow, MonthDamageRow.month >= march, {"checkpoints": None}),
    ):
        db.session.execute(update(table).filter_by(turbine_id=turbine.id).where(when).values(**cleared))
    queue.request_update(find_farm(None).id)
    db.session.commit()
    work_until_done(current_home(), find_farm(None).id)
    return results(turbine)


def test_a_followers_deliveries_redo_their_own_records_and_days(deliver):
    assert deliver("F1", 0, 0, 30) == [3, 3, 3, 1]
    assert deliver("F1", 1, 0, 15) == [2, 2, 2, 1]
    assert deliver("F1", 1, 15, 30) == [2, 2, 2, 1]  # the record that was cut in two, and the next
    assert deliver("F1", 2, 0, 10) == [1, 1, 1, 1]
    assert deliver("F1", 1, 15, 30, gain=1.5) == [2, 2, 2, 2]  # a corrected file, and the damage from its day on
    turbine = find_farm(None).turbine("F1")
    np.testing.assert_equal(results(turbine), made_anew(turbine))


@pytest.mark.parametrize("database", ["sqlite"])
def test_a_leaders_measured_loads_and_mode_shapes_are_kept_too(deliver):
    deliver("L1", 0, 0, 20)
    rebuilt, identified, *_ = deliver("L1", 0, 20, 31)
    assert identified < rebuilt <= 3
    turbine = find_farm(None).turbine("L1")
    np.testing.assert_equal(results(turbine), made_anew(turbine))


def test_a_corrected_table_reaches_the_records_between_those_that_are_kept(farm_home, tmp_path, monkeypatch):
    stop_after(monkeypatch, "records")
    folder, turbine = shutil.copytree(find_farm(None).folder, tmp_path / "farm"), find_farm(None).turbine("F1")
    before = record_table(turbine.id)
    table = pd.read_parquet(folder / "F1/statistics.parquet")
    table.assign(Temperature_mean=table["Temperature_mean"] + 1).to_parquet(folder / "F1/statistics.parquet")
    analyse(farm_home, folder)
    warmer = record_table(turbine.id).statistic("temperature") - before.statistic("temperature")
    assert before.having(FAST).sum() == 10
    assert warmer[~before.having(FAST)] == pytest.approx(1, abs=1e-4)
