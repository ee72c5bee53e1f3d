"""How each of a leader's sensors moves with a pair of the others in one record. No model enters yet.

Near the first frequency the whole structure sways as one, so every sensor reads a fixed mixture of any two that span
the plane. That mixture shows its gain, direction and phase; how it changes in other bands shows its filters.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from scipy import fft, ndimage, signal

from models.arrays import Complexes, Floats, Ints
from models.signals.clocks import LARGEST_OFFSET_S
from models.signals.gaps import bridged, known_share
from models.signals.record import MIN_COVERAGE, RECORD_SECONDS, SensorKey

BAND_EDGES_HZ = np.array([0.02, 0.045, 0.08, 0.13, 0.2, 0.32, 0.5, 0.8])
_BINS = round(BAND_EDGES_HZ[-1] * RECORD_SECONDS)
_HZ = np.arange(_BINS) / RECORD_SECONDS
_USABLE_SHARE = 0.36  # of a sensor's rate
_SWAY_WIDTH = 0.15  # either side of the first frequency
_LEAST_COHERENCE = 0.7
_LAG_RATE_HZ = 20


@dataclass(frozen=True)
class Probe:
    """A sensor as the farm file describes it."""

    key: SensorKey
    quantity: str  # "acceleration", "strain" or "moment"
    elevation_m: float
    bearing_deg: float  # from north, or in the nacelle from where the rotor faces
    in_nacelle: bool  # it turns with the nacelle
    scale: float = 1.0  # from its reading to an acceleration, or to a moment that bends the tower towards its bearing
    pinned: bool = False  # as calibrated
    zeroed: bool = False  # the farm file gives its zero

    @property
    def level(self) -> tuple[str, str, float, bool]:
        """Sensors of one level see the same motion on the same clock."""
        return self.key.layout, self.quantity, self.elevation_m, self.in_nacelle


@dataclass(frozen=True)
class Relations:
    """NaN wherever a sensor is absent, or follows the reference too loosely."""

    reference: Ints  # (2,) probes
    mixtures: Complexes  # (probes, 2), in the first mode's band
    errors: Floats  # (probes,) relative
    ratios: Complexes  # (bands, probes): each band's reading over what the mixture gives
    ratio_errors: Floats
    frequencies_hz: Floats  # (1 + bands,): where the power lies, the first mode's band first
    lags_s: Mapping[str, float]  # by layout: how much later than the reference's its series were found to be


def relations_of(
    probes: Sequence[Probe], series: Sequence[Floats | None], first_hz: tuple[float, float]
) -> Relations | None:
    """From one record's series, each at its own rate. The first frequency is sought within `first_hz`."""
    spectra = np.array([probe.scale * _spectrum(values) for probe, values in zip(probes, series, strict=True)])
    tries = (_against(pair, probes, spectra, first_hz) for pair in _pairs(probes, spectra))
    best, present = None, np.isfinite(spectra[:, 1]).sum()
    for found in (found for found in tries if found):
        if best is None or np.isfinite(found.errors).sum() > np.isfinite(best.errors).sum() + 1:
            best = found
        if np.isfinite(best.errors).sum() >= present - 1:
            break
    return best


def _spectrum(values: Floats | None) -> Complexes:
    spectrum = np.full(_BINS, np.nan, complex)
    if values is not None and known_share(values) >= MIN_COVERAGE and np.nanstd(values) > 0:
        usable = min(_BINS, int(_USABLE_SHARE * len(values)))
        tapered = signal.detrend(bridged(values)) * signal.windows.tukey(len(values), 0.3, sym=False)
        spectrum[:usable] = fft.rfft(tapered, norm="forward")[:usable]
    return spectrum


def _pairs(probes: Sequence[Probe], spectra: Complexes) -> Iterator[Ints]:
    """One from each level, the tower's highest accelerometers first."""
    present = np.flatnonzero(np.isfinite(spectra[:, 1]))
    pairs = {
        probes[one].level: np.array([one, other])
        for one, other in combinations(present[::-1], 2)
        if probes[one].level == probes[other].level
        and abs(np.sin(np.radians(probes[one].bearing_deg - probes[other].bearing_deg))) > 0.5
    }
    for level in sorted(pairs, key=lambda level: (level[1] != "acceleration", level[3], -level[2])):
        yield pairs[level]


