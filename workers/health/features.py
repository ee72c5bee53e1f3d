"""Which part of a turbine's modal history is judged, against which baseline period, and as which features."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.arrays import Floats
from models.errors import NotComputableError
from models.novelty.history import History
from models.novelty.shapes import ModeShapes
from store.farms import Farm, Turbine
from store.health.alerts import Alert, AlertState
from store.home.periods import DAY_SECONDS, Period, day_of, day_start_s
from store.modes.modal_history import CONDITIONS, ModalSource, read_history

JUDGED_DAYS = 3 * 366  # older records are read only for the baseline, so that a long history costs no more
_AUTOMATIC_DAYS = (35, 70, 140, 365)
_AUTOMATIC_SHARE = 0.8
_LEAST_INPUT_SHARE = 0.8
_SEARCHED_YEARS = 2


@dataclass(frozen=True)
class Evidence:
    table: pd.DataFrame  # as `read_history` gives it
    start_s: int  # of the baseline
    end_s: int
    judged_from_s: int

    @property
    def baseline(self) -> Period:
        return Period(day_of(self.start_s), day_of(self.end_s - 1))

    def history(self, quantity: str) -> History:
        """With those conditions as inputs that were logged for most of the baseline."""
        conditions = self._columns(list(CONDITIONS), "mean").droplevel([1, 2, 3, 4], axis=1)
        shares = conditions.loc[self.start_s : self.end_s - 1].notna().mean()
        names = [name for name in CONDITIONS if shares[name] >= _LEAST_INPUT_SHARE]
        names = [name for name in names if name != "rotor_speed" or "power" not in names]
        if not names:
            raise NotComputableError("The baseline period has too few records with both modes and SCADA.")
        values = self._columns([quantity], "mean")
        return History(
            self.table.index.to_numpy(float),
            conditions[names].to_numpy(float),
            tuple(name.replace("_", " ") for name in names),
            tuple(column for column, name in enumerate(names) if name == "nacelle_heading"),
            values.to_numpy(float),
            self.table.reindex(columns=[(quantity, "std", *column[2:]) for column in values]).to_numpy(float),
            tuple(values.columns.get_level_values("mode")),
        )

    def shapes(self) -> ModeShapes | None:
        found = self._columns(["mode_shape"], "mean").columns
        modes = tuple(sorted({mode for _, _, mode, _, _ in found}))
        sensors = sorted({(elevation, sensor) for _, _, _, sensor, elevation in found})
        if not modes:
            return None

        def array(statistic: str) -> Floats:
            wanted = [("mode_shape", statistic, mode, name, level) for mode in modes for level, name in sensors]
            return self.table.reindex(columns=wanted).to_numpy(float).reshape(-1, len(modes), len(sensors))

        elevations, names = zip(*sensors, strict=True)
        return ModeShapes(modes, names, np.array(elevations), array("mean"), array("std"))

    def _columns(self, quantities: Sequence[str], statistic: str) -> pd.DataFrame:
        return self.table[sorted(each for each in self.table if each[0] in quantities and each[1] == statistic)]


def gather(
    farm: Farm, turbine: Turbine, source: ModalSource, chosen: Period | None, alerts: Sequence[Alert]
) -> Evidence:
    years: dict[int, pd.DataFrame] = {}

    def read(first: date, last: date) -> pd.DataFrame:
        wanted = range(max(first, source.first).year, min(last, source.last).year + 1)
        for year in set(wanted) - years.keys():
            years[year] = read_history(farm, turbine, source, date(year, 1, 1), date(year, 12, 31))
        parts = [years[year].loc[day_start_s(first) : day_start_s(last) + DAY_SECONDS - 1] for year in wanted]
        return pd.concat([part for part in parts if len(part)] or [pd.DataFrame()])

    if chosen and chosen.first and chosen.last:
        first, last = chosen.first, chosen.last
    else:
        early = read(source.first, source.first + timedelta(days=366 * _SEARCHED_YEARS))
        first, last = automatic_baseline(early.index.to_numpy(np.int64), alerts)
    judged_from = max(source.last - timedelta(days=JUDGED_DAYS), source.first)
    accepted = [alert for alert in alerts if alert.state == AlertState.ACCEPTED]
    periods = [(judged_from, source.last), *((each.measured_from.date(), each.measured_to.date()) for each in accepted)]
    baseline = read(first, last)
    if baseline.empty:
        raise NotComputableError("The baseline period holds no identified modes.")
    table = pd.concat([baseline, *(part for period in periods if len(part := read(*period)))])
    table = table[~table.index.duplicated()].sort_index()
    return Evidence(table, day_start_s(first), day_start_s(last) + DAY_SECONDS, day_start_s(judged_from))


def automatic_baseline(starts_s: np.ndarray, alerts: Sequence[Alert]) -> tuple[date, date]:
    """The first days with modes. It grows in a few steps to a year, but never into the change behind an alert."""
    days = np.unique(starts_s // DAY_SECONDS) * DAY_SECONDS
    if not len(days):
        raise NotComputableError("No mode has been identified yet.")
    changes = [alert.started_at.timestamp() for alert in alerts if not alert.withdrawn]
    healthy = int(np.sum(days + DAY_SECONDS <= min(changes, default=np.inf)))
    fitting = [count for count in _AUTOMATIC_DAYS if count <= min(_AUTOMATIC_SHARE * len(days), healthy)]
    count = max(fitting, default=min(_AUTOMATIC_DAYS[0], len(days)))
    return day_of(days[0]), day_of(days[count - 1])
