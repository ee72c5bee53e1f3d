from dataclasses import asdict, replace

import numpy as np

from store.farms import find_farm
from store.records.assembly.signals import read_signals
from store.records.ten_minute import list_records
from tests.fixtures.homes import forget_estimates
from workers.loads.methods import model_based


def test_a_record_is_estimated_once_and_again_only_when_something_differs(farm_home, monkeypatch):
    farm, calls, estimate = find_farm(None), [], model_based.estimate_record
    leader = farm.turbine("L1")
    monkeypatch.setattr(model_based, "estimate_record", lambda *given: calls.append(1) or estimate(*given))
    records = list_records(leader.id, 0, 2**32, model_based.SENSOR_CONTENTS, limit=1)

    def estimated(**changes):
        ((_, signals),) = read_signals(farm, leader, records)
        return asdict(model_based.prepare_gplfm(farm, leader).load()(replace(signals, **changes)))

    forget_estimates(farm_home)
    first = estimated()
    np.testing.assert_equal(estimated(), first)
    assert len(calls) == 1
    assert first["extras"]
    assert first["moments"]["mudline"]["fore_aft"]["del_high_factor"] > 1

    estimated(heading_deg=123.0)
    monkeypatch.setattr(model_based, "REVISION", model_based.REVISION + 1)
    estimated()
    assert len(calls) == 3

    forget_estimates(farm_home)
    np.testing.assert_equal(estimated(), first)
    assert len(calls) == 4
