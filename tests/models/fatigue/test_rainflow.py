import numpy as np
import pandas as pd
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from models.fatigue.equivalent_load import equivalent_load, record_dels
from models.fatigue.rainflow import Cycles, count_cycles, count_rows

# Few levels, so that ties and level stretches are common.
levels = st.lists(st.integers(-4, 4).map(float), max_size=120)
levels_with_gaps = st.lists(st.sampled_from([*map(float, range(-5, 6)), np.nan]), max_size=200)


def merge_cycles(pieces):
    """As slow cycles are found: the pieces' own cycles, and those that their residues close."""
    pieces = list(pieces)
    slow = count_cycles(np.concatenate([piece.residue for piece in pieces]))
    return Cycles(np.concatenate([*(piece.closed for piece in pieces), slow.closed]), slow.residue)


def table(cycles):
    return dict(zip(*cycles.table(), strict=True))


def counted(signal):
    return table(count_cycles(np.array(signal, float)))


def by_other_library(signal):
    return {size: count for size, count in rainflow.count_cycles(signal) if size > 0}


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        ([3, -3, 3, -3, 3, -3, 3], {6: 3.0}),
        ([], {}),
        ([7], {}),
        ([7, 7, 7], {}),
        ([2, 9], {7: 0.5}),
        ([1, 4, 9], {8: 0.5}),
        ([1, 1, 4, 4, 9, 9], {8: 0.5}),
        ([0, 8, 2, 6, np.nan, -4, 4, 0], {4: 1, 6: 0.5, 8: 1}),
        ([0, 8, 2, 6, np.inf, -4, 4, 0], {4: 1, 6: 0.5, 8: 1}),
        ([0, 10, 4, 7, -6, 2], {3: 1, 8: 0.5, 10: 0.5, 16: 0.5}),
    ],
)
def test_field_cases(signal, expected):
    assert counted(signal) == expected


@pytest.mark.parametrize("top", [2, 6, 1000])
def test_rows_of_any_length_count_as_the_other_library_counts_each(top):
    rng = np.random.default_rng(top)
    for length in (*range(60, 200), 8191, 8192, 8193, 8194, 17_000):
        rows = rng.integers(top, size=(2, length)).astype(float)
        assert list(map(table, count_rows(rows))) == list(map(by_other_library, rows))


def test_the_sides_of_a_gap_are_not_joined():
    cycles = count_cycles(np.array([0, 8, 2, 6, np.nan, np.nan, -4, 4, 0]))
    assert cycles.power_sum(4) == 5000
    np.testing.assert_array_equal(cycles.residue, [0, 8, 2, 6, np.nan, -4, 4, 0])


def test_the_residue_is_kept_and_counts_as_halves():
    cycles = count_cycles(np.array([0, 10, 4, 7, -6, 2]))
    assert cycles.residue.tolist() == [0, 10, -6, 2]
    assert cycles.power_sum(4) == 39897


@pytest.mark.parametrize(("n_eq", "expected"), [(150, 10), (600, 7.0711), (1e7, 0.62233)])
def test_del_is_a_range(n_eq, expected):
    cycles = count_cycles(5 * np.cos(2 * np.pi * 0.25 * np.arange(12001) / 20))
    assert table(cycles) == {10: 150}
    assert equivalent_load(cycles, 4, n_eq) == pytest.approx(expected, rel=1e-5)


def test_a_constant_signal_has_no_load():
    assert equivalent_load(count_cycles(np.full(3, 7.0)), 4, 600) == 0


def test_a_steep_slope_does_not_overflow():
    assert equivalent_load(count_cycles(np.array([0, 1e9, 0])), 100, 1) == pytest.approx(1e9)


def test_a_record_is_scaled_by_its_valid_time_and_refused_below_nine_tenths():
    signal = 5 * np.cos(2 * np.pi * 0.25 * np.arange(12000) / 20)
    signal[10801:] = np.nan
    assert record_dels(signal, [4]) == pytest.approx([7.0711], rel=1e-4)
    signal[10790:] = np.nan
    assert np.isnan(record_dels(signal, [3, 4])).all()


def test_the_example_of_astm_e1049(shared_data):
    folder = shared_data / "fatigue-reference-values"
    signal = pd.read_csv(folder / "astm_e1049_input.csv").iloc[:, -1]
    assert counted(signal) == {size: n for size, n in pd.read_csv(folder / "astm_e1049_counts.csv").to_numpy() if n}


@given(levels.filter(lambda signal: len(signal) > 2))
def test_agrees_with_another_library(signal):
    assert counted(signal) == by_other_library(signal)


@pytest.mark.parametrize("size", [2048, 2049, 2050, 4097, 20000])
def test_agrees_with_another_library_across_blocks(size):
    noise = np.random.default_rng(size).normal(size=size)
    signal = np.round(20 * np.sin(np.arange(size) / 9) + 3 * noise)
    assert counted(signal) == by_other_library(signal)


@given(levels_with_gaps, st.lists(st.integers(0, 200), max_size=8))
def test_pieces_merge_into_the_count_of_the_whole(signal, cuts):
    signal = np.array(signal)
    merged = merge_cycles(count_cycles(piece) for piece in np.split(signal, sorted(cuts)))
    assert table(merged) == counted(signal)


@given(st.integers(0, 2**32 - 1))
def test_ten_minute_pieces_merge_into_the_count_of_a_day(seed):
    rng = np.random.default_rng(seed)
    signal = np.cumsum(rng.normal(size=144 * 600)) + 5 * rng.normal(size=144 * 600)
    assert table(merge_cycles(map(count_cycles, np.split(signal, 144)))) == counted(signal)
