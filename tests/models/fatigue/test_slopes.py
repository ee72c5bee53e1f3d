import numpy as np
from scipy.special import gamma

from models.fatigue.slopes import at_slopes, widened

SLOPES = np.array([3.0, 4.0, 5.0])


def rayleigh_dels(cycles):
    """[slope, (value, low, high)] of so many Rayleigh ranges in ten minutes."""
    return np.repeat(((cycles / 600 * gamma(1 + SLOPES / 2)) ** (1 / SLOPES))[:, None], 3, axis=1)


def test_each_record_keeps_the_slopes_that_it_has_and_the_others_lie_within_their_interval():
    true = np.array([rayleigh_dels(cycles) for cycles in (180, 60, 180, 180)])
    given = true.copy()
    given[1, [0, 2]] = given[2, 1] = given[3] = np.nan
    found, stds = at_slopes(given, SLOPES, SLOPES)
    found = widened(found, stds)
    np.testing.assert_array_equal(found[np.isfinite(given)], given[np.isfinite(given)])
    assert ((found[:3, :, 1] <= true[:3, :, 0]) & (true[:3, :, 0] <= found[:3, :, 2])).all()
    assert 1 <= found[2, 1, 0] / true[2, 1, 0] < 1.02  # by Hölder's inequality, never too low
    assert stds[1, 0] > stds[2, 1] > stds[0].max() == 0
    assert np.isnan(found[3]).all()
