"""A turbine's channels over any span, to look at: as logged, as corrected, and as ten-minute statistics."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from sqlalchemy import select

from inputs.farm_file.layouts import MOMENTS, SENSORS
from models.arrays import Floats, Ints
from models.signals.record import RECORD_SECONDS, RecordSignals, SensorKey
from store.farms import Farm, Turbine
from store.home.database import db
from store.home.tables.records import RecordRow
from store.records.assembly.signals import read_signals
from store.records.samples import NANOSECONDS, covered_starts, merged, read_samples
from store.records.ten_minute import FAST, STATISTICS, STORED_QUANTITIES, list_records

MOST_SAMPLED_RECORDS = 150  # a day's; of more, an even choice is read
MOST_FLAGGED_RECORDS = 20_000
_ROWS_AT_ONCE = 500  # few enough that they are freed before the garbage collector looks at them


@dataclass(frozen=True)
class Span:
    first_ns: int
    last_ns: int  # excluded

    @property
    def seconds(self) -> float:
        return (self.last_ns - self.first_ns) / NANOSECONDS

    @property
    def starts_s(self) -> tuple[int, int]:
        """Of the first and the last record that reach into it."""
        first, last = (ns // NANOSECONDS // RECORD_SECONDS * RECORD_SECONDS for ns in (self.first_ns, self.last_ns - 1))
        return first, last


@dataclass(frozen=True)
class Source:
    """One sensor, or one SCADA quantity in whichever columns hold it."""

    key: str
    quantity: str
    columns: tuple[SensorKey, ...]
    elevation_m: float | None = None

    @property
    def is_sensor(self) -> bool:
        return self.quantity in SENSORS + MOMENTS


@dataclass(frozen=True)
class Series:
    time_ns: Ints
    values: Floats  # for statistics, [record, STATISTICS]


@dataclass(frozen=True)
class FlaggedSpan:
    source: str
    cause: str
    span: Span


def sources_of(turbine: Turbine) -> dict[str, Source]:
    found: dict[str, Source] = {}
    for layout_name, layout in turbine.layouts.items():
        for name, channel in layout.channels.items():
            column, quantity = SensorKey(layout_name, name), channel.quantity
            if quantity in SENSORS + MOMENTS and layout.kind == "samples":
                key = f"{layout_name}/{name}"
                found[key] = Source(key, quantity, (column,), channel.elevation_m)
            elif quantity not in SENSORS + MOMENTS and layout.kind != "modes":
                earlier = found[quantity].columns if quantity in found else ()
                found[quantity] = Source(quantity, quantity, (*earlier, column))
    return found


def sampled_starts(farm: Farm, turbine: Turbine, sources: Sequence[Source], span: Span) -> list[int]:
    """The records in the span that some sample file of these sources reaches into."""
    first, last = span.starts_s
    return covered_starts(turbine.id, _sampled_layouts(farm, sources), first, last + RECORD_SECONDS)


def raw_samples(farm: Farm, turbine: Turbine, sources: Sequence[Source], spans: Sequence[Span]) -> dict[str, Series]:
    """On each logger's own clock, with nothing left out. Of two loggers with one quantity, the fuller counts."""
    layouts = _sampled_layouts(farm, sources)
    names = {column.column for source in sources for column in source.columns}
    blocks = [read_samples(turbine.id, layouts, span.first_ns, span.last_ns, names) for span in spans]
    whole = {name: merged(parts) for name in layouts if (parts := [block[name] for block in blocks if name in block])}
    found = {}
    for source in sources:
        rivals = [
            Series(whole[layout].time_ns, whole[layout].values[column])
            for layout, column in source.columns
            if layout in whole and column in whole[layout].values
        ]
        if rivals:
            found[source.key] = _without_empty_rows(max(rivals, key=lambda series: series.time_ns.size))
    return found


def corrected_samples(farm: Farm, turbine: Turbine, sources: Sequence[Source], span: Span) -> dict[str, Series]:
    """As the estimators receive them: on the SCADA clock, corrected, and with flagged samples blanked."""
    records = list_records(turbine.id, *span.starts_s, having=FAST)
    parts: dict[str, list[Series]] = {}
    for record, signals in read_signals(farm, turbine, records, any(source.is_sensor for source in sources)):
        for source in sources:
            if (values := _corrected(signals, source)) is not None:
                offsets = np.arange(values.size) * (RECORD_SECONDS * NANOSECONDS) // values.size
                times = record.start_s * NANOSECONDS + offsets
                inside = slice(*np.searchsorted(times, [span.first_ns, span.last_ns]))
                parts.setdefault(source.key, []).append(Series(times[inside], values[inside]))
    return _joined(parts)


