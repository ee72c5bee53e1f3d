"""Gauge zeros, judged by the moments that come out."""

import numpy as np
import pandas as pd
import pytest

from store.loads.dels import record_dels
from store.records.assembly.signals import read_signals
from store.records.corrections import corrections_of
from store.records.ten_minute import list_records
from tests.fixtures.homes import analyse
from tests.fixtures.small_farm import FARM_FILE, GAUGES, logged_record
from workers.inline import IMPORT_KINDS

MEASURING = (*IMPORT_KINDS, "checks", "loads")
SWING_KNM = 200e-9 * 210e9 * np.pi / 64 * (6**4 - 5.94**4) / 2.97
DEL_KNM = SWING_KNM * (150 / 600) ** 0.25
UPPER_RING = "  upper:\n    channels:\n" + "".join(
    f"      {name}: {{quantity: strain, unit: um/m, elevation_m: 40, heading_deg: {heading}}}\n"
    for name, heading in GAUGES.items()
)


def idling_then_yawing(zeros, idle_records=10):
    frames = [logged_record(n, yaw=36.0 * n).assign(power=0, rotor=0.1) for n in range(idle_records)]
    frame = pd.concat([*frames, logged_record(10, yaw=np.linspace(20, 38, 1200))])
    return frame.assign(**{name: frame[name] + zero for name, zero in zip(GAUGES, zeros, strict=True)})


def last_dels(home, folder):
    dels = pd.concat(record_dels(analyse(home, folder, MEASURING).turbines[0])).query("m == 4 and method == 'measured'")
    return dels[dels["start"] == dels["start"].max()].set_index(["location", "direction"])


def test_zeros_are_calibrated_from_idle_records_and_taken_off(home, small_farm):
    zeros = (150.0, -30.0, -70.0, -50.0)
    idling_then_yawing(zeros)[:-1200].to_csv(small_farm / "idle.csv", index=False)
    farm = analyse(home, small_farm, MEASURING)
    (turbine,) = farm.turbines
    maps = corrections_of(turbine).maps_at(0)
    assert [1e6 * maps["logger", name].offset for name in GAUGES] == pytest.approx(zeros, abs=0.1)
    for _, signals in read_signals(farm, turbine, list_records(turbine.id, 0, 2**33)):
        moment = signals.monitoring.moments[0]
        means = np.array([moment.fore_aft.mean(), moment.side_side.mean()]) / (1e3 * SWING_KNM / 200)
        assert means == pytest.approx([50, 0], abs=0.1)


def test_rings_with_equal_column_names_keep_their_own_zeros(home, small_farm):
    text = FARM_FILE.replace("  table:\n", UPPER_RING + "  table:\n") + '      - {path: "*.txt", layout: upper}\n'
    upper = "  upper: {elevation_m: 40, fatigue: {diameter_m: 6, thickness_mm: 30}}\n"
    (small_farm / "farm.yaml").write_text(text.replace("layouts:\n", upper + "layouts:\n"))
    idling_then_yawing((150, -30, -70, -50)).to_csv(small_farm / "lower.csv", index=False)
    idling_then_yawing((-200, 90, 260, -150))[["time", *GAUGES]].to_csv(small_farm / "upper.txt", index=False)
    dels = last_dels(home, small_farm)["del_knm"]
    for location in ("base", "upper"):
        assert dels[location, "fa"] == pytest.approx(DEL_KNM, rel=0.01)
        assert dels[location, "ss"] < 0.01 * DEL_KNM


@pytest.mark.parametrize("idle_records", [10, 0])
def test_one_given_zero_leaves_the_other_gauges_to_be_calibrated_or_warned_of(home, small_farm, idle_records):
    (small_farm / "farm.yaml").write_text(FARM_FILE.replace("heading_deg: 0}", "heading_deg: 0, zero: 150}"))
    frame = idling_then_yawing((150, -230, -70, 180), idle_records)
    frame.to_csv(small_farm / "a.csv", index=False)
    dels = last_dels(home, small_farm).loc["base"]
    assert ("zeros were not calibrated" in dels["warning"]["ss"]) == (not idle_records)
    assert (dels["del_knm"]["ss"] < 0.01 * DEL_KNM) == bool(idle_records)
