"""Read a leader's records as they were logged, and have its sensors checked."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from inputs.farm_file.geometry import structure_of
from inputs.farm_file.layouts import Channel
from models.checks.findings import Action, Evidence, Finding
from models.checks.leader import Leader, Summary, check_leader, summary_of
from models.checks.relations import Probe
from models.checks.sensor_map import NACELLE_BEARINGS_DEG
from models.checks.steady import Rotor
from models.errors import NotComputableError
from models.quality.flags import Cause
from models.signals.gridding import on_grid
from models.signals.record import SensorKey
from models.structure.description import Departure, Structure
from models.structure.model import plane_model
from store.farms import Turbine
from store.modes.tuning import read_tuning
from store.records.assembly.signals import (
    SLOWEST_SCADA_HZ,
    best_of_each_quantity,
    gauge_radius_m,
    gauge_section,
    read_traces,
)
from store.records.assembly.statistics_tables import ratings
from store.records.assembly.streams import Signal
from store.records.corrections import HEADING, Corrections
from store.records.ten_minute import Content, Record
from workers.engine.job import Job
from workers.records.idle_records import idle_records
from workers.records.spread import checked_over_history

_MASS_STEP = 0.04
_USUAL_NM_PER_STRAIN = 2e11  # where the tube's size is unknown; only ratios within the ring then count


def check_sensors(job: Job) -> list[Finding]:
    turbine = job.turbine
    leader, idle = leader_of(turbine, mass_factor(turbine)), idle_records(turbine)
    read: dict[int, tuple[Record, Summary]] = {}

    def check(more: Sequence[Record]) -> list[Finding]:
        new = {record.start_s: record for record in (*more, *idle) if record.start_s not in read}
        read.update({one.start_s: (new[one.start_s], one) for one in _summaries(job, leader, list(new.values()))})
        return check_leader(leader, [read[start_s][1] for start_s in sorted(read)])

    sensors = [*leader.headings, *(probe.key for probe in leader.probes)]
    findings = checked_over_history(turbine, sensors, check, Content.ACCELERATIONS | Content.GAUGES) or check([])
    return [*findings, *_clocks(turbine, [read[start_s][0] for start_s in sorted(read)])]


def mass_factor(turbine: Turbine) -> float:
    """The top mass as the modes give it over the stated one, in steps, so that a new tuning seldom asks a new check."""
    tuning = read_tuning(turbine)
    return round(_MASS_STEP * round(tuning.departure.top_mass_factor / _MASS_STEP), 2) if tuning else 1.0


def standing_structure(turbine: Turbine) -> Structure:
    """The structure as described. NotComputableError where it has no geometry, or could not stand."""
    structure = structure_of(turbine.type, turbine.foundation)
    plane_model(structure, "ss")
    return structure


def leader_of(turbine: Turbine, top_mass_factor: float = 1.0) -> Leader:
    structure = None
    if all(gauge_section(turbine, level) for level in turbine.gauge_rings):
        with suppress(NotComputableError):
            structure = replace(standing_structure(turbine), departure=Departure(top_mass_factor))
    pinned = Corrections(turbine).pinned
    zeroed = {sensor for one in turbine.stated if "zero_um_m" in one.model_fields_set for sensor in one.sensors}
    probes = [
        replace(probe, pinned=key in pinned, zeroed=key in zeroed or channel.zero is not None)
        for key, channel in turbine.sensors.items()
        if turbine.layouts[key.layout].kind == "samples" and (probe := _probe(turbine, structure, key, channel))
    ]
    headings = tuple(key for key, one in turbine.sensors.items() if one.quantity == HEADING and one.statistic == "mean")
    rotor = Rotor(ratings(turbine)[1], turbine.type.rotor_diameter_m, turbine.type.hub_elevation_m)
    return Leader(probes, headings, structure, rotor, bool(pinned & set(headings)))


def _summaries(job: Job, leader: Leader, records: Sequence[Record]) -> Iterator[Summary]:
    """A gauge that disagreed with its ring is read again here, since it may only be miswired."""
    turbine = job.turbine
    records = [
        replace(record, flags=[flag for flag in record.flags if flag["cause"] != Cause.DISAGREES_WITH_RING])
        for record in records
    ]
    for done, (record, signals) in enumerate(read_traces(job.farm, turbine, records, Corrections(turbine))):
        job.progress(done / len(records))
        yield summarised(leader, record, signals)


def summarised(leader: Leader, record: Record, signals: Sequence[Signal]) -> Summary:
    fast = {SensorKey(one.layout, one.name): one for one in signals if one.trace.rate_hz >= SLOWEST_SCADA_HZ}
    series, bearings = [], []
    for probe in leader.probes:
        own, offset_s = fast.get(probe.key), record.clock_offsets_s.get(probe.key.layout, 0.0)
        series.append(on_grid(own.trace, own.trace.rate_hz, offset_s) if own else None)
        bearings.append(own.channel.heading_deg if own and not probe.in_nacelle else probe.bearing_deg)
    means, logged = record.means, best_of_each_quantity(signals).get(HEADING)
    headings = np.array([means.get(HEADING, np.nan)])
    if logged and logged.trace.rate_hz >= 0.01:
        headings = on_grid(logged.trace, logged.trace.rate_hz, angle=True)
    return summary_of(leader, record.start_s, series, headings, record.state, means, np.array(bearings, dtype=float))


def _probe(turbine: Turbine, structure: Structure | None, key: SensorKey, channel: Channel) -> Probe | None:
    direction, _, kind = channel.quantity.rpartition("_")
    elevation_m, bearing_deg = channel.elevation_m or 0.0, channel.heading_deg or 0.0
    if direction in NACELLE_BEARINGS_DEG and kind == "acceleration":
        between_m = (structure.axis_span_m[1] + structure.hub_elevation_m) / 2 if structure else np.inf
        return Probe(key, kind, between_m, NACELLE_BEARINGS_DEG[direction], True)
    if structure and not structure.holds_sensor(elevation_m, kind != "acceleration"):
        return None
    if direction in NACELLE_BEARINGS_DEG:
        return Probe(key, kind, elevation_m, NACELLE_BEARINGS_DEG[direction], True)
    if channel.quantity == "strain":
        scale = _USUAL_NM_PER_STRAIN
        if section := gauge_section(turbine, elevation_m):
            scale = section.youngs_modulus_pa * section.second_moment_m4 / gauge_radius_m(section, channel.wall)
        return Probe(key, kind, elevation_m, bearing_deg, False, -scale)
    return Probe(key, kind, elevation_m, bearing_deg, False) if channel.quantity == "acceleration" else None


def _clocks(turbine: Turbine, records: Sequence[Record]) -> Iterator[Finding]:
    """Each logger's offset from SCADA's clock. It drifts, so every record finds its own, and it is no fault."""
    for layout in sorted({name for record in records for name in record.clock_offsets_s} & set(turbine.layouts)):
        offsets = np.array([record.clock_offsets_s.get(layout, np.nan) for record in records])
        figure = Evidence.of("time", "clock_s", [record.start_s for record in records], offsets, 0, offsets)
        clock = SensorKey(layout, turbine.layouts[layout].time or "time")
        values = {"ahead_s": round(float(np.nanmedian(offsets)), 2)}
        yield Finding("clock", (clock,), Action.PASSED, values=values, evidence=(figure,))
