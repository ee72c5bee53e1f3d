"""The Signals tab's selection as CSV, unthinned, and made while it is sent."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from pyarrow import csv

from reports.files.del_csv import inert
from store.home.periods import DAY_SECONDS
from store.records import browsing
from store.records.browsing import Series, Source, Span
from store.records.samples import NANOSECONDS
from store.records.ten_minute import STATISTICS
from webapp.pages.turbine.signals.selection import CORRECTED_UP_TO_S, Selection, shown_as
from webapp.view import View

_BLOCK_S = 7200


def csv_chunks(view: View, selection: Selection) -> Iterator[bytes]:
    """A row for each value. Its `kind` is logged, corrected, or a statistic of the ten minutes that start then."""
    yield b"time,channel,kind,value,unit\n"
    farm, turbine, span = view.farm, view.turbine, selection.span
    by_key = {source.key: source for source in selection.sources}
    for piece in browsing.pieces(span, 360 * DAY_SECONDS):
        for key, rows in browsing.statistics(turbine, selection.sources, piece).items():
            for kind, values in zip(STATISTICS, rows.values.T, strict=True):
                yield _rows(by_key[key], kind, Series(rows.time_ns, values))
    starts = browsing.sampled_starts(farm, turbine, selection.sampled, span)
    for block in dict.fromkeys(start // _BLOCK_S * _BLOCK_S * NANOSECONDS for start in starts):
        piece = Span(max(block, span.first_ns), min(block + _BLOCK_S * NANOSECONDS, span.last_ns))
        found = {"logged": browsing.raw_samples(farm, turbine, selection.sampled, [piece])}
        if span.seconds <= CORRECTED_UP_TO_S:
            found["corrected"] = browsing.corrected_samples(farm, turbine, selection.sources, piece)
        yield from (_rows(by_key[key], kind, series) for kind, own in found.items() for key, series in own.items())


def _rows(source: Source, kind: str, series: Series) -> bytes:
    shown, known = shown_as(source), np.isfinite(series.values)
    count = int(known.sum())
    columns = {
        "time": pa.array(series.time_ns[known] // 1000, pa.timestamp("us", "UTC")),
        "channel": pa.repeat(inert(pa.array([source.key]))[0], count),
        "kind": pa.repeat(kind, count),
        "value": (series.values[known] * shown.factor).astype(np.float32),
        "unit": pa.repeat(shown.unit.replace("µ", "u"), count),
    }
    sink = pa.BufferOutputStream()
    csv.write_csv(pa.table(columns), sink, csv.WriteOptions(include_header=False))
    return bytes(sink.getvalue())
