from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from inputs.farm_file.loading import load_farm_file
from models.checks.findings import Action, Doubt, Finding
from models.checks.sensor_map import SensorMap
from models.intervals import Z_90
from models.notes import Code
from models.signals.record import SensorKey
from store.farms import save_farm
from store.loads.training_marks import Mark
from store.records.checks import replace_findings
from tests.fixtures.small_farm import FARM_FILE, GAUGES
from tests.models.checks.test_widening import estimate_of
from workers.loads.doubts import SensorDoubts

RING = tuple(SensorKey("logger", name) for name in GAUGES)
DAY_S = 86_400


@pytest.fixture
def farm(home, small_farm):
    """The leader's ring is in doubt from its second day."""
    (small_farm / "farm.yaml").write_text(FARM_FILE + "  T2: {type: small}\n")
    farm = save_farm(load_farm_file(small_farm), small_farm)
    replace_findings(farm.turbines[0].id, "", [Finding("gain", RING, Action.WIDENED, doubt=Doubt(0.2), from_s=DAY_S)])
    return farm


def widened(doubts, start_s, elevation_m=10.0):
    estimate = doubts.widened(estimate_of(*np.ones((2, 9))), start_s, elevation_m)
    return round(np.log(estimate.fore_aft.del_high_factor) / Z_90, 3), [note.code for note in estimate.warnings]


def test_a_ring_widens_its_own_loads_and_the_estimated_ones_during_its_period(farm):
    measured, estimated = (SensorDoubts(farm, farm.turbines[0], name, None) for name in ("measured", "gplfm"))
    assert widened(measured, DAY_S) == widened(estimated, DAY_S, -20) == (0.2, [Code.SENSORS_IN_DOUBT])
    assert widened(measured, DAY_S, 40) == widened(measured, 0) == (0, [])
    assert [bool(measured.key_of_day(date(1970, 1, day))) for day in (1, 2)] == [False, True]


def test_a_follower_inherits_the_doubt_of_the_records_that_its_model_learned_from(farm, monkeypatch):
    marks = [Mark("T1", start_s, {}) for start_s in (0, 600, 1200, DAY_S)]
    version = SimpleNamespace(report=SimpleNamespace(turbines=["T1"], marks=marks))
    monkeypatch.setattr("workers.loads.doubts.get_version", lambda *_: version)
    assert widened(SensorDoubts(farm, farm.turbines[1], "gp", 1), 0) == (0.1, [Code.TEACHER_IN_DOUBT])


@pytest.mark.parametrize(("fault", "share"), [(SensorMap(gain=0.8), 0.1), (SensorMap(high_pass_hz=0.1), 1.0)])
def test_slow_loads_are_spared_a_nacelle_gains_doubt_but_not_a_filters(home, small_farm, fault, share):
    nacelle = "channels:\n      Acc: {quantity: fore_aft_acceleration, unit: m/s2}"
    (small_farm / "farm.yaml").write_text(FARM_FILE.replace("channels:", nacelle, 1))
    farm = save_farm(load_farm_file(small_farm), small_farm)
    finding = Finding("filter", (SensorKey("logger", "Acc"),), Action.CORRECTED, (fault,), doubt=Doubt(0.02))
    replace_findings(farm.turbines[0].id, "", [finding])
    slow = np.sin(2 * np.pi * np.arange(6000) / 6000)
    estimate = SensorDoubts(farm, farm.turbines[0], "gp", None).widened(estimate_of(slow, slow), 0, 10.0)
    assert np.log(estimate.fore_aft.del_high_factor) / Z_90 == pytest.approx(0.02 * share, rel=0.01)
