"""Covariance-driven stochastic subspace identification, with first-order uncertainty.

The record is cut into blocks, and each block's departure from the mean covariances is carried through every step.
The sum of the squares of the resulting deviations is the variance, so no covariance matrix is ever formed.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import Bools, Complexes, Floats, Ints
from models.errors import NotComputableError

BLOCKS = 32
_RANK_TOLERANCE = 1e-10
_ROWS_AT_ONCE = 2048


@dataclass(frozen=True)
class Poles:
    """The oscillating poles of every model order, one to a row."""

    order: Ints
    frequency_hz: Floats
    frequency_std_hz: Floats
    damping: Floats  # ratio to critical
    damping_std: Floats
    power: Floats  # the variance that the pole explains, summed over channels
    shape: Complexes  # (poles, channels), with the largest entry 1
    shape_deviations: Complexes  # (poles, blocks, channels)

    @property
    def shape_std(self) -> Floats:
        """Of the real part."""
        return np.linalg.norm(self.shape_deviations.real, axis=1)

    def __getitem__(self, rows: Bools | Ints) -> "Poles":
        return Poles(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.order)

    @staticmethod
    def joined(parts: Sequence["Poles"]) -> "Poles":
        return Poles(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Poles)))


class _Eigenmodes(NamedTuple):
    """The transition matrix's oscillating eigenvalues, one to a row, and each block's deviation of them."""

    root: Complexes
    d_root: Complexes  # (poles, blocks)
    shape: Complexes  # (poles, channels)
    d_shape: Complexes  # (poles, blocks, channels)
    participation: Complexes  # (poles, channels)


def identify_poles(values: Floats, rate_hz: float, block_rows: int, orders: Sequence[int]) -> Poles:
    """Poles of `values` (channels, samples), in which NaN marks a gap, at each of `orders`."""
    channels = len(values)
    hankel, deviations = _hankel(values, block_rows)
    left, singular, right_t = np.linalg.svd(hankel)
    rank = int(np.sum(singular > _RANK_TOLERANCE * singular[0]))
    sizes = [min(order, rank, len(singular) - 1) for order in orders]  # a signal without noise has few states
    if rank < 2:
        raise NotComputableError("The signals do not vibrate.")

    # Each block's Hankel deviation in the singular bases, as (other vector, block, leading vector).
    top = max(sizes)
    by_right = np.ascontiguousarray((left.T @ (deviations @ right_t[:top].T)).transpose(1, 0, 2))
    by_left = np.zeros_like(by_right)
    by_left[: len(singular)] = ((left[:, :top].T @ deviations) @ right_t.T).transpose(2, 0, 1)
    padded = np.pad(singular, (0, channels))[:, None, None]
    gaps = np.maximum(singular[:top] ** 2 - padded**2, (_RANK_TOLERANCE * singular[0]) ** 2)
    # How far each leading left vector turns towards each other one. Turns within the kept subspace move no pole.
    turns = (singular[:top] * by_right + padded * by_left) / gaps

    next_state = singular[:top, None] * right_t[:top, -channels:]
    found = [_eigenmodes(left, turns[n:, :, :n], next_state[:n]) for n in sizes]
    joined = _Eigenmodes(*map(np.concatenate, zip(*found, strict=True)))
    return _poles(np.repeat(orders, [len(modes.root) for modes in found]), joined, rate_hz)


def without(deviations: Complexes, shapes: Complexes) -> Complexes:
    """Each pole's `deviations` (poles, blocks, channels), less their part along its row of `shapes`."""
    sizes = np.sum(np.abs(shapes) ** 2, axis=1).clip(np.finfo(float).tiny)
    along = deviations @ (shapes.conj() / sizes[:, None])[:, :, None]
    return deviations - along * shapes[:, None, :]


