"""The covariances of a record's future with its past, and how they vary from block to block of the record."""

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import compiled_reordered
from models.errors import NotComputableError

BLOCKS = 32


def block_hankel(values: Floats, block_rows: int) -> tuple[Floats, Floats]:
    """The covariance of the future (one block row more) with the past, and each block's scaled deviation from it.

    `values` is (channels, samples). Only windows without a gap count. The deviations are (row, block, column).
    """
    span = 2 * block_rows + 1
    present = np.isfinite(values).all(axis=0)
    counts = np.concatenate([[0], present.cumsum()])
    (starts,) = (counts[span:] - counts[:-span] == span).nonzero()
    if len(starts) < max(2 * span, 4 * BLOCKS):
        raise NotComputableError("There are too few unbroken samples to identify modes.")
    level = values.sum(axis=1, where=present, keepdims=True) / counts[-1]
    centred = np.ascontiguousarray(values - level, float)
    past = block_rows * len(values)
    mean, deviations = np.zeros((past + len(values), past)), np.empty((past + len(values), BLOCKS, past))
    _fill(centred, centred.T.flatten(), starts, mean, deviations)
    return mean, deviations


@compiled_reordered
def _fill(by_channel: Floats, by_sample: Floats, starts: Ints, mean: Floats, deviations: Floats) -> None:
    """The first blocks have one window more where the windows do not divide evenly."""
    channels, (rows, columns) = len(by_channel), mean.shape
    least, longer = divmod(len(starts), BLOCKS)
    at = 0
    for block in range(BLOCKS):
        sums, end = np.zeros(mean.shape), at + least + (block < longer)
        while at < end:
            first = starts[at]
            at += 1
            while at < end and starts[at] == starts[at - 1] + 1:
                at += 1
            _add_steps(by_channel, by_sample, first, starts[at - 1] + 1, sums)
        for row in range(channels, rows):
            here, before = sums[row, channels:], sums[row - channels]
            for column in range(columns - channels):
                here[column] += before[column]
        for row in range(rows):
            for column in range(columns):
                deviations[row, block, column] = sums[row, column]
                mean[row, column] += sums[row, column] / len(starts)
    scale = np.sqrt(BLOCKS / (BLOCKS - 1)) / len(starts)
    for row in range(rows):
        for block in range(BLOCKS):
            own, count = deviations[row, block], least + (block < longer)
            for column in range(columns):
                own[column] = scale * (own[column] - count * mean[row, column])


@compiled_reordered
def _add_steps(by_channel: Floats, by_sample: Floats, first: int, end: int, steps: Floats) -> None:
    """Adds the products of the windows that start from `first` up to `end`, as steps down the matrix's diagonals.

    Only the first block row and column need whole sums. Any other entry is the one a lag before it on both sides,
    with one product more at the end and one fewer at the start.
    """
    channels, (rows, columns) = len(by_channel), steps.shape
    lags = columns // channels
    for lag in range(1, 2 * lags + 1):
        shift = max(lags - lag, 0)
        for one in range(channels):
            future = by_channel[one, first + shift + lag : end + shift + lag]
            for other in range(channels):
                past, total = by_channel[other, first + shift : end + shift], 0.0
                for sample in range(end - first):
                    total += future[sample] * past[sample]
                steps[(shift + lag - lags) * channels + one, shift * channels + other] += total
    gained, lost = by_sample[end * channels :], by_sample[first * channels :]
    for row in range(rows - channels):
        step, more, fewer = steps[row + channels, channels:], gained[columns + row], lost[columns + row]
        for column in range(columns - channels):
            step[column] += more * gained[column] - fewer * lost[column]
