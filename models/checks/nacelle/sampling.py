"""Whether slow SCADA holds single readings or averages.

Single readings fold noise and the rotor's harmonics into the spectrum, and averaging takes most of that out. So the
faster SCADA of a turbine of the same type is thinned in both ways, and the slower is compared with each.
"""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.checks.nacelle.excerpts import tapered_spectra
from models.loads.inputs import block_means, picked_samples
from models.signals.gaps import bridged, known_share
from models.signals.record import MIN_COVERAGE, RECORD_SECONDS, Scada

_TOP = (0.3, 0.5)  # shares of the slower rate
# The band of each channel that its top is set against, so that gains and wakes cancel.
_BANDS = {
    "side_side_acceleration": (0.03, 0.08),
    "rotor_speed": (0.1, 0.2),
    "power": (0.1, 0.2),
    "wind_speed": (0.05, 0.15),
}
_BETWEEN_TURBINES = 0.3  # one deviation of the logarithm of such a ratio
_LEAST_RECORDS = 3
_SURE = 2.0  # log odds


def holds_single_readings(slow: Sequence[Scada], fast: Sequence[Scada]) -> bool | None:
    """From producing records. None where the rates are too close to matter, or the spectra do not tell."""
    if min(len(slow), len(fast)) < _LEAST_RECORDS:
        return None
    count = round(np.median([scada.rate_hz for scada in slow]) * RECORD_SECONDS)
    fast = [scada for scada in fast if scada.rate_hz * RECORD_SECONDS > 1.9 * count]
    log_odds = 0.0
    for name, band in _BANDS.items():
        own, others = _series(slow, name), _series(fast, name)
        if min(len(own), len(others)) < _LEAST_RECORDS:
            continue
        found = np.array([_top_share(values, band) for values in own])
        single, averaged = (
            np.array([_top_share(thin(values, count), band) for values in others])
            for thin in (picked_samples, block_means)
        )
        scatter = (single.var() + averaged.var()) / 2 * (1 / len(own) + 1 / len(others))
        to_single, to_averaged = ((found.mean() - thinned.mean()) ** 2 for thinned in (single, averaged))
        # No one channel decides alone: its sensor may simply be another make.
        log_odds += np.clip((to_averaged - to_single) / (2 * (scatter + _BETWEEN_TURBINES**2)), -_SURE, _SURE)
    return bool(log_odds > 0) if abs(log_odds) > _SURE else None


def _series(records: Sequence[Scada], name: str) -> list[Floats]:
    logged = (scada.channels[name] for scada in records if name in scada.channels)
    return [bridged(values) for values in logged if known_share(values) >= MIN_COVERAGE and np.nanstd(values) > 0]


def _top_share(values: Floats, band: tuple[float, float]) -> float:
    power = np.abs(tapered_spectra(values)) ** 2 + 1e-30
    top, lower = (np.median(power[round(low * len(values)) : round(high * len(values))]) for low, high in (_TOP, band))
    return float(np.log(top / lower))
