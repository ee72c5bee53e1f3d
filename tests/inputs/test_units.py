import math

import pytest

from inputs.farm_file.layouts import Channel
from inputs.units import conversion
from models.errors import InputError


@pytest.mark.parametrize(
    ("quantity", "unit", "value", "inside"),
    [
        *(("fore_aft_moment", unit, 2, 2000) for unit in ("kNm", "kN·m", "(kN-m)", "kN m", "KN*M")),
        *(("acceleration", unit, 2, 2) for unit in ("m/s2", "m/s²", "m/sec^2", "m s-2")),
        *(("strain", unit, 2, 2e-6) for unit in ("um/m", "µm/m", "με", "microstrain")),
        ("acceleration", "mg", 1000, 9.80665),
        ("temperature", "°F", 212, 100),
        ("temperature", "K", 273.15, 0),
        ("rotor_speed", "RPM", 60, 2 * math.pi),
        ("pitch", "°", 90, math.pi / 2),
        ("nacelle_heading", "rad", math.pi, 180),
        ("wind_speed", "knots", 3600, 1852),
    ],
)
def test_conversions(quantity, unit, value, inside):
    factor, offset = conversion(quantity, unit)
    assert value * factor + offset == pytest.approx(inside)


def test_a_unit_of_another_quantity_is_refused():
    with pytest.raises(InputError, match=r"'kWh' is not a unit of power\. Did you mean 'kW'"):
        conversion("power", "kWh")


def test_volts_become_accelerations_by_zero_and_scale():
    channel = Channel(quantity="acceleration", unit="g", zero=5, scale=0.5, elevation_m=0, heading_deg=0)
    factor, offset = channel.conversion("V")
    assert 7 * factor + offset == pytest.approx(9.80665)


def test_a_deviation_takes_no_offset():
    assert Channel(quantity="temperature", statistic="std").conversion("K") == (1, 0)


def test_a_file_that_contradicts_its_layout_is_refused():
    with pytest.raises(InputError, match="file says MW but the layout says kW"):
        Channel(quantity="power", unit="kW").conversion("MW")
