"""Kalman filter and fixed-interval smoother. NaN marks a missing measurement.

The channels of a step are taken one at a time, so nothing is inverted and any of them may be missing. The smoother is
the adjoint form of Rauch, Tung and Striebel's. Covariances do not depend on the measured values and settle quickly,
so the exact recursion runs only from the ends and from each change in which channels are present, until it has settled.
Each distinct covariance and its gains is a "slot", and every step points to one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.compiled import compiled_reordered
from models.estimation.state_space import StateSpace
from models.estimation.steady import LEAP, SteadyLeap

_SETTLED = 1e-9  # relative change of every variance in one step
_LONG_STRETCH = 256  # steps in one slot; from here on it pays to fold channels and steps into one matrix
_STRETCH_AT_ONCE = 4096  # steps, in whole leaps, so that their arrays stay in the processor's cache


@dataclass(frozen=True)
class Gains:
    """All that filtering and smoothing need besides the values. It serves any series with the same gaps."""

    transition: Floats
    observation: Floats
    slots: Ints  # (steps,)
    covariances: Floats  # (slots, states, states), before the step's measurements
    gains: Floats  # (slots, channels, states)
    precisions: Floats  # (slots, channels), of the innovations; zero where missing

    def smoothed(self, measurements: Floats) -> Floats:
        """The states' means, (steps, states), given all measurements."""
        states, innovations = self._forward(measurements)
        backwards = np.ascontiguousarray(self.transition.T)
        by_slot, adjoint = (self.covariances, self.gains, self.precisions), np.zeros(len(backwards))
        for rows, steady in reversed(self._stretches):
            own = innovations[rows], states[rows], adjoint
            if steady:
                steady.smooth(*own)
            else:
                _smooth(backwards, self.observation, self.slots[rows], *by_slot, *own)
        return states

    def smoothed_variances(self, outputs: Floats) -> Floats:
        """(steps, outputs), of `outputs @ state` given all measurements."""
        variances = np.empty((len(self.slots), len(outputs)))
        backwards, outputs = np.ascontiguousarray(self.transition.T), np.ascontiguousarray(outputs, dtype=float)
        _smooth_variances(
            backwards, self.observation, self.slots, self.covariances, self.gains, self.precisions, outputs, variances
        )
        return variances

    def _forward(self, measurements: Floats) -> tuple[Floats, Floats]:
        predicted, innovations = (
            np.empty((len(self.slots), len(self.transition))),
            np.array(measurements, float, order="C"),
        )
        ahead = np.zeros(len(self.transition))
        for rows, steady in self._stretches:
            own = innovations[rows], predicted[rows], ahead
            if steady:
                steady.filter(*own)
            else:
                _filter(self.transition, self.observation, self.slots[rows], self.gains, self.precisions, *own)
        return predicted, innovations

    @cached_property
    def _stretches(self) -> list[tuple[slice, SteadyLeap | None]]:
        """All steps in order. Those that stay long in one slot come with its leap."""
        ends = np.cumsum(np.bincount(self.slots))
        starts = np.append(0, ends[:-1])
        stretches: list[tuple[slice, SteadyLeap | None]] = []
        done = 0
        for slot in np.flatnonzero(ends - starts >= _LONG_STRETCH):
            settled = self.covariances[slot], self.gains[slot], self.precisions[slot]
            steady = SteadyLeap(self.transition, self.observation, *settled)
            stretches.append((slice(done, starts[slot]), None))
            done = ends[slot] - (ends[slot] - starts[slot]) % LEAP
            firsts = range(starts[slot], done, _STRETCH_AT_ONCE)
            stretches += [(slice(first, min(first + _STRETCH_AT_ONCE, done)), steady) for first in firsts]
        return [*stretches, (slice(done, None), None)]


