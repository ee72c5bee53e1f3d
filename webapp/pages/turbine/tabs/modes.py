"""The turbine's natural frequencies, damping and mode shapes."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from models.arrays import Floats
from models.errors import NotComputableError
from models.modal.tracking import record_modes
from models.modal.vibration import Channel, projection
from models.structure.description import DIRECTIONS
from models.structure.model import plane_model
from models.structure.plane import PlaneModel
from reports import formats
from store.home.periods import Period, day_of, time_of
from store.modes import identified as modes
from store.modes.tuning import tuned_structure
from store.records.assembly.signals import read_signals
from store.records.ten_minute import get_record
from webapp.components.controls import url_segments, url_select
from webapp.components.glossary import MODE_NAMES
from webapp.components.graphs import graph
from webapp.components.layout import answer, card, columns, empty_state, link, muted, toolbar
from webapp.components.tables import table
from webapp.filters import Filters
from webapp.page import Tab
from webapp.pages.turbine import mode_figures
from webapp.view import View

LONGEST_PERIOD = timedelta(days=365)
LISTED_RECORDS = 100
ORDERS = {"1": "First modes", "2": "Second modes"}


def layout(view: View) -> list[Any]:
    turbine, filters = view.turbine, Filters.of(view)
    span = modes.span_with_modes(turbine.id)
    if span is None:
        why = "Modes need fast accelerations, from the tower's sensors or from the nacelle in SCADA."
        return [empty_state("No modes have been identified", why, link("Add data", view.link("/data"), button=True))]
    last = min(filters.period.last or span[1], span[1])
    first = max(filters.period.first or span[0], span[0], last - LONGEST_PERIOD)
    period = Period(first, last) if first <= last else filters.period
    poles, absent = modes.stable_poles(turbine.id, period), modes.absences(turbine.id, period)
    tracked, tried = modes.on_track(poles), modes.records_tried(turbine.id, period)
    if tracked.empty:
        why = absent["reason"].mode()[0] if len(absent) else "No record in this period has accelerations."
        return [toolbar(*filters.period_controls()), empty_state("No modes in this period", why)]

    model = _model(view)
    source = "the tower's accelerometers" if (tracked["source"] == "tower").any() else "the nacelle's accelerometer"
    when = f"{formats.count(tried, 'record')} from {formats.day(first)} to {formats.day(last)}"
    detail = f"Identified by SSI from {source}, in {when}."
    if first > max(filters.period.first or span[0], span[0]):
        detail += " A year is shown at most: choose dates to see an earlier one."
    starts = np.unique(np.r_[poles["start_s"], absent["start_s"]].astype(int))
    start_s = _chosen_start(view, starts, tracked)
    return [
        answer(_sentence(tracked), detail, filters.period_controls()),
        card("Tracked modes", _summary(tracked, absent, tried, model), note="Medians, with the middle 90% of records."),
        columns(_history(view, tracked), _campbell(poles)),
        answer("One record in detail", actions=[_record_control(starts, start_s)]),
        columns(_shapes(view, start_s, model), _stabilisation(view, start_s), widths=(2, 3)),
    ]


def _sentence(tracked: pd.DataFrame) -> str:
    medians = tracked.groupby("label")["frequency_hz"].median()
    label = next(label for label in ("ss1", "fa1", "ss2", "fa2") if label in medians)
    return f"The {MODE_NAMES[label].lower()} mode is at {medians[label]:.3f} Hz."


def _model(view: View) -> dict[str, tuple[float, Floats, Floats]]:
    """Frequency, elevations and displacements by label. Empty if the farm file has no geometry."""
    try:
        tuned = tuned_structure(view.turbine)
        planes: dict[str, PlaneModel] = {
            direction: plane_model(tuned.structure, direction, tuned.soil.value) for direction in DIRECTIONS
        }
    except NotComputableError:
        return {}
    found = {}
    for label in MODE_NAMES:
        plane, index = planes[label[:2]], int(label[2]) - 1
        if index < len(plane.frequencies_hz):
            line = plane.displacements
            found[label] = (float(plane.frequencies_hz[index]), line.stations, line.values[:, index])
    return found


def _summary(tracked: pd.DataFrame, absent: pd.DataFrame, tried: int, model: dict[str, Any]) -> Any:
    rows = []
    for label, name in MODE_NAMES.items():
        found = tracked[tracked["label"] == label]
        if found.empty and not (absent["label"] == label).any():
            continue
        reasons = absent.loc[absent["label"].isin([label, ""]), "reason"]
        rows.append(
            [
                name,
                _spread(found["frequency_hz"], "{:.3f}"),
                f"{model[label][0]:.3f}" if label in model else formats.ABSENT,
                _spread(100 * found["damping"], "{:.1f}"),
                f"{len(found):,} of {tried:,}",
                reasons.mode()[0] if len(reasons) else formats.ABSENT,
            ]
        )
    headers = ["Mode", "Frequency (Hz)", "Model (Hz)", "Damping (%)", "Records", "Commonest reason for absence"]
    return table(headers, rows, numeric={1, 2, 3, 4})


def _spread(values: pd.Series, form: str) -> str:
    return f"{form} ({form} to {form})".format(*values.quantile([0.5, 0.05, 0.95])) if len(values) else formats.ABSENT


def _history(view: View, tracked: pd.DataFrame) -> Any:
    options = {order: name for order, name in ORDERS.items() if tracked["label"].str.endswith(order).any()}
    order = view.choice("order", options)
    shown = tracked[tracked["label"].str.endswith(order)]
    base = view.link(turbine=view.turbine.name, start=None)
    figure = mode_figures.history_figure(shown, lambda start_s: f"{base}&start={_iso(start_s)}")
    return card(
        "Frequency over time",
        graph(figure, f"{options[order]} over time"),
        note="Bars are 90% intervals. Select a point to see its record below.",
        actions=[url_segments("order", "Show", options, order)] if len(options) > 1 else [],
    )


def _campbell(poles: pd.DataFrame) -> Any:
    known = poles.dropna(subset="rotor_hz")
    content = graph(mode_figures.campbell_figure(known), "Frequency against rotor speed") if len(known) else None
    note = "A pole on a dotted line is the rotor's harmonic, not a mode."
    return card("Frequency against rotor speed", content or muted("Rotor speed is not logged."), note=note)


def _iso(start_s: int) -> str:
    return formats.iso(time_of(start_s))


def _chosen_start(view: View, starts: Any, tracked: pd.DataFrame) -> int:
    """The URL's record, or else the newest of those that show the most modes."""
    asked = pd.to_datetime(view.get("start"), utc=True, errors="coerce", format="ISO8601")
    if pd.notna(asked) and int(asked.timestamp()) in starts:
        return int(asked.timestamp())
    return int(tracked.groupby("start_s").size().iloc[::-1].idxmax())


