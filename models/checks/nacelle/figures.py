"""The points of the figures that show what was found about a nacelle's accelerometer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Complexes
from models.checks.findings import Evidence
from models.checks.nacelle.comparison import Calibration, Comparison, pair_response
from models.checks.sensor_map import SensorMap


def figures_of(
    comparison: Comparison, pair: Sequence[SensorMap], fitted: tuple[Complexes, bool, Calibration], has_roll: bool
) -> tuple[Evidence, ...]:
    """Its gain and phase by frequency along the axes that were found, and its direction, first if that is wrong."""
    frequencies_hz = comparison.frequencies_hz
    fore_aft, side_side = (one.response(frequencies_hz) for one in pair)
    explained = np.append(fore_aft[:-1], side_side[-1])
    measured = comparison.measured_over(*fitted) * explained
    measured[-1] *= 1 if has_roll else np.nan
    gain = Evidence.of("frequency_hz", "gain", frequencies_hz, np.abs(measured), 1.0, np.abs(explained))
    phases = (np.angle(values, deg=True) for values in (measured, 1.0, explained))
    phase = Evidence.of("frequency_hz", "phase_deg", frequencies_hz, *phases)

    axes = pair_response([SensorMap(one.gain, one.rotation_deg) for one in pair], np.zeros(1))[:, 0, 0].real
    turn_deg = float(np.degrees(np.arctan2(axes[1] + 0.0, axes[0])))
    found = comparison.thrust_directions_deg(replace(pair[0], gain=1.0).response(frequencies_hz), *fitted[1:])
    found = turn_deg + (found - turn_deg + 180) % 360 - 180
    direction = Evidence.of("time", "thrust_deg", comparison.starts_s, found, 0.0, turn_deg)
    return tuple(one for one in ((direction, gain, phase) if turn_deg else (gain, phase, direction)) if one.x)
