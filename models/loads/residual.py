"""What the estimate misses. Its mean is smoother than the truth, so noise like the missing part is added to count."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from models.arrays import Floats
from models.fatigue.equivalent_load import record_dels
from models.gp.fitting import Data, condition, initial_prior, learn
from models.gp.kernels import Linear
from models.loads.examples import SLOPE, Example
from models.loads.inputs import ACCELERATION, PreparedScada
from models.loads.spectra import SAMPLES, WRAPPED_SAMPLES
from models.loads.stored import StoredFloats, StoredGp
from models.signals.gaps import mean_and_std
from models.signals.record import State

_REACH = 1.5  # the factor by which the noise may go beyond what training saw
_LARGEST_VARIANCE = 0.2  # of a standardised slope; inputs that rise together would else get large ones that cancel
_BINS = SAMPLES // 2 + 1
_EDGES = np.unique(np.geomspace(1, _BINS, 80).round().astype(int))  # bands a tenth wide resolve a resonance
_WIDTHS = np.diff(_EDGES)
_MIDDLES = (_EDGES[:-1] + _WIDTHS // 2) * WRAPPED_SAMPLES // SAMPLES  # as bins of the working grid
# The same phases for every record: a result must not depend on when or where it was computed.
_PHASES = np.exp(2j * np.pi * np.random.default_rng(0).random(_BINS - 1))


@dataclass(frozen=True)
class ResidualModel:
    """One location's residual: a spectrum for a working and for an idling rotor, and a level that suits the record."""

    shapes: StoredFloats  # (2, bands), each row's shares of the variance
    level: StoredGp  # the logarithm of the deviation, from `roughness`
    wave_height: float | None  # stands in where a record has none; None where training had too few
    offset_std: float  # of the error in a record's mean
    limits: StoredFloats | None = None  # (2, inputs): the lowest and highest `roughness` in training
    largest_share: float | None = None  # of the residual's deviation over the estimate's, in training

    def deviation(self, scada: PreparedScada, state: State) -> float:
        """Outside the trained roughness it follows the trend only a little way, since its logarithm is linear."""
        own, (at_zero, slopes) = roughness(scada, state, self.wave_height), self._trend
        inside = own if self.limits is None else np.minimum(np.maximum(own, self.limits[0]), self.limits[1])
        beyond = min(max(float(slopes @ (own - inside)), -math.log(_REACH)), math.log(_REACH))
        return math.exp(at_zero + slopes @ inside + beyond)

    @cached_property
    def _trend(self) -> tuple[float, Floats]:
        """The level's intercept and slopes."""
        size = len(self.level.prior.inputs.plain.centre)
        levels = self.level.mean(np.eye(size + 1, size, -1))
        return float(levels[0]), levels[1:] - levels[0]

    def bounded(self, deviation: float, estimate_std: float) -> float:
        """Noise may not take a much larger part in a DEL than it had in any training record."""
        return min(deviation, _REACH * self.largest_share * estimate_std) if self.largest_share else deviation

    def growth(self, state: State, scale: Floats) -> float:
        """How much the deviation grows under the frequency response `scale`."""
        return float(np.sqrt(self.shapes[int(state is State.IDLING)] @ scale[_MIDDLES] ** 2))

    def draw(self, state: State) -> Floats:
        """Noise of unit variance with the residual's spectrum."""
        return self._draws[int(state is State.IDLING)]

    @cached_property
    def _draws(self) -> Floats:
        amplitudes = np.sqrt(np.repeat(self.shapes / _WIDTHS, _WIDTHS, axis=1) / 2)
        return fft.irfft(np.pad(amplitudes * _PHASES, ((0, 0), (1, 0))), SAMPLES, norm="forward")


def fit_residual(
    examples: Sequence[Example], means: Sequence[Floats], residuals: Sequence[Floats]
) -> tuple[ResidualModel, Floats]:
    """The model, and each example's deviation as predicted without its fold. The series are held out, NaN in gaps."""
    offsets = np.array([np.nanmean(residual) for residual in residuals])
    spectra = np.abs(fft.rfft(np.nan_to_num(np.array(residuals) - offsets[:, None]))) ** 2 + 1e-30
    shares = np.add.reduceat(spectra, _EDGES[:-1], axis=1)
    shares /= shares.sum(axis=1, keepdims=True)
    idling = np.array([example.state is State.IDLING for example in examples])
    shapes = np.array([shares[group if group.any() else ~group].mean(axis=0) for group in (~idling, idling)])

    heights = [example.scada.means["wave_height"] for example in examples if "wave_height" in example.scada.means]
    wave_height = float(np.median(heights)) if 2 * len(heights) > len(examples) else None
    inputs = np.array([roughness(example.scada, example.state, wave_height) for example in examples])
    levels = np.log([np.nanstd(residual) + 1e-9 for residual in residuals])
    data = Data(inputs, levels)
    prior = learn(
        initial_prior(data, [Linear(tuple(range(inputs.shape[1])))]), data, 15, largest_variance=_LARGEST_VARIANCE
    )
    folds, unseen = np.array([example.fold for example in examples]), np.empty(len(examples))
    for left_out in (folds == fold for fold in set(folds)):
        unseen[left_out] = condition(prior, Data(inputs[~left_out], levels[~left_out])).mean(inputs[left_out])
    offset_std = float(np.sqrt(np.mean(offsets**2)))
    limits = np.array([inputs.min(axis=0), inputs.max(axis=0)])
    share = float(np.max(np.exp(levels) / [np.nanstd(mean) + 1e-9 for mean in means]))
    return ResidualModel(shapes, condition(prior, data), wave_height, offset_std, limits, share), np.exp(unseen)


def roughness(scada: PreparedScada, state: State, wave_height: float | None) -> Floats:
    """What the residual's size goes with. The floors keep a still signal's logarithm from dominating."""
    found = [float(state is State.IDLING), float(state in (State.STARTING, State.STOPPING))]
    found += [math.log(scada.deviations[name] + 1e-3) for name in ACCELERATION.values() if name in scada.deviations]
    if "wind_speed" in scada.deviations:
        found += [math.log(abs(scada.means["wind_speed"]) + 1), math.log(scada.deviations["wind_speed"] + 0.1)]
    if wave_height is not None:
        found.append(np.log(abs(scada.means.get("wave_height", wave_height)) + 0.1))
    return np.array(found)


def roughened(mean: Floats, noise: Floats, factor: float = 1.0) -> tuple[Floats, float]:
    """A posterior draw with every range times `factor`, and the DEL to be expected of such draws without it.

    One draw's DEL depends on where its noise happens to meet the mean's peaks. The draw with the opposite noise errs
    the other way, so the two together are nearly free of that luck. The draw is scaled to their DEL.
    """
    draw = mean + noise
    own, opposite = record_dels(draw, [SLOPE])[0], record_dels(mean - noise, [SLOPE])[0]
    expected = float(np.sqrt(own * opposite))
    factor *= expected / own if expected > 0 else 1.0
    return factor * draw + (1 - factor) * mean_and_std(draw)[0], expected