def kalman_gains(model: StateSpace, present: Bools) -> Gains:
    """`present` is (steps, channels)."""
    (steps, channels), size = present.shape, len(model.transition)
    transition, process, observation, noise = (
        np.ascontiguousarray(matrix, dtype=float)
        for matrix in (model.transition, model.process_covariance, model.observation, model.noise_variances)
    )
    changes = np.zeros(steps, bool)
    changes[1 + np.flatnonzero(present[1:] != present[:-1]) // max(channels, 1)] = True
    # Room for the worst case. Pages that are never written cost nothing.
    slots, covariances = np.empty(steps, np.int64), np.empty((steps + 1, size, size))
    gains, precisions = np.empty((steps, channels, size)), np.empty((steps, channels))
    covariances[0] = model.initial_covariance
    mask = np.ascontiguousarray(present)
    used = _recurse(transition, process, observation, noise, mask, changes, slots, covariances, gains, precisions)
    return Gains(transition, observation, slots, covariances[:used], gains[:used], precisions[:used])


@compiled_reordered
def _apply(matrix: Floats, vector: Floats, out: Floats) -> None:
    """Four rows at a time: one short sum alone leaves the processor waiting on itself."""
    last = len(matrix) - 1
    for a in range(0, last + 1, 4):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        first = second = third = fourth = 0.0
        for column in range(len(vector)):
            value = vector[column]
            first += matrix[a, column] * value
            second += matrix[b, column] * value
            third += matrix[c, column] * value
            fourth += matrix[d, column] * value
        out[a], out[b], out[c], out[d] = first, second, third, fourth


@compiled_reordered
def _sandwich(outer: Floats, inner: Floats, out: Floats, work: Floats) -> None:
    """out = outer inner outer', for a symmetric `inner`, which may be `out` itself."""
    np.dot(outer, inner, work)
    np.dot(work, outer.T, out)
    for row in range(len(outer)):
        for column in range(row):
            out[column, row] = out[row, column]


@compiled_reordered
def _recurse(
    transition: Floats,
    process: Floats,
    observation: Floats,
    noise: Floats,
    present: Bools,
    changes: Bools,
    slots: Ints,
    covariances: Floats,
    gains: Floats,
    precisions: Floats,
) -> int:
    size = len(transition)
    work, cross = np.empty((size, size)), np.empty(size)
    used, settled = 0, False
    for step in range(len(slots)):
        if changes[step] or not settled:
            before, after = covariances[used], covariances[used + 1]
            for row in range(size):
                for column in range(size):
                    after[row, column] = before[row, column]
            for channel in range(len(noise)):
                _apply(after, observation[channel], cross)
                variance = noise[channel]
                for row in range(size):
                    variance += observation[channel, row] * cross[row]
                precision = 1 / variance if present[step, channel] and variance > 0 else 0.0
                precisions[used, channel] = precision
                for row in range(size):
                    gain = gains[used, channel, row] = cross[row] * precision
                    for column in range(size):
                        after[row, column] -= gain * cross[column]
            _sandwich(transition, after, after, work)
            settled = True
            for row in range(size):
                for column in range(size):
                    after[row, column] += process[row, column]
                settled &= abs(after[row, row] - before[row, row]) <= _SETTLED * before[row, row]
            used += 1
        slots[step] = used - 1
    return used


@compiled_reordered
def _filter(
    transition: Floats,
    observation: Floats,
    slots: Ints,
    gains: Floats,
    precisions: Floats,
    values: Floats,
    predicted: Floats,
    ahead: Floats,
) -> None:
    """Fills `predicted`, turns `values` into innovations, and carries the prediction `ahead` across the steps."""
    size = len(transition)
    state = np.zeros(size)
    for step in range(len(slots)):
        slot = slots[step]
        for row in range(size):
            predicted[step, row] = state[row] = ahead[row]
        for channel in range(len(observation)):
            innovation = 0.0
            if precisions[slot, channel] > 0:
                innovation = values[step, channel]
                for row in range(size):
                    innovation -= observation[channel, row] * state[row]
                for row in range(size):
                    state[row] += gains[slot, channel, row] * innovation
            values[step, channel] = innovation
        _apply(transition, state, ahead)


@compiled_reordered
def _smooth(
    backwards: Floats,
    observation: Floats,
    slots: Ints,
    covariances: Floats,
    gains: Floats,
    precisions: Floats,
    innovations: Floats,
    states: Floats,
    adjoint: Floats,
) -> None:
    """Turns `states` from predicted into smoothed, and carries the `adjoint` back across the steps."""
    size = len(backwards)
    earlier, correction = np.zeros(size), np.zeros(size)
    for step in range(len(slots) - 1, -1, -1):
        slot = slots[step]
        for channel in range(len(observation) - 1, -1, -1):
            weight = innovations[step, channel] * precisions[slot, channel]
            for row in range(size):
                weight -= gains[slot, channel, row] * adjoint[row]
            for row in range(size):
                adjoint[row] += observation[channel, row] * weight
        _apply(covariances[slot], adjoint, correction)
        _apply(backwards, adjoint, earlier)
        for row in range(size):
            states[step, row] += correction[row]
            adjoint[row] = earlier[row]


@compiled_reordered
def _smooth_variances(
    backwards: Floats,
    observation: Floats,
    slots: Ints,
    covariances: Floats,
    gains: Floats,
    precisions: Floats,
    outputs: Floats,
    variances: Floats,
) -> None:
    size = len(backwards)
    information, work = np.zeros((size, size)), np.empty((size, size))
    cross, explained = np.empty((len(outputs), size)), np.empty((len(outputs), size))
    pull, last = np.empty(size), np.zeros(size)
    settled = False
    for step in range(len(slots) - 1, -1, -1):
        slot = slots[step]
        if settled and slot == slots[step + 1]:
            for output in range(len(outputs)):
                variances[step, output] = variances[step + 1, output]
            continue
        for channel in range(len(observation) - 1, -1, -1):
            seen = observation[channel]
            _apply(information, gains[slot, channel], pull)
            weight = precisions[slot, channel]
            for row in range(size):
                weight += gains[slot, channel, row] * pull[row]
            for row in range(size):
                along = weight * seen[row] - pull[row]
                for column in range(size):
                    information[row, column] += along * seen[column] - seen[row] * pull[column]
        np.dot(outputs, covariances[slot], cross)
        np.dot(cross, information, explained)
        for output in range(len(outputs)):
            variance = 0.0
            for row in range(size):
                variance += cross[output, row] * (outputs[output, row] - explained[output, row])
            variances[step, output] = max(variance, 0.0)
        _sandwich(backwards, information, information, work)
        settled = True
        for row in range(size):
            settled &= abs(information[row, row] - last[row]) <= _SETTLED * last[row]
            last[row] = information[row, row]
