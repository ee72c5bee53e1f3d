"""From the clock on the wall to UTC, through the hour that autumn repeats."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from inputs.readers.dates import DAY, NO_TIME, SECOND
from inputs.readers.options import setting
from inputs.readers.source import CellError
from models.arrays import Bools, Ints


def both_readings(wall: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The earlier and the later UTC time that each wall time can mean. They differ only in the repeated hour."""
    index = pd.DatetimeIndex(wall.view("M8[ns]"))
    one, other = (
        index.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT").asi8
        for summer in (True, False)
    )
    if (skipped := (one == NO_TIME) & (wall != NO_TIME)).any():
        row = int(np.argmax(skipped))
        raise CellError(
            row,
            f"{index[row]} does not exist in {zone}, where the clocks went forward then. If the logger keeps one "
            f"offset all year, give that, such as UTC+1, as {setting('timezone')}.",
        )
    return np.minimum(one, other), np.maximum(one, other)


@dataclass(frozen=True)
class RepeatedHours:
    """For each of a file's rows that lie in a repeated hour, which pass it belongs to."""

    rows: Ints
    second_pass: Bools
    unsettled: Bools

    def of(self, rows: Ints) -> tuple[Bools, Bools]:
        at = np.searchsorted(self.rows, rows)
        return self.second_pass[at], self.unsettled[at]


def settle_repeated_hours(batches: Iterable[pd.DataFrame]) -> RepeatedHours:
    """Batches have the columns `row`, `turbine`, `wall` and `repeated`, in file order."""
    near = pd.concat([_near_repeats(batch) for batch in batches], ignore_index=True)
    near["second_pass"] = near["unsettled"] = False
    for _, rows in near.groupby("turbine", sort=False):
        repeats = rows[rows["repeated"]]
        for _, hour in repeats.groupby(repeats["wall"] // DAY):
            around = rows.loc[(rows["wall"] - hour["wall"].iloc[0]).abs() < DAY]
            near.loc[hour.index, "second_pass"], near.loc[hour.index, "unsettled"] = _passes(around)
    settled = near[near["repeated"]]
    return RepeatedHours(*(settled[key].to_numpy() for key in ("row", "second_pass", "unsettled")))


def _near_repeats(batch: pd.DataFrame) -> pd.DataFrame:
    """The rows in a repeated hour, and each turbine's rows just before and after them or at the batch's ends."""
    repeated = batch.groupby("turbine", sort=False)["repeated"]
    return batch[batch["repeated"] | repeated.shift(1, fill_value=True) | repeated.shift(-1, fill_value=True)]


def _passes(around: pd.DataFrame) -> tuple[Bools, bool]:
    """File order settles it if the clock steps back exactly once, or if the file ends or starts within the hour."""
    wall, repeated = around["wall"].to_numpy(), around["repeated"].to_numpy()
    newest_first = wall[0] > wall[-1] if not repeated.all() else np.sign(np.diff(wall)).sum() < 0
    direction = -1 if newest_first else 1
    wall, repeated = wall[::direction], repeated[::direction]
    hour = wall[repeated]
    steps = np.diff(hour)
    back = np.flatnonzero(steps < 0) if len(hour) > 2 else np.flatnonzero(steps <= 0)
    inside = np.flatnonzero(repeated)
    together = inside[-1] - inside[0] + 1 == len(inside)
    if len(back) == 1 and together:
        return (np.arange(len(hour)) > back[0])[::direction], False
    if (steps > 0).all() and together and repeated[0] != repeated[-1]:
        neighbour = wall[inside[0] - 1] if repeated[-1] else wall[inside[-1] + 1]
        if np.abs(hour - neighbour).min() < 3600 * SECOND:
            return np.full(len(hour), repeated[0]), False
    # Rows that share a wall time are kept apart, so that neither is taken for a duplicate of the other.
    return pd.Series(hour).duplicated().to_numpy()[::direction], True
