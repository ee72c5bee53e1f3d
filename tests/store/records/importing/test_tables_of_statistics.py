import pandas as pd
import pytest
import yaml

from inputs.farm_file.farm import FarmFile
from models.errors import InputError
from store.records.importing.reading import FileTask, open_checked, stream_samples
from store.records.ten_minute import STATISTICS, record_table
from tests.fixtures.homes import analyse
from tests.fixtures.small_farm import logged_record
from workers.inline import IMPORT_KINDS

LAYOUT = {"kind": "statistics", "channels": {"wind": {"quantity": "wind_speed", "unit": "m/s"}}}
FARM = {"name": "F", "turbine_types": {"t": {}}, "layouts": {"table": LAYOUT}, "turbines": {"T": {"type": "t"}}}


def rows_read(folder, step):
    times = pd.date_range("2025-01-01", periods=48, freq=step)
    pd.DataFrame({"time": times, "wind": range(48)}).to_csv(folder / "table.csv", index=False)
    file, task = FarmFile.model_validate(FARM), FileTask("table.csv", "table", None, {"T": "T"})
    return sum(part.time_ns.size for _, part in stream_samples(file, task, *open_checked(file, folder, task)))


def test_a_table_of_statistics_must_have_ten_minute_rows(tmp_path):
    assert rows_read(tmp_path, "10min") == 48
    with pytest.raises(InputError, match="every 60 minutes"):
        rows_read(tmp_path, "60min")
    with pytest.raises(InputError, match="less than ten minutes"):
        rows_read(tmp_path, "1min")


def test_a_negative_scale_turns_the_lowest_into_the_highest(home, small_farm):
    power = {name: {"quantity": "power", "unit": "kW", "statistic": name, "scale": -1} for name in STATISTICS}
    file = yaml.safe_load((small_farm / "farm.yaml").read_text())
    file["layouts"]["table"] = {"kind": "statistics", "channels": power}
    file["turbines"]["T1"]["files"].append({"path": "table.txt", "layout": "table"})
    (small_farm / "farm.yaml").write_text(yaml.safe_dump(file))
    (small_farm / "table.txt").write_text(
        "time,mean,min,max,std\n2025-01-01 00:00,-900,-1500,-400,200\n2025-01-01 00:10,-800,-1400,-300,210\n"
    )
    logged_record().to_csv(small_farm / "day.csv", index=False)
    table = record_table(analyse(home, small_farm, IMPORT_KINDS).turbines[0].id)
    assert [table.statistic("power", name)[-1] for name in STATISTICS] == [800e3, 300e3, 1400e3, 210e3]