def _hankel(values: Floats, block_rows: int) -> tuple[Floats, Floats]:
    """The covariance of the future (one block row more) with the past, and each block's scaled deviation from it."""
    span = 2 * block_rows + 1
    present = np.isfinite(values).all(axis=0)
    starts = np.flatnonzero(np.convolve(present, np.ones(span))[span - 1 : values.shape[1]] == span)
    if len(starts) < max(2 * span, 4 * BLOCKS):
        raise NotComputableError("There are too few unbroken samples to identify modes.")
    centred = np.ascontiguousarray(values.T - values[:, present].mean(axis=1))
    channels = len(values)
    windows = sliding_window_view(centred.ravel(), span * channels)[::channels]
    past = block_rows * channels
    blocks = np.array_split(starts, BLOCKS)
    sums = np.zeros((BLOCKS, past + channels, past))
    for block, total in zip(blocks, sums, strict=True):
        for first in range(0, len(block), _ROWS_AT_ONCE):
            rows = windows[block[first : first + _ROWS_AT_ONCE]]
            total += rows[:, past:].T @ rows[:, :past]
    mean = sums.sum(axis=0) / len(starts)
    for block, total in zip(blocks, sums, strict=True):
        total -= len(block) * mean
    sums *= np.sqrt(BLOCKS / (BLOCKS - 1)) / len(starts)
    return mean, sums


def _eigenmodes(left: Floats, turns: Floats, next_state: Floats) -> _Eigenmodes:
    """One model order. The leading left singular vectors serve as its observability matrix."""
    order, channels = next_state.shape
    kept, others = left[:, :order], left[:, order:]
    upper, lower = kept[:-channels], kept[channels:]
    normal_inverse = _inverse(upper.T @ upper)
    transition = normal_inverse @ (upper.T @ lower)
    roots, vectors = np.linalg.eig(transition)
    duals = _inverse(vectors)
    wanted = np.flatnonzero(roots.imag > 0)
    root, vector, count = roots[wanted].astype(complex), np.ascontiguousarray(vectors[:, wanted], complex), len(wanted)

    # The least-squares transition matrix and the output matrix, differentiated along each block's turn.
    # Arrays are (row, block, pole), flattened so that each step is one plain matrix product.
    misfit = lower - upper @ transition
    probes = np.concatenate(
        [misfit.T @ others[:-channels], upper.T @ others[channels:], upper.T @ others[:-channels], others[:channels]]
    )
    probed = probes @ turns.reshape(len(turns), -1)
    by_misfit = _times_complex(probed[:order].T, vector).reshape(BLOCKS, order, count).swapaxes(0, 1)
    along = _times_complex(probed[order:].reshape(-1, order), vector).reshape(2 * order + channels, BLOCKS, count)
    by_lower, by_upper, d_output = along[:order], along[order : 2 * order], along[2 * order :]
    d_modal = (duals @ normal_inverse) @ (by_lower - by_upper * root + by_misfit).reshape(order, -1)
    d_modal = d_modal.reshape(order, BLOCKS, count)

    separation = root - roots[:, None]
    separation[separation == 0] = np.inf  # a pole does not mix with itself
    all_shapes = kept[:channels] @ vectors
    mixed = all_shapes @ (d_modal * (1 / separation)[:, None]).reshape(order, -1)
    d_shape = d_output + mixed.reshape(d_output.shape)
    d_root = d_modal[wanted, :, np.arange(count)]
    return _Eigenmodes(root, d_root, all_shapes[:, wanted].T, d_shape.T, duals[wanted] @ next_state)


def _times_complex(real: Floats, other: Complexes) -> Complexes:
    """Without making `real` complex, which would double the work."""
    return (real @ other.view(float)).view(complex)


def _poles(orders: Ints, modes: _Eigenmodes, rate_hz: float) -> Poles:
    continuous = np.log(modes.root) * rate_hz
    d_log = modes.d_root * (rate_hz / modes.root / continuous)[:, None]
    frequency = np.abs(continuous) / (2 * np.pi)
    largest = np.take_along_axis(modes.shape, np.abs(modes.shape).argmax(axis=1)[:, None], axis=1)
    shape = modes.shape / largest
    return Poles(
        orders,
        frequency,
        frequency * np.linalg.norm(d_log.real, axis=1),
        -continuous.real / np.abs(continuous),
        np.linalg.norm(d_log.imag, axis=1) * continuous.imag / np.abs(continuous),
        2 * (np.sum(modes.shape * modes.participation, axis=1) / modes.root).real,
        shape,
        without(modes.d_shape * (1 / largest)[:, None], shape),  # a change of scale is no change of shape
    )


def _inverse(matrix: Any) -> Any:
    """The pseudo-inverse, of a matrix with entries of about one. Mostly the plain one is the same, and far cheaper."""
    with suppress(np.linalg.LinAlgError):
        inverse = np.linalg.inv(matrix)
        if np.abs(inverse).max() < 1 / _RANK_TOLERANCE:
            return inverse
    return np.linalg.pinv(matrix)
