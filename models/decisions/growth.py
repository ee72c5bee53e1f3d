"""How damage grows with the stresses, where the ranges lie on both sides of an S-N curve's knee."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincc, gammaln

from models.arrays import Floats
from models.fatigue.sn_curves import SnCurve

SLOPES = (3.0, 4.0, 5.0)
_SHAPES = (0.4, 30.0)


@dataclass(frozen=True)
class StressRanges:
    """The Weibull distribution of a weld's stress ranges over its life."""

    shape: float
    scale_mpa: float

    @classmethod
    def of(cls, dels_mpa: Floats) -> "StressRanges":
        """From the DELs at `SLOPES`. The sum of n S^m is N scale^m Γ(1 + m / shape), so three sums fix all three."""
        slopes = np.array(SLOPES)
        log_sums = slopes * np.log(dels_mpa)

        def bend(shape: float) -> float:
            return float(np.diff(gammaln(1 + slopes / shape), 2)[0])

        seen = np.clip(np.diff(log_sums, 2)[0], bend(_SHAPES[1]), bend(_SHAPES[0]))
        shape = brentq(lambda shape: bend(shape) - seen, *_SHAPES)
        return cls(shape, float(np.exp(np.diff(log_sums - gammaln(1 + slopes / shape))[-1])))


@dataclass(frozen=True)
class Growth:
    curve: SnCurve
    ranges: StressRanges | None  # without them the steeper slope counts, which is the cautious one

    def log_factor(self, log_stress_factor: Floats | float) -> Floats:
        """The logarithm of the factor on the damage, from that of a factor on every stress."""
        logs = np.asarray(log_stress_factor, float)
        if self.ranges is None or not self.curve.knee_mpa:
            return self.curve.m2 * logs
        return self._log_damage(self.ranges, logs) - self._log_damage(self.ranges, np.zeros(()))

    @property
    def slope(self) -> float:
        """The one slope that would respond alike to a small change."""
        return float(self.log_factor(0.01) - self.log_factor(-0.01)) / 0.02

    def _log_damage(self, ranges: StressRanges, logs: Floats) -> Floats:
        curve, scale = self.curve, ranges.scale_mpa * np.exp(logs)
        knee = np.exp(np.minimum(ranges.shape * np.log(curve.knee_mpa / scale), 50))
        branches = ((curve.m1, curve.log_a1, gammaincc), (curve.m2, curve.log_a2, gammainc))
        damage = sum(
            scale**m * np.exp(gammaln(1 + m / ranges.shape)) * share(1 + m / ranges.shape, knee) / 10**log_a
            for m, log_a, share in branches
        )
        return np.asarray(np.log(damage))
