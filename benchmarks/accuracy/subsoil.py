"""DEL error by depth, for each set of sensors, estimator and soil.

python -m benchmarks.accuracy.subsoil $DATA
"""

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy.scoring import analysed, holds_truth
from models.errors import NotComputableError
from models.fatigue.equivalent_load import record_dels
from models.signals.record import RecordSignals
from models.structure.tuning import DESIGN_SOIL
from store.home.periods import time_of
from store.modes.tuning import location_points, tuned_structure
from store.records.assembly.signals import read_signals
from store.records.ten_minute import list_records
from workers.loads.method import Estimator
from workers.loads.methods.model_based import SENSOR_CONTENTS, estimator_at

LOCATIONS = ("tower_mid", "mudline", "pile_4m", "pile_8m", "pile_20m")


def cells(estimator: Estimator, records: dict[str, RecordSignals], truth: pd.Series) -> list[str]:
    errors, inside = [], []
    for start, signals in records.items():
        moments = estimator(signals).moments
        for location in LOCATIONS:
            for direction, series in ("fa", moments[location].fore_aft), ("ss", moments[location].side_side):
                ratio = record_dels(series.counted, [4])[0] / 1e3 / truth[start, location, direction]
                errors.append(100 * abs(ratio - 1))
                inside.append(holds_truth(series, ratio))
    means = np.reshape(errors, (len(records), len(LOCATIONS), 2)).mean(axis=0)
    return [*(f"{fore_aft:.1f} / {side_side:.1f}" for fore_aft, side_side in means), f"{np.mean(inside):.0%}"]


def main(benchmark: Path) -> None:
    with analysed(benchmark / "farm") as farm:
        leader = next(turbine for turbine in farm.turbines if turbine.is_leader)
        tuned, points = tuned_structure(leader), location_points(leader)
        stored = read_signals(farm, leader, list_records(leader.id, 0, 2**31 - 1, SENSOR_CONTENTS))
        full = {f"{time_of(record.start_s):%Y-%m-%dT%H:%M:%SZ}": signals for record, signals in stored}
        for turbine in farm.turbines:
            print(turbine.name, tuned_structure(turbine).soil)
    truth = pd.read_csv(benchmark / "truth" / "del.csv").query(f"turbine == '{leader.name}' and m == 4")
    true_dels = truth.set_index(["start", "location", "direction"])["del_knm"]
    bare = {
        start: replace(one, monitoring=replace(one.monitoring, gauges=(), moments=())) for start, one in full.items()
    }
    sensors = {"Accelerometers and gauges": full, "Accelerometers only": bare}
    soils = {"tuned": tuned, "design": replace(tuned, soil=DESIGN_SOIL)}
    print(f"| Sensors | Estimator | Soil | {' | '.join(LOCATIONS)} | Inside interval |\n{'|---' * 9}|")
    for sensor, method, soil in product(sensors, ("gplfm", "jis"), soils):
        try:
            row = cells(estimator_at(method, soils[soil], points), sensors[sensor], true_dels)
        except NotComputableError:
            row = ["refused"] * len(LOCATIONS) + [""]
        print(f"| {sensor} | {method} | {soil} | {' | '.join(row)} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "monopile-benchmark")
