"""Quantities, the ways that their units are spelled, and conversion to the units used inside."""

import math
import re
import unicodedata
from dataclasses import dataclass

from inputs.suggestions import suggestion
from models.errors import InputError

STANDARD_GRAVITY = 9.80665


@dataclass(frozen=True)
class Unit:
    symbol: str
    factor: float
    spellings: str = ""  # other ways to write it, as `_plain` leaves them
    offset: float = 0.0


def _angles(degree: float) -> tuple[Unit, ...]:
    return (
        Unit("deg", degree, "degree degrees degs degn degtrue"),
        Unit("rad", degree * 180 / math.pi, "radian radians"),
    )


_SPEED = (
    Unit("m/s", 1.0, "ms-1 mps m/sec meters/second metres/second"),
    Unit("km/h", 1 / 3.6, "kmh kph"),
    Unit("kn", 1852 / 3600, "kt kts knot knots"),
    Unit("mph", 0.44704),
)
_POWER = (Unit("kW", 1e3, "kilowatt kilowatts"), Unit("W", 1.0, "watt watts"), Unit("MW", 1e6, "megawatt megawatts"))
_ROTATION = (
    Unit("rpm", math.pi / 30, "1/min min-1 r/min rev/min u/min tr/min"),
    Unit("rad/s", 1.0, "rad/sec rads-1"),
    Unit("deg/s", math.pi / 180, "deg/sec"),
    Unit("Hz", 2 * math.pi, "rps rev/s"),
)
_ACCELERATION = (
    Unit("m/s2", 1.0, "m/sec2 ms-2 m/s/s"),
    Unit("g", STANDARD_GRAVITY),
    Unit("mg", STANDARD_GRAVITY / 1e3, "millig"),
    Unit("mm/s2", 1e-3, "mm/sec2 mms-2"),
    Unit("cm/s2", 1e-2, "gal"),
)
_STRAIN = (
    Unit("um/m", 1e-6, "microstrain microstrains ustrain ue ueps ustr ppm"),
    Unit("m/m", 1.0, "strain mm/mm"),
    Unit("mm/m", 1e-3, "millistrain"),
)
_MOMENT = (Unit("kNm", 1e3), Unit("Nm", 1.0), Unit("MNm", 1e6))
_TEMPERATURE = (
    Unit("degC", 1.0, "c celsius degreesc degreec degreescelsius"),
    Unit("K", 1.0, "kelvin", offset=-273.15),
    Unit("degF", 5 / 9, "f fahrenheit degreesf", offset=-32 * 5 / 9),
)
_LENGTH = (Unit("m", 1.0, "meter meters metre metres"), Unit("cm", 1e-2), Unit("mm", 1e-3), Unit("ft", 0.3048, "feet"))
_DURATION = (
    Unit("s", 1.0, "sec secs second seconds"),
    Unit("ms", 1e-3, "msec millisecond milliseconds"),
    Unit("us", 1e-6, "usec microseconds"),
    Unit("ns", 1e-9, "nanoseconds"),
    Unit("min", 60.0, "minute minutes"),
    Unit("h", 3600.0, "hr hour hours"),
    Unit("d", 86400.0, "day days"),
)

# The most usual unit comes first.
UNITS: dict[str, tuple[Unit, ...]] = {
    "wind_speed": _SPEED,
    "power": _POWER,
    "rotor_speed": _ROTATION,
    "pitch": _angles(math.pi / 180),
    "nacelle_heading": _angles(1.0),
    "fore_aft_acceleration": _ACCELERATION,
    "side_side_acceleration": _ACCELERATION,
    "azimuth": _angles(1.0),
    "temperature": _TEMPERATURE,
    "wave_height": _LENGTH,
    "wave_period": _DURATION[:1],
    "water_level": _LENGTH,
    "acceleration": _ACCELERATION,
    "strain": _STRAIN,
    "fore_aft_moment": _MOMENT,
    "side_side_moment": _MOMENT,
    "frequency": (Unit("Hz", 1.0, "1/s hertz"), Unit("rad/s", 1 / (2 * math.pi), "rad/sec")),
    "shape_angle": _angles(1.0),
    "mode_shape": (Unit("1", 1.0),),
}
QUANTITIES = tuple(UNITS)
# Units that no quantity takes, but that mark a row of a file as its row of units.
_OTHER_UNITS = "% v mv kv volts a ma n kn mn pa kpa mpa hpa bar mbar n/mm2 mv/v kwh mwh kvar kva kg utc ts rn"


def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).casefold()
    for sign, letters in (("°", "deg"), ("μ", "u"), ("ε", "e"), ("−", "-")):
        text = text.replace(sign, letters)
    return re.sub(r"[\s()\[\]^*·⋅∙._]|-(?!\d)", "", text)


def _find(unit: str, units: tuple[Unit, ...]) -> Unit | None:
    plain = _plain(unit)
    return next((known for known in units if plain in (known.symbol.casefold(), *known.spellings.split())), None)


def unit_symbol(quantity: str, unit: str) -> str | None:
    """The usual spelling of a unit, or None if it does not fit the quantity."""
    found = _find(unit, UNITS[quantity])
    return found.symbol if found else None


def conversion(quantity: str, unit: str) -> tuple[float, float]:
    """The factor and offset for which `value * factor + offset` is in the unit used inside."""
    if quantity not in UNITS:
        raise InputError(f"'{quantity}' is not a quantity. {suggestion(quantity, QUANTITIES)}")
    found = _find(unit, UNITS[quantity])
    if found is None:
        symbols = [known.symbol for known in UNITS[quantity]]
        raise InputError(f"'{unit}' is not a unit of {quantity}. {suggestion(unit, symbols)}")
    return found.factor, found.offset


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time, or None if it is not one."""
    found = _find(unit, _DURATION)
    return found.factor if found else None


_ALL_SPELLINGS = frozenset(_OTHER_UNITS.split()).union(
    *({unit.symbol.casefold(), *unit.spellings.split()} for units in (*UNITS.values(), _DURATION) for unit in units)
)


def is_unit(text: str) -> bool:
    return _plain(text) in _ALL_SPELLINGS and not text.strip().isdigit()
