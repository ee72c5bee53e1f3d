import numpy as np
import pytest
from scipy import signal

from models.checks.sensor_map import SensorMap, unturned
from models.signals.headings import towards


@pytest.mark.parametrize(("kind", "corner_hz", "order"), [("high", 0.1, 1), ("high", 0.1, 2), ("low", 0.5, 2)])
def test_what_a_digital_filter_did_is_undone(kind, corner_hz, order):
    seconds = np.arange(20_000) / 25
    truth = sum(np.sin(2 * np.pi * hz * seconds + hz) for hz in (0.06, 0.24, 0.7))
    logged = -2 * signal.lfilter(*signal.butter(order, corner_hz, kind, fs=25), truth)[5000:] + 3
    logged[4000:4003] = np.nan
    fault = SensorMap(-2.0, offset=3.0, **{f"{kind}_pass_hz": corner_hz, f"{kind}_pass_order": order})
    error = fault.restored(logged, 25) - truth[5000:]
    assert np.isnan(error).sum() == 3
    assert np.nanstd(error[1500:-1500]) < 0.03 * truth.std()


@pytest.mark.parametrize("rotations", [(20.0, 20.0), (-90.0, 90.0), (0.0, 35.0)])
def test_a_turned_pair_in_the_nacelle_is_turned_back(rotations):
    motion = np.random.default_rng(0).normal(size=(2, 9))
    logged = [towards(*motion, 0.0, bearing + turn) for bearing, turn in zip((180, 90), rotations, strict=True)]
    assert unturned(*logged, rotations) == pytest.approx(motion)
