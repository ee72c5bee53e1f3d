"""The tutorial's commands and edits, taken from the page, give the output that it shows."""

import json
import sys
from contextlib import closing
from urllib.request import urlopen

import pandas as pd
import pytest
import rainflow

from mudline.demo.example import EXAMPLE
from mudline.demo.operation import operate
from tests.fixtures import tutorial

SHOWN = "Read 43 files\n...\nT3 has used 34% and has 19 years\nleft (3.1 to 46) from 5 Feb 2024.\n"
PRINTED = "Read 43 files\nTrain\nT3 has used 35% and has 18 years left (2.9 to 44) from 5 Feb 2024.\n"


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("43", "44"), ("T3", "T2"), ("35%", "45%"), ("18", "25"), ("2.9", "0.9"), ("44", "60"), ("2024.", "2025."),
     ("2024.", "2024.\nCaution: more.")],
)  # fmt: skip
def test_only_an_estimate_may_differ_from_the_page_and_only_a_little(right, wrong):
    assert tutorial.agrees(SHOWN, PRINTED)
    assert not tutorial.agrees(SHOWN, PRINTED.replace(right, wrong))


def offered_corrections(address):
    checks = json.load(urlopen(f"{address}/api/v1/farms/1/checks"))["items"]
    assert {check["turbine"] for check in checks} == {"T1", "T2", "T3"}
    return [f"{check['farm_file_line']}\n" for check in checks if check["farm_file_line"]]


def true_del_knm(operation, turbine, start):
    """Fore-aft at the mudline, for m = 4."""
    simulation = operation.simulation(turbine, operation.histories[turbine.name].index.get_loc(start))
    fore_aft, _ = simulation.moments(-turbine.foundation["water_depth_m"], 12.5)
    return (sum(count * size**4 for size, count in rainflow.count_cycles(fore_aft)) / 600) ** 0.25 / 1000


@pytest.mark.slow
def test_the_tutorial_runs_as_it_is_written(tmp_path):
    offered = []
    with closing(tutorial.follow([sys.executable, "-m", "mudline"], tmp_path)) as steps:
        for step in steps:
            if step.check().address:
                offered.append(offered_corrections(step.address))
    (_, sensors), _ = tutorial.blocks("yaml")
    assert offered == [[sensors], []]

    assert pd.read_csv(tmp_path / "results/checks.csv").empty
    lives = pd.read_csv(tmp_path / "results/life.csv")
    assert len(lives) == 6
    assert (lives["remaining_years"] > 0).all()
    assert (tmp_path / "signed/report.pdf").read_bytes().startswith(b"%PDF")

    # The mend is the right one: the follower's loads are now the simulator's.
    operation, follower = operate(EXAMPLE), EXAMPLE.turbines[-1]
    dels = pd.read_csv(tmp_path / "results/del.csv", parse_dates=["start"]).query(
        "turbine == 'T3' and method == 'gp' and location == 'mudline' and direction == 'fa' and m == 4"
    )
    assert len(dels) == 10
    truth = [true_del_knm(operation, follower, start) for start in dels["start"]]
    assert dels["del_knm"].tolist() == pytest.approx(truth, rel=0.05)
