"""From a finding to results and back: checks.csv, an engineer's decision, and the farm file's word."""

import io
from dataclasses import replace

import pandas as pd
import pytest

from inputs.farm_file.loading import load_farm_file
from models.checks.findings import Action, Doubt, Finding
from models.checks.sensor_map import SensorMap
from models.errors import InputError
from models.signals.record import SensorKey
from reports.check_wording import farm_file_line
from reports.files.checks_csv import checks_csv
from reports.files.selection import Selection
from store.farms import find_farm, save_farm
from store.home.database import db
from store.records.checks import decide, read_checks, replace_findings
from store.records.corrections import corrections_of
from tests.fixtures.small_farm import FARM_FILE, GAUGES
from tests.workers.records.test_gauge_zeros import DEL_KNM, idling_then_yawing, last_dels

RING = tuple(SensorKey("logger", name) for name in GAUGES)
LOW = Finding("gain", RING, Action.CORRECTED, (SensorMap(0.8),) * 4, doubt=Doubt(0.02), uncorrected_doubt=Doubt(0.2))


@pytest.fixture
def turbine(home, small_farm):
    return save_farm(load_farm_file(small_farm), small_farm).turbines[0]


@pytest.mark.slow
def test_a_correction_can_be_rejected_and_made_permanent(home, small_farm):
    def side_side():
        return last_dels(home, small_farm).loc["base", "ss"]["del_knm"] / DEL_KNM

    def written():
        farm = find_farm(None)
        return pd.read_csv(io.BytesIO(checks_csv(Selection(farm, farm.turbines), False)))

    idling_then_yawing((150, -30, -70, -50), 5).to_csv(small_farm / "a.csv", index=False)
    assert side_side() < 0.01
    assert written()[["subject", "code", "action"]].to_numpy().tolist() == [[g, "zeros", "corrected"] for g in GAUGES]
    (turbine,) = find_farm(None).turbines
    (check,) = (check for check in read_checks(turbine.id) if check.finding.is_fault)
    decide(turbine.id, check.id, False, "ann")
    db.session.commit()
    assert side_side() > 0.02
    assert set(written()["action"]) == {"widened"}
    (small_farm / "farm.yaml").write_text(FARM_FILE + farm_file_line(turbine, check))
    assert side_side() < 0.01
    assert written().empty


def test_a_finding_that_is_repeated_keeps_its_decision_and_a_correction_that_hardly_moved(turbine):
    (first,) = replace_findings(turbine.id, "a", [LOW])
    key = corrections_of(turbine).key_between()
    assert not replace_findings(turbine.id, "b", [replace(LOW, maps=(SensorMap(0.805),) * 4)])
    assert corrections_of(turbine).key_between() == key
    decide(turbine.id, first.id, False, "ann")
    replace_findings(turbine.id, "c", [replace(LOW, maps=(SensorMap(0.7),) * 4)])
    rejected = corrections_of(turbine)
    assert not rejected.maps_at(0)
    assert rejected.doubts(["strain"], 0, 0)[0].log_std == pytest.approx(0.2)
    decide(turbine.id, first.id, None, "ann")
    assert corrections_of(turbine).maps_at(0)[RING[0]].gain == 0.7


def test_a_new_period_leaves_the_keys_of_earlier_days_alone(turbine):
    days = pd.date_range("1970-01-01", periods=4).date
    replace_findings(turbine.id, "a", [LOW])
    before = [corrections_of(turbine).key_of_day(day) for day in days]
    later = replace(LOW, maps=(SensorMap(1.3),) * 4, from_s=200_000)
    assert len(replace_findings(turbine.id, "b", [replace(LOW, to_s=200_000), later])) == 1
    after = corrections_of(turbine)
    assert [after.key_of_day(day) == key for day, key in zip(days, before, strict=True)] == [True, True, False, False]
    assert [after.maps_at(start_s)[RING[0]].gain for start_s in (199_800, 200_400)] == [0.8, 1.3]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("{layout: loger, columns: [N]}", "logger"),
        ("{layout: logger, columns: [NN]}", "'NN' is not a channel of logger"),
        ("{layout: logger, columns: [N], turbines: [T2]}", "'T2' is not under turbines"),
        ("{layout: table, columns: [yaw], turbines: [T1]}", "T1 has no file of layout table"),
        ("{layout: logger, columns: [wind], gain: 2}", "'wind' is a wind_speed"),
        ("{layout: logger, columns: [N], gain: 0}", "cannot be undone"),
        ("{layout: logger, columns: [N], from: 2025-03-02, to: 2025-03-01}", "not after"),
    ],
)
def test_a_wrong_statement_about_sensors_is_refused(small_farm, entry, words):
    (small_farm / "farm.yaml").write_text(f"{FARM_FILE}sensors:\n  - {entry}\n")
    with pytest.raises(InputError, match=words):
        load_farm_file(small_farm)
