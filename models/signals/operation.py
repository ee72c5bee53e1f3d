"""What the turbine was doing during a record."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from models.arrays import Floats
from models.signals.gaps import known_share
from models.signals.record import State

_RUNNING_SPEED = 0.35  # of rated: a generator connects at about half, and an idling rotor stays under a fifth
_FEATHERED_RAD = np.radians(45)
_GENERATING = 0.002  # of rated power, to stay clear of the meter's noise
_EDGE = 0.03  # the share of a record that tells how it began, or ended
_STEADY = 0.97


def state_of_samples(channels: Mapping[str, Floats], rated_speed: float | None, rated_power: float | None) -> State:
    """Rotor speed decides where it is known, since in light wind a running turbine makes no power at times."""
    rotor, power, pitch = (_usable(channels.get(name)) for name in ("rotor_speed", "power", "pitch"))
    if rotor is not None and rated_speed:
        running = rotor[np.isfinite(rotor)] > _RUNNING_SPEED * rated_speed
    elif pitch is not None:
        running = pitch[np.isfinite(pitch)] < _FEATHERED_RAD
    elif power is not None:
        running = power[np.isfinite(power)] > _GENERATING * (rated_power or 0.0)
    else:
        return State.UNKNOWN
    if running.mean() > _STEADY:
        return State.PRODUCING
    if running.mean() < 1 - _STEADY:
        return State.IDLING
    edge = max(round(_EDGE * running.size), 1)
    started = running[:edge].mean() < 0.5 < running[-edge:].mean()
    return State.STARTING if started else State.STOPPING


def states_of_statistics(
    rotor: Floats,
    power: Floats,
    consecutive: np.ndarray[Any, Any],
    rated_speed: float | None,
    rated_power: float | None,
) -> np.ndarray[Any, Any]:
    """From rows of (mean, minimum, maximum). `consecutive` says whether each record directly follows the one before.

    A record that was partly running counts as a start if the turbine stood still before it, and else as a stop.
    """
    margin = power - _GENERATING * (rated_power or 0.0)
    by_speed = np.zeros(len(power), bool)
    if rated_speed:
        by_speed = np.isfinite(rotor[:, 0])
        margin = np.where(by_speed[:, None], rotor - _RUNNING_SPEED * rated_speed, margin)
    mean, lowest, highest = margin.T
    # By power alone, a dip to nothing marks a stop only if it fell from well above light-wind output.
    mixed = (lowest < 0) & (highest > np.where(by_speed, 0.0, 0.25 * (rated_power or np.inf)))
    states = np.full(len(power), State.UNKNOWN.value, "U9")
    states[mean > 0] = State.PRODUCING.value
    states[mean <= 0] = State.IDLING.value
    after_standstill = consecutive & (np.roll(states, 1) == State.IDLING.value) & ~np.roll(mixed, 1)
    states[mixed] = np.where(after_standstill[mixed], State.STARTING.value, State.STOPPING.value)
    return states


def _usable(values: Floats | None) -> Floats | None:
    return values if values is not None and known_share(values) > 0.05 else None
