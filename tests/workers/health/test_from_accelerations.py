"""From simulated accelerations, through identification and the stored modes, to an alert."""

import numpy as np
import pytest

from inputs.farm_file.loading import load_farm_file
from models.modal.tracking import record_modes
from models.simulation.sensors import Instruments, record_signals
from models.simulation.turbine import Conditions, simulate
from mudline.demo.designs import monopile, turbine_on
from store.farms import save_farm
from store.health.alerts import open_alerts
from store.home.periods import day_of
from store.modes.day_modes import outcome_of, replace_day_modes
from store.records.ten_minute import STORED_QUANTITIES, Content, Record, replace_records
from tests.fixtures.modal_history import update_health

FIRST_S, APART_S = 1_704_067_200, 3 * 3600
BASELINE_RECORDS, CHANGED_RECORDS = 38 * 8, 4 * 8


def identified(count, soil_factor=1.0, **gains):
    """Identification is slow, so a history is drawn at random from a few records."""
    turbine, rng = turbine_on(monopile(24), soil_factor), np.random.default_rng(0)
    found = []
    for seed in range(count):
        conditions = Conditions(rng.uniform(6, 12), heading_deg=rng.uniform(200, 290))
        signals = record_signals(simulate(turbine, conditions, seed), Instruments(gains=gains))
        found.append((signals.state, record_modes(signals)))
    return found


def store_history(turbine, drawn):
    rng, records, outcomes = np.random.default_rng(1), [], []
    for slot, (state, modes) in enumerate(drawn):
        # Conditions that say nothing about the record, or the GP would learn the few records by heart.
        statistics = np.full((len(STORED_QUANTITIES), 4), np.nan)
        statistics[STORED_QUANTITIES.index("wind_speed")] = rng.uniform(6, 12)
        records.append(Record(FIRST_S + slot * APART_S, state, Content.ACCELERATIONS, 1.0, statistics))
        outcomes.append(outcome_of(records[-1], modes))
    keys = {day_of(record.start_s): "simulated" for record in records}
    replace_records(turbine.id, keys, records)
    replace_day_modes(turbine.id, list(keys), keys, outcomes)


@pytest.fixture(scope="module")
def sound():
    return identified(16)


@pytest.fixture
def alerts_after(home, simulated_farm, sound):
    def find(changed):
        farm, rng = save_farm(load_farm_file(simulated_farm), simulated_farm), np.random.default_rng(2)
        pools = ((sound, BASELINE_RECORDS), (changed, CHANGED_RECORDS))
        store_history(
            farm.turbine("L1"), [pool[each] for pool, count in pools for each in rng.integers(len(pool), size=count)]
        )
        update_health(home, farm)
        return open_alerts(farm.id).get("L1", [])

    return find


def test_a_sound_turbine_raises_nothing(alerts_after, sound):
    assert alerts_after(sound) == []


def test_softer_soil_is_reported_as_structural(alerts_after):
    (alert,) = alerts_after(identified(8, soil_factor=0.75))
    assert alert.cause == "structure"
    assert alert.size < -1
    assert alert.scour_m > 0.3
    assert alert.started_at.timestamp() == pytest.approx(FIRST_S + BASELINE_RECORDS * APART_S, abs=86400)


def test_a_changed_gain_is_reported_as_that_sensor(alerts_after):
    (alert,) = alerts_after(identified(8, ACC_45_120=1.1))
    assert alert.cause == "sensor"
    assert "The sensor ACC_45_120 reads" in alert.sentence
    assert "ACC_45_030" not in alert.sentence
