"""Stores a small home as this release writes it: `python -m tests.promises.make_stored_home RELEASE`.

Add one whenever a stored format changes, and keep the older ones as they are.
"""

import json
import shutil
import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from sqlalchemy import text

from models.signals.record import State
from mudline.demo.designs import monopile
from mudline.demo.farm_folder import add_history, write_farm
from mudline.demo.operation import operate
from mudline.demo.plan import Burst, FarmPlan, PlannedTurbine
from reports.files.selection import Selection
from store.admin import accounts
from store.admin.backup import back_up
from store.home.database import db
from store.loads.dels import Choice
from tests.fixtures.clients import PASSWORD
from tests.fixtures.homes import analyse, opened
from tests.promises.stored_home import HOMES, readings
from workers.admin import report
from workers.engine import queue
from workers.inline import work_until_done

TURBINES = (PlannedTurbine("L1", 0, 0, monopile(24), leader=True), PlannedTurbine("F1", 0, 900, monopile(28)))
BURSTS = (
    *(Burst(wind) for wind in (6, 8.5, 10, 13, 16, 20)),
    Burst(11, (State.PRODUCING,) * 2),
    Burst(4, (State.IDLING,) * 2),
)


def write_small_farm(folder, turbines=TURBINES, bursts=BURSTS):
    """At low rates and with few digits, so that the home is small enough to keep."""
    locations = {"tower_base": {"elevation_m": 15}, "mudline": {"below_mudline_m": 0}}
    operation = operate(
        FarmPlan("Stored farm", turbines, locations, bursts, days=4, commissioned=date(2018, 1, 1), seed=3)
    )
    write_farm(folder, operation)
    add_history(folder, operation)
    for path in folder.glob("*/scada*.csv"):
        pd.read_csv(path)[::5].to_csv(path, index=False)
    for path in folder.glob("*/monitoring*.parquet"):
        table = pd.read_parquet(path)
        numbers = table.select_dtypes("float")
        steps = 2 ** np.floor(np.log2(numbers.std() / 30))
        table.assign(**(numbers / steps).round() * steps)[::5].to_parquet(path)
    return operation


def fill(home, scratch):
    (folder := scratch / "farm").mkdir()
    write_small_farm(folder)
    farm = analyse(home, folder)
    queue.submit(report.request(Selection(farm, farm.turbines[1:], choice=Choice("mudline", "fa", 4)), "xlsx"))
    db.session.commit()
    work_until_done(home, farm.id)
    return readings(home)


def store_home(name, fill):
    """`fill(home, scratch)` gives the home its content, and returns what must be read from it."""
    with tempfile.TemporaryDirectory() as scratch, opened(Path(scratch, "home")) as home, home.context():
        expected = fill(home, Path(scratch))
        accounts.add_user("admin", "admin", PASSWORD)
        # Nothing of the machine that made it.
        db.session.execute(text("UPDATE farms SET folder = 'farm'"))
        db.session.execute(text("UPDATE jobs SET worker = NULL"))
        db.session.commit()
        back_up(home, saved := Path(scratch, "saved"))
        (saved / "expected.json").write_text(json.dumps(expected, indent=0))
        shutil.make_archive(str(HOMES / name), "zip", saved)


if __name__ == "__main__":
    store_home(sys.argv[1], fill)
