"""What is read from a stored home, when it is made and ever after."""

from pathlib import Path

import numpy as np
import pandas as pd

from store.admin.reports import list_reports
from store.farms import find_farm
from store.life.queries import location_lives
from store.loads import load_models
from store.loads.cycles import decode_cycles
from store.loads.day_loads import read_day_loads
from store.loads.dels import record_dels
from store.modes.identified import tracked_modes
from store.records.assembly.signals import read_signals
from store.records.ten_minute import FAST, list_records, record_table
from workers.loads.method import StatisticsMethod
from workers.pipeline import METHODS

HOMES = Path(__file__).with_name("homes")


def readings(home):
    """Figures by name, each of which needs one of the stored formats to be read right."""
    farm, found = find_farm(None), {}
    for turbine in farm.turbines:
        dels, table = pd.concat(record_dels(turbine)), record_table(turbine.id)
        cycles = [
            decode_cycles(home.files.read(day.cycles_file)) for day in read_day_loads(turbine.id) if day.cycles_file
        ]
        _, signals = next(read_signals(farm, turbine, list_records(turbine.id, 0, 2**40, FAST, limit=1)))
        moments = METHODS["gp"](farm, turbine).load()(signals).moments
        statistics = METHODS["stats"](farm, turbine)
        assert isinstance(statistics, StatisticsMethod)
        of_turbine = {
            **{f"DELs by {method}": part["del_knm"].sum() for method, part in dels.groupby("method")},
            "records": len(table),
            "wind": np.nanmean(table.statistic("wind_speed")),
            "cycles": sum((record.counts * record.ranges).sum() for day in cycles for record in day.values()),
            "samples": np.nanstd(signals.scada.channels["fore_aft_acceleration"]),
            "frequencies": tracked_modes(turbine.id)["frequency_hz"].sum(),
            "the load model's moment": np.nanstd(moments["mudline"].fore_aft.mean),
            "the statistics model's DEL": np.nanmean(statistics.load()(table).dels["mudline"]),
            "damage": sum(life.monitored_use for life in location_lives(farm, turbine)),
        }
        found |= {f"{turbine.name}: {name}": float(value) for name, value in of_turbine.items()}
    found["held-out error"] = load_models.get_version(farm.id, 1).report.fits[0].del_error
    found["report"] = len(home.files.read(list_reports(farm.id)[0].file))
    return found
