"""Faults of real loggers that must not move a measured DEL, or must show in its interval."""

import numpy as np
import pandas as pd
import pytest
import rainflow

from store.life.months import read_damage
from store.loads.dels import Choice, record_dels
from tests.fixtures.homes import analyse, stop_after
from tests.fixtures.small_farm import GAUGES, logged_record


@pytest.fixture(autouse=True)
def _only_measuring(monkeypatch):
    stop_after(monkeypatch, "loads measured")


def measured(home, folder, frames):
    pd.concat(frames).to_csv(folder / "day.csv", index=False, float_format="%.3f")
    farm = analyse(home, folder)
    return pd.concat(record_dels(farm.turbines[0], choice=Choice("base", "fa", 4)), ignore_index=True)


def swaying(number, rate_hz, frequency_hz):
    frame = logged_record(number, rate_hz=rate_hz)
    sway = 20 * np.cos(2 * np.pi * frequency_hz * np.arange(len(frame)) / rate_hz)
    noise = np.random.default_rng(number).normal(0, 0.02, len(frame))
    return frame.assign(**{name: sway * np.cos(np.radians(at - 30)) + noise for name, at in GAUGES.items()})


def test_a_gauge_that_drops_out_makes_no_cycle_of_its_zero(home, small_farm):
    frames = [swaying(number, 10, 0.25) for number in range(2)]
    for frame in frames:
        frame[list(GAUGES)] += [300, -150, 80, -40]
    frames[1].loc[3000:3050, "N"] = np.nan
    whole, dropped = measured(home, small_farm, frames)["del_knm"]
    assert dropped == pytest.approx(whole, rel=0.005)


def test_scattered_lost_samples_do_not_cut_the_cycles_short(home, small_farm):
    frames = [swaying(number, 10, 0.05) for number in range(3)]
    lost = np.random.default_rng(0).random(6000)
    found = measured(home, small_farm, [frames[0], frames[1][lost > 0.02], frames[2][lost > 0.15]])
    whole, thinned = found["del_knm"]
    assert thinned == pytest.approx(whole, rel=0.005)


def test_a_slow_logger_misses_peaks_and_its_interval_allows_for_that(home, small_farm):
    frames = [swaying(0, 20, 0.31), swaying(6, 1, 0.31)]
    fast, slow = measured(home, small_farm, frames).itertuples()
    assert slow.del_knm < 0.93 * fast.del_knm
    assert slow.del_low_knm < fast.del_knm < slow.del_high_knm < 1.1 * fast.del_knm
    assert "misses peaks" in slow.warning
    assert "noise" not in slow.warning
    assert "misses peaks" not in fast.warning


@pytest.mark.parametrize("zeros_given", [False, True])
def test_yawing_over_uncalibrated_gauges_is_warned_of(home, small_farm, monkeypatch, zeros_given):
    stop_after(monkeypatch, "loads measured")
    if zeros_given:
        file = small_farm / "farm.yaml"
        file.write_text(file.read_text().replace("unit: um/m,", "unit: um/m, zero: 0,"))
    across_north = np.interp(np.arange(1200), [500, 600], [350, 370]) % 360
    steady, yawing = measured(home, small_farm, [logged_record(0, 359.0), logged_record(1, across_north)])["warning"]
    assert "zeros" not in steady
    assert ("zeros were not calibrated" in yawing) != zeros_given


@pytest.mark.parametrize("course", [(20, 110), (320, 410)])
def test_a_record_that_yaws_by_a_right_angle_gives_the_damage_of_the_fixed_frame(home, small_farm, monkeypatch, course):
    monkeypatch.undo()
    stop_after(monkeypatch, "damage")
    frame, seconds = logged_record(rate_hz=10), np.arange(6000) / 10
    yaw = np.interp(seconds, [200, 380], course)
    fore_aft = 120 + 50 * np.sin(2 * np.pi * 0.27 * seconds) * (1 + 0.5 * np.sin(seconds / 17))
    side_side = 20 * np.sin(2 * np.pi * 0.31 * seconds)

    def strain_at(heading):
        """Thrust stretches the side that the rotor faces."""
        return fore_aft * np.cos(np.radians(heading - yaw)) + side_side * np.sin(np.radians(heading - yaw))

    frame = frame.assign(yaw=np.round(yaw % 360, 1), **{name: strain_at(at) for name, at in GAUGES.items()})
    frame.to_csv(small_farm / "day.csv", index=False, float_format="%.3f")
    turbine = analyse(home, small_farm).turbines[0]
    (month,) = read_damage(turbine.id, "base")
    mpa = 0.21 * 6 / 5.94 * (30 / 25) ** 0.2  # of 1 um/m on the inner wall, at the outer, with the thickness factor
    true = [
        sum(count * min(size**3 / 10**12.164, size**5 / 10**15.606) for size, count in rainflow.count_cycles(stress))
        for stress in (mpa * strain_at(heading) for heading in range(0, 180, 15))
    ]
    np.testing.assert_allclose(month.cells.damage[0], true, rtol=0.03)
