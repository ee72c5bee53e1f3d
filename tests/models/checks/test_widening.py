import numpy as np
import pytest
from scipy import signal

from models.checks.findings import Doubt
from models.checks.widening import widened_estimate
from models.fatigue.equivalent_load import record_dels
from models.intervals import Z_90
from models.signals.moments import MomentEstimate, MomentSeries


def estimate_of(fore_aft, side_side, factor=1.0):
    return MomentEstimate(10, *(MomentSeries(one, 0 * one, one, 1 / factor, factor) for one in (fore_aft, side_side)))


def test_a_doubt_adds_to_the_interval_as_an_independent_error():
    series = widened_estimate(estimate_of(*np.ones((2, 9)), np.exp(0.03 * Z_90)), Doubt(0.04)).side_side
    assert np.log([series.del_low_factor, series.del_high_factor]) == pytest.approx([-0.05 * Z_90, 0.05 * Z_90])


def test_the_interval_reaches_the_del_of_a_frame_that_is_turned_by_the_doubted_angle():
    fore_aft, other = np.random.default_rng(0).normal(size=(2, 6000))
    side_side, angle = 0.2 * fore_aft + 0.1 * other, np.radians(2 * Z_90)
    turned = side_side * np.cos(angle) - fore_aft * np.sin(angle)
    widened = widened_estimate(estimate_of(fore_aft, side_side), Doubt(0, 2))
    ratio = record_dels(turned, [4])[0] / record_dels(side_side, [4])[0]
    assert ratio < 0.85
    assert widened.side_side.del_low_factor == pytest.approx(ratio, abs=0.02)
    assert widened.fore_aft.del_high_factor < 1.02


@pytest.mark.parametrize("vibration", [0.1, 0.4, 3.0])
def test_a_gain_on_the_vibration_alone_moves_the_interval_as_it_moves_the_del(vibration):
    rng = np.random.default_rng(0)
    slow, fast = (
        signal.sosfilt(signal.butter(4, band_hz, "band", fs=10, output="sos"), rng.normal(size=60_000))
        for band_hz in ((0.005, 0.04), (0.2, 0.3))
    )
    slow, fast = slow / slow.std(), vibration * fast / fast.std()
    moved = record_dels(slow + np.exp(0.02 * Z_90) * fast, [4])[0] / record_dels(slow + fast, [4])[0]
    widened = widened_estimate(estimate_of(slow + fast, fast), Doubt(0.02), vibration_only=True)
    assert widened.fore_aft.del_high_factor == pytest.approx(moved, abs=0.005)
    assert widened.side_side.del_high_factor == pytest.approx(np.exp(0.02 * Z_90), abs=1e-4)
    gross = widened_estimate(estimate_of(slow + fast, fast), Doubt(0.5), vibration_only=True)
    assert gross.fore_aft.del_high_factor == pytest.approx(np.exp(0.5 * Z_90))
