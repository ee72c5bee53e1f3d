import numpy as np
from scipy import ndimage, signal

from models.checks.sensor_map import SensorMap
from models.estimation.slow_tilt import with_slow_tilt


def test_the_tilt_of_a_stop_that_a_piezo_sensor_lost_comes_back_from_the_gauges():
    gusts = ndimage.gaussian_filter1d(np.random.default_rng(0).normal(size=9000), 40)
    moment = 8 * gusts + ndimage.gaussian_filter1d(4.0 * (np.arange(9000) < 5000), 50)
    reading = np.gradient(np.gradient(moment)) * 12.5**2 - 0.15 * moment
    logged = signal.lfilter(*signal.butter(1, 0.1, "high", fs=12.5), reading)[1500:]
    piezo, truth = SensorMap(high_pass_hz=0.1), reading[1500:] - reading[1500:].mean()
    restored = piezo.restored(logged, 12.5)
    assert np.std(restored - truth) > 0.5 * truth.std()
    assert np.std(with_slow_tilt(restored, piezo.lowest_hz, [moment[1500:]], 12.5) - truth) < 0.1 * truth.std()
