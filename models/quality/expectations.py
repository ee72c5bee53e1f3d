"""What a working sensor of each quantity can show, in the units used inside."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Floats
from models.quality.sentinels import find_sentinels


@dataclass(frozen=True)
class Expectation:
    low: float
    high: float
    least_spike: float = math.inf  # a smaller jump is never called a spike
    frozen_after_s: float = math.inf  # infinite for what a controller may hold still
    at_rest_below: float = -1.0  # a still reading of this size or less is a true zero
    mean_wanders: bool = False  # so equal ten-minute means alone show that it is frozen
    vibrates: bool = False
    is_angle: bool = False


_ACCELERATION = Expectation(-50, 50, least_spike=0.02, frozen_after_s=5, vibrates=True)
_MOMENT = Expectation(-1e10, 1e10, least_spike=2e5, frozen_after_s=5, vibrates=True)
EXPECTATIONS = {
    "wind_speed": Expectation(-2, 90, least_spike=8, frozen_after_s=60, at_rest_below=1.0, mean_wanders=True),
    "power": Expectation(-2e6, 5e7, least_spike=1e6),
    "rotor_speed": Expectation(-1.5, 10, least_spike=0.2, frozen_after_s=180, at_rest_below=0.2),
    "pitch": Expectation(math.radians(-45), math.radians(200), least_spike=math.radians(10)),
    "nacelle_heading": Expectation(-1080, 1080, least_spike=20, is_angle=True),  # some count the cable's turns
    "azimuth": Expectation(-math.inf, math.inf, is_angle=True),
    "fore_aft_acceleration": _ACCELERATION,
    "side_side_acceleration": _ACCELERATION,
    "acceleration": _ACCELERATION,
    "strain": Expectation(-0.02, 0.02, least_spike=5e-6, frozen_after_s=5, vibrates=True),
    "fore_aft_moment": _MOMENT,
    "side_side_moment": _MOMENT,
    "temperature": Expectation(-70, 80, least_spike=10),
    "wave_height": Expectation(0, 35),
    "wave_period": Expectation(0, 40),
    "water_level": Expectation(-200, 200),
}
AT_REST = ("pitch", "nacelle_heading")  # a controller holds these still for most of the time
ANYTHING = Expectation(-math.inf, math.inf)


def sentinels_in(quantity: str, raw: Floats) -> Bools:
    """A heading may rest at -99.9 degrees."""
    found = find_sentinels(raw)
    return found & (np.abs(raw) > 360) if EXPECTATIONS.get(quantity, ANYTHING).is_angle else found