def statistics(turbine: Turbine, sources: Sequence[Source], span: Span) -> dict[str, Series]:
    """Stamped with each record's start. Unlike `record_table` it unpacks only these quantities, which is quicker."""
    indices = {one.key: STORED_QUANTITIES.index(one.quantity) for one in sources if one.quantity in STORED_QUANTITIES}
    query = select(RecordRow.start_s, RecordRow.statistics).order_by(RecordRow.start_s)
    query = query.where(RecordRow.turbine_id == turbine.id, RecordRow.start_s.between(*span.starts_s))
    parts: dict[str, list[Series]] = {}
    with db.session.connection().execute(query) as result:
        while indices and (batch := result.cursor.fetchmany(_ROWS_AT_ONCE)):  # the driver's own rows are quicker
            packed = list(map(itemgetter(1), batch))
            times = np.fromiter(map(itemgetter(0), batch), np.int64, len(batch)) * NANOSECONDS
            rows = np.frombuffer(b"".join(packed), "<f4").reshape(-1, len(STATISTICS))
            lengths = np.fromiter(map(len, packed), np.int64, len(packed)) // (rows.itemsize * len(STATISTICS))
            firsts = np.cumsum(lengths) - lengths
            for key, index in indices.items():
                held = lengths > index
                parts.setdefault(key, []).append(Series(times[held], rows.take(firsts[held] + index, axis=0)))
    return {key: series for key, series in _joined(parts).items() if np.isfinite(series.values).any()}


def flagged_spans(turbine: Turbine, sources: Sequence[Source], span: Span) -> tuple[list[FlaggedSpan], bool]:
    """Also whether those are all. A flag on a logger's time bears on each of its channels."""
    query = select(RecordRow.start_s, RecordRow.flags).order_by(RecordRow.start_s).limit(MOST_FLAGGED_RECORDS)
    query = query.where(RecordRow.turbine_id == turbine.id, RecordRow.start_s.between(*span.starts_s))
    rows = db.session.connection().execute(query.where(RecordRow.flags.is_not(None))).all()
    found = [
        FlaggedSpan(source.key, flag["cause"], Span(*(start_s * NANOSECONDS + round(s * NANOSECONDS) for s in seconds)))
        for start_s, flags in rows
        for flag in flags or ()
        for source in sources
        if _bears_on(flag, source)
        for seconds in flag.get("spans_s") or [(0, RECORD_SECONDS)]
    ]
    return found, len(rows) < MOST_FLAGGED_RECORDS


def pieces(span: Span, seconds: int) -> Iterator[Span]:
    """The span cut at whole multiples of that length."""
    step = seconds * NANOSECONDS
    for first in range(span.first_ns // step * step, span.last_ns, step):
        yield Span(max(first, span.first_ns), min(first + step, span.last_ns))


def _joined(parts: Mapping[str, Sequence[Series]]) -> dict[str, Series]:
    return {
        key: Series(np.concatenate([part.time_ns for part in own]), np.concatenate([part.values for part in own]))
        for key, own in parts.items()
    }


def _sampled_layouts(farm: Farm, sources: Sequence[Source]) -> list[str]:
    names = {column.layout for source in sources for column in source.columns}
    return sorted(name for name in names if farm.layouts[name].kind == "samples")


def _without_empty_rows(series: Series) -> Series:
    """A slow column of a fast file is filled in a few rows only."""
    present = np.isfinite(series.values)
    return series if present.all() else Series(series.time_ns[present], series.values[present])


def _corrected(signals: RecordSignals, source: Source) -> Floats | None:
    if not source.is_sensor:
        return signals.scada.channels.get(source.quantity) if signals.scada else None
    if (monitoring := signals.monitoring) is None:
        return None
    if source.quantity in MOMENTS:
        level = (moment for moment in monitoring.moments if moment.elevation_m == source.elevation_m)
        return next((getattr(moment, source.quantity.removesuffix("_moment")) for moment in level), None)
    sensors = (*monitoring.accelerometers, *monitoring.gauges)
    return next((sensor.values for sensor in sensors if sensor.key in source.columns), None)


def _bears_on(flag: Mapping[str, str], source: Source) -> bool:
    return flag["channel"] == source.quantity or any(
        flag.get("layout", layout) == layout and flag["channel"] in (column, "time")
        for layout, column in source.columns
    )
