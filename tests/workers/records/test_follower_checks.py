"""The checks through the pipeline, on OpenFAST's records, which share no code with the references."""

import copy
import shutil
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
import yaml

from store.farms import find_farm
from store.records.assembly.signals import read_signals
from store.records.checks import read_checks
from store.records.lessons import read_teaching, save_teaching
from store.records.ten_minute import list_records
from tests.fixtures.homes import analyse, stop_after
from workers.records import follower_checks


def test_a_misdescribed_follower_is_corrected_and_a_waked_one_passes(home, shared_data, tmp_path, monkeypatch):
    source, folder = shared_data / "monopile-benchmark/farm", tmp_path / "farm"
    folder.mkdir()
    text = yaml.safe_load((source / "farm.yaml").read_text())
    wrong = text["layouts"]["wrong"] = copy.deepcopy(text["layouts"]["scada"])
    channels = wrong["channels"]
    channels["AccFA"], channels["AccSS"] = channels["AccSS"] | {"unit": "g"}, channels["AccFA"] | {"unit": "g"}
    text["turbines"]["wrong"] = text["turbines"]["A02"] | {"files": [{"path": "wrong/scada_*.csv", "layout": "wrong"}]}
    del text["turbines"]["A02"]
    (folder / "farm.yaml").write_text(yaml.safe_dump(text))
    for name, original in {"A01": "A01", "A03": "A03", "wrong": "A02"}.items():
        shutil.copytree(source / original, folder / name)
    for path in (folder / "wrong").glob("*.csv"):
        pd.read_csv(path).eval("PitchAngle = PitchAngle + 2").to_csv(path, index=False)
    stop_after(monkeypatch, "checks")
    learned, learn = [], follower_checks.teaching_of
    monkeypatch.setattr(follower_checks, "teaching_of", lambda *given: learned.append(learn(*given)) or learned[-1])
    analyse(home, folder)

    farm = find_farm(None)
    faults = {
        one.name: sorted(c.finding.code for c in read_checks(one.id) if c.finding.is_fault) for one in farm.turbines
    }
    assert faults == {"A01": [], "A03": [], "wrong": ["pitch_zero", "swapped", "unit"]}
    turbine = farm.turbine("wrong")
    ((_, signals),) = read_signals(farm, turbine, list_records(turbine.id, 0, 2**31, limit=1))
    logged = pd.read_csv(min((source / "A02").glob("scada_*.csv")))["AccFA"]
    assert signals.scada.channels["fore_aft_acceleration"] == pytest.approx(logged.to_numpy()[:6000], abs=1e-4)
    assert signals.scada.channels["pitch"].min() == pytest.approx(0, abs=1e-4)
    assert signals.scada.tilt_hz == 0  # these files' accelerometers do not see gravity

    (teaching,) = learned  # once, for both followers
    leader = farm.turbine("A01")
    save_teaching(leader.id, "key", teaching)
    np.testing.assert_equal(asdict(read_teaching(leader.id, "key")), asdict(teaching))
    assert teaching.lesson.law is not None
    assert read_teaching(leader.id, "another key") is None
