"""Standardisation, so that length scales and variances start near one whatever the units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.preprocessing import StandardScaler

from models.arrays import Floats, Ints


@dataclass(frozen=True)
class Scaling:
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, values: Floats) -> "Scaling":
        """Mean and population deviation along the first axis. A constant column is only centred."""
        scaler = StandardScaler().fit(values.reshape(len(values), -1))
        return cls(scaler.mean_.reshape(values.shape[1:]), scaler.scale_.reshape(values.shape[1:]))

    def apply(self, values: Floats) -> Floats:
        return (values - self.centre) / self.spread


@dataclass(frozen=True)
class InputScaling:
    """Standardises plain columns, and puts angles in degrees on the unit circle.

    An angle's cosine takes its place, and its sine is appended after the last column.
    """

    plain: Scaling
    angles: tuple[int, ...] = ()

    def apply(self, inputs: Floats) -> Floats:
        scaled = self.plain.apply(inputs)
        if not self.angles:
            return scaled
        radians = np.radians(inputs[:, self.angles])
        scaled[:, self.angles] = np.cos(radians)
        return np.hstack([scaled, np.sin(radians)])

    def expand(self, columns: Sequence[int]) -> tuple[Ints, Ints]:
        """The scaled columns that stand for `columns`, and for each the position in `columns` that it came from."""
        count = len(self.plain.centre)
        turning = [position for position, column in enumerate(columns) if column in self.angles]
        sines = [count + self.angles.index(columns[position]) for position in turning]
        return np.array([*columns, *sines], dtype=int), np.array([*range(len(columns)), *turning], dtype=int)
