"""Check a follower's nacelle accelerometer against what a leader teaches, and its north against its neighbours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from inputs.farm_file.geometry import structure_of
from models.checks.findings import Finding
from models.checks.nacelle.excerpts import Excerpt, excerpt_of
from models.checks.nacelle.followers import check_follower
from models.checks.nacelle.lessons import Lesson, learn_lesson
from models.checks.nacelle.sampling import holds_single_readings
from models.checks.north import check_north
from models.checks.sensor_map import SOUND, SensorMap
from models.errors import NotComputableError
from models.loads.spectra import RATE_HZ
from models.signals.record import Scada, SensorKey, State
from models.structure.description import Structure
from store.farms import Farm, Turbine
from store.records.assembly.signals import read_signals
from store.records.corrections import HEADING, NACELLE, Corrections, corrections_of
from store.records.ten_minute import Content, Record, get_record, list_days
from workers.engine.job import Job
from workers.records.spread import checked_over_history, records_of_every_kind

_TEACHING_RECORDS = 30
_SAMPLING_RECORDS = 12
_NEIGHBOURS = 5


@dataclass(frozen=True)
class Teacher:
    lesson: Lesson
    producing: Sequence[Scada]


def teacher_of(farm: Farm, leader: Turbine) -> Teacher | None:
    """What this leader's corrected records teach. None where they cannot."""
    records = records_of_every_kind(leader, Content.GAUGES, _TEACHING_RECORDS)
    excerpts, producing = _read(farm, leader, records, corrections_of(leader))
    lesson = learn_lesson(excerpts, _structure(leader))
    if lesson is None:
        return None
    own = corrections_of(leader).maps_at(records[-1].start_s).get(_pair(leader)[0], SOUND)
    shared = replace(own, gain=1.0, rotation_deg=0.0, offset=0.0)  # those are each sensor's own
    return Teacher(replace(lesson, shared=shared if own.is_filtered else SensorMap()), producing)


def check_accelerometer(job: Job) -> list[Finding]:
    farm, turbine = job.farm, job.turbine
    pair = _pair(turbine)
    if not any(sensor.layout for sensor in pair):
        return []
    teachers = (teacher_of(farm, leader) for leader in _leaders_of(farm, turbine))
    teacher, structure = next(filter(None, teachers), None), _structure(turbine)
    excerpts: list[Excerpt] = []
    producing: list[Scada] = []

    def check(more: Sequence[Record]) -> list[Finding]:
        more_excerpts, more_producing = _read(farm, turbine, more, Corrections(turbine))
        excerpts[:] = sorted([*excerpts, *more_excerpts], key=lambda one: one.start_s)
        producing.extend(more_producing)
        return check_follower(excerpts, structure, teacher.lesson if teacher else None, pair)

    findings = checked_over_history(turbine, pair, check)
    single = _single_readings(producing, teacher.producing) if teacher else None
    facts = {} if single is None else {"single_readings": float(single)}
    return [replace(one, values={**one.values, **facts}) for one in findings]


def check_heading(job: Job) -> list[Finding]:
    turbine = job.turbine
    sensors = [sensor for sensor, channel in turbine.sensors.items() if channel.quantity == HEADING]
    if not sensors:
        return []
    neighbours = sorted(
        (one for one in job.farm.turbines if one.id != turbine.id), key=lambda one: _distance(one, turbine)
    )
    neighbours = [one for index, one in enumerate(neighbours) if index < _NEIGHBOURS or one.is_leader]
    corrections = {one.id: corrections_of(one) for one in (turbine, *neighbours)}
    differences: dict[int, list[float]] = {}

    def heading(one: Turbine, record: Record | None) -> float:
        """A leader's as corrected. A follower's as logged, or followers would only confirm each other."""
        if record is None or record.state is not State.PRODUCING:
            return np.nan
        return record.means.get(HEADING, np.nan) + (
            0 if one.is_leader else corrections[one.id].north_at(record.start_s)
        )

    def check(more: Sequence[Record]) -> list[Finding]:
        for record in more:
            own = heading(turbine, record)
            differences[record.start_s] = [own - heading(one, get_record(one.id, record.start_s)) for one in neighbours]
        starts_s = sorted(differences)
        table = np.reshape([differences[start_s] for start_s in starts_s], (len(starts_s), len(neighbours)))
        by_name = {one.name: column for one, column in zip(neighbours, table.T, strict=True)}
        return check_north(sensors, starts_s, by_name, [one.name for one in neighbours if one.is_leader])

    return checked_over_history(turbine, sensors, check)


def _read(
    farm: Farm, turbine: Turbine, records: Sequence[Record], corrections: Corrections
) -> tuple[list[Excerpt], list[Scada]]:
    excerpts, producing = [], list[Scada]()
    for record, signals in read_signals(farm, turbine, records, turbine.is_leader, corrections):
        if excerpt := excerpt_of(record.start_s, signals):
            excerpts.append(excerpt)
        if signals.scada and signals.state is State.PRODUCING and len(producing) < _SAMPLING_RECORDS:
            producing.append(signals.scada)
    return excerpts, producing


def _single_readings(own: Sequence[Scada], leaders: Sequence[Scada]) -> bool | None:
    if not own or not leaders:
        return None
    slow, fast = sorted((own, leaders), key=lambda records: records[0].rate_hz)
    return holds_single_readings(slow, fast) if slow[0].rate_hz < RATE_HZ else None


def _leaders_of(farm: Farm, turbine: Turbine) -> list[Turbine]:
    """Of its type: those on its kind of foundation first, then those with the most records."""

    def merit(leader: Turbine) -> tuple[bool, int]:
        kinds = {one.foundation.kind if one.foundation else None for one in (leader, turbine)}
        return len(kinds) == 1, sum(day.fast_records for day in list_days(leader.id))

    leaders = [one for one in farm.turbines if one.is_leader and one.entry.type == turbine.entry.type]
    return sorted(leaders, key=merit, reverse=True)


def _pair(turbine: Turbine) -> tuple[SensorKey, SensorKey]:
    """Its sampled fore-aft and side-side channel. One that it lacks has no layout."""
    sampled = [
        (key, one.quantity) for key, one in turbine.sensors.items() if turbine.layouts[key.layout].kind == "samples"
    ]
    fore_aft, side_side = (next((key for key, own in sampled if own == name), SensorKey("", name)) for name in NACELLE)
    return fore_aft, side_side


def _structure(turbine: Turbine) -> Structure | None:
    try:
        return structure_of(turbine.type, turbine.foundation)
    except NotComputableError:
        return None


def _distance(one: Turbine, other: Turbine) -> float:
    """In degrees of latitude; infinite without positions."""
    first, second = one.entry, other.entry
    if first.latitude is None or first.longitude is None or second.latitude is None or second.longitude is None:
        return math.inf
    east = (first.longitude - second.longitude) * math.cos(math.radians(first.latitude))
    return math.hypot(first.latitude - second.latitude, east)
