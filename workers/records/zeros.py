"""Calibrate the zeros of a leader's gauge rings from its idle records, yaw sweeps among them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby

import numpy as np

from inputs.farm_file.layouts import Channel
from models.arrays import Floats
from models.errors import NotComputableError
from models.quality.gauge_zeros import calibrate_zeros, idle_readings
from models.signals.record import RecordSignals, SensorKey, State
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import DAY_SECONDS, Period, day_start_s
from store.records.assembly.signals import read_signals
from store.records.gauge_zeros import NOT_CALIBRATED, RingZeros, applied_zeros, ring_zeros, save_ring_zeros
from store.records.ten_minute import Content, Record, get_record, list_days, record_table
from workers.engine import queue
from workers.engine.job import Job, JobRequest

_SECTORS = 24
_RECORDS_PER_SECTOR = 4
_SWEEP_STD_DEG = 10  # a record whose heading varies by this much holds part of a sweep
_MOST_SWEEP_RECORDS = 12
_SIGNIFICANT_DEVIATIONS = 4
_LEAST_CORRECTION = 2e-6  # a smaller one is not worth making every result anew


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    requests = []
    for turbine in farm.turbines:
        if (rings := turbine.gauge_rings) or ring_zeros(turbine.id)[1]:
            records = sum(day.fast_records for day in list_days(turbine.id) if day.contents & Content.GAUGES)
            # It is tried again each time the history doubles.
            key = key_of([list(ring.items()) for ring in rings.values()], records.bit_length()) + revision
            if key != ring_zeros(turbine.id)[0]:
                requests.append(
                    JobRequest("zeros", f"Calibrate gauges: {turbine.name}", {"key": key}, farm.id, turbine.id)
                )
    return requests


def run(job: Job) -> None:
    farm, turbine = job.farm, job.turbine
    rings, before = turbine.gauge_rings, applied_zeros(turbine)
    records = idle_records(turbine)
    readings: dict[float, list[Floats]] = defaultdict(list)
    for done, (_, signals) in enumerate(read_signals(farm, turbine, records)):
        job.progress(done / len(records))
        for level, gauges in rings.items():
            readings[level] += _readings(signals, list(gauges))
    found = [_calibrated(level, gauges, readings[level], before) for level, gauges in rings.items()]
    for ring in found:
        job.log(f"Ring at {ring.elevation_m:g} m: {ring.verdict}")
    save_ring_zeros(turbine.id, job.parameters["key"], found)
    if applied_zeros(turbine) != before:
        queue.request_update(farm.id)


def idle_records(turbine: Turbine) -> list[Record]:
    """Chosen a year at a time, so that memory stays flat, and from the days that still have their samples."""
    days = [day.day for day in list_days(turbine.id) if day.contents & Content.GAUGES and not day.samples_removed]
    chosen: Floats = np.empty((0, 4))
    for _, of_year in groupby(days, key=lambda day: day.year):
        chosen = _most_telling(np.concatenate([chosen, _idle_rows(turbine, list(of_year))]))
    return [record for start in chosen[:, 0] if (record := get_record(turbine.id, int(start)))]


def _idle_rows(turbine: Turbine, days: Sequence[date]) -> Floats:
    """Rows of start, heading, the heading's deviation and wind speed, in time order."""
    table = record_table(turbine.id, Period(days[0], days[-1]), Content.GAUGES)
    heading, spread = (table.statistic("nacelle_heading", statistic) for statistic in ("mean", "std"))
    on_days = np.isin(table.starts_s - table.starts_s % DAY_SECONDS, [day_start_s(day) for day in days])
    rows = np.column_stack([table.starts_s, heading, spread, table.statistic("wind_speed")])
    return rows[on_days & (table.states == State.IDLING) & np.isfinite(heading)]


def _most_telling(rows: Floats) -> Floats:
    """Of rows as `_idle_rows` gives them: the newest sweeps, and the calmest few of each heading."""
    _, heading, spread, wind = rows.T
    sweeps = np.flatnonzero(spread > _SWEEP_STD_DEG)[-_MOST_SWEEP_RECORDS:]
    by_wind = np.argsort(wind, kind="stable")
    sectors = heading[by_wind] // (360 / _SECTORS)
    calmest = [by_wind[sectors == sector][:_RECORDS_PER_SECTOR] for sector in np.unique(sectors)]
    return rows[np.unique(np.concatenate([sweeps, *calmest]))]


def _readings(signals: RecordSignals, names: Sequence[SensorKey]) -> Iterator[Floats]:
    """Rows of heading, wind speed and each gauge's strain."""
    gauges = {gauge.key: gauge.values for gauge in signals.monitoring.gauges} if signals.monitoring else {}
    if signals.heading_deg is None or not gauges:
        return
    absent = np.full_like(next(iter(gauges.values())), np.nan)
    heading = signals.scada.channels.get("nacelle_heading") if signals.scada else None
    strains = np.array([gauges.get(name, absent) for name in names])
    for heading_deg, means in idle_readings(strains, np.array([signals.heading_deg]) if heading is None else heading):
        yield np.array([heading_deg, signals.means.get("wind_speed", np.nan), *means])


def _calibrated(
    level: float, gauges: Mapping[SensorKey, Channel], readings: Sequence[Floats], before: Mapping[SensorKey, float]
) -> RingZeros:
    """The readings have had the zeros of `before` taken off, so what is found comes on top of those."""
    if all(channel.zero is not None for channel in gauges.values()):
        return RingZeros(level, "The farm file gives the zeros.")
    kept = {"/".join(name): before[name] for name in gauges if name in before and gauges[name].zero is None}
    rows = np.reshape(readings, (len(readings), 2 + len(gauges)))
    alive = np.isfinite(rows[:, 2:]).sum(axis=0) * 2 >= len(rows)
    names = [name for name, works in zip(gauges, alive, strict=True) if works]
    headings = np.array([gauges[name].heading_deg for name in names], dtype=float)
    try:
        found = calibrate_zeros(headings, rows[:, 2:][:, alive], rows[:, 0], rows[:, 1])
    except NotComputableError as error:
        return RingZeros(level, "An earlier calibration stands." if kept else f"{NOT_CALIBRATED} {error}", kept)
    basis = f"{len(rows)} idle readings, to within {2e6 * found.std.max():.1f} µm/m"
    given = np.array([gauges[name].zero is not None for name in names])
    zeros = found.zeros + [before.get(name, 0.0) for name in names]
    zeros -= zeros[given].mean() if given.any() else 0.0  # a given zero fixes the part that all gauges share
    if (np.abs(found.zeros) > np.maximum(_SIGNIFICANT_DEVIATIONS * found.std, _LEAST_CORRECTION)).any():
        kept |= {
            "/".join(name): float(zero) for name, zero, known in zip(names, zeros, given, strict=True) if not known
        }
    return RingZeros(level, f"Calibrated from {basis}." if kept else f"The zeros are right, by {basis}.", kept)
