"""An accelerometer that is noisier than the leader's. Counted as motion, its noise would raise every small DEL."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.loads.inputs import ACCELERATION, PreparedScada
from models.loads.spectra import FREQUENCIES_HZ

_BLOCK = 18  # bins that are averaged: 0.025 Hz, which resolves a first mode from the waves
_BLOCKS_HZ = FREQUENCIES_HZ[1:].reshape(-1, _BLOCK).mean(axis=1)
_QUIET_ABOVE_HZ, _LOADS_BELOW_HZ = 0.3, 1.5
_QUIETEST = 0.3  # the share of the blocks above that frequency that hold little but noise
_MARGIN = 1.5  # over the leader's floor, which a floor must pass to count as higher


def noise_floors(scada: PreparedScada, rate_hz: float) -> dict[str, float]:
    """The power in one bin of each acceleration's spectrum where it is quietest. None at too slow a rate."""
    quiet = (_BLOCKS_HZ > _QUIET_ABOVE_HZ) & (0.48 * rate_hz > _BLOCKS_HZ)
    names = [name for name in ACCELERATION.values() if name in scada.spectra and quiet.any()]
    return {name: float(np.sort(_blocks(scada, name)[quiet])[int(_QUIETEST * quiet.sum())]) for name in names}


def denoised(
    scada: PreparedScada, rate_hz: float, trained: Mapping[str, float]
) -> tuple[PreparedScada, dict[str, float]]:
    """With the power of white noise beyond the `trained` floors subtracted, and its share of each signal."""
    spectra, deviations, shares = dict(scada.spectra), dict(scada.deviations), {}
    for name, floor in noise_floors(scada, rate_hz).items():
        if floor <= _MARGIN * trained.get(name, np.inf):
            continue
        power = _blocks(scada, name)
        kept = np.maximum(1 - (floor - trained[name]) / (power + 1e-30), 0)
        spectra[name] = spectra[name] * np.interp(FREQUENCIES_HZ, _BLOCKS_HZ, np.sqrt(kept))
        deviations[name] *= float(np.sqrt(np.average(kept, weights=power)))
        loading = _BLOCKS_HZ < _LOADS_BELOW_HZ
        shares[name] = 1 - float(np.average(kept[loading], weights=power[loading]))
    return replace(scada, spectra=spectra, deviations=deviations), shares


def _blocks(scada: PreparedScada, name: str) -> Floats:
    return np.asarray((np.abs(scada.spectra[name][1:]) ** 2).reshape(-1, _BLOCK).mean(axis=1))
