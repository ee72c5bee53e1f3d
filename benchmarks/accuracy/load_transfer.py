"""Mudline DELs of a follower in 8 m more water and softer soil than its leader.

The whole chain runs: modes, soil tuning, GPLFM targets, training and transfer. All of it is on our own simulator.

python -m benchmarks.accuracy.load_transfer
"""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.accuracy.scoring import analysed, scored
from models.loads.metrics import metrics_of
from models.loads.model import LoadModel
from models.loads.prediction import Follower, predict
from models.signals.record import State
from models.simulation.sensors import record_signals
from models.simulation.turbine import Conditions, simulate
from models.structure.description import DIRECTION_NAMES, DIRECTIONS
from mudline.demo.designs import monopile
from mudline.demo.farm_folder import write_farm
from mudline.demo.operation import operate
from mudline.demo.plan import Burst, FarmPlan, PlannedTurbine
from store.loads.load_models import read_model
from workers.loads.training.due import serving_version
from workers.loads.training.structures import follower_of

LEADER = PlannedTurbine("L", 0, 0, monopile(22), soil_factor=1.3, leader=True)
FOLLOWER = PlannedTurbine("F", 0, 900, monopile(30), soil_factor=0.6)
BURSTS = (
    *(Burst(wind) for wind in (5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 17, 20)),
    *(Burst(wind, (State.STOPPING, State.IDLING)) for wind in (9, 14, 19)),
)
LOCATIONS = {"tower_base": {"elevation_m": 15}, "mudline": {"below_mudline_m": 0}}
WINDS = {State.PRODUCING: range(5, 21), State.IDLING: range(5, 21, 2), State.STOPPING: range(8, 20, 3)}


def report(model: LoadModel, ways: dict[str, Follower]) -> None:
    print(f"| State | Direction | Records | {' | '.join(ways)} |\n|---|---|---|---|---|")
    for state, winds in WINDS.items():
        runs = [
            simulate(FOLLOWER.model, Conditions(wind, state=state, misalignment_deg=wind * 37 % 120 - 60), [9, wind])
            for wind in winds
        ]
        for side, direction in enumerate(DIRECTIONS):
            cells = []
            for follower in ways.values():
                results = []
                for number, run in enumerate(runs):
                    found = predict(model, record_signals(run), follower).moments["mudline"]
                    truth = run.moments(FOLLOWER.model.structure.mudline_m)[side]
                    results.append(
                        scored(str(number), state, direction, (found.fore_aft, found.side_side)[side], truth)
                    )
                scores, inside = zip(*results, strict=True)
                worst = max(abs(one.del_ratio - 1) for one in scores)
                cells.append(
                    f"{metrics_of(scores).del_error:.1%} (worst {worst:.1%}, {np.sum(inside)} in the interval)"
                )
            print(f"| {state} | {DIRECTION_NAMES[direction]} | {len(runs)} | {' | '.join(cells)} |")


def main() -> None:
    plan = FarmPlan("Transfer", (LEADER, FOLLOWER), LOCATIONS, BURSTS, days=120, commissioned=date(2018, 1, 1), seed=5)
    with TemporaryDirectory() as folder:
        write_farm(Path(folder), operate(plan))
        with analysed(Path(folder)) as farm:
            turbine = farm.turbine(FOLLOWER.name)
            model = read_model(LoadModel, serving_version(farm, turbine, "gp"))
            transferred = follower_of(farm, turbine, LEADER.name, model.reference)
    report(model, {"Transferred": transferred, "Reused unchanged": Follower()})


if __name__ == "__main__":
    main()
