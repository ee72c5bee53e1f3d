"""Writes a simulated turbine's fast records as its loggers would, as CSV and Parquet."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet

from inputs.units import conversion
from models.arrays import Floats
from models.simulation.sensors import SCADA_RATE_HZ, Instruments, log_monitoring, log_scada
from models.simulation.turbine import Simulation
from mudline.demo.designs import Entry
from mudline.demo.operation import Operation
from mudline.demo.plan import PlannedTurbine

# Column, unit and decimals by quantity.
SCADA_COLUMNS = {
    "wind_speed": ("WindSpeed", "m/s", 2),
    "power": ("ActivePower", "kW", 1),
    "rotor_speed": ("RotorSpeed", "rpm", 3),
    "pitch": ("PitchAngle", "deg", 3),
    "nacelle_heading": ("NacelleHeading", "deg", 1),
    "fore_aft_acceleration": ("AccForeAft", "m/s2", 4),
    "side_side_acceleration": ("AccSideSide", "m/s2", 4),
}
MONITORING_CLOCK_AHEAD = pd.Timedelta(seconds=1.4)


def fast_layouts(instruments: Instruments) -> Entry:
    scada = {column: {"quantity": quantity, "unit": unit} for quantity, (column, unit, _) in SCADA_COLUMNS.items()}
    kinds = ("acceleration", "m/s2", instruments.accelerometers()), ("strain", "um/m", instruments.gauges())
    sensors = {
        name: {"quantity": quantity, "unit": unit, "elevation_m": elevation, "heading_deg": heading}
        for quantity, unit, places in kinds
        for name, (elevation, heading) in places.items()
    }
    return {"scada": {"time": "Timestamp", "channels": scada}, "monitoring": {"time": "Timestamp", "channels": sensors}}


def fast_files(turbine: PlannedTurbine, later: bool = False) -> list[Entry]:
    loggers = ("scada", "monitoring") if turbine.leader else ("scada",)
    return [{"path": _path(turbine, logger, "*", later), "layout": logger} for logger in loggers]


def write_fast_records(folder: Path, operation: Operation, turbine: PlannedTurbine, later: bool = False) -> None:
    """One file for each logger and each of the plan's first, or later, bursts."""
    first, instruments = len(operation.plan.bursts), operation.plan.instruments
    for rows in operation.bursts[first:] if later else operation.bursts[:first]:
        start = operation.histories[turbine.name].index[rows.start]
        simulations = [operation.simulation(turbine, row) for row in rows]
        scada = [_scada_columns(simulation, turbine.miswired) for simulation in simulations]
        tables = {"scada": _table(scada, start, SCADA_RATE_HZ)}
        if turbine.leader:
            columns = [_monitoring_columns(simulation, instruments) for simulation in simulations]
            tables["monitoring"] = _table(columns, start + MONITORING_CLOCK_AHEAD, instruments.rate_hz)
        for logger, table in tables.items():
            path = folder / _path(turbine, logger, f"{start:%Y%m%d_%H%M}", later)
            path.parent.mkdir(parents=True, exist_ok=True)
            (csv.write_csv if path.suffix == ".csv" else parquet.write_table)(table, path)


def as_logged(quantity: str, values: Floats) -> Floats:
    """In the SCADA system's unit and resolution."""
    _, unit, decimals = SCADA_COLUMNS[quantity]
    return np.round(values / conversion(quantity, unit)[0], decimals)


def _path(turbine: PlannedTurbine, logger: str, stamp: str, later: bool) -> str:
    suffix = "csv" if logger == "scada" and not later else "parquet"
    return f"{turbine.name}/{'archive/' * later}{logger}_{stamp}.{suffix}"


def _scada_columns(simulation: Simulation, miswired: bool) -> dict[str, Floats]:
    channels = dict(log_scada(simulation).channels)
    if miswired:
        fore_aft, side_side = "fore_aft_acceleration", "side_side_acceleration"
        channels[fore_aft], channels[side_side] = channels[side_side], channels[fore_aft]
    return {column: as_logged(quantity, channels[quantity]) for quantity, (column, _, _) in SCADA_COLUMNS.items()}


def _monitoring_columns(simulation: Simulation, instruments: Instruments) -> dict[str, Floats]:
    logged = log_monitoring(simulation, instruments)
    columns = {sensor.name: sensor.values for sensor in logged.accelerometers}
    columns |= {sensor.name: 1e6 * sensor.values for sensor in logged.gauges}
    return {name: values.astype(np.float32) for name, values in columns.items()}


def _table(records: list[dict[str, Floats]], start: pd.Timestamp, rate_hz: float) -> pa.Table:
    columns = {name: np.concatenate([record[name] for record in records]) for name in records[0]}
    count = len(next(iter(columns.values())))
    time = start.to_datetime64().astype("datetime64[ms]") + np.arange(count) * round(1000 / rate_hz)
    return pa.table({"Timestamp": time, **columns})
