import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from inputs.farm_file.farm import FarmFile
from inputs.farm_file.loading import load_farm_file
from models.signals.record import State
from models.simulation.sensors import log_scada
from mudline.demo import farm_folder
from mudline.demo.demo_plan import DEMO
from mudline.demo.operation import CUT_IN_M_S, operate


def test_the_demo_plan_is_a_valid_farm_with_sound_designs():
    farm = FarmFile.model_validate(farm_folder.describe(DEMO))
    assert farm.simulated
    assert len(farm.turbines) == 12
    assert sorted(turbine.foundation["kind"] for turbine in DEMO.turbines if turbine.leader) == ["jacket", "monopile"]
    for turbine in DEMO.turbines:
        rotor, first = turbine.model.rotor, turbine.model.planes()[0].angular_frequencies[0]
        assert 1.1 * rotor.rated_speed < first < 3 * rotor.lowest_speed


def test_all_turbines_log_the_same_bursts_and_the_inner_ones_meet_more_wakes():
    operation = operate(DEMO)
    rows = np.concatenate(operation.bursts)
    assert len(set(rows)) == len(rows)
    planned = [state for burst in DEMO.bursts + DEMO.later_bursts for state in burst.states]
    for history in operation.histories.values():
        fast = history.iloc[rows]
        assert fast["logged"].all()
        assert list(fast["state"]) == planned
        assert fast.loc[fast["state"] == State.PRODUCING, "wind_speed"].min() > CUT_IN_M_S
        assert 0.9 < history["logged"].mean() < 1
    corner, inner = (operation.histories[name][["wind_speed", "turbulence"]].mean() for name in ("A1", "B3"))
    assert inner["wind_speed"] < corner["wind_speed"]
    assert inner["turbulence"] > corner["turbulence"]


def test_the_scoured_turbines_records_are_simulated_with_its_hole():
    operation, b3, b4 = operate(replace(DEMO, days=80, later_bursts=())), *DEMO.turbines[6:8]
    depths = [operation.simulation(one, row).turbine.scour_m for one, row in ((b4, 0), (b4, 79 * 144), (b3, 79 * 144))]
    assert depths == [0, 2, 0]


def test_statistics_agree_with_simulating_their_records(simulated_farm_with_history, simulated_operation):
    turbine = simulated_operation.plan.turbines[2]
    table = pd.read_parquet(simulated_farm_with_history / "F2" / "statistics.parquet").sample(50, random_state=0)
    rows = simulated_operation.histories["F2"].index.get_indexer(table["Timestamp"] - pd.Timedelta(minutes=10))
    logs = [log_scada(simulated_operation.simulation(turbine, row)).channels for row in rows]

    assert table["WindSpeed_mean"].to_numpy() == pytest.approx([log["wind_speed"].mean() for log in logs], rel=0.03)
    assert table["ActivePower_mean"].to_numpy() == pytest.approx([log["power"].mean() / 1e3 for log in logs], abs=500)
    for column, quantity in (
        ("AccForeAft_std", "fore_aft_acceleration"),
        ("AccSideSide_std", "side_side_acceleration"),
        ("WindSpeed_std", "wind_speed"),
    ):
        assert table[column].mean() == pytest.approx(np.mean([log[quantity].std() for log in logs]), rel=0.15)


def test_an_interrupted_history_leaves_the_farm_as_it_was(simulated_farm, simulated_operation, tmp_path, monkeypatch):
    def cut_short(folder, operation, turbine):
        (folder / turbine.name / "statistics.parquet").write_bytes(b"PAR1")
        raise OSError("No space left on device")

    folder = shutil.copytree(simulated_farm, tmp_path / "farm")
    one_turbine = replace(simulated_operation.plan, turbines=simulated_operation.plan.turbines[:1])
    with monkeypatch.context() as patch:
        patch.setattr(farm_folder, "write_statistics", cut_short)
        with pytest.raises(OSError, match="No space"):
            farm_folder.add_history(folder, simulated_operation)
    assert not farm_folder.has_history(folder)
    assert load_farm_file(folder) == load_farm_file(simulated_farm)

    farm_folder.add_history(folder, replace(simulated_operation, plan=one_turbine))
    assert farm_folder.has_history(folder)
    assert len(pd.read_parquet(folder / "L1" / "statistics.parquet")) > 6000
