"""Which channels and which span a link asks for, and what is read for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby

import numpy as np

from models.errors import NotComputableError
from models.signals.record import RECORD_SECONDS
from reports import formats
from store.home.periods import DAY_SECONDS, day_start_s
from store.records import browsing
from store.records.browsing import MOST_SAMPLED_RECORDS, FlaggedSpan, Series, Source, Span
from store.records.samples import NANOSECONDS
from store.records.ten_minute import FAST, list_days, list_records
from webapp.quantities import QUANTITIES, Quantity
from webapp.view import View

MOST_CHANNELS = 6
SAMPLED_UP_TO_S = 2 * DAY_SECONDS  # over a longer span, statistics stand for SCADA's samples
CORRECTED_UP_TO_S = 7200
_SHORTEST_NS = 10**8
_YEARS = 1971, 2200  # within what nanoseconds can count
_SENSOR_UNITS = {
    "acceleration": ("m/s2", 1.0),
    "strain": ("µm/m", 1e6),
    "fore_aft_moment": ("kNm", 1e-3),
    "side_side_moment": ("kNm", 1e-3),
}


def shown_as(source: Source) -> Quantity:
    if source.is_sensor:
        return Quantity(source.columns[0].column, *_SENSOR_UNITS[source.quantity])
    return QUANTITIES.get(source.quantity) or Quantity(formats.words(source.quantity), "SI")


def time_text(time_ns: int) -> str:
    """For a link or a field: as short as the time allows."""
    text = str(np.datetime64(time_ns // 10**6, "ms"))
    return text.removesuffix(".000").removesuffix(":00")


def span_parameters(span: Span) -> dict[str, str]:
    return {"start": time_text(span.first_ns), "end": time_text(span.last_ns)}


@dataclass(frozen=True)
class Selection:
    sources: Sequence[Source]
    span: Span
    whole: Span  # all the days that have records

    @classmethod
    def of(cls, view: View) -> "Selection":
        """A start alone means its ten minutes. By default, the newest record with samples, or else all time."""
        turbine, known = view.turbine, browsing.sources_of(view.turbine)
        days = [day for day in list_days(turbine.id) if day.records]
        if not days or not known:
            raise NotComputableError("No samples or statistics have been imported for this turbine.")
        whole = Span(day_start_s(days[0].day) * NANOSECONDS, (day_start_s(days[-1].day) + DAY_SECONDS) * NANOSECONDS)
        first, last = _time_ns(view.get("start")), _time_ns(view.get("end"))
        if first is None and last is None and (sampled := [day.day for day in days if day.fast_records]):
            start_s = day_start_s(sampled[-1])
            first = list_records(turbine.id, start_s, start_s + DAY_SECONDS - 1, FAST)[-1].start_s * NANOSECONDS
        if first is None:
            first, last = whole.first_ns, last or whole.last_ns
        first, last = sorted((first, last or first + RECORD_SECONDS * NANOSECONDS))
        asked = [known[key] for key in dict.fromkeys(view.all("channel")) if key in known]
        return cls((asked or _usual(known))[:MOST_CHANNELS], Span(first, max(last, first + _SHORTEST_NS)), whole)

    @property
    def sampled(self) -> list[Source]:
        return [source for source in self.sources if source.is_sensor or self.span.seconds <= SAMPLED_UP_TO_S]


@dataclass(frozen=True)
class Found:
    """Each by a source's key, where it has any."""

    raw: dict[str, Series]
    corrected: dict[str, Series]
    statistics: dict[str, Series]
    flags: Sequence[FlaggedSpan]
    notes: Sequence[str]


def read_selection(view: View, selection: Selection) -> Found:
    farm, turbine, span = view.farm, view.turbine, selection.span
    starts = browsing.sampled_starts(farm, turbine, selection.sampled, span)
    spans, notes = [span], []
    if len(starts) > MOST_SAMPLED_RECORDS and span.seconds > SAMPLED_UP_TO_S:
        chosen = starts[:: -(-len(starts) // MOST_SAMPLED_RECORDS)]
        spans = _joined(chosen)
        notes.append(f"Samples are from {len(chosen)} of {len(starts):,} records, evenly spread. Zoom in to see all.")
    raw = browsing.raw_samples(farm, turbine, selection.sampled, spans)
    corrected = {}
    if raw and span.seconds <= CORRECTED_UP_TO_S:
        corrected = browsing.corrected_samples(farm, turbine, selection.sources, span)
    elif raw:
        notes.append("Zoom in to two hours or less to see the corrected signal too.")
    flags, complete = browsing.flagged_spans(turbine, selection.sources, span)
    notes += ["Only the earliest flags are shaded. Zoom in for the rest."] * (not complete)
    return Found(raw, corrected, browsing.statistics(turbine, selection.sources, span), flags, notes)


def _joined(starts_s: Sequence[int]) -> list[Span]:
    runs = [
        [start for _, start in run]
        for _, run in groupby(enumerate(starts_s), lambda at: at[1] - at[0] * RECORD_SECONDS)
    ]
    return [Span(run[0] * NANOSECONDS, (run[-1] + RECORD_SECONDS) * NANOSECONDS) for run in runs]


def _usual(known: dict[str, Source]) -> list[Source]:
    """The wind, and what shows the structure's answer most directly."""
    order = ("wind_speed", "strain", "fore_aft_moment", "fore_aft_acceleration", "power", "acceleration")
    first_of = {source.quantity: source for source in reversed(known.values())}
    return [first_of[quantity] for quantity in order if quantity in first_of][:3] or list(known.values())[:1]


def _time_ns(text: str | None) -> int | None:
    try:
        time = datetime.fromisoformat((text or "").strip())
    except ValueError:
        return None
    if not _YEARS[0] <= time.year <= _YEARS[1]:
        return None
    return round(time.replace(tzinfo=time.tzinfo or UTC).timestamp() * 1000) * 10**6
