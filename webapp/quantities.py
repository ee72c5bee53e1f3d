"""The operating quantities, in the units that people read them in."""

import math
from dataclasses import dataclass

from reports import formats


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    factor: float = 1.0  # from the unit used inside

    def text(self, value: float) -> str:
        return formats.number(value * self.factor, self.unit)


QUANTITIES = {
    "rotor_speed": Quantity("Rotor speed", "rpm", 30 / math.pi),
    "wind_speed": Quantity("Wind speed", "m/s"),
    "pitch": Quantity("Pitch", "deg", 180 / math.pi),
    "power": Quantity("Power", "kW", 1e-3),
    "azimuth": Quantity("Azimuth", "deg"),
    "nacelle_heading": Quantity("Nacelle heading", "deg"),
    "fore_aft_acceleration": Quantity("Fore-aft acceleration", "m/s2"),
    "side_side_acceleration": Quantity("Side-side acceleration", "m/s2"),
    "temperature": Quantity("Temperature", "C"),
    "wave_height": Quantity("Wave height", "m"),
    "wave_period": Quantity("Wave period", "s"),
    "water_level": Quantity("Water level", "m"),
}
