"""Joint input-state estimation (Gillijns and De Moor 2007; applied to structures by Lourens et al. 2012).

Forces are estimated with the state and have no model at all, so each needs sensors of its own. Loads that the sensors
leave no room for count as process noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from models.arrays import Bools, Floats
from models.estimation.channels import RATE_HZ
from models.estimation.network import separable_loads
from models.estimation.record import Solution
from models.estimation.setting import Fitted
from models.estimation.sources import latent_force_model
from models.estimation.spectra import periodogram
from models.estimation.state_space import StateSpace
from models.estimation.uncertainty import log_del, spectral_log_del
from models.notes import Code, Note
from models.structure.plane import LOADS, WAVE

_SETTLED = 1e-7
_RANK_TOLERANCE = 1e-10


@dataclass(frozen=True)
class InputModel:
    """x' = A x + B p and y = G x + J p, with A, G and the noises in `states`."""

    states: StateSpace
    inputs: Floats  # B
    feedthrough: Floats  # J


@dataclass(frozen=True)
class _Step:
    from_innovation: Floats  # to the state's correction and the forces, (states + forces, channels)
    covariance: Floats  # of state and forces together
    ahead: Floats  # the next state's covariance


def filter_inputs_and_states(model: InputModel, measurements: Floats, outputs: Floats) -> tuple[Floats, Floats]:
    """State and forces side by side, (steps, states + forces), and the variances of `outputs` times them.

    A force that the channels present cannot show is taken as zero.
    """
    present, known = np.isfinite(measurements), np.nan_to_num(measurements)
    changes = np.append(True, (present[1:] != present[:-1]).any(axis=1))
    advance = np.hstack([model.states.transition, model.inputs])
    state, covariance, settled = np.zeros(len(advance)), model.states.initial_covariance, False
    estimates, variances = np.empty((len(known), advance.shape[1])), np.empty((len(known), len(outputs)))
    for index, measured in enumerate(known):
        if changes[index] or not settled:
            step = _step(model, advance, covariance, present[index])
            settled = bool(np.all(np.abs(np.diag(step.ahead - covariance)) <= _SETTLED * np.diag(covariance)))
            covariance, variance = step.ahead, np.sum(outputs @ step.covariance * outputs, axis=1)
        estimate = step.from_innovation @ (measured - model.states.observation @ state)
        estimate[: len(state)] += state
        estimates[index], variances[index], state = estimate, variance, advance @ estimate
    return estimates, np.maximum(variances, 0)


def _step(model: InputModel, advance: Floats, covariance: Floats, present: Bools) -> _Step:
    whiten = (present / np.sqrt(model.states.noise_variances))[:, None]
    observation, feedthrough = whiten * model.states.observation, whiten * model.feedthrough
    spread = observation @ covariance @ observation.T + np.eye(len(present))
    solved = np.linalg.solve(spread, np.hstack([observation @ covariance, feedthrough]))
    gain, weighted = solved[:, : len(covariance)].T, solved[:, len(covariance) :].T
    force_covariance = np.linalg.pinv(weighted @ feedthrough, _RANK_TOLERANCE, hermitian=True)
    to_forces = force_covariance @ weighted
    cross = -gain @ feedthrough @ force_covariance
    state_covariance = covariance - gain @ (spread - feedthrough @ force_covariance @ feedthrough.T) @ gain.T
    joint = np.vstack([np.hstack([state_covariance, cross]), np.hstack([cross.T, force_covariance])])
    ahead = advance @ joint @ advance.T + model.states.process_covariance
    return _Step(np.vstack([gain - gain @ feedthrough @ to_forces, to_forces]) * whiten.T, joint, (ahead + ahead.T) / 2)


def solve_joint_input_state(fitted: Fitted, values: Floats) -> Solution:
    setting = fitted.setting
    forces = separable_loads(setting.plant, setting.probes)
    model, wanted, scales = _input_model(fitted, forces)
    estimates, variances = filter_inputs_and_states(model, values, wanted)
    mean = estimates @ wanted.T
    # With no model of the forces there is no posterior to draw from. Its distance from the latent force model's
    # expectation stands in for its own error.
    own = spectral_log_del(np.einsum("bii->bi", periodogram(mean, setting.bands)).real, setting.bands)
    scatter = np.abs(own - log_del(fitted, setting.spectra, fitted.fit.variances))
    loads = dict(zip(forces, (estimates[:, -len(forces) :] * scales).T, strict=True))
    has_waves = any(load % len(LOADS) == WAVE for load in forces)
    return Solution(mean, np.sqrt(variances), mean, scatter, loads, () if has_waves else (Note(Code.WAVES_MISSED),))


def _input_model(fitted: Fitted, forces: list[int]) -> tuple[InputModel, Floats, Floats]:
    """The model, the rows that read the wanted moments, and the forces' units."""
    setting, count = fitted.setting, len(fitted.setting.probes)
    continuous = setting.plant.matrices()
    # Forces that run straight between samples. Held ones would lag the accelerations by half a step.
    transition, inputs, outputs, feedthrough, _ = signal.cont2discrete(continuous, 1 / RATE_HZ, "foh")
    first_mode_hz = setting.plant.angular_frequencies[:1] / (2 * np.pi)
    white = np.zeros(inputs.shape[1])
    for source, variance in zip(setting.prior.sources, fitted.fit.variances, strict=True):
        if source.process and source.load is not None:
            white[source.load] += variance * source.process.spectrum(first_mode_hz)[0] * RATE_HZ / 2
    scales = np.sqrt(white[forces])
    others = white * ~np.isin(np.arange(len(white)), forces)
    noise = fitted.fit.variances[-count:] + feedthrough[:count] ** 2 @ others
    size = len(transition)
    start = latent_force_model(setting.plant, setting.prior.sources, fitted.fit.variances)[0].initial_covariance
    states = StateSpace(transition, inputs * others @ inputs.T, outputs[:count], noise, start[:size, :size])
    model = InputModel(states, inputs[:, forces] * scales, feedthrough[:count, forces] * scales)
    return model, np.hstack([outputs[count:], feedthrough[count:, forces] * scales]), scales
