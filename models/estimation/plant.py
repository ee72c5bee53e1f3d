"""The modally reduced structure between its loads and its outputs: first the channels, then the wanted moments.

The modes carry the vibration. What the dropped modes add to the static response is fed through directly, so that slow
loads give exact moments (the mode-acceleration method).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from models.arrays import Complexes, Floats
from models.estimation.channels import BAND_HZ, Probe
from models.structure.description import GRAVITY, Direction, Point
from models.structure.plane import PlaneModel

# Wrong damping only moves force from the estimated loads to the model; the moments hardly change.
_DAMPING = 0.015
_ROTOR_DAMPING = 0.05  # added to the first fore-aft mode while producing
_HIGHEST_MODE_HZ = 4 / 3 * BAND_HZ


@dataclass(frozen=True)
class Plant:
    """Loads are those of `plane.LOADS` for each direction in turn, and the wanted moments likewise."""

    angular_frequencies: Floats
    damping: Floats
    modal_loads: Floats  # (modes, loads)
    from_displacement: Floats  # (outputs, modes)
    from_acceleration: Floats  # (outputs, modes)
    from_loads: Floats  # (outputs, loads)

    def transfer(self, frequencies_hz: Floats) -> Complexes:
        """(frequencies, outputs, loads)"""
        forcing, natural = 2 * np.pi * frequencies_hz[:, None, None], self.angular_frequencies
        receptance = 1 / (natural**2 - forcing**2 + 2j * self.damping * natural * forcing)
        modal = receptance * (self.from_displacement - forcing**2 * self.from_acceleration)
        return np.asarray(np.tensordot(modal, self.modal_loads, 1) + self.from_loads, dtype=complex)

    def static(self) -> Floats:
        return self.transfer(np.zeros(1))[0].real

    def matrices(self) -> tuple[Floats, Floats, Floats, Floats]:
        """A, B, C and D in continuous time. The states are frequency times displacement, then velocity."""
        natural = np.diag(self.angular_frequencies)
        restoring = np.hstack([-natural, -2 * self.damping * natural])
        drift = np.vstack([np.hstack([0 * natural, natural]), restoring])
        inputs = np.vstack([0 * self.modal_loads, self.modal_loads])
        still = np.hstack([self.from_displacement / self.angular_frequencies, 0 * self.from_displacement])
        outputs = still + self.from_acceleration @ restoring
        return drift, inputs, outputs, self.from_loads + self.from_acceleration @ self.modal_loads


def build_plant(
    planes: Mapping[Direction, PlaneModel],
    probes: Sequence[Probe],
    points: Sequence[Point],
    producing: bool,
    tilt: bool,
) -> Plant:
    """With `tilt`, an accelerometer also reads the part of gravity that falls along it as the tower leans."""
    parts = [_one_direction(plane, direction, probes, points, producing, tilt) for direction, plane in planes.items()]
    if len(parts) == 1:
        return parts[0]

    def joined(blocks: list[Floats]) -> Floats:
        sensed, wanted = [block[: len(probes)] for block in blocks], [block[len(probes) :] for block in blocks]
        return np.vstack([np.hstack(sensed), linalg.block_diag(*wanted)])

    return Plant(
        np.concatenate([part.angular_frequencies for part in parts]),
        np.concatenate([part.damping for part in parts]),
        linalg.block_diag(*(part.modal_loads for part in parts)),
        joined([part.from_displacement for part in parts]),
        joined([part.from_acceleration for part in parts]),
        joined([part.from_loads for part in parts]),
    )


def _one_direction(
    plane: PlaneModel,
    direction: Direction,
    probes: Sequence[Probe],
    points: Sequence[Point],
    producing: bool,
    tilt: bool,
) -> Plant:
    count = max(1, int(np.sum(plane.frequencies_hz < _HIGHEST_MODE_HZ)))
    damping = _DAMPING + _ROTOR_DAMPING * (np.arange(count) == 0) * (producing and direction == "fa")
    slow = []
    shaking = np.zeros((len(probes) + len(points), count))
    for row, probe in enumerate(probes):
        weight, at = probe.weight(direction), [probe.elevation_m]
        if probe.is_moment:
            slow.append((weight, plane.moment(at)))
        else:
            slow.append((-GRAVITY * weight * tilt, plane.rotation(at)))
            shaking[row] = weight * plane.displacement(at).modal[0, :count]
    slow.append((1.0, plane.moment(points)))
    return Plant(
        plane.angular_frequencies[:count],
        damping,
        plane.modal_loads[:count],
        np.vstack([weight * response.modal[:, :count] for weight, response in slow]),
        shaking,
        np.vstack([weight * plane.residual(response, count) for weight, response in slow]),
    )
