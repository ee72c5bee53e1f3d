"""What is believed about loads and sensor errors before a record is seen: independent processes of unknown size.

The sizes here are orders of magnitude that scale with the structure. Each record's own spectra then set them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg

from models.arrays import Floats
from models.estimation.channels import RATE_HZ, Probe
from models.estimation.plant import Plant
from models.estimation.processes import Process, band_pass, matern
from models.estimation.state_space import StateSpace, stationary_model
from models.structure.description import GRAVITY, Direction, Structure
from models.structure.environment import WAVE_PERIOD_S
from models.structure.model import plane_model
from models.structure.plane import LOADS, TOP_FORCE, TOP_MOMENT, WAVE

_WIND_LENGTHS_S = (25.0, 4.0, 0.5)  # gusts, eddies the size of the rotor, and what the blades chop from them
_THRUST_OF_WEIGHT = 0.007
_LEVER_OF_HEIGHT = 0.12  # the top moment over the top force
_WAVE_ACCELERATION_M_S2 = 0.6  # at the surface, times the inertia coefficient
_WAVE_BREADTH = 0.4
_DRIFT_LENGTH_S = 60.0
_ACCELEROMETER_NOISE_M_S2 = 1e-3
_GAUGE_NOISE_OF_THRUST = 0.01
# Deviations of a log variance.
_UNKNOWN, _WAVE_SPREAD, _LEVER_SPREAD = 5.0, 2.5, 1.0


@dataclass(frozen=True)
class Source:
    process: Process | None  # None is white noise
    load: int | None = None  # it drives this load of the plant,
    channel: int | None = None  # or adds to this channel


@dataclass(frozen=True)
class Prior:
    """A normal distribution for the sources' log variances. The channels' white noises come last."""

    sources: tuple[Source, ...]
    mean: Floats
    precision: Floats


@lru_cache(maxsize=64)
def source_prior(
    structure: Structure, soil_factor: float, directions: tuple[Direction, ...], probes: tuple[Probe, ...]
) -> Prior:
    hub, height = structure.hub_elevation_m, structure.dry_height_m
    first = plane_model(structure, directions[0], soil_factor)
    moving_mass = float(first.displacement([hub]).modal[0, 0]) ** -2
    thrust = _THRUST_OF_WEIGHT * GRAVITY * moving_mass
    waves = _WAVE_ACCELERATION_M_S2 * (first.wave_mass_kg or moving_mass)
    # One ring cannot tell a slow force at the top from a slow moment there, so their sizes are tied.
    tied = _UNKNOWN**2 + np.diag([0, _LEVER_SPREAD**2])
    blocks: list[tuple[list[Source], list[float], Floats | float]] = []
    for offset in range(0, len(directions) * len(LOADS), len(LOADS)):
        for length in _WIND_LENGTHS_S:
            pair = [Source(matern(1.5, length), offset + load) for load in (TOP_FORCE, TOP_MOMENT)]
            blocks.append((pair, [thrust, thrust * _LEVER_OF_HEIGHT * height], tied))
        blocks.append(([Source(band_pass(WAVE_PERIOD_S, _WAVE_BREADTH), offset + WAVE)], [waves], _WAVE_SPREAD**2))
    for index, probe in enumerate(probes):
        if not probe.is_moment:
            drift = Source(matern(0.5, _DRIFT_LENGTH_S), channel=index)
            blocks.append(([drift], [_ACCELEROMETER_NOISE_M_S2 / 10], _UNKNOWN**2))
    for index, probe in enumerate(probes):
        noise = _GAUGE_NOISE_OF_THRUST * thrust * height if probe.is_moment else _ACCELEROMETER_NOISE_M_S2
        blocks.append(([Source(None, channel=index)], [noise], _UNKNOWN**2))
    sources, sizes, covariances = zip(*blocks, strict=True)
    return Prior(
        tuple(source for block in sources for source in block),
        2 * np.log(np.concatenate(sizes)),
        np.linalg.inv(linalg.block_diag(*covariances)),
    )


def latent_force_model(plant: Plant, sources: Sequence[Source], variances: Floats) -> tuple[StateSpace, Floats]:
    """The plant with its sources as further states, and the rows that read the wanted moments and then the loads."""
    drift, inputs, outputs, feedthrough = plant.matrices()
    coloured = [
        (source, source.process, size)
        for source, size in zip(sources, np.sqrt(variances), strict=True)
        if source.process
    ]
    noise = variances[len(coloured) :]
    full_drift = linalg.block_diag(drift, *(process.drift for _, process, _ in coloured))
    diffusion = linalg.block_diag(0 * drift, *(process.diffusion for _, process, _ in coloured))
    loads, readings = np.zeros((inputs.shape[1], len(full_drift))), np.zeros((len(outputs), len(full_drift)))
    readings[:, : len(drift)] = outputs
    state = len(drift)
    for source, process, size in coloured:
        if source.load is None:
            readings[source.channel, state] = size
        else:
            loads[source.load, state] = size
        state += len(process.drift)
    full_drift[: len(drift)] += inputs @ loads
    readings += feedthrough @ loads
    model = stationary_model(full_drift, diffusion, readings[: len(noise)], noise, 1 / RATE_HZ)
    return model, np.vstack([readings[len(noise) :], loads])
