"""Stores a home in which much has happened: `python -m tests.promises.make_eventful_home NAME`.

Its three farms hold health baselines, alerts in every state, a message that waits for the webhook, gauge zeros, and
notes of many kinds.
"""

import os
import sys
import threading
from dataclasses import replace
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import yaml
from sqlalchemy import text

from models.signals.record import State
from mudline.demo.designs import monopile
from mudline.demo.plan import Burst, PlannedTurbine
from store.health import alerts
from store.home.database import db
from store.home.periods import Period
from tests.fixtures.homes import analyse
from tests.fixtures.modal_history import DAY_S, simulate_history, update_health, write_modal_farm
from tests.fixtures.small_farm import FARM_FILE, GAUGES, logged_record
from tests.promises.make_stored_home import store_home, write_small_farm
from tests.promises.stored_events import event_readings
from workers.health.assessment import request_retraining


def write_noted_farm(folder):
    """L2 has no gauges, F1 alone meets a storm and a stop, and F2 has only statistics."""
    turbines = (
        PlannedTurbine("L1", 0, 0, monopile(24), leader=True),
        PlannedTurbine("L2", 900, 0, monopile(24), leader=True),
        PlannedTurbine("F1", 0, 900, monopile(34)),
        PlannedTurbine("F2", 900, 900, monopile(28)),
    )
    bursts = (
        *(Burst(wind) for wind in (5, 6, 7, 8.5, 10)),
        Burst(9, (State.PRODUCING,) * 2),
        Burst(4, (State.IDLING,)),
        Burst(22, (State.PRODUCING, State.STOPPING)),
    )
    operation = write_small_farm(folder, turbines, bursts)
    first, *_, storm = (f"{operation.histories['L1'].index[rows.start]:%Y%m%d_%H%M}" for rows in operation.bursts)
    for path in (*folder.glob(f"L1/*_{storm}.*"), *folder.glob("F2/scada_*"), *folder.glob("L2/[sm]*_2024*")):
        if path.parent.name != "L2" or first not in path.name:
            path.unlink()
    (path,) = folder.glob("L2/monitoring*")
    pd.read_parquet(path).filter(regex="Timestamp|ACC").to_parquet(path)
    farm = yaml.safe_load((folder / "farm.yaml").read_text())
    farm["turbines"]["F2"]["files"] = [each for each in farm["turbines"]["F2"]["files"] if each["layout"] != "scada"]
    farm["locations"]["waterline"] = {"elevation_m": 0}
    (folder / "farm.yaml").write_text(yaml.safe_dump(farm, sort_keys=False))


def write_gauged_farm(folder):
    """T1's zeros are found from a yaw sweep, T2 yaws without any, and T3's are given. T2 has faulty files too."""
    farm = yaml.safe_load(FARM_FILE)
    channels = farm["layouts"]["logger"]["channels"]
    farm["layouts"]["zeroed"] = {"channels": channels | {name: channels[name] | {"zero": 3.0} for name in GAUGES}}
    layouts = {"T1": "logger", "T2": "logger", "T3": "zeroed"}
    farm["turbines"] = {
        name: {"type": "small", "files": [{"path": f"{name}-*.csv", "layout": layout}]}
        for name, layout in layouts.items()
    }
    (folder / "farm.yaml").write_text(yaml.safe_dump(farm))
    sweep = logged_record(0, np.linspace(0, 359, 1200)).assign(power=lambda own: (own.power - 3000) / 100)
    sweep = sweep.assign(rotor=sweep.rotor - 10.5, wind=sweep.wind / 4)
    yawing = logged_record(1, np.linspace(30, 70, 1200))
    zeros = {"N": 40, "E": -25, "S": 10, "W": -25}
    tables = {
        **{f"T1-{n}": part.assign(**{g: part[g] + zeros[g] for g in GAUGES}) for n, part in enumerate((sweep, yawing))},
        "T2-yawing": yawing,
        "T2-yawing-again": yawing,
        "T2-headless": logged_record(2).drop(columns="yaw"),
        "T2-two-gauges": logged_record(3).drop(columns=["N", "E"]),
        "T2-short": logged_record(4)[:800],
        "T2-slow": logged_record(6, rate_hz=1),
        "T2-cut": logged_record(8),
        "T3-0": logged_record(0),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.2f")
    (cut := folder / "T2-cut.csv").write_bytes(cut.read_bytes()[:-25])
    (folder / "T2-empty.csv").write_text("")


def watch_modal_farm(home, folder):
    """Each turbine is named for what becomes of its alert."""
    history = simulate_history(112, seed=3, every=12)[0].features(("ss1", "ss2"))
    history = replace(history, inputs=history.inputs.round(1), stds=history.stds.round(5))

    def load(steps):
        stepped = {
            name: history.values * np.where(history.time_s >= day * DAY_S, factor, 1)[:, None]
            for name, (day, factor) in steps.items()
        }
        histories = {name: replace(history, values=values.round(5)) for name, values in stepped.items()}
        histories["young"] = history.rows(history.during(0, 12 * DAY_S))
        return analyse(home, write_modal_farm(folder, histories))

    steps = {"open": (104, 0.99), "acknowledged": (96, 0.992), "closed": (88, 1.008), "accepted": (80, 0.99)}
    steps |= {f"sound{number}": (0, 1) for number in range(5)}
    farm = load(steps | {"withdrawn": (100, 0.99)})
    raised = {name: alert.id for name, (alert,) in alerts.open_alerts(farm.id).items()}
    alerts.acknowledge(raised["acknowledged"], "admin", "Survey booked")
    alerts.comment(raised["acknowledged"], "admin", "Größe: ½ m?")
    alerts.close(raised["closed"], "admin", "Marine growth was removed")
    alerts.accept(raised["accepted"], "admin")
    request_retraining(farm, farm.turbine("sound0"), Period(date(2024, 1, 10), date(2024, 3, 20)))
    db.session.commit()
    update_health(home, farm)
    load(steps | {"withdrawn": (0, 1)})


def fill(home, scratch):
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as refusing:  # so that the webhook's messages wait
        threading.Thread(target=refusing.serve_forever, daemon=True).start()
        os.environ["MUDLINE_WEBHOOK_URL"] = f"http://127.0.0.1:{refusing.server_port}"
        watch_modal_farm(home, scratch / "modal")
        for name, write in {"gauged": write_gauged_farm, "noted": write_noted_farm}.items():
            (folder := scratch / name).mkdir()
            write(folder)
            analyse(home, folder)
        refusing.shutdown()
    for table, column in {"sources": "reason", "job_logs": "text"}.items():
        db.session.execute(text(f"UPDATE {table} SET {column} = replace({column}, :own, '')"), {"own": f"{scratch}/"})
    return event_readings(home)


if __name__ == "__main__":
    store_home(sys.argv[1], fill)
