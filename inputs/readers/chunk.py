"""What reading any file gives: pieces of channels that share their times."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from inputs.readers.names import same_turbine
from models.arrays import Bools, Floats


@dataclass(frozen=True)
class Chunk:
    """Some readings of some of the channels asked for. A channel has its own times, so others come in other chunks.

    NaN marks a row in which a channel has no value. A sentinel such as -9999 is still a number.
    """

    time: np.ndarray  # int64 ns UTC, float seconds, or the row's number in a table that has no time
    values: dict[str, Floats]
    turbines: np.ndarray | None = None  # each row's, in a table with a turbine column
    suspect_time: Bools | None = None  # rows of a repeated autumn hour that file order cannot place
    bad: dict[str, Bools] = field(default_factory=dict)  # the NaNs that are readings which the logger disowns
    owner: str | None = None  # the turbine, as it was asked for, to which all rows belong

    def rows_of(self, turbine: str) -> Bools:
        codes, names = self._turbine_codes
        return np.isin(codes, [code for code, name in enumerate(names) if same_turbine(name, turbine)])

    @cached_property
    def _turbine_codes(self) -> tuple[np.ndarray, np.ndarray]:
        return pd.factorize(np.full(len(self.time), "") if self.turbines is None else self.turbines)
