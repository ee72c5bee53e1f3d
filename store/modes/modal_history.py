"""A turbine's modal history: an imported table if it has one, and otherwise the modes that Mudline tracked."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import func, select

from inputs.farm_file.layouts import MODAL, Channel
from models.signals.record import State
from store.farms import Farm, Turbine
from store.home.database import db
from store.home.keys import key_of
from store.home.periods import DAY_SECONDS, Period, day_of, day_start_s
from store.home.tables.sources import SampleFileRow, SourceRow
from store.modes.identified import mode_shapes, modes_key, span_with_modes, tracked_modes
from store.records.assembly.streams import layouts_of_kind
from store.records.samples import NANOSECONDS, read_samples, samples_key
from store.records.ten_minute import list_days, record_table

CONDITIONS = ("wind_speed", "power", "rotor_speed", "temperature", "nacelle_heading", "water_level", "wave_height")
LEVELS = ["quantity", "statistic", "mode", "sensor", "elevation_m"]  # of a history's columns
_TRANSIENTS = (State.STARTING, State.STOPPING)
_FREELY_FITTED = ("fa1", "ss1")  # the tracked shapes in which every sensor counts by itself

Column = tuple[str, str, str, str, float]


@dataclass(frozen=True)
class ModalSource:
    name: str  # as a page says it
    key: str  # changes whenever the history or its conditions do
    first: date
    last: date
    layouts: tuple[str, ...] = ()  # of an imported table


def modal_source(farm: Farm, turbine: Turbine) -> ModalSource | None:
    layouts = tuple(layouts_of_kind(farm, "modes"))
    if (span := _imported_span(turbine.id, layouts)) is not None:
        name, parts = "an imported table", [samples_key(turbine.id, layouts), [farm.layouts[each] for each in layouts]]
    elif (span := span_with_modes(turbine.id)) is not None:
        name, parts, layouts = "the tracked modes", [modes_key(turbine.id)], ()
    else:
        return None
    return ModalSource(name, key_of(parts, [day.records_key for day in list_days(turbine.id)]), *span, layouts)


def read_history(farm: Farm, turbine: Turbine, source: ModalSource, first: date, last: date) -> pd.DataFrame:
    """Indexed by the record's start in seconds, with columns by `LEVELS`. Starts and stops are left out.

    The quantities are those of `MODAL` and of `CONDITIONS`, and the statistic is `mean` or `std`. Shapes take several
    kilobytes a record while they are read, so ask for a year at a time.
    """
    period = Period(first, last)
    columns = _imported(farm, turbine, source, first, last) if source.layouts else _tracked(turbine, period)
    if not any(column[0] in MODAL for column in columns):
        return pd.DataFrame(columns=pd.MultiIndex.from_tuples([], names=LEVELS))
    history, records = pd.DataFrame(columns).sort_index(), record_table(turbine.id, period)
    for quantity in CONDITIONS:
        column = (quantity, "mean", "", "", 0.0)
        logged = pd.Series(records.statistic(quantity), records.starts_s).reindex(history.index)
        history[column] = history[column].fillna(logged) if column in history else logged
    steady = ~history.index.isin(records.starts_s[np.isin(records.states, _TRANSIENTS)])
    history = history[steady].astype(np.float32).rename_axis(columns=LEVELS)
    return history.where(np.isfinite(history))


def _imported_span(turbine_id: int, layouts: tuple[str, ...]) -> tuple[date, date] | None:
    if not layouts:
        return None
    query = select(func.min(SampleFileRow.first_ns), func.max(SampleFileRow.last_ns)).filter_by(turbine_id=turbine_id)
    query = query.join_from(SampleFileRow, SourceRow).where(SourceRow.layout.in_(layouts))
    first_ns, last_ns = db.session.execute(query).one()
    if first_ns is None or last_ns is None:
        return None
    return day_of(first_ns // NANOSECONDS), day_of(last_ns // NANOSECONDS)


def _imported(farm: Farm, turbine: Turbine, source: ModalSource, first: date, last: date) -> Mapping[Column, pd.Series]:
    span_ns = (day_start_s(first) * NANOSECONDS, (day_start_s(last) + DAY_SECONDS) * NANOSECONDS)
    columns: dict[Column, pd.Series] = {}
    for layout, samples in read_samples(turbine.id, source.layouts, *span_ns).items():
        sure = samples.take(~samples.suspect_time)
        for name, channel in farm.layouts[layout].channels.items():
            if name in sure.values:
                column, series = _column(channel), pd.Series(sure.values[name], sure.time_ns // NANOSECONDS)
                columns[column] = series.combine_first(columns[column]) if column in columns else series
    return columns


def _column(channel: Channel) -> Column:
    if channel.quantity != "mode_shape":
        return channel.quantity, channel.statistic, channel.feature or "", "", 0.0
    sensor = f"at {channel.elevation_m:g} m facing {channel.heading_deg:g}°"
    return channel.quantity, channel.statistic, channel.feature or "", sensor, channel.elevation_m or 0.0


def _tracked(turbine: Turbine, period: Period) -> Mapping[Column, pd.Series]:
    # The nacelle's sensor and the tower's have different biases, so one must not stand in for the other.
    quantities = {channel.quantity for layout in turbine.layouts.values() for channel in layout.channels.values()}
    modes = tracked_modes(turbine.id, period).set_index("start_s")
    columns: dict[Column, pd.Series] = {}
    source = "tower" if "acceleration" in quantities else "nacelle"
    for mode, rows in modes[modes["source"] == source].groupby("label"):
        columns["frequency", "mean", mode, "", 0.0] = rows["frequency_hz"]
        columns["frequency", "std", mode, "", 0.0] = rows["frequency_std_hz"]
    shapes = mode_shapes(turbine.id, period).set_index("start_s")
    fitted = shapes[shapes["label"].isin(_FREELY_FITTED)]
    for (mode, sensor, elevation), rows in fitted.groupby(["label", "sensor", "elevation_m"]):
        columns["mode_shape", "mean", mode, sensor, elevation] = rows["shape"]
        columns["mode_shape", "std", mode, sensor, elevation] = rows["shape_std"]
    return columns
