"""Cross-spectra in a hundred or so bands: the record's, the model's, and the sizes of sources that make them agree.

This is the likelihood in Whittle's form. One evaluation costs a thousandth of a Kalman filter's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import signal

from models.arrays import Complexes, Floats, Ints
from models.compiled import compiled
from models.estimation.channels import BAND_HZ, RATE_HZ
from models.estimation.plant import Plant
from models.estimation.processes import Process
from models.estimation.sources import Prior, Source
from models.signals.record import RECORD_SECONDS

_BAND_COUNT = 110
_POINTS_IN_BAND = 4
# A wide band holds many samples, but all share the same model error. Uncapped, the highest bands would decide.
_MOST_WEIGHT = 6
_ITERATIONS, _CONVERGED = 40, 0.1


@dataclass(frozen=True, eq=False)
class Bands:
    edges: Ints  # in lines of the record's Fourier transform
    line_hz: float

    @cached_property
    def counts(self) -> Ints:
        return np.diff(self.edges)

    @cached_property
    def weights(self) -> Ints:
        return np.minimum(self.counts, _MOST_WEIGHT)

    @cached_property
    def points_hz(self) -> Floats:
        """(bands, points)"""
        shares = (np.arange(_POINTS_IN_BAND) + 0.5) / _POINTS_IN_BAND
        return self.line_hz * (self.edges[:-1, None] - 0.5 + self.counts[:, None] * shares)

    @cached_property
    def centres_hz(self) -> Floats:
        return self.points_hz.mean(axis=1)


@dataclass(frozen=True)
class SourceSpectra:
    """What each source gives at unit variance. The first two axes are (sources, bands)."""

    channels: Complexes  # (.., channels, channels)
    cross: Complexes  # (.., wanted, channels)
    wanted: Floats  # (.., wanted)


@dataclass(frozen=True)
class Fit:
    variances: Floats
    covariance: Floats  # of their logarithms
    log_posterior: float


@lru_cache(maxsize=16)
def bands_of(steps: int = round(RECORD_SECONDS * RATE_HZ), highest_hz: float = BAND_HZ) -> Bands:
    """By default those of a whole record from fast sensors."""
    line_hz = RATE_HZ / steps
    return Bands(np.unique(np.geomspace(1, highest_hz / line_hz, _BAND_COUNT).astype(int)), line_hz)


def periodogram(values: Floats, bands: Bands) -> Complexes:
    """(bands, channels, channels), one-sided, of `values` (steps, channels), which have no gaps."""
    window = signal.windows.tukey(len(values), 0.2)
    lines = np.fft.rfft(values * window[:, None], axis=0)[: bands.edges[-1]] * np.sqrt(2 / RATE_HZ / np.sum(window**2))
    products = lines[:, :, None] * lines[:, None, :].conj()
    return np.asarray(np.add.reduceat(products, bands.edges[:-1], axis=0) / bands.counts[:, None, None], dtype=complex)


def source_spectra(plant: Plant, sources: Sequence[Source], channel_count: int, bands: Bands) -> SourceSpectra:
    points = bands.points_hz
    transfer = plant.transfer(points.ravel()).reshape(*points.shape, *plant.from_loads.shape)
    factors = np.zeros((len(sources), *transfer.shape[:3]), dtype=complex)
    for factor, source in zip(factors, sources, strict=True):
        amplitudes = _amplitudes(source.process, bands)
        if source.load is None:
            factor[:, :, source.channel] = amplitudes
        else:
            factor[:] = transfer[..., source.load] * amplitudes[:, :, None]
    products = factors.swapaxes(2, 3) @ factors[..., :channel_count].conj()
    wanted = np.sum(np.abs(factors[..., channel_count:]) ** 2, axis=2)
    return SourceSpectra(
        np.ascontiguousarray(products[:, :, :channel_count]), products[:, :, channel_count:].copy(), wanted
    )


@lru_cache(maxsize=128)
def _amplitudes(process: Process | None, bands: Bands) -> Floats:
    """(bands, points). Their squares add up to each band's mean density."""
    points = bands.points_hz
    density = process.spectrum(points) if process else np.full(points.shape, 2 / RATE_HZ)
    return np.sqrt(density / _POINTS_IN_BAND)


