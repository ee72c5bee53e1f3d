"""Building a day's records from its sampled signals and its tables of statistics."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from models.arrays import Floats
from models.quality.flags import Cause
from models.signals.gaps import known_values, mean_and_std
from models.signals.gridding import on_grid
from models.signals.headings import angle_between, circular_mean
from models.signals.operation import state_of_samples
from models.signals.record import MIN_COVERAGE, RECORD_SECONDS, RECORDS_PER_DAY, Scada, State
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import DAY_SECONDS, day_start_s
from store.records.assembly.alignment import clock_offsets
from store.records.assembly.correcting import corrected, with_true_north
from store.records.assembly.flags import (
    Flag,
    column_flags,
    gap_flags,
    ring_flags,
    sample_flags,
    time_flags,
    within_record,
)
from store.records.assembly.signals import LEAST_COVERAGE, best_of_each_quantity, scada_of, structural
from store.records.assembly.statistics_tables import ratings, records_from_tables
from store.records.assembly.streams import (
    Signal,
    in_blocks,
    layouts_of_kind,
    leave_out,
    reach_s,
    read_block,
    signals_of,
)
from store.records.corrections import Corrections
from store.records.importing.sources import cut_files
from store.records.samples import sample_sources
from store.records.ten_minute import STATISTICS, STORED_QUANTITIES, Content, Record, get_records

_HEADING = STORED_QUANTITIES.index("nacelle_heading")
_SLOWEST_FOR_SPREAD_HZ = 0.1


def build_records(
    farm: Farm, corrections: Corrections, keys: Mapping[date, str], on_progress: Callable[[float], None]
) -> list[Record]:
    """The records of some days, each day with a key of what its samples mean. Those that are unchanged are kept.

    Samples take precedence; a table of statistics fills in what they lack.
    """
    turbine = corrections.turbine
    cuts = cut_files(turbine.id)
    records = {record.start_s: record for record in records_from_tables(farm, turbine, list(keys), cuts)}
    if corrections.key_between():
        records = {start: with_true_north(record, corrections.north_at(start)) for start, record in records.items()}
    wanted = _wanted_keys(farm, turbine, keys, records)
    sampled = {one.start_s: one for one in get_records(turbine.id, wanted) if one.key == wanted[one.start_s]}
    starts = sorted(wanted.keys() - sampled.keys())
    for some in in_blocks(starts):
        on_progress(starts.index(some[0]) / len(starts))
        block = read_block(farm, turbine, some[0], some[-1])
        for start in some:
            signals = signals_of(farm, block, start)
            flags = time_flags(block, start, [cut for cut in cuts if cut[0] in block])
            flags += column_flags(farm.layouts, block, start)
            if record := _sampled_record(corrections, start, signals, flags, records.get(start)):
                sampled[start] = replace(record, key=wanted[start])
    records |= {record.start_s: record for record in _with_borrowed_offsets([sampled[at] for at in sorted(sampled)])}
    return [records[start] for start in sorted(records)]


def _wanted_keys(
    farm: Farm, turbine: Turbine, keys: Mapping[date, str], from_tables: Mapping[int, Record]
) -> dict[int, str]:
    """For the start of each record that some file of samples reaches into, a key of all that it is built from."""
    reaches = {layout: reach_s(farm, turbine, layout) for layout in layouts_of_kind(farm, "samples")}
    widest = max(reaches.values(), default=0)
    span = day_start_s(min(keys)) - widest, day_start_s(max(keys)) + DAY_SECONDS + widest
    sources = sample_sources(turbine.id, list(reaches), *span)
    firsts, lasts, reach = (
        np.array([(one.first_s, one.last_s, reaches[one.layout]) for one in sources]).reshape(-1, 3).T
    )
    wanted = {}
    for day, meaning in keys.items():
        starts = day_start_s(day) + RECORD_SECONDS * np.arange(RECORDS_PER_DAY)[:, None]
        gaps = np.maximum(
            starts - lasts, firsts + 1 - starts - RECORD_SECONDS
        )  # [record, file], at most 0 if they meet
        for slot in np.flatnonzero((gaps <= 0).any(axis=1)):
            start, near = int(starts[slot, 0]), np.flatnonzero(gaps[slot] <= reach)
            table = from_tables.get(start)
            tabled = table and (table.state, table.contents, table.statistics.tolist(), table.flags)
            wanted[start] = key_of(meaning, [vars(sources[index]) for index in near], tabled)
    return wanted


def _sampled_record(
    corrections: Corrections,
    start_s: int,
    signals: Sequence[Signal],
    of_files: Sequence[Flag],
    from_table: Record | None,
) -> Record | None:
    flags = [*of_files, *sample_flags(signals)]
    leave_out(signals, flags)
    signals = corrected(signals, corrections, start_s)
    flags += (in_rings := ring_flags(signals))
    leave_out(signals, in_rings)
    best = best_of_each_quantity(signals)
    statistics = np.array([_statistics(best.get(quantity)) for quantity in STORED_QUANTITIES])
    if from_table:
        statistics = np.where(np.isnan(statistics), from_table.statistics, statistics)
    scada = scada_of(signals)
    heading = float(statistics[_HEADING, 0])
    found = clock_offsets(signals, scada, None if math.isnan(heading) else heading)
    offsets = {layout: round(offset, 4) for layout, offset in found.items() if offset is not None}
    sensors = structural(signals, offsets)
    contents = _contents(scada, sensors, statistics) | (from_table.contents & Content.DELS if from_table else 0)
    flags = within_record(flags, found)
    if not contents and all(flag["cause"] == Cause.MISSING_COLUMN for flag in flags):
        return None
    flags += gap_flags(signals, offsets, flags)
    flags += [
        {"layout": layout, "channel": "time", "cause": Cause.CLOCK.value} for layout in found if layout not in offsets
    ]
    channels = (
        scada.channels
        if scada
        else {name: statistics[[STORED_QUANTITIES.index(name)], 0] for name in ("power", "rotor_speed")}
    )
    state = from_table.state if from_table and not scada else state_of_samples(channels, *ratings(corrections.turbine))
    shares = [item.trace.coverage(offsets.get(item.layout, 0.0)) for item in (best.values() if scada else sensors)]
    coverage = float(np.median(shares)) if shares else float(bool(contents))
    return Record(
        start_s,
        State(state),
        contents,
        coverage,
        statistics.astype(np.float32),  # as stored, so that a kept record equals a new one
        [*flags, *(from_table.flags if from_table else ())],
        offsets,
    )


def _contents(scada: Scada | None, sensors: Sequence[Signal], statistics: Floats) -> Content:
    contents = Content.SCADA if scada else Content(0)
    for sensor in sensors:
        contents |= Content.ACCELERATIONS if sensor.channel.quantity == "acceleration" else Content.GAUGES
    operating = statistics[: STORED_QUANTITIES.index("pitch"), 0]
    return contents | Content.STATISTICS if np.isfinite(operating).any() else contents


def _statistics(signal: Signal | None) -> Floats:
    """A mean needs some of the record; extremes and spread need nearly all of it."""
    found = np.full(len(STATISTICS), np.nan)
    if signal is None:
        return found
    trace, is_heading = signal.trace, signal.channel.quantity == "nacelle_heading"
    values = trace.values[trace.within(0, RECORD_SECONDS)]
    if trace.rate_hz * RECORD_SECONDS < 1:  # a buoy that reports every half hour
        values = on_grid(trace, 1 / RECORD_SECONDS, RECORD_SECONDS / 2, angle=is_heading)
    values = known_values(values)
    coverage = values.size / max(trace.rate_hz * RECORD_SECONDS, 1)
    if coverage < LEAST_COVERAGE:
        return found
    if is_heading:
        centre = circular_mean(values)
        values = centre + angle_between(values, centre)
    mean, std = mean_and_std(values)
    found[0] = centre if is_heading else mean
    if coverage >= MIN_COVERAGE and trace.rate_hz >= _SLOWEST_FOR_SPREAD_HZ:
        found[1:] = values.min(), values.max(), std
    if is_heading:
        found[1:3] %= 360
    return found


def _with_borrowed_offsets(records: Sequence[Record]) -> list[Record]:
    """Clocks drift slowly, so a record too still to align takes the offset of the nearest one of its day."""
    mended = []
    for record in records:
        borrowed: dict[str, float] = {}
        for layout in (flag["layout"] for flag in record.flags if flag["cause"] == Cause.CLOCK):
            day = record.start_s // DAY_SECONDS
            donors = [item for item in records if layout in item.clock_offsets_s and item.start_s // DAY_SECONDS == day]
            if donors:
                borrowed[layout] = _nearest(donors, record.start_s)[layout]
        flags = [flag for flag in record.flags if flag["cause"] != Cause.CLOCK or flag["layout"] not in borrowed]
        offsets = {**record.clock_offsets_s, **borrowed}
        mended.append(replace(record, flags=flags, clock_offsets_s=offsets, key=None) if borrowed else record)
    return mended


def _nearest(records: Sequence[Record], start_s: int) -> Mapping[str, float]:
    return min(records, key=lambda record: abs(record.start_s - start_s)).clock_offsets_s
