"""The paper's load model and ours, at the followers' tower base.

python -m benchmarks.accuracy.load_models $DATA
"""

import sys
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy.scoring import analysed, scored
from models.loads.examples import LeaderRecord
from models.loads.inputs import ACCELERATION, block_means
from models.loads.metrics import metrics_of
from models.loads.model import LoadModel
from models.loads.prediction import predict
from models.loads.training import Variant, train
from models.signals.record import RECORD_SECONDS, Scada
from models.structure.description import DIRECTION_NAMES, DIRECTIONS
from store.farms import Farm
from store.home.periods import ALWAYS, time_of
from store.records.assembly.signals import read_signals
from store.records.ten_minute import list_records
from workers.loads.training.candidates import choose_leader_records
from workers.loads.training.load_model import MOST_RECORDS
from workers.loads.training.structures import follower_of, responses_of
from workers.loads.training.targets import leader_records

LEADER, LOCATION = "A01", "tower_base"
CASES: dict[str, tuple[Variant, float, Collection[str]]] = {
    "The paper's, 10 Hz": ("paper", 10, ()),
    "Ours, 10 Hz": ("default", 10, ()),
    "Ours, averaged to 1 Hz": ("default", 1, ()),
    "Ours, no pitch": ("default", 10, ("pitch",)),
    "Ours, no accelerations": ("default", 10, ACCELERATION.values()),
}


def degraded(scada: Scada | None, rate_hz: float, without: Collection[str]) -> Scada:
    channels = scada.channels if scada else {}
    count = round(rate_hz * RECORD_SECONDS)
    return Scada(rate_hz, {name: block_means(part, count) for name, part in channels.items() if name not in without})


def report(title: str, farm: Farm, model: LoadModel, truth: Path) -> None:
    results = []
    for turbine in (turbine for turbine in farm.turbines if not turbine.is_leader):
        follower = follower_of(farm, turbine, LEADER, model.reference)
        for record, signals in read_signals(farm, turbine, list_records(turbine.id, 0, 2**40)):
            loads = predict(model, replace(signals, scada=degraded(signals.scada, *CASES[title][1:])), follower)
            true = pd.read_parquet(truth / turbine.name / f"{time_of(record.start_s):%Y%m%dT%H%M}.parquet")
            found = loads.moments[LOCATION]
            for direction, series in zip(DIRECTIONS, (found.fore_aft, found.side_side), strict=True):
                moment = 1e3 * true[f"{LOCATION}_{direction}_knm"].to_numpy(float)
                results.append(scored(str(record.start_s), record.state, direction, series, moment))
    for direction in DIRECTIONS:
        scores, inside = zip(*(pair for pair in results if pair[0].direction == direction), strict=True)
        found = metrics_of(scores)
        print(
            f"| {title} | {DIRECTION_NAMES[direction]} | {found.rrmse:.1%} | {found.trac:.4f} | {found.del_error:.1%} "
            f"| {np.sum(inside)} of {len(inside)} |"
        )


def main(benchmark: Path) -> None:
    with analysed(benchmark / "farm") as farm:
        leader = farm.turbine(LEADER)
        chosen = choose_leader_records([leader], ALWAYS, MOST_RECORDS)[leader.name]
        records: list[LeaderRecord] = list(leader_records(farm, leader, chosen, {}, {LOCATION}))[::-1]
        print("| Model | Direction | RRMSE | TRAC | DEL error | In the 90% interval |\n|---|---|---|---|---|---|")
        for title, (variant, rate_hz, without) in CASES.items():
            poorer = [replace(record, scada=degraded(record.scada, rate_hz, without)) for record in records]
            report(title, farm, train(poorer, (), variant, responses_of(leader)).model, benchmark / "truth")


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "monopile-benchmark")
