"""Years of ten-minute statistics, interpolated in a table of simulated runs so as to agree with the fast records."""

from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator

from models.arrays import Floats
from models.signals.record import RECORD_SECONDS, State
from models.simulation.sensors import log_scada
from models.simulation.turbine import Conditions, Simulation, Turbine, simulate
from models.simulation.weather import usual_wave_height
from mudline.demo.designs import Entry
from mudline.demo.fast_records import SCADA_COLUMNS, as_logged
from mudline.demo.operation import Operation
from mudline.demo.plan import FarmPlan, PlannedTurbine
from mudline.demo.scour import scoured

_STATISTICS: dict[str, Callable[[Floats], Any]] = {"mean": np.mean, "min": np.min, "max": np.max, "std": np.std}
_CELLS = [
    (quantity, statistic) for quantity in SCADA_COLUMNS if quantity != "nacelle_heading" for statistic in _STATISTICS
]
_WAVE_RADAR_ERROR = 0.04
_SEAS = (0.55, 1.6)  # wave height over the usual one
_MISALIGNMENTS_DEG = (6, 52)
# The table's axes: wind speed, turbulence over the most that this wind has, sea, and misalignment.
_AXES = {
    State.PRODUCING: ((3.5, 5, 7, 9, 10.5, 12, 14, 18, 25), (0.25, 1.0), _SEAS, _MISALIGNMENTS_DEG),
    State.IDLING: ((0.5, 6, 13, 22, 36), (0.6,), _SEAS, _MISALIGNMENTS_DEG),
    State.STOPPING: ((3.5, 8, 11, 16, 25), (0.6,), (1.0,), (25,)),
}


def statistics_layout(plan: FarmPlan) -> Entry:
    channels = {
        _column(quantity, statistic): {"quantity": quantity, "unit": SCADA_COLUMNS[quantity][1], "statistic": statistic}
        for quantity, statistic in [*_CELLS, ("nacelle_heading", "mean")]
    }
    channels["Temperature_mean"] = {"quantity": "temperature", "unit": "degC"}
    if plan.logs_waves:
        channels["WaveHeight_mean"] = {"quantity": "wave_height", "unit": "m"}
    return {"kind": "statistics", "time": "Timestamp", "stamp": "end", "channels": channels}


def write_statistics(folder: Path, operation: Operation, turbine: PlannedTurbine) -> tuple[Entry, pd.DataFrame]:
    """Returns the entry for the turbine's `files`, and the means of wind, power, temperature and heading."""
    history = operation.histories[turbine.name]
    wanted = history["logged"].to_numpy(copy=True)
    wanted[np.concatenate(operation.bursts)] = operation.plan.logs_waves  # all that they add to a fast record
    history = history[wanted]

    cells, dug = interpolate_runs(turbine.model, history, _scada_statistics), operation.scour_shares(turbine)[wanted]
    if (since := dug > 0).any():
        after = interpolate_runs(scoured(turbine.model), history[since], _scada_statistics)
        cells[since] += dug[since, None] * (after - cells[since])
    values = dict(zip(_CELLS, cells.T, strict=True))
    values["nacelle_heading", "mean"] = history["heading_deg"].to_numpy()
    columns = {_column(*cell): as_logged(cell[0], series) for cell, series in values.items()}
    columns["Temperature_mean"] = history["temperature"].to_numpy().round(2)
    if operation.plan.logs_waves:
        error = np.random.default_rng(operation.plan.seed).normal(1, _WAVE_RADAR_ERROR, len(history))
        columns["WaveHeight_mean"] = np.round(history["wave_height"].to_numpy() * error, 2)
    path = f"{turbine.name}/statistics.parquet"
    ends = history.index + pd.Timedelta(seconds=RECORD_SECONDS)
    pd.DataFrame({"Timestamp": ends, **columns}).to_parquet(folder / path, index=False)

    means = {quantity: values[quantity, "mean"] for quantity in ("wind_speed", "power", "nacelle_heading")}
    return {"path": path, "layout": "statistics"}, history[["temperature"]].assign(**means)


def interpolate_runs(turbine: Turbine, history: pd.DataFrame, measure: Callable[[Simulation], list[float]]) -> Floats:
    """(rows, measures): about what `measure` would give for a simulation of each row of an operating history."""
    wind = history["wind_speed"].to_numpy()
    places = np.column_stack(
        [
            wind,
            history["turbulence"] / _most_turbulence(wind),
            history["wave_height"] / usual_wave_height(wind),
            np.abs((history["misalignment_deg"] + 90) % 180 - 90),
        ]
    )
    rows, parts = [], []
    for state, axes in _AXES.items():
        runs = [measure(simulate(turbine, _conditions(state, *node), seed)) for seed, node in enumerate(product(*axes))]
        table = RegularGridInterpolator(axes, np.reshape(runs, (*map(len, axes), -1)))
        rows.append(np.flatnonzero(history["state"] == state))
        parts.append(table(np.clip(places[rows[-1]], list(map(min, axes)), list(map(max, axes)))))
    return np.vstack(parts)[np.argsort(np.concatenate(rows))]


def _conditions(state: State, wind: float, turbulence: float, sea: float, misalignment: float) -> Conditions:
    intensity, height = turbulence * _most_turbulence(wind), sea * usual_wave_height(wind)
    return Conditions(wind, float(intensity), state, float(height), misalignment_deg=misalignment)


def _most_turbulence(wind_m_s: Floats | float) -> Floats:
    return np.asarray(np.interp(wind_m_s, (4, 10, 15), (0.22, 0.19, 0.14)))


def _scada_statistics(simulation: Simulation) -> list[float]:
    channels = log_scada(simulation).channels
    return [float(_STATISTICS[statistic](channels[quantity])) for quantity, statistic in _CELLS]


def _column(quantity: str, statistic: str) -> str:
    return f"{SCADA_COLUMNS[quantity][0]}_{statistic}"