def fit_variances(
    spectra: Complexes, observed: Complexes, bands: Bands, prior: Prior, least: Floats, start: Floats
) -> Fit:
    """The most probable variances, no smaller than `least`, by Fisher scoring."""
    floor = np.log(np.maximum(least, 1e-300))
    logs = np.maximum(np.log(start), floor)
    for iteration in range(_ITERATIONS):
        inverse, shares, information = _information(spectra, np.exp(logs), bands)
        surprise = bands.weights[:, None, None] * (inverse @ observed - np.eye(observed.shape[1]))
        gradient = _traces(shares, surprise[None])[:, 0] - prior.precision @ (logs - prior.mean)
        free = (logs > floor) | (gradient > 0)
        step = np.zeros(len(logs))
        step[free] = np.linalg.solve((information + prior.precision)[np.ix_(free, free)], gradient[free])
        # Spectra are linear in the variances, so a rise is taken as linear. Later steps shrink, which ends any cycle.
        step = np.where(step > 0, np.log1p(np.abs(step)), np.maximum(step, -1.5)) * min(1, 12 / (iteration + 1))
        logs = np.maximum(logs + step, floor)
        if gradient @ step < _CONVERGED:
            break
    inverse, _, information = _information(spectra, np.exp(logs), bands)
    misfit = np.einsum("bij,bji->b", inverse, observed).real - np.linalg.slogdet(inverse)[1]
    penalty = (logs - prior.mean) @ prior.precision @ (logs - prior.mean) / 2
    return Fit(np.exp(logs), np.linalg.inv(information + prior.precision), float(-bands.weights @ misfit - penalty))


def score_of(
    slopes: Complexes, spectra: Complexes, observed: Complexes, bands: Bands, fit: Fit
) -> tuple[Floats, Floats]:
    """Gradient and information for further parameters, in which the channels' spectrum has these slopes.

    The information is what remains when the variances may follow.
    """
    inverse, shares, _ = _information(spectra, fit.variances, bands)
    own = bands.weights[:, None, None] * (inverse @ slopes)
    gradient = _traces(own, (inverse @ observed - np.eye(observed.shape[1]))[None])[:, 0]
    cross = _traces(shares, own).T
    return gradient, _traces(own, inverse @ slopes) - cross @ fit.covariance @ cross.T


def expected_fit(spectra: Complexes, bands: Bands, prior: Prior) -> Fit:
    """How well a record would size the sources, if they had the sizes that the prior expects."""
    variances = np.exp(prior.mean)
    return Fit(variances, np.linalg.inv(_information(spectra, variances, bands)[2] + prior.precision), 0.0)


def _information(spectra: Complexes, variances: Floats, bands: Bands) -> tuple[Complexes, Complexes, Floats]:
    """The inverse of the channels' spectrum, each source's share of it, and Fisher's information."""
    inverse = np.linalg.inv(np.tensordot(variances, spectra, 1))
    shares, adjoints = np.empty((2, *spectra.shape), complex)
    _fill_shares(inverse, spectra, variances, bands.weights, shares, adjoints)
    return inverse, shares, _as_rows(shares) @ _as_rows(adjoints).T


def _traces(first: Complexes, second: Complexes) -> Floats:
    """The real trace of each of `first` times each of `second`, summed over bands. Both are (any, bands, n, n)."""
    return _as_rows(first) @ _as_rows(second.swapaxes(2, 3).conj()).T


def _as_rows(matrices: Complexes) -> Floats:
    """Real and imaginary parts side by side, so that the product of two rows is that of one with a conjugate."""
    return np.ascontiguousarray(matrices, dtype=complex).reshape(len(matrices), -1).view(float)


@compiled
def _fill_shares(
    inverse: Complexes, spectra: Complexes, variances: Floats, weights: Ints, shares: Complexes, adjoints: Complexes
) -> None:
    """Fills `shares`, and `adjoints` with their weighted conjugate transposes. BLAS is slow on matrices this small."""
    sources, bands, size, _ = spectra.shape
    for source in range(sources):
        for band in range(bands):
            for row in range(size):
                for column in range(size):
                    real = imaginary = 0.0
                    for inner in range(size):
                        product = inverse[band, row, inner] * spectra[source, band, inner, column]
                        real += product.real
                        imaginary += product.imag
                    real, imaginary = real * variances[source], imaginary * variances[source]
                    shares[source, band, row, column] = complex(real, imaginary)
                    adjoints[source, band, column, row] = complex(real * weights[band], -imaginary * weights[band])
