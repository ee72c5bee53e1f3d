"""Identified modes, as soil tuning, novelty detection, pages and the API read them."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import func, select

from inputs.farm_file.geometry import structure_of
from models.errors import NotComputableError
from models.modal.bands import USUAL_BANDS, SearchBands, structure_bands
from models.modal.history import strays
from models.signals.record import RECORD_SECONDS
from store.farms import Turbine
from store.home.database import db
from store.home.keys import key_of
from store.home.periods import ALWAYS, Period, day_start_s
from store.home.tables.modes import DayModesRow
from store.modes.day_modes import POLE, STORED_LABELS, STORED_SOURCES, STORED_STATES, read_days, stored_keys

SHAPE_COLUMNS = [
    "start_s",
    "start",
    "label",
    "nacelle_heading_deg",
    "sensor",
    "elevation_m",
    "heading_deg",
    "shape",
    "shape_std",
]


def modes_key(turbine_id: int) -> str | None:
    """Changes whenever the turbine's modes do. None while it has none."""
    keys = stored_keys(turbine_id)
    return key_of(list(keys.items())) if keys else None


def span_with_modes(turbine_id: int) -> tuple[date, date] | None:
    query = select(func.min(DayModesRow.day), func.max(DayModesRow.day)).filter_by(turbine_id=turbine_id)
    first, last = db.session.execute(query).one()
    return (first, last) if first else None


def records_tried(turbine_id: int, period: Period = ALWAYS) -> int:
    query = select(func.sum(DayModesRow.records)).filter_by(turbine_id=turbine_id)
    return int(db.session.scalar(query.where(*period.on_days(DayModesRow.day))) or 0)


def stable_poles(turbine_id: int, period: Period = ALWAYS) -> pd.DataFrame:
    """Every record's modes and harmonics, in time order.

    Columns: start_s, start, label (fa1, ss1, fa2, ss2 or empty), state, source (tower or nacelle), is_harmonic,
    rotor_hz, nacelle_heading_deg, frequency_hz, frequency_std_hz, damping and damping_std (ratios), and `stray` for a
    labelled pole that lies far off its label's track.
    """
    frame = _poles(read_days(turbine_id, period.on_days(DayModesRow.day), DayModesRow.poles))
    stray = np.zeros(len(frame), dtype=bool)
    for label in STORED_LABELS[1:]:
        rows = (frame["label"] == label).to_numpy()
        stray[rows] = strays(*frame.loc[rows, ["frequency_hz", "frequency_std_hz"]].to_numpy().T)
    return frame.assign(stray=stray)


def tracked_modes(turbine_id: int, period: Period = ALWAYS) -> pd.DataFrame:
    """The rows of `stable_poles` that have a label and lie on its track: at most one for each record and label."""
    return on_track(stable_poles(turbine_id, period))


def on_track(poles: pd.DataFrame) -> pd.DataFrame:
    return poles[(poles["label"] != "") & ~poles["stray"]].drop(columns=["stray", "is_harmonic"]).reset_index(drop=True)


def mode_shapes(turbine_id: int, period: Period = ALWAYS) -> pd.DataFrame:
    """One row for each record, label and accelerometer, with SHAPE_COLUMNS.

    A shape is real, positive towards the sensor's heading, and has a largest entry of +1.
    """
    columns = (DayModesRow.poles, DayModesRow.sensors, DayModesRow.shapes)
    rows = [row for row in read_days(turbine_id, period.on_days(DayModesRow.day), *columns) if row.sensors]
    poles = _poles(rows)
    poles = poles[(poles["label"] != "") & (poles["source"] == "tower")].filter(SHAPE_COLUMNS)
    shapes = [np.frombuffer(row.shapes, "<f4").reshape(-1, len(row.sensors), 2) for row in rows]
    widths = [shape.shape[1] for shape in shapes for _ in shape]
    frame = poles.iloc[np.repeat(np.arange(len(poles)), np.array(widths, dtype=int))].reset_index(drop=True)
    sensors = [sensor for row, shape in zip(rows, shapes, strict=True) for sensor in row.sensors * len(shape)]
    values = np.concatenate([np.zeros((0, 2)), *(shape.reshape(-1, 2) for shape in shapes)])
    frame = frame.join(pd.DataFrame(sensors, columns=["sensor", "elevation_m", "heading_deg"]))
    frame = frame.assign(shape=values[:, 0], shape_std=values[:, 1])
    return frame.dropna(subset="shape")[SHAPE_COLUMNS].reset_index(drop=True)


def side_side_shape(turbine_id: int, period: Period = ALWAYS) -> tuple[tuple[float, float], ...]:
    """The first side-side mode's median shape: rising elevations, each with its reading over the highest one's."""
    shapes = mode_shapes(turbine_id, period)
    shapes = shapes[(shapes["label"] == "ss1") & (shapes["elevation_m"].notna())]
    across = np.sin(np.radians((shapes["heading_deg"] - shapes["nacelle_heading_deg"]).astype(float)))
    sums = shapes.assign(read=across * shapes["shape"], seen=across**2).groupby(["start_s", "elevation_m"])
    levels = sums[["read", "seen"]].sum().query("seen > 0.9")  # a lone sensor sees the fore-aft twin as well
    readings = (levels["read"] / levels["seen"]).unstack()
    if readings.shape[1] < 2:
        return ()
    ratios = readings.div(readings.iloc[:, -1], axis=0).median().replace([np.inf, -np.inf], np.nan).dropna()
    return tuple(zip(ratios.index.tolist(), ratios.round(4).tolist(), strict=True))


def absences(turbine_id: int, period: Period = ALWAYS) -> pd.DataFrame:
    """Why a mode is absent: start_s, label (empty where the whole record failed) and reason."""
    rows = [
        (day_start_s(row.day) + slot * RECORD_SECONDS, label, text)
        for row in read_days(turbine_id, period.on_days(DayModesRow.day), DayModesRow.reasons)
        for label, text, slots in row.reasons
        for slot in slots
    ]
    return pd.DataFrame(sorted(rows), columns=["start_s", "label", "reason"])


def _poles(rows: Sequence[Any]) -> pd.DataFrame:
    poles = np.frombuffer(b"".join(row.poles for row in rows), POLE)
    days = np.array([(day_start_s(row.day), len(row.poles) // POLE.itemsize) for row in rows], np.int64).reshape(-1, 2)
    starts = np.repeat(days[:, 0], days[:, 1]) + poles["slot"].astype(np.int64) * RECORD_SECONDS
    texts = {"label": STORED_LABELS, "state": STORED_STATES, "source": STORED_SOURCES}
    return pd.DataFrame(
        {
            "start_s": starts,
            "start": pd.to_datetime(starts, unit="s", utc=True),
            **{name: np.array(options, object)[poles[name]] for name, options in texts.items()},
            "is_harmonic": poles["is_harmonic"].astype(bool),
            **{name: poles[name].astype(float) for name in POLE.names or () if POLE[name].kind == "f"},
        }
    )


def search_bands(turbine: Turbine) -> SearchBands:
    """From the design, never from the tuned soil, which itself rests on the modes."""
    try:
        return structure_bands(structure_of(turbine.type, turbine.foundation))
    except NotComputableError:
        return USUAL_BANDS
