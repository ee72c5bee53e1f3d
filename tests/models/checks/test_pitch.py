import numpy as np
import pytest

from models.checks.findings import Action
from models.checks.pitch import RestingPitch, check_pitch
from models.signals.record import SensorKey

PITCH = [SensorKey("scada", "Pitch")]


def resting(fine, feathered, shift=0.0):
    """Three records reach the fine pitch, and two stay above rated wind."""
    lowest = np.array([fine, fine + 0.02, fine, 6, 14, np.nan])
    return RestingPitch.of(np.radians(lowest + shift), np.radians(np.array(feathered) + shift))


@pytest.mark.parametrize("shift", [1.5, -2.0])
def test_an_offset_that_moves_both_resting_angles_is_corrected(shift):
    (finding,) = check_pitch(PITCH, resting(0, [88, 88], shift), resting(0, [88, 30, 88]))
    assert finding.action == Action.CORRECTED
    assert np.degrees(finding.maps[0].offset) == pytest.approx(shift)


@pytest.mark.parametrize("own", [(2, [88]), (0, [82]), (0.3, [88.3]), (2, [86])])
def test_another_setting_of_one_angle_is_no_fault(own):
    assert check_pitch(PITCH, resting(*own), resting(0, [88]))[0].action == Action.PASSED


@pytest.mark.parametrize("feathered", [[], [70, 80, 88, 90]])
def test_without_a_steady_feathered_angle_it_is_unchecked(feathered):
    assert check_pitch(PITCH, resting(2, feathered), resting(0, [88]))[0].action == Action.UNCHECKED
