import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.errors import NotComputableError
from models.modal.hankel import BLOCKS, block_hankel
from models.modal.ssi import identify_poles

MODES = [(0.5, 0.02, [0.3, 0.7, 1.0]), (1.4, 0.01, [1.0, 0.5, -0.6])]


def textbook_ssi(hankel, channels, order, rate_hz):
    left, singular, _ = np.linalg.svd(hankel)
    observability = left[:, :order] * np.sqrt(singular[:order])
    roots, vectors = np.linalg.eig(np.linalg.pinv(observability[:-channels]) @ observability[channels:])
    rows = sorted(np.flatnonzero(roots.imag > 0), key=lambda row: abs(np.log(roots[row])))
    poles = np.log(roots[rows]) * rate_hz
    return np.abs(poles) / (2 * np.pi), -poles.real / np.abs(poles), (observability[:channels] @ vectors[:, rows]).T


@pytest.mark.parametrize("order", [2, 4, 8])
def test_deviations_equal_finite_differences_of_the_textbook_method(vibrate, order):
    values = vibrate(0, 5, (40 * BLOCKS + 12) / 5, MODES)
    centred = values - values.mean(axis=1, keepdims=True)
    stacked = np.vstack([centred[:, lag : lag + 40 * BLOCKS] for lag in range(13)])
    blocks = np.array([part[18:] @ part[:18].T / 40 for part in np.split(stacked, BLOCKS, axis=1)])
    hankel = blocks.mean(axis=0)
    frequency, damping, shape = textbook_ssi(hankel, 3, order, 5)
    shape = shape / np.take_along_axis(shape, np.abs(shape).argmax(axis=1)[:, None], 1)
    slopes = []
    for block in blocks:
        moved = textbook_ssi(hankel + 1e-7 * (block - hankel), 3, order, 5)
        fitted = moved[2] * (np.sum(abs(shape) ** 2, 1) / np.sum(shape.conj() * moved[2], 1))[:, None]
        slopes.append(np.column_stack([moved[0] - frequency, moved[1] - damping, (fitted - shape).real]) / 1e-7)

    poles = identify_poles(values, 5, 6, [order])
    poles = poles[np.argsort(poles.frequency_hz)]
    np.testing.assert_allclose([poles.frequency_hz, poles.damping], [frequency, damping], rtol=1e-8)
    np.testing.assert_allclose(
        np.column_stack([poles.frequency_std_hz, poles.damping_std, poles.shape_std]),
        np.linalg.norm(slopes, axis=0) / np.sqrt(BLOCKS * (BLOCKS - 1)),
        rtol=1e-3,
    )


def test_the_hankel_matrix_and_its_blocks_leave_out_just_the_windows_with_a_gap(vibrate):
    values = vibrate(5, 5, 150, MODES)
    values[0, [3, 200, 214, 229]] = values[2, 400:430] = np.nan
    centred = values - values[:, np.isfinite(values).all(axis=0)].mean(axis=1, keepdims=True)
    windows = np.vstack([centred[:, lag : lag + values.shape[1] - 12] for lag in range(13)])
    windows = windows[:, np.isfinite(windows).all(axis=0)]
    expected = windows[18:] @ windows[:18].T / windows.shape[1]
    blocks = [part[18:] @ part[:18].T - part.shape[1] * expected for part in np.array_split(windows, BLOCKS, axis=1)]
    hankel, deviations = block_hankel(values, 6)
    np.testing.assert_allclose(hankel, expected, atol=1e-12)
    np.testing.assert_allclose(
        deviations.swapaxes(0, 1) * windows.shape[1], np.sqrt(BLOCKS / (BLOCKS - 1)) * np.array(blocks), atol=1e-10
    )


def test_a_band_only_leaves_poles_out(vibrate):
    values = vibrate(6, 5, 200, MODES)
    every, some = identify_poles(values, 5, 6, [4, 8, 12]), identify_poles(values, 5, 6, [4, 8, 12], (1, 2))
    inside = every[(every.frequency_hz > 1) & (every.frequency_hz < 2)]
    assert 0 < len(some) < len(every)
    np.testing.assert_allclose([some.frequency_hz, some.damping_std], [inside.frequency_hz, inside.damping_std])
    assert len(identify_poles(values, 5, 6, [4], (2, 2.1))) == 0


def test_power_is_the_variance_that_a_mode_brings(vibrate):
    poles = identify_poles(vibrate(1, 5, 2000, MODES), 5, 10, [4])
    expected = [np.sum(np.square(shape)) for *_, shape in MODES]
    np.testing.assert_allclose(poles.power[np.argsort(poles.frequency_hz)], expected, rtol=0.03)


@given(scale=st.floats(1e-9, 1e9), offset=st.floats(-100, 100), channels=st.permutations(range(3)))
def test_units_offsets_and_channel_order_do_not_matter(vibrate, scale, offset, channels):
    values = vibrate(2, 5, 200, MODES)
    plain, changed = (identify_poles(v, 5, 6, [4]) for v in (values, scale * (values[channels] + offset)))
    for name in ("frequency_hz", "frequency_std_hz", "damping"):
        np.testing.assert_allclose(np.sort(getattr(changed, name)), np.sort(getattr(plain, name)), rtol=1e-6)


def test_memory_does_not_grow_with_the_square_of_the_length(vibrate):
    values = vibrate(3, 50, 600, [(2.0, 0.02, [1, 2, 3, 4])])
    tracemalloc.start()
    poles = identify_poles(values, 50, 40, range(2, 41, 2))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert poles.frequency_hz[0] == pytest.approx(2.0, rel=0.01)
    assert peak < 77e6  # the data matrix alone


def test_gaps_add_no_damping(vibrate):
    values = vibrate(4, 5, 20_000, MODES)
    values[0, np.arange(values.shape[1]) % 200 < 20] = np.nan
    np.testing.assert_allclose(np.sort(identify_poles(values, 5, 10, [4]).damping), [0.01, 0.02], rtol=0.1)


@pytest.mark.parametrize("values", [np.ones((2, 1000)), np.full((2, 1000), np.nan), np.eye(2, 10)])
def test_refuses_what_holds_no_vibration(values):
    with pytest.raises(NotComputableError):
        identify_poles(values, 5, 10, [4])
