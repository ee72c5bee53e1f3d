"""`mudline analyse --jobs` as a real process: the same results as one job, whatever befalls its processes."""

import os
import re
import signal
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

from mudline.analysis import analyse
from store.jobs import Status, job_log, list_jobs
from tests.fixtures.homes import wait_until
from tests.fixtures.servers import environment_of, is_alive, running
from tests.fixtures.small_farm import logged_record

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")

# The first process that builds records says so and then hangs, so that the test strikes in the middle of a job.
AT_START = """
import os, pathlib, time
import workers.records.building as building

def build_records(*arguments, build=building.build_records, note=pathlib.Path(__file__).with_name("hangs")):
    if not note.exists():
        note.write_text(str(os.getpid()))
        time.sleep(600)
    return build(*arguments)

building.build_records = build_records
"""


@pytest.fixture
def hanging(home, small_farm, tmp_path):
    """The command, and the id of its process that hangs."""
    pd.concat(map(logged_record, range(5))).to_csv(small_farm / "records.csv", index=False)
    (tmp_path / "sitecustomize.py").write_text(AT_START)
    arguments = ("analyse", small_farm, "--out", tmp_path / "out", "--series", "--jobs", 2)
    path = os.pathsep.join([str(tmp_path), str(Path(__file__).parents[2])])
    with running(*arguments, env=environment_of(home, PYTHONPATH=path), log=tmp_path / "log") as command:
        note = tmp_path / "hangs"
        yield command, int(wait_until(lambda: note.exists() and note.read_text()))


def test_a_killed_process_is_replaced_and_the_results_are_those_of_one_job(hanging, small_farm, tmp_path):
    command, hangs = hanging
    psutil.Process(hangs).kill()
    assert command.process.wait(240) == 0, command.log.read_text()
    (job,) = list_jobs(kinds=["records"])
    assert (job.attempts, "it was killed" in job_log(job.id)[0][1]) == (2, True)
    assert command.log.read_text().splitlines().count(job.title) == 2
    analyse(small_farm, tmp_path / "alone", True, None, 1)
    for name in ("del.csv", "life.csv", "checks.csv", "series/T1.parquet"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "alone" / name).read_bytes(), name
    assert len(pd.read_parquet(tmp_path / "out/series/T1.parquet")["time"].dt.floor("10min").unique()) == 5


def test_ctrl_c_ends_every_process_and_hands_the_job_back(hanging, tmp_path):
    command, _ = hanging
    for process in (*(family := command.descendants()), command.process):  # as a terminal does
        process.send_signal(signal.SIGINT)
    assert command.process.wait(60) == 1
    assert not any(is_alive(process.pid) for process in family)
    assert [(job.status, job.attempts) for job in list_jobs(kinds=["records"])] == [(Status.QUEUED, 0)]
    assert (re.findall("Traceback", command.log.read_text()), (tmp_path / "out").exists()) == ([], False)


def test_the_processes_end_when_the_command_is_killed(hanging):
    command, _ = hanging
    family = command.descendants()
    command.process.kill()
    assert len(family) >= 2
    wait_until(lambda: not any(is_alive(process.pid) for process in family), 30)