def _against(
    pair: Ints, probes: Sequence[Probe], spectra: Complexes, first_hz: tuple[float, float]
) -> Relations | None:
    if (peak_hz := _first_frequency(spectra[pair], probes[pair[0]], first_hz)) is None:
        return None
    layouts, lags = np.array([probe.key.layout for probe in probes]), {}
    spectra = spectra.copy()
    for layout in set(layouts[np.isfinite(spectra[:, 1])].tolist()) - {layouts[pair[0]]}:
        lags[layout] = _lag_s(spectra[layouts == layout], spectra[pair])
        spectra[layouts == layout] *= np.exp(2j * np.pi * _HZ * lags[layout])
    sway = np.abs(_HZ / peak_hz - 1) <= _SWAY_WIDTH
    own, reference = spectra[:, sway], spectra[pair][:, sway]
    covariance = reference @ reference.conj().T
    if not np.isfinite(covariance).all() or (strengths := np.linalg.eigvalsh(covariance))[0] < 1e-3 * strengths[1]:
        return None  # the pair shows one direction only
    mixtures = own @ reference.conj().T @ np.linalg.inv(covariance)
    left, power = ((np.abs(part) ** 2).sum(axis=1) for part in (own - mixtures @ reference, own))
    errors = np.sqrt(left / (sway.sum() * strengths[0])) / np.linalg.norm(mixtures, axis=1)
    errors[~(left < (1 - _LEAST_COHERENCE) * power)] = np.nan
    mixtures[np.isnan(errors)] = np.nan
    bands = [sway, *((low <= _HZ) & (high > _HZ) for low, high in pairwise(BAND_EDGES_HZ))]
    weights = np.array(bands) * np.nan_to_num(np.abs(spectra[pair]) ** 2).sum(axis=0)
    ratios, ratio_errors = _ratios(spectra, mixtures @ spectra[pair], bands[1:])
    frequencies_hz = (weights + 1e-300 * np.array(bands)) @ _HZ / (weights + 1e-300 * np.array(bands)).sum(axis=1)
    return Relations(pair, mixtures, errors, ratios, ratio_errors, frequencies_hz, lags)


def _first_frequency(pair: Complexes, probe: Probe, first_hz: tuple[float, float]) -> float | None:
    """Where the acceleration is largest in both directions at once, as that of waves or blades alone is not."""
    pair = np.nan_to_num(pair) * (1.0 if probe.quantity == "acceleration" else _HZ**2)
    first, second, cross = (ndimage.uniform_filter1d(pair[i] * pair[j].conj(), 13) for i, j in ((0, 0), (1, 1), (0, 1)))
    area = np.where((first_hz[0] <= _HZ) & (first_hz[1] >= _HZ), (first * second).real - np.abs(cross) ** 2, 0.0)
    return float(_HZ[area.argmax()]) if area.max() > 0 else None


def _lag_s(spectra: Complexes, reference: Complexes) -> float:
    """The peak of the whitened cross-correlations' envelopes, which no sign or mixture of axes can move."""
    own, other = (_whitened(part) for part in (spectra, reference))
    count = RECORD_SECONDS * _LAG_RATE_HZ
    envelope = (np.abs(fft.ifft(own[:, None] * other[None].conj(), count)) ** 2).sum(axis=(0, 1))
    lags = np.arange(-2 * LARGEST_OFFSET_S * _LAG_RATE_HZ, 2 * LARGEST_OFFSET_S * _LAG_RATE_HZ + 1)
    return float(lags[envelope[lags].argmax()] / _LAG_RATE_HZ)


def _whitened(spectra: Complexes) -> Complexes:
    spectra = np.nan_to_num(spectra) * (BAND_EDGES_HZ[2] <= _HZ)
    return spectra / np.sqrt(ndimage.uniform_filter1d(np.abs(spectra) ** 2, 9, axis=1).clip(0) + 1e-300)


def _ratios(own: Complexes, mixed: Complexes, bands: Sequence[np.ndarray]) -> tuple[Complexes, Floats]:
    cross, own_power, power = (
        np.array([part[:, band].sum(axis=1) for band in bands])
        for part in (own * mixed.conj(), np.abs(own) ** 2, np.abs(mixed) ** 2)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        coherence = np.minimum(np.abs(cross) ** 2 / (own_power * power), 1.0)
        counts = np.array([band.sum() for band in bands])[:, None]
        # Noise may be in either, and in the reference it biases the ratio by as much as it lowers the coherence.
        errors = np.hypot(np.sqrt((1 - coherence) / (coherence * counts)), (1 - coherence) / 2)
        return np.where(coherence > _LEAST_COHERENCE, cross / power, np.nan), errors
