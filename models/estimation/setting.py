"""One group of channels on one tuned structure, with its sources sized to the record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.arrays import Complexes, Floats
from models.estimation.channels import Group, Probe
from models.estimation.kalman import kalman_gains
from models.estimation.plant import Plant, build_plant
from models.estimation.sources import Prior, latent_force_model, source_prior
from models.estimation.spectra import (
    Bands,
    Fit,
    SourceSpectra,
    bands_of,
    fit_variances,
    periodogram,
    score_of,
    source_spectra,
)
from models.signals.gaps import bridged
from models.structure.description import Direction, Monopile, Point, Structure
from models.structure.model import plane_model
from models.structure.tuning import SoilFactor

_NOISE_FLOOR = 0.003  # of a channel's deviation: no model is better than this
_SCALE_DEVIATION = 0.1  # of log stiffness and log mass, before a record is seen
_SCALE_STEPS, _LARGEST_STEP, _SETTLED_SCALE = 14, 0.15, 0.005
_TILT_DOUBT = 10.0  # in log probability. Real accelerometers feel tilt, so it takes evidence to say that these do not.


@dataclass(frozen=True)
class Setting:
    structure: Structure
    soil: SoilFactor
    directions: tuple[Direction, ...]
    probes: tuple[Probe, ...]
    points: tuple[Point, ...]
    bands: Bands
    producing: bool
    tilt: bool = True
    log_scales: tuple[float, float] = (0.0, 0.0)  # on all the stiffness and all the mass

    @property
    def rescales(self) -> bool:
        """Whether each record also sets the model's overall stiffness and mass.

        Sway that the gauges do not explain is put down to waves, so a model that is too stiff makes up waves, and the
        more so the less that real waves move it. On a tuned monopile they move it enough to be mistaken for a scale.
        """
        tuned_pile = self.soil.tuned and isinstance(self.structure.foundation, Monopile)
        return not tuned_pile and not all(probe.is_moment for probe in self.probes)

    @cached_property
    def prior(self) -> Prior:
        return source_prior(self.structure, self.soil.value, self.directions, self.probes)

    @cached_property
    def plant(self) -> Plant:
        return self._plant(self.structure, self.soil.value)

    @cached_property
    def spectra(self) -> SourceSpectra:
        return self.spectra_on(self.structure, self.soil.value)

    def spectra_on(self, structure: Structure, soil_factor: float) -> SourceSpectra:
        """Of the same sources and channels on another structure."""
        return source_spectra(self._plant(structure, soil_factor), self.prior.sources, len(self.probes), self.bands)

    def _plant(self, structure: Structure, soil_factor: float) -> Plant:
        stiffness, mass = np.exp(self.log_scales)
        planes = {one: plane_model(structure, one, soil_factor).scaled(stiffness, mass) for one in self.directions}
        return build_plant(planes, self.probes, self.points, self.producing, self.tilt)

    def shifted(self, log_steps: Floats) -> "Setting":
        stiffness, mass = self.log_scales + log_steps
        return replace(self, log_scales=(stiffness, mass))


@dataclass(frozen=True)
class Fitted:
    setting: Setting
    observed: Complexes  # the channels' cross-spectra
    fit: Fit


def fit_to_record(
    structure: Structure, soil: SoilFactor, group: Group, points: Sequence[Point], producing: bool
) -> Fitted:
    values = group.values
    bands = bands_of(len(values), min(channel.band_hz for channel in group.channels))
    setting = Setting(structure, soil, group.directions, group.probes, tuple(points), bands, producing)
    present = np.isfinite(values)
    fitted = _likeliest(setting, np.apply_along_axis(bridged, 0, values))
    if present.all():
        return fitted
    # Straight lines across gaps look like sensors that disagree. Fill them from the other channels, and fit again.
    model, _ = latent_force_model(fitted.setting.plant, setting.prior.sources, fitted.fit.variances)
    expected = kalman_gains(model, present).smoothed(values) @ model.observation.T
    fitted = _likeliest(setting, np.where(present, values, expected))
    variances = fitted.fit.variances.copy()
    variances[-len(group.channels) :] /= present.mean(axis=0)
    return replace(fitted, fit=replace(fitted.fit, variances=variances))


def _likeliest(setting: Setting, values: Floats) -> Fitted:
    observed = periodogram(values, setting.bands)
    least = np.zeros(len(setting.prior.sources))
    least[-values.shape[1] :] = _NOISE_FLOOR**2 * values.var(axis=0)

    def fitted(candidate: Setting, start: Floats) -> Fitted:
        fit = fit_variances(candidate.spectra.channels, observed, setting.bands, setting.prior, least, start)
        return Fitted(candidate, observed, fit)

    def settled(candidate: Setting) -> Fitted:
        # From the prior each time: a wrong hypothesis drives some sizes to values that a fit would not return from.
        best = fitted(candidate, np.exp(setting.prior.mean))
        for _ in range(_SCALE_STEPS if setting.rescales else 0):
            step = _scale_step(best)
            if np.abs(step).max() < _SETTLED_SCALE:
                break
            best = fitted(best.setting.shifted(step), best.fit.variances)
        return best

    tilting = settled(setting)
    if all(probe.is_moment for probe in setting.probes):
        return tilting
    level = settled(replace(tilting.setting, tilt=False))
    return level if level.fit.log_posterior > tilting.fit.log_posterior + _TILT_DOUBT else tilting


def _scale_step(fitted: Fitted) -> Floats:
    setting, nudge = fitted.setting, 1e-4
    changes = [setting.shifted(nudge * axis).spectra.channels - setting.spectra.channels for axis in np.eye(2)]
    slopes = np.array([np.tensordot(fitted.fit.variances, change, 1) / nudge for change in changes])
    gradient, information = score_of(slopes, setting.spectra.channels, fitted.observed, setting.bands, fitted.fit)
    pull = _SCALE_DEVIATION**-2
    step = np.linalg.solve(information + pull * np.eye(2), gradient - pull * np.array(setting.log_scales))
    return step / max(1, np.abs(step).max() / _LARGEST_STEP)
