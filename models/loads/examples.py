"""What training is given: leaders' records, each with the moments to be learned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from scipy import signal

from models.arrays import Complexes, Floats, Ints
from models.fatigue.equivalent_load import record_dels
from models.intervals import Z_90
from models.loads.inputs import PreparedScada
from models.loads.lags import Warp
from models.loads.spectra import RATE_HZ, SAMPLES, series_of
from models.loads.transfer import Transfer
from models.signals.gaps import bridged
from models.signals.moments import MomentSeries
from models.signals.record import RECORD_SECONDS, Scada, State
from models.structure.description import Direction

SLOPE = 4.0  # DELs are validated and calibrated at this slope


@dataclass(frozen=True)
class Target:
    """One location's moment in one direction, in N m on the working grid."""

    values: Floats
    measured: bool  # by gauges, as opposed to estimated by the latent force model
    std: float
    del_nm: float
    del_log_std: float

    @classmethod
    def of(cls, series: MomentSeries, measured: bool) -> "Target | None":
        """None when the series is too gappy or too still for a DEL."""
        equivalent = float(record_dels(series.counted, [SLOPE])[0])
        if not equivalent > 0:
            return None
        low, high = max(series.del_low_factor, 0.01), series.del_high_factor
        std = float(np.sqrt(np.nanmean(series.std**2)))
        return cls(regridded(series.mean), measured, std, equivalent, float(np.log(high / low) / (2 * Z_90)))


@dataclass(frozen=True)
class LeaderRecord:
    leader: str
    start_s: int
    state: State
    scada: Scada
    means: Mapping[str, float]
    targets: Mapping[Direction, Mapping[str, Target]]  # by direction, then location
    transfers: Mapping[Direction, Transfer]  # from the model's reference structure; empty where it is the same

    @property
    def key(self) -> str:
        return f"{self.leader} {datetime.fromtimestamp(self.start_s, UTC):%Y-%m-%dT%H:%MZ}"


@dataclass(frozen=True)
class Example:
    """A leader's record as one direction's fit sees it."""

    key: str
    state: State
    fold: int
    scada: PreparedScada
    targets: Mapping[str, Target]
    transfer: Transfer | None

    @property
    def warp(self) -> Warp | None:
        return self.transfer.warp if self.transfer else None

    def rows(self, step: int) -> Ints:
        """Those of every `step`-th sample at which the inputs and all targets are known."""
        known = np.logical_and.reduce([self.scada.known, *(np.isfinite(part.values) for part in self.targets.values())])
        return step * np.flatnonzero(known[::step])


@dataclass(frozen=True)
class Estimate:
    """What a variant makes of one record, for the reference structure."""

    moments: Complexes  # a spectrum for each location
    rotor_load: Complexes  # the part of the anchor location's moment that the rotor's operation explains
    latent_variance: Floats  # (samples,) of that moment

    def carried(
        self, locations: Sequence[str], transfer: Transfer | None, acceleration: Complexes | None
    ) -> dict[str, Floats]:
        """Series by location, on the structure that `transfer` leads to; without the places that it lacks."""
        spectra = dict(zip(locations, self.moments, strict=True))
        if transfer:
            drivers = transfer.drivers(locations[0], self.rotor_load, acceleration)
            spectra = {
                name: transfer.forward(name, spectra[name], drivers) for name in spectra if name in transfer.places
            }
        return dict(zip(spectra, series_of(np.array(list(spectra.values()))), strict=True)) if spectra else {}


def regridded(values: Floats) -> Floats:
    if len(values) == SAMPLES:
        return values.astype(np.float32)
    filled = bridged(values)
    resampled = filled.mean() + signal.resample_poly(filled - filled.mean(), SAMPLES, len(values), padtype="reflect")
    seconds = np.arange(len(values)) * RECORD_SECONDS / len(values)
    resampled[np.interp(np.arange(SAMPLES) / RATE_HZ, seconds, np.isnan(values)) > 0] = np.nan
    return resampled.astype(np.float32)
