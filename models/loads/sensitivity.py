"""How a change in a structure changes its fatigue loads in the same wind and waves.

The moment's spectrum is found for a typical turbulent thrust and a typical sea. Its DEL is taken to go with the root of
the spectral moment of order 2 / m, which is exact for a narrow band. Only ratios are used, so
the sizes of the two loads matter only against each other.
"""

import numpy as np

from models.simulation.waves import INERTIA_COEFFICIENT, jonswap
from models.structure.description import Point, Structure
from models.structure.model import plane_model
from models.structure.plane import TOP_FORCE, WAVE

_FREQUENCIES_HZ = np.arange(0.002, 1.0, 0.001)
_SLOPE = 4.0
_DAMPING = 0.05  # fore-aft, under a turning rotor
_THRUST_STD = 0.03  # over the top's weight: rated thrust is about a fifth of that, and varies by a seventh
_GUST_HZ, _ROTOR_HZ = 0.01, 0.1  # where the wind's spectrum begins to fall, and where the rotor averages it out
_SEA = (2.0, 6.0)  # significant height in m, peak period in s


def typical_load(structure: Structure, soil_factor: float, point: Point, scour_m: float = 0.0) -> float:
    """A figure in proportion to the fore-aft DEL at the point."""
    plane, frequencies = plane_model(structure, "fa", soil_factor, scour_m), _FREQUENCIES_HZ
    response = np.abs(plane.frequency_response(plane.moment([point]), frequencies, _DAMPING)[:, 0]) ** 2
    gusts = (1 + frequencies / _GUST_HZ) ** (-5 / 3) / (1 + (frequencies / _ROTOR_HZ) ** 2)
    thrust = gusts / np.trapezoid(gusts, frequencies) * (_THRUST_STD * structure.top_weight_n) ** 2
    # Shorter waves reach less deep, so above the peak the force no longer grows with the water's acceleration.
    acceleration = (2 * np.pi * np.minimum(frequencies, 1 / _SEA[1])) ** 2
    waves = jonswap(frequencies, *_SEA) * (INERTIA_COEFFICIENT * plane.wave_mass_kg * acceleration) ** 2
    spectrum = response[:, TOP_FORCE] * thrust + response[:, WAVE] * waves
    return float(np.sqrt(np.trapezoid(frequencies ** (2 / _SLOPE) * spectrum, frequencies)))
