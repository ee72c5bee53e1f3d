"""Moments over time, made again by the same estimators whose DELs are stored."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from models.arrays import Floats
from models.errors import NotComputableError
from models.signals.gridding import Trace, on_grid
from models.signals.moments import RecordLoads
from models.signals.record import RECORD_SECONDS
from models.structure.description import DIRECTIONS
from store.farms import Farm, Turbine
from store.home.periods import day_of
from store.modes.periods import by_period
from store.records.assembly.signals import read_signals
from store.records.ten_minute import Record
from workers.engine.job import JobRequest
from workers.loads.counting import estimate_or_explain
from workers.loads.method import Estimator, Prepare, SeriesMethod


def series_request(farm: Farm, turbine: Turbine, start_s: int) -> JobRequest:
    """Read the finished job with `store.loads.series.read_series`."""
    title = f"Time series: {turbine.name}, {pd.Timestamp(start_s, unit='s'):%Y-%m-%d %H:%M}"
    return JobRequest("series", title, {"start_s": int(start_s)}, farm.id, turbine.id)


def loads_by_method(
    offered: Mapping[str, Prepare], farm: Farm, turbine: Turbine, records: Sequence[Record]
) -> Iterator[tuple[Record, dict[str, RecordLoads]]]:
    """For each record, the answer of every method that serves it, the most direct first."""
    for then, some in by_period(turbine, records, lambda record: day_of(record.start_s)):
        yield from _loads_in_period(offered, farm, then, some)


def _loads_in_period(
    offered: Mapping[str, Prepare], farm: Farm, turbine: Turbine, records: Sequence[Record]
) -> Iterator[tuple[Record, dict[str, RecordLoads]]]:
    methods = {}
    for name, prepare in offered.items():
        with suppress(NotComputableError):
            if isinstance(method := prepare(farm, turbine), SeriesMethod):
                methods[name] = method
    estimators: dict[str, Estimator] = {name: method.load() for name, method in methods.items()}
    for record, signals in read_signals(farm, turbine, records):
        serving = [name for name, method in methods.items() if record.contents & method.needs]
        yield record, {name: estimate_or_explain(estimators[name], signals, turbine) for name in serving}


def columns_of(loads: RecordLoads) -> dict[str, Floats]:
    columns = {}
    for location, estimate in loads.moments.items():
        for direction, series in zip(DIRECTIONS, (estimate.fore_aft, estimate.side_side), strict=True):
            if series is not None:
                columns[f"{location}_{direction}_knm"] = series.mean / 1e3
                columns[f"{location}_{direction}_std_knm"] = series.std / 1e3
    return columns


def frame_of(start_s: int, columns: Mapping[str, Floats]) -> pd.DataFrame:
    """On the grid of the fastest column."""
    count = max((values.size for values in columns.values()), default=0)
    time = start_s * 10**9 + np.round(np.arange(count) * RECORD_SECONDS * 1e9 / max(count, 1)).astype(np.int64)
    gridded = {name: _regridded(values, count).astype(np.float32) for name, values in columns.items()}
    return pd.DataFrame({"time": pd.to_datetime(time, unit="ns", utc=True), **gridded})


def _regridded(values: Floats, count: int) -> Floats:
    rate_hz = values.size / RECORD_SECONDS
    return on_grid(Trace(np.arange(values.size) / rate_hz, values, rate_hz), count / RECORD_SECONDS)