def _record_control(starts: Any, start_s: int) -> Any:
    nearest = sorted(starts[np.argsort(np.abs(starts - start_s))[:LISTED_RECORDS]], reverse=True)
    options = {_iso(start): formats.minute(time_of(start)) for start in nearest}
    return url_select("start", "Record", options, _iso(start_s), 240)


def _shapes(view: View, start_s: int, model: dict[str, Any]) -> Any:
    stored = modes.mode_shapes(view.turbine.id, Period(day_of(start_s), day_of(start_s)))
    identified = {
        label: _by_level(label, rows) for label, rows in stored[stored["start_s"] == start_s].groupby("label")
    }
    identified = {label: rows for label, rows in identified.items() if len(rows)}
    if not identified and not model:
        return card("Mode shapes", muted("Shapes need accelerometers on the tower, or geometry in the farm file."))
    figure = mode_figures.shapes_figure(identified, {label: shape[1:] for label, shape in model.items()})
    note = "Bars are 90% intervals." if identified else "Only the model's: this record has no shapes from the tower."
    return card("Mode shapes", graph(figure, "Mode shapes, model against identified", 420), note=note)


def _by_level(label: str, sensors: pd.DataFrame) -> pd.DataFrame:
    """The sensors' readings of a shape, turned into its own direction."""
    channels = [
        Channel.on_tower(row.sensor, row.elevation_m, row.heading_deg, row.nacelle_heading_deg)
        for row in sensors.itertuples()
    ]
    weights = projection(channels, label[:2])
    return pd.DataFrame(
        {
            "elevation_m": sensors["elevation_m"].to_numpy()[np.abs(weights).argmax(axis=1)],
            "shape": weights @ sensors["shape"].to_numpy(),
            "shape_std": np.sqrt(weights**2 @ sensors["shape_std"].to_numpy() ** 2),
        }
    )


def _stabilisation(view: View, start_s: int) -> Any:
    """Poles of every order are too many to store, and one record takes a tenth of a second."""
    title, record = "Stabilisation diagram", get_record(view.turbine.id, start_s)
    signals = next(read_signals(view.farm, view.turbine, [record]))[1] if record else None
    if signals is None or not (signals.scada or signals.monitoring):
        return card(title, muted("This record's samples are no longer kept."))
    try:
        found = record_modes(signals, modes.search_bands(view.turbine))
    except NotComputableError as reason:
        return card(title, muted(str(reason)))
    note = f"{signals.state.capitalize()}. A mode is a pole that comes back at many model orders."
    return card(title, graph(mode_figures.stabilisation_figure(found), f"{title} at {_iso(start_s)}", 420), note=note)


TAB = Tab("modes", "Modes", layout)
