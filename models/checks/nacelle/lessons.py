"""What a leader teaches about a sound nacelle accelerometer on its type of turbine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.checks.faults import filter_faults
from models.checks.nacelle.comparison import Calibration, Comparison, compare, pair_response, with_shared_bias
from models.checks.nacelle.excerpts import Excerpt
from models.checks.nacelle.references import Flexibility, RotorLaw, flexibility_of, learn_rotor_law
from models.checks.nacelle.seeds import OTHER_GRAVITY, explain_thoroughly, mean_square
from models.checks.sensor_map import SOUND, Maps, SensorMap
from models.signals.record import SensorKey
from models.structure.description import Structure

WORST_MISFIT = 2.5  # a mean square; beyond it the references do not describe the readings

_OWN_FILTER = SensorKey("", "filter")
_UNTAUGHT = np.array(Calibration(0.1, 0.3, 0.15, 0.15, 1.5, 1.5, 1.0, 0.5))  # deviations of the physics alone
_UNTAUGHT_SCALE_WITHOUT_GEOMETRY = 1.0
_CLEAR = 5.0  # deviations by which a leader must show the roll for it to serve


@dataclass(frozen=True)
class Lesson:
    law: RotorLaw | None  # None where the slow reference does not serve
    calibration: Calibration
    stds: Calibration
    has_roll: bool
    sees_gravity: bool | None  # None where the leader cannot tell
    filter: SensorMap  # that remains in the leader's readings, and that the load model therefore expects
    treble: Floats
    flexibility: Flexibility
    shared: SensorMap = (
        SOUND  # the filters that were undone in the leader's readings; its followers likely have them too
    )

    @property
    def tilt_hz(self) -> float | None:
        """As in `Scada`."""
        return None if self.sees_gravity is None else self.sees_gravity * self.flexibility.tilt_hz


def learn_lesson(excerpts: Sequence[Excerpt], structure: Structure | None) -> Lesson | None:
    """From a leader's corrected records. None if its own accelerometer follows neither reference."""
    flexibility = flexibility_of(structure, excerpts)
    if flexibility is None:
        return None
    law = learn_rotor_law(excerpts, flexibility)
    lesson = _calibrated(compare(excerpts, flexibility, law).pooled, law)
    if lesson is None and law:  # a floating platform, say, moves far more than a tower bends
        lesson = _calibrated(compare(excerpts, flexibility, None).pooled, None)
    return lesson if lesson and (lesson.law or lesson.has_roll) else None


def as_real(*parts: np.ndarray) -> Floats:
    """Complex misfits as twice as many real ones, in one row."""
    return np.concatenate([part.ravel() for part in parts]).astype(complex).view(float)


def _calibrated(comparison: Comparison, law: RotorLaw | None) -> Lesson | None:
    spreads, centres = _UNTAUGHT.copy(), np.array(Calibration())
    if not comparison.flexibility.modelled:
        spreads[0] = _UNTAUGHT_SCALE_WITHOUT_GEOMETRY

    def misfits(maps: Maps, unknowns: Floats) -> Floats:
        calibration, gravity = Calibration(*(centres + spreads * unknowns)), OTHER_GRAVITY not in maps
        response = pair_response([maps.get(_OWN_FILTER, SOUND)] * 2, comparison.frequencies_hz)
        slow, roll = (
            find(response, gravity, calibration) for find in (comparison.slow_misfits, comparison.roll_misfits)
        )
        return as_real(slow, comparison.gravity_misfits(gravity), with_shared_bias(roll))

    high_passes = [fault for fault in filter_faults([_OWN_FILTER], chance=0.002) if fault.term == "high_pass_hz"]
    found = explain_thoroughly(misfits, high_passes, len(centres))
    best = found[0]
    left = misfits(best.maps, best.unknowns)
    if mean_square(left) > WORST_MISFIT:
        return None
    slopes = np.array([misfits(best.maps, best.unknowns + step) - left for step in 1e-4 * np.eye(len(centres))]) / 1e-4
    stds = Calibration(*spreads * np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T + np.eye(len(centres))))))
    calibration = Calibration(*(centres + spreads * best.unknowns))
    with_gravity = sum(one.probability for one in found if OTHER_GRAVITY not in one.maps)
    return Lesson(
        law,
        calibration,
        stds,
        has_roll=abs(calibration.roll) > _CLEAR * stds.roll,
        sees_gravity=with_gravity > 0.5 if law else None,
        filter=best.maps.get(_OWN_FILTER, SOUND),
        treble=comparison.treble,
        flexibility=comparison.flexibility,
    )
