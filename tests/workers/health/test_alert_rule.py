"""A turbine in alarm has an open alert, unless a person closed that very change, at that size and sign.

The alerts' own code and tables meet random histories here. An ideal detector stands in for the trained one.
"""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from models.errors import InputError
from store.health import alerts
from store.health.alerts import UNSETTLED, turbine_alerts
from store.health.baselines import FREQUENCY, Change, Feature, HealthResult, Trained, save_result
from store.home.database import db
from store.home.periods import Period
from workers.health.alerts import run

pytestmark = pytest.mark.slow

TRAINED = Trained(100, (), (Feature(FREQUENCY, "ss1", 0.2),), 0.2, 3, 0.5)
STEPS_PCT = (-3, -2.2, -0.6, 0, 0.6, 0.8, 2.2)
STD_PCT = 0.03
PEOPLE = (alerts.close, alerts.close, alerts.accept, alerts.acknowledge, alerts.reopen)


def week(number):
    return datetime(2024, 1, 1, tzinfo=UTC) + timedelta(weeks=number)


def detected(levels, baseline, accepted):
    """The episodes after the baseline's week: runs of weeks that differ from it, or from the last accepted week."""
    restarts = [baseline, *(at for at in accepted if at > baseline)]
    normal = {at: max(start for start in restarts if start <= at) for at in range(baseline + 1, len(levels))}
    shifts = {at: levels[at] - levels[start] for at, start in normal.items()}
    for (changed, _), run_of_weeks in groupby(shifts, lambda at: (abs(shifts[at]) > 0.1, normal[at])):
        weeks = list(run_of_weeks)
        first, last, end = week(weeks[0]), week(weeks[-1]), week(weeks[-1]) + timedelta(days=6)
        if changed:
            ended = None if weeks[-1] == len(levels) - 1 else end
            size = (shifts[weeks[-1]], STD_PCT, "%", None)
            yield Change("structure", (FREQUENCY,), first, first, ended, last, end, *size, "It moved.", "", ())


def judge(farm, levels, baseline):
    """Store what the detector finds and update the alerts. Returns the change that lasts, if there is one."""
    turbine = farm.turbines[0]
    accepted = [alert.measured_from for alert in turbine_alerts(turbine.id) if alert.state == "accepted"]
    changes = tuple(detected(levels, baseline, [(start - week(0)).days // 7 for start in accepted]))
    period = Period(week(baseline).date(), week(baseline + 1).date() - timedelta(days=1))
    result = HealthResult("", judged_from=week(0), baseline=period, trained=TRAINED, changes=changes)
    save_result(turbine.id, "key", result, None, None)
    run(SimpleNamespace(farm=farm))
    return next((change for change in changes if change.ended_at is None), None)


def covers(closed, change):
    same_change = closed.started_at <= change.measured_to and change.started_at <= closed.measured_to
    return same_change and 0 < change.size / closed.size <= 1.25 + 6 * STD_PCT / abs(closed.size)


def test_an_alarm_is_never_silent_whatever_happens_and_whatever_people_do(home, modal_farm, monkeypatch):
    farm = modal_farm(home, 2, T1=[])
    no_neighbours = pd.DataFrame({"shift_pct": []}, pd.DatetimeIndex([], tz="UTC"))
    monkeypatch.setattr("workers.health.alerts.read_series", lambda health: no_neighbours)
    alarms = silenced = 0
    for seed in range(40):
        rng, levels, baseline, closed = np.random.default_rng(seed), [0.0], 0, {}
        for step in range(14):
            known = turbine_alerts(farm.turbines[0].id)
            if known and rng.random() < 0.6:
                alert, action = known[min(rng.geometric(0.7), len(known)) - 1], rng.choice(PEOPLE)
                with suppress(InputError):
                    action(alert.id, "ada")
                    closed[alert.id] = alert if action is alerts.close else None
            if rng.random() < 0.3:
                baseline = int(rng.choice([0, rng.integers(len(levels))]))
            if rng.random() < 0.6:
                levels.append(levels[-1] + rng.choice(STEPS_PCT))
            if rng.random() < 0.1:  # corrected data
                levels[rng.integers(len(levels))] = 0.0
            lasting = judge(farm, levels, baseline)
            after = turbine_alerts(farm.turbines[0].id)
            shown = [alert.size for alert in after if alert.state in UNSETTLED and alert.ended_at is None]
            if lasting and shown:
                alarms += 1
                assert shown == [pytest.approx(lasting.size)], (seed, step)
            elif lasting:
                silenced += 1
                assert any(alert and covers(alert, lasting) for alert in closed.values()), (seed, step)
            else:
                assert shown == [], (seed, step)
        assert (judge(farm, levels, baseline), turbine_alerts(farm.turbines[0].id)) == (lasting, after), seed
        db.session.rollback()
    assert alarms > 150
    assert silenced > 10
