"""How far a DEL may be off, where no gauge can say.

A DEL at slope m grows as the root of the spectral moment of order 2/m, so the effect of another soil or of other source
sizes is found from the spectra, without running the smoother again.
"""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Complexes, Floats
from models.errors import NotComputableError
from models.estimation.setting import Fitted, Setting
from models.estimation.spectra import Bands, SourceSpectra
from models.intervals import Z_90

SLOPE = 4.0  # the interval is worked out at this slope, and serves the others
_MEMBERS = 24
# Relative deviations of a DEL. The first stands for what no comparison of sensors can show.
_IDEALISATION, _UNCHECKED = 0.02, 0.1
_SCALE_DOUBT = -0.04, 0.04  # a real error in stiffness or mass is never just one scale
_LEAST_COHERENCE = 0.7


@dataclass(frozen=True)
class Spread:
    """Half-widths of the 90% interval on log DEL, for each wanted moment."""

    below: Floats
    above: Floats

    def widened(self, half_width: Floats | float) -> "Spread":
        return Spread(np.hypot(self.below, half_width), np.hypot(self.above, half_width))


def model_spread(fitted: Fitted, disagreements: Floats) -> Spread:
    """From the soil's interval, rival structures, the fitted sizes and scales, and the sensors' disagreement."""
    setting, variances = fitted.setting, fitted.fit.variances
    nominal = log_del(fitted, setting.spectra, variances)
    steps = np.random.default_rng(0).multivariate_normal(
        0 * variances, fitted.fit.covariance, _MEMBERS // 2, method="cholesky"
    )
    # The data bound a variance from above linearly, however little they say about its logarithm.
    members = [variances * np.where(step > 0, 1 + step, np.exp(-np.abs(step))) for step in (*steps, *-steps)]
    sizes = np.sqrt(np.mean([(log_del(fitted, setting.spectra, member) - nominal) ** 2 for member in members], axis=0))
    misfit = np.sqrt(np.mean(np.nan_to_num(disagreements, nan=_UNCHECKED) ** 2))
    spread = _soil_spread(fitted, nominal).widened(Z_90 * np.sqrt(sizes**2 + misfit**2 + _IDEALISATION**2))
    for axis in np.eye(2) if setting.rescales else ():
        shifts = [log_del(fitted, setting.shifted(step * axis).spectra, variances) - nominal for step in _SCALE_DOUBT]
        spread = spread.widened(np.abs(shifts).mean(axis=0))
    return spread


def _soil_spread(fitted: Fitted, nominal: Floats) -> Spread:
    setting = fitted.setting
    shifts = [np.zeros_like(nominal)]
    for extreme in setting.soil.extremes(setting.structure):
        try:
            shifts.append(log_del(fitted, setting.spectra_on(*extreme), fitted.fit.variances) - nominal)
        except NotComputableError:  # it would not stand in soil that soft, so mirror the stiff end
            shifts.append(-shifts[-1])
    return Spread(-np.min(shifts, axis=0), np.max(shifts, axis=0))


def log_del(fitted: Fitted, spectra: SourceSpectra, variances: Floats) -> Floats:
    """Up to a constant, for each wanted moment, as the posterior expects it."""
    gain, unexplained = _wiener(spectra, variances)
    explained = np.sum(gain @ fitted.observed * gain.conj(), axis=2).real
    return spectral_log_del(explained + unexplained, fitted.setting.bands)


def spectral_log_del(densities: Floats, bands: Bands) -> Floats:
    return np.log(np.maximum(_damage_weights(bands) @ densities, 1e-300)) / 2


def unseen_share(fitted: Fitted) -> Floats:
    """The root of the share of each moment's damaging variance that the channels leave unexplained."""
    spectra, variances = fitted.setting.spectra, fitted.fit.variances
    unexplained = spectral_log_del(_wiener(spectra, variances)[1], fitted.setting.bands)
    return np.exp(unexplained - log_del(fitted, spectra, variances))


def sensor_disagreements(fitted: Fitted) -> Floats:
    """How much more each channel reads, round the first mode, than the others predict. NaN where they cannot say."""
    setting, observed = fitted.setting, fitted.observed
    inverse = np.linalg.inv(np.tensordot(fitted.fit.variances, setting.spectra.channels, 1))
    from_others = np.eye(len(setting.probes)) - inverse / np.einsum("bii->bi", inverse)[:, :, None]
    weights = _round_first_mode(setting)
    measured = weights @ np.einsum("bii->bi", observed).real
    shared = weights @ np.einsum("bij,bji->bi", from_others, observed).real
    predicted = weights @ np.sum(from_others @ observed * from_others.conj(), axis=2).real
    telling = shared**2 > _LEAST_COHERENCE * measured * predicted
    telling &= predicted > 1e-6 * measured
    return np.divide(shared, predicted, out=np.full(len(shared), np.nan), where=telling) - 1


def gauge_excess(fitted: Fitted) -> float:
    """How many times more sway the gauges show than the accelerometers; one where they cannot be compared.

    It rests on no fit, which would explain a gross fault away as noise.
    """
    setting = replace(fitted.setting, log_scales=(0.0, 0.0))
    gauges = np.array([probe.is_moment for probe in setting.probes])
    if gauges.all() or not gauges.any() or len(setting.directions) > 1:
        return 1.0
    loads = np.exp(setting.prior.mean) * [source.load is not None for source in setting.prior.sources]
    observed, typical = (
        np.einsum("b,bii->i", _round_first_mode(setting), spectrum).real
        for spectrum in (fitted.observed, np.tensordot(loads, setting.spectra.channels, 1))
    )
    sway = np.sqrt(observed / typical)
    return float(np.median(sway[gauges]) / np.median(sway[~gauges]))


def _round_first_mode(setting: Setting) -> Floats:
    ratio = 2 * np.pi * setting.bands.centres_hz / setting.plant.angular_frequencies[0]
    return setting.bands.counts * ((ratio > 0.5) & (ratio < 1.5))


def _wiener(spectra: SourceSpectra, variances: Floats) -> tuple[Complexes, Floats]:
    cross = np.tensordot(variances, spectra.cross, 1)
    gain = cross @ np.linalg.inv(np.tensordot(variances, spectra.channels, 1))
    unexplained = np.tensordot(variances, spectra.wanted, 1) - np.sum(gain * cross.conj(), axis=2).real
    return gain, np.maximum(unexplained, 0)


def _damage_weights(bands: Bands) -> Floats:
    return bands.counts * bands.centres_hz ** (2 / SLOPE)
