"""S-N curves, and the Miner damage that they give to a moment range at one place on a tube."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from models.arrays import Floats, power

Environment: TypeAlias = Literal["air", "seawater_cp", "free_corrosion"]

DNV_EDITION = "DNVGL-RP-C203, April 2016"
DNV_REFERENCE_THICKNESS_M = 0.025
# What designs commonly use for a girth weld. They are judgements, shown beside a life that rests on factors of 1.
TYPICAL_SCF = 1.2
TYPICAL_DFF_IN_AIR, TYPICAL_DFF_UNDER_WATER = 2.0, 3.0
_PASCALS_PER_MPA = 1e6

# First slope, then log a: in air, with cathodic protection, of the m = 5 branch, in free corrosion (m = 3).
# Last, the thickness exponent: protected, in free corrosion.
_DNV = {
    "B1": (4, 15.117, 14.917, 17.146, 12.436, 0.00, 0.00),
    "B2": (4, 14.885, 14.685, 16.856, 12.262, 0.00, 0.00),
    "C": (3, 12.592, 12.192, 16.320, 12.115, 0.05, 0.15),
    "C1": (3, 12.449, 12.049, 16.081, 11.972, 0.10, 0.15),
    "C2": (3, 12.301, 11.901, 15.835, 11.824, 0.15, 0.15),
    "D": (3, 12.164, 11.764, 15.606, 11.687, 0.20, 0.20),
    "E": (3, 12.010, 11.610, 15.350, 11.533, 0.20, 0.20),
    "F": (3, 11.855, 11.455, 15.091, 11.378, 0.25, 0.25),
    "F1": (3, 11.699, 11.299, 14.832, 11.222, 0.25, 0.25),
    "F3": (3, 11.546, 11.146, 14.576, 11.068, 0.25, 0.25),
    "G": (3, 11.398, 10.998, 14.330, 10.921, 0.25, 0.25),
    "W1": (3, 11.261, 10.861, 14.101, 10.784, 0.25, 0.25),
    "W2": (3, 11.107, 10.707, 13.845, 10.630, 0.25, 0.25),
    "W3": (3, 10.970, 10.570, 13.617, 10.493, 0.25, 0.25),
}
DNV_CURVES = tuple(_DNV)


@dataclass(frozen=True)
class SnCurve:
    """log10 N = log_a - m log10 S, with S a range in MPa. One slope is two equal branches."""

    m1: float
    log_a1: float
    m2: float  # at least m1: the branch for small ranges
    log_a2: float
    thickness_exponent: float = 0.0
    reference_thickness_m: float = DNV_REFERENCE_THICKNESS_M

    @property
    def knee_mpa(self) -> float:
        """The range at which the branches meet; zero if there is one slope."""
        return 10 ** ((self.log_a2 - self.log_a1) / (self.m2 - self.m1)) if self.m2 > self.m1 else 0.0

    def damage(self, stress_mpa: Floats) -> Floats:
        """1 / N for one cycle of each range."""
        stress = np.asarray(stress_mpa, float)
        return np.minimum(power(stress, self.m1) * 10**-self.log_a1, power(stress, self.m2) * 10**-self.log_a2)


def dnv_curve(name: str, environment: Environment) -> SnCurve:
    m1, air, protected, second, corroding, exponent, corroding_exponent = _DNV[name]
    if environment == "free_corrosion":
        return SnCurve(3, corroding, 3, corroding, corroding_exponent)
    return SnCurve(m1, air if environment == "air" else protected, 5, second, exponent)


@dataclass(frozen=True)
class HotSpot:
    """A weld round a tube."""

    curve: SnCurve
    diameter_m: float  # outside, as built
    thickness_m: float  # as built
    corrosion_allowance_m: float = 0.0  # lost from the outside
    scf: float = 1.0

    @property
    def section_modulus_m3(self) -> float:
        outer = self.diameter_m - 2 * self.corrosion_allowance_m
        inner = self.diameter_m - 2 * self.thickness_m
        return np.pi * (outer**4 - inner**4) / (32 * outer)

    @property
    def thickness_factor(self) -> float:
        return max(self.thickness_m / self.curve.reference_thickness_m, 1.0) ** self.curve.thickness_exponent

    @property
    def mpa_per_newton_metre(self) -> float:
        """From a moment to the stress with which the curve is entered."""
        return self.scf * self.thickness_factor / self.section_modulus_m3 / _PASCALS_PER_MPA

    def damage(self, moment_ranges: Floats) -> Floats:
        return self.curve.damage(np.asarray(moment_ranges, float) * self.mpa_per_newton_metre)
