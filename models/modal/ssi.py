"""Covariance-driven stochastic subspace identification, with first-order uncertainty.

The record is cut into blocks, and each block's departure from the mean covariances is carried through every step.
The sum of the squares of the resulting deviations is the variance, so no covariance matrix is ever formed.
"""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeev, dpotrf, dtrtri

from models.arrays import Bools, Complexes, Floats, Ints
from models.compiled import compiled_reordered
from models.errors import NotComputableError
from models.modal.hankel import BLOCKS, block_hankel

_RANK_TOLERANCE = 1e-10
_RIDGE = 1e-13  # keeps a state that only the last block row sees from making the least squares singular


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
        return _spread(self.shape_deviations.real)

    def __getitem__(self, rows: Bools | Ints) -> "Poles":
        return Poles(*(values[rows] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.order)

    @staticmethod
    def joined(parts: Sequence["Poles"]) -> "Poles":
        return Poles(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


class _Eigenmodes(NamedTuple):
    """The oscillating eigenvalues of all orders, one to a row. Vectors are padded with zeros to the top order."""

    root: Complexes
    vector: Complexes  # (poles, states)
    # (poles, 1 + channels, states): what a change of the transition matrix, times `vector`, does to root and shape.
    probes: Complexes


def identify_poles(
    values: Floats, rate_hz: float, block_rows: int, orders: Sequence[int], band_hz: tuple[float, float] = (0, np.inf)
) -> Poles:
    """Poles of `values` (channels, samples), in which NaN marks a gap, at each of `orders` and within the band."""
    channels = len(values)
    hankel, deviations = block_hankel(values, block_rows)
    left, singular, right_t = np.linalg.svd(hankel)
    rank = int(np.count_nonzero(singular > _RANK_TOLERANCE * singular[0]))
    if rank < 2:
        raise NotComputableError("The signals do not vibrate.")
    sizes = [min(order, rank, len(singular) - 1) for order in orders]  # a signal without noise has few states
    top = max(sizes)

    # The leading left vectors serve as the observability matrix. They are mixed, each with earlier ones only, so that
    # its upper part is orthonormal. Each order's least-squares transition matrix is then a corner of the top order's.
    upper = left[:-channels, :top]
    mixing = dtrtri(dpotrf(upper.T @ upper + _RIDGE * np.eye(top), lower=True)[0], lower=True)[0]
    observability = left[:, :top] @ mixing.T
    transition = observability[:-channels].T @ observability[channels:]
    band = (2 * np.pi * band_hz[0] / rate_hz, 2 * np.pi * band_hz[1] / rate_hz)
    modes, counts = _eigenmodes(transition, observability[:channels], sizes, band)

    turns = _turns(deviations, left, singular, right_t, mixing)
    changes = _changes(modes, np.array(sizes).repeat(counts), left, observability, turns)
    shape = modes.vector @ observability[:channels].T
    participation = modes.probes[:, 0] @ (observability[:-channels].T @ hankel[:-channels, -channels:])
    return _poles(np.array(orders).repeat(counts), modes.root, shape, participation, changes, rate_hz)


def without(deviations: Complexes, shapes: Complexes) -> Complexes:
    """Each pole's `deviations` (poles, blocks, channels), less their part along its row of `shapes`."""
    sizes = np.vecdot(shapes, shapes).real + 1e-300
    along = deviations @ (shapes.conj() / sizes[:, None])[:, :, None]
    return deviations - along * shapes[:, None, :]


def _turns(deviations: Floats, left: Floats, singular: Floats, right_t: Floats, mixing: Floats) -> Floats:
    """How far each block turns each mixed leading vector towards each left vector, as (leading, other, block)."""
    (rows, _, columns), top, scaled = deviations.shape, len(mixing), right_t.T * singular
    by_right = left.T @ (deviations.reshape(-1, columns) @ scaled[:, :top]).reshape(rows, -1)
    by_left = (left[:, :top].T @ deviations.reshape(rows, -1)).reshape(-1, columns) @ scaled
    turns = _over_gaps(by_right.reshape(rows, BLOCKS, top), by_left.reshape(top, BLOCKS, columns), singular)
    return (mixing @ turns.reshape(top, -1)).reshape(turns.shape)


@compiled_reordered
def _over_gaps(by_right: Floats, by_left: Floats, singular: Floats) -> Floats:
    """The first-order change of singular vectors: the pull between two, over the gap between their squared values."""
    turns = np.zeros((len(by_left), len(by_right), BLOCKS))
    for leading in range(len(by_left)):
        for other in range(leading + 1, len(by_right)):
            has_value = other < len(singular)
            gap = singular[leading] ** 2 - (singular[other] ** 2 if has_value else 0.0)
            gap = max(gap, (_RANK_TOLERANCE * singular[0]) ** 2)
            for block in range(BLOCKS):
                pull = by_right[other, block, leading] + (by_left[leading, block, other] if has_value else 0.0)
                turns[leading, other, block] = pull / gap
    return turns


def _eigenmodes(
    transition: Floats, output: Floats, sizes: Sequence[int], band: tuple[float, float]
) -> tuple[_Eigenmodes, list[int]]:
    """Of the corners of `transition` with these `sizes`, and how many each has. `band` is in radians per sample."""
    most, (channels, top) = sum(sizes) // 2, output.shape
    found = np.zeros(most, complex), np.zeros((most, top), complex), np.zeros((most, 1 + channels, top), complex)
    counts, done = [], 0
    for size in sizes:
        real, imaginary, left, right, failed = dgeev(transition[:size, :size])
        if failed:
            raise np.linalg.LinAlgError("The eigenvalues did not converge.")
        counts.append(_add_eigenmodes(real, imaginary, left.T, right.T, output, *band, *found, done))
        done += counts[-1]
    return _Eigenmodes(*(part[:done] for part in found)), counts


@compiled_reordered
def _add_eigenmodes(
    real: Floats,
    imaginary: Floats,
    left: Floats,
    right: Floats,
    output: Floats,
    low: float,
    high: float,
    roots: Complexes,
    vectors: Complexes,
    probes: Complexes,
    first: int,
) -> int:
    """Fills `_Eigenmodes` from row `first` on, and counts them. LAPACK packs a conjugate pair as two real rows."""
    size, channels = len(real), len(output)
    rights, duals = np.empty((size, size), np.complex128), np.empty((size, size), np.complex128)
    shapes = np.zeros((size, channels), np.complex128)
    for mode in range(size):
        sign, row = np.sign(imaginary[mode]), mode - (imaginary[mode] < 0)
        partner, overlap = min(row + 1, size - 1), 0j
        for state in range(size):
            rights[mode, state] = complex(right[row, state], sign * right[partner, state])
            duals[mode, state] = complex(left[row, state], -sign * left[partner, state])
            overlap += duals[mode, state] * rights[mode, state]
            for channel in range(channels):
                shapes[mode, channel] += output[channel, state] * rights[mode, state]
        scale = _reciprocal(overlap)
        for state in range(size):
            duals[mode, state] *= scale
    pole = first
    for mode in range(size):
        root = complex(real[mode], imaginary[mode])
        if root.imag <= 0 or not low <= abs(cmath.log(root)) <= high:
            continue
        roots[pole] = root
        for state in range(size):
            vectors[pole, state], probes[pole, 0, state] = rights[mode, state], duals[mode, state]
        for other in range(size):
            nearness = _reciprocal(root - complex(real[other], imaginary[other]))
            for channel in range(channels):
                weight = shapes[other, channel] * nearness
                for state in range(size):
                    probes[pole, 1 + channel, state] += weight * duals[other, state]
        pole += 1
    return pole - first


@compiled_reordered
def _reciprocal(value: complex) -> complex:
    """Zero for zero: a pole does not mix with itself."""
    square = value.real**2 + value.imag**2
    return value.conjugate() * (1 / square) if square > 0 else 0j


def _changes(modes: _Eigenmodes, sizes: Ints, left: Floats, observability: Floats, turns: Floats) -> Complexes:
    """Each block's change of each pole's root and then its shape, as (poles, blocks, 1 + channels).

    With O the observability matrix, U the left vectors beyond the order and T a block's turns, O changes by U T.
    For an eigenvector v with root r, and with "up" and "down" leaving out the last and the first block row,

        dA v = T' U_up' (O_down - r O_up) v + O_up' (U_down - r U_up) T v,    and    dC v = U_first T v.

    Turns within the kept subspace move no pole.
    """
    (count, outputs, top), channels = modes.probes.shape, modes.probes.shape[1] - 1
    root, probes = modes.root[:, None], modes.probes.reshape(-1, top)
    level = observability[:-channels].T @ left[:-channels]
    misfits = modes.vector @ (observability[channels:].T @ left[:-channels]) - (root * modes.vector) @ level
    weights = probes @ (observability[:-channels].T @ left[channels:]) - (root.repeat(outputs, 0) * probes) @ level
    weights = weights.reshape(count, outputs, len(left))
    weights[:, 1:] += left[:channels]
    parts = np.empty((count, 2, BLOCKS, outputs), complex)
    both_ways = turns.swapaxes(0, 1).reshape(len(left), -1), turns.reshape(top, -1)
    _contract(*both_ways, sizes, modes.vector, misfits, modes.probes, weights, parts.view(float))
    return parts[:, 0] + 1j * parts[:, 1]


@compiled_reordered
def _contract(
    by_other: Floats,
    by_leading: Floats,
    sizes: Ints,
    vectors: Complexes,
    misfits: Complexes,
    probes: Complexes,
    weights: Complexes,
    parts: Floats,
) -> None:
    """probes T' misfit + weights T vector for each pole, in two `parts`: of the real and the imaginary vectors."""
    rows, outputs = len(by_other), weights.shape[1]
    turned, factors = np.empty((2, rows * BLOCKS)), np.empty((rows, 2 * outputs))
    for pole in range(len(sizes)):
        size = sizes[pole]
        split = size * BLOCKS
        _combine(misfits[pole, size:], by_other[size:], 0, turned[0, :split], turned[1, :split])
        _combine(vectors[pole, :size], by_leading[:size], split, turned[0, split:], turned[1, split:])
        for output in range(outputs):
            for row in range(rows):
                factor = probes[pole, output, row] if row < size else weights[pole, output, row]
                factors[row, 2 * output], factors[row, 2 * output + 1] = factor.real, factor.imag
        for part in range(2):
            np.dot(turned[part].reshape(rows, BLOCKS).T, factors, parts[pole, part])


@compiled_reordered
def _combine(weights: Complexes, rows: Floats, first: int, real: Floats, imaginary: Floats) -> None:
    """The weighted sum of `rows`, from column `first` on. Two at a time, which halves the stores."""
    for column in range(len(real)):
        real[column] = imaginary[column] = 0.0
    for row in range(0, len(rows), 2):
        following = min(row + 1, len(rows) - 1)
        one, other = rows[row, first:], rows[following, first:]
        a, b = weights[row], weights[following] * (following - row)
        for column in range(len(real)):
            x, y = one[column], other[column]
            real[column] += a.real * x + b.real * y
            imaginary[column] += a.imag * x + b.imag * y


def _poles(
    orders: Ints, root: Complexes, shape: Complexes, participation: Complexes, changes: Complexes, rate_hz: float
) -> Poles:
    continuous = np.log(root) * rate_hz
    angular = np.abs(continuous)
    d_log = changes[:, :, 0] * (rate_hz / root / continuous)[:, None]
    largest = shape[np.arange(len(shape)), np.abs(shape).argmax(axis=1), None]
    scaled = shape / largest
    return Poles(
        orders,
        angular / (2 * np.pi),
        angular / (2 * np.pi) * _spread(d_log.real),
        -continuous.real / angular,
        _spread(d_log.imag) * continuous.imag / angular,
        2 * ((shape * participation).sum(axis=1) / root).real,
        scaled,
        without(changes[:, :, 1:] * (1 / largest)[:, None], scaled),  # a change of scale is no change of shape
    )


def _spread(deviations: Floats) -> Floats:
    """The standard deviation that the blocks' `deviations` (poles, blocks, ...) add up to."""
    return np.sqrt(np.einsum("pb...,pb...->p...", deviations, deviations))
