import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform

from models.modal.clustering import average_linkage, mac
from models.modal.harmonics import label_harmonics, running_speeds_hz
from models.modal.history import strays
from models.modal.identification import identify

MODES = [(0.6, 0.01, [0.2, 0.5, 0.8, 1.0]), (1.3, 0.03, [0.6, 1.0, 0.6, -0.4]), (1.9, 0.01, [1.0, -0.5, -0.6, 0.4])]


def test_stated_deviations_match_the_scatter_over_repeated_simulations(vibrate):
    runs = [identify(vibrate(seed, 6.25, 600, MODES), 6.25, (0.4, 2.5), 24).modes for seed in range(100)]
    assert np.mean([len(run) == 3 for run in runs]) >= 0.98
    for frequency, damping, shape in MODES:
        found = [min(run, key=lambda mode: abs(mode.frequency_hz - frequency)) for run in runs]
        true = np.array(shape)
        errors = {
            "frequency": [(mode.frequency_hz - frequency) / mode.frequency_std_hz for mode in found],
            "damping": [(mode.damping - damping) / mode.damping_std for mode in found],
            "shape": [(m.shape / (true @ m.shape) * (true @ true) - true).real / m.shape_std for m in found],
        }
        for name, scores in errors.items():
            assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.35, (frequency, name)


def test_modes_far_apart_in_frequency_and_strength_are_each_found_once(vibrate):
    modes = [(0.15, 0.02, [10, 20]), (1.9, 0.01, [1, -1]), (7.0, 0.01, [0.3, 0.1])]
    found = identify(vibrate(0, 20, 1800, modes, noise=0.05), 20).modes
    assert [mode.frequency_hz for mode in found] == pytest.approx([0.15, 1.9, 7.0], rel=0.015)
    assert all(mac(mode.shape, np.array(shape)) > 0.99 for mode, (*_, shape) in zip(found, modes, strict=True))


@pytest.mark.parametrize("channels", [1, 2, 8])
def test_noise_has_no_modes(channels):
    noises = [np.random.default_rng(seed).standard_normal((channels, 3000)) for seed in range(6)]
    assert [mode.frequency_hz for noise in noises for mode in identify(noise, 5).modes] == []


@pytest.mark.parametrize(("speeds_hz", "name"), [(np.array([10 / 60]), "3P"), (None, "line")])
def test_a_rotor_harmonic_is_not_taken_for_a_mode(vibrate, speeds_hz, name):
    values = vibrate(5, 5, 3600, [(0.3, 0.02, [1.0])], noise=0) + 2 * np.sin(2 * np.pi * 0.5 * np.arange(18_000) / 5)
    mode, harmonic = label_harmonics(identify(values, 5).modes, speeds_hz)
    assert (mode.harmonic, harmonic.harmonic) == (None, name)
    assert [mode.frequency_hz, harmonic.frequency_hz] == pytest.approx([0.3, 0.5], rel=0.005)
    assert mode.damping == pytest.approx(0.02, abs=0.005)


def test_widened_harmonics_are_known_by_their_spacing(vibrate):
    poles = [(0.35, 0.02, [1, 2]), (0.6, 0.01, [1, 1]), (1.2, 0.01, [1, 0]), (1.8, 0.01, [0, 1])]
    found = label_harmonics(identify(vibrate(6, 5, 1800, poles), 5).modes, None)
    assert [mode.harmonic for mode in found] == [None, "line", "line", "line"]


def test_a_stop_is_judged_by_the_speed_while_running():
    assert np.median(running_speeds_hz(np.r_[np.full(100, 2 * np.pi * 0.2), np.zeros(500)])) == pytest.approx(0.2)


def test_a_wrong_pole_strays_from_the_track_but_a_lasting_step_does_not():
    frequency = np.r_[np.full(20, 0.3), np.full(20, 0.24)]
    frequency[[0, 9]] = 0.15
    assert np.flatnonzero(strays(frequency, np.full(40, 0.001))).tolist() == [0, 9]


def test_a_pure_tone_is_a_harmonic():
    (found,) = label_harmonics(identify(np.sin(0.6 * np.arange(1000))[None], 2 * np.pi).modes, None)
    assert (found.frequency_hz, found.harmonic) == (pytest.approx(0.6), "line")


@pytest.mark.parametrize("seed", range(5))
def test_clusters_are_those_of_scipys_average_linkage(seed):
    distances = pdist(np.random.default_rng(seed).normal(size=(60, 2)))
    ours, theirs = average_linkage(squareform(distances), 1.0), fcluster(linkage(distances, "average"), 1.0, "distance")
    assert 1 < theirs.max() < 60
    assert np.array_equal(ours[:, None] == ours, theirs[:, None] == theirs)
