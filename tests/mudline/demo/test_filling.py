import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest

from inputs.farm_file.farm import FarmFile
from models.errors import InputError
from models.fatigue.equivalent_load import record_dels
from mudline.demo import filling
from mudline.demo.farm_folder import describe
from store.farms import find_farm, save_farm
from store.home.database import db
from store.loads import dels
from store.records.ten_minute import list_days
from tests.fixtures.homes import wait_until
from workers.inline import IMPORT_KINDS, work_until_done

pytestmark = pytest.mark.slow


@contextmanager
def demo(data_folder):
    """The real command, in its own default home, ended by Ctrl-C."""
    # A database in the environment belongs to the user's real installation, so the demo must not try it.
    environment = os.environ | {"XDG_DATA_HOME": str(data_folder), "MUDLINE_DATABASE_URL": "not to be opened"}
    command = [sys.executable, "-m", "mudline", "demo", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield next(found[0] for line in process.stderr if (found := re.search(r"http://127.0.0.1:\d+", line)))
        finally:
            process.send_signal(signal.SIGTERM)
            rest = process.stderr.read()
    assert (process.returncode, "Traceback" in rest) == (0, False), rest


@pytest.mark.skipif(sys.platform != "linux", reason="moves the default home by XDG_DATA_HOME")
def test_the_demo_serves_while_it_simulates_and_stops_cleanly(tmp_path):
    folder = tmp_path / "mudline" / "demo" / "farms" / "demo"
    with demo(tmp_path) as address:
        assert build_opener(ProxyHandler({})).open(address).status == 200
        wait_until(lambda: list(folder.glob("*/scada_*.csv")))
    assert not list(folder.parents[1].glob("*.pid"))


def test_filling_mends_a_cut_start_and_simulates_only_once(home, simulated_operation, monkeypatch):
    whole = simulated_operation.plan
    plan = replace(whole, turbines=whole.turbines[:1], bursts=whole.bursts[:1], later_bursts=whole.bursts[4:5], days=3)
    monkeypatch.setattr(filling, "is_settled", lambda farm_id: work_until_done(home, farm_id, IMPORT_KINDS) or True)
    folder = filling.demo_folder(home)
    filling.announce_farm(home, plan)
    filling.write_farm(folder, filling.operate(plan))
    (folder / "farm.yaml").unlink()
    next(folder.glob("L1/*.parquet")).write_bytes(b"PAR1")

    filling.fill(home, plan)
    days = list_days(find_farm(plan.name).turbine("L1").id)
    assert (sum(day.fast_records for day in days), sum(day.records for day in days)) == (3, 3 * 144)

    written = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    filling.announce_farm(home, plan)
    filling.fill(home, plan)
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*")} == written


def test_a_real_farm_of_the_same_name_is_left_alone(home, simulated_operation, tmp_path):
    plan = simulated_operation.plan
    save_farm(FarmFile.model_validate(describe(plan) | {"simulated": False}), tmp_path)
    db.session.commit()
    with pytest.raises(InputError, match="holds a real farm"):
        filling.announce_farm(home, plan)


def test_the_jobs_recover_the_simulators_true_loads(analysed_home, simulated_operation):
    rows = np.concatenate(simulated_operation.bursts)
    with analysed_home.context():
        farm = find_farm(simulated_operation.plan.name)
        for planned in simulated_operation.plan.turbines:
            frames = dels.record_dels(farm.turbine(planned.name), choice=dels.Choice("mudline", "fa", 4))
            found = {row.start: row.del_knm for frame in frames for row in frame.itertuples()}
            starts = simulated_operation.histories[planned.name].index[rows]
            moments = [
                simulated_operation.simulation(planned, row).moments(planned.model.structure.mudline_m) for row in rows
            ]
            true = [record_dels(fore_aft, [4])[0] / 1e3 for fore_aft, _ in moments]
            assert np.mean(np.abs([found[start] for start in starts] / np.array(true) - 1)) < 0.06
