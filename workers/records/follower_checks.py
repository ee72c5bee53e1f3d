"""Check a follower's pitch and accelerometer against what a leader teaches, and its north against its neighbours."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.checks.findings import Action, Finding
from models.checks.nacelle.excerpts import Excerpt, excerpt_of
from models.checks.nacelle.followers import Pair, check_follower
from models.checks.nacelle.lessons import learn_lesson
from models.checks.nacelle.sampling import holds_single_readings
from models.checks.north import check_north
from models.checks.pitch import RestingPitch, check_pitch
from models.checks.sensor_map import SOUND
from models.errors import NotComputableError
from models.loads.spectra import RATE_HZ
from models.signals.record import Scada, SensorKey, State
from models.structure.description import Structure
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.records.assembly.signals import read_signals
from store.records.checks import Check
from store.records.corrections import HEADING, NACELLE, Corrections, corrections_of
from store.records.lessons import Teaching, read_teaching, save_teaching
from store.records.ten_minute import STORED_QUANTITIES, Content, Record, get_records, list_days
from workers.engine.job import Job
from workers.records.leader_checks import standing_structure
from workers.records.spread import checked_over_history, records_of_every_kind

_TEACHING_RECORDS = 30
_SAMPLING_RECORDS = 12
_NEIGHBOURS = 5
_FOLLOWER_QUANTITIES = (*NACELLE, "rotor_speed", "power", "pitch", "wind_speed")


def teaching_of(farm: Farm, leader: Turbine) -> Teaching:
    """What this leader's corrected records teach."""
    records, corrections = _teaching_records(leader), corrections_of(leader)
    excerpts, producing = _read(farm, leader, records, corrections)
    if lesson := learn_lesson(excerpts, _structure(leader)):
        maps = corrections.maps_at(records[-1].start_s)
        own = next((maps[key] for pair in _pairs(leader) for key in pair if key in maps), SOUND)
        shared = replace(own, gain=1.0, rotation_deg=0.0, offset=0.0)  # those are each sensor's own
        lesson = replace(lesson, shared=shared if own.is_filtered else SOUND)
    return Teaching(lesson, tuple(producing), next((scada.rate_hz for scada in producing.values()), 0.0))


def _teaching_records(leader: Turbine) -> list[Record]:
    return records_of_every_kind(leader, Content.GAUGES, _TEACHING_RECORDS)


def _teacher(job: Job) -> tuple[Turbine, Teaching] | None:
    """The best of this follower's leaders that has a lesson. The first check to need one learns it for the others."""
    for leader in _leaders_of(job.farm, job.turbine):
        days = [(day.day, day.signals_key, day.samples_removed) for day in list_days(leader.id) if day.fast_records]
        described = leader.type, leader.foundation, dict(leader.layouts)
        key = key_of(days, corrections_of(leader).key_between(), described) + job.revision
        if not (teaching := read_teaching(leader.id, key)):
            teaching = teaching_of(job.farm, leader)
            save_teaching(leader.id, key, teaching)
            job.checkpoint()
        if teaching.lesson:
            return leader, teaching
    return None


def check_scada(job: Job) -> list[Finding]:
    """The pitch, and then each layout's accelerometer: two exports of one sensor may differ in unit, sign or filter."""
    farm, turbine = job.farm, job.turbine
    pairs, pitch = _pairs(turbine), _check_pitch(farm, turbine)
    teacher = _teacher(job) if pairs else None
    found = [_check_pair(farm, turbine, pair, teacher, pitch) for pair in pairs]
    # A layout that no sampled record has must not cast doubt on the others' records.
    seen = [findings for findings, excerpts in found if excerpts] or [findings for findings, _ in found]
    return [finding for findings in (*seen, pitch) for finding in findings]


def _check_pair(
    farm: Farm, turbine: Turbine, pair: Pair, teacher: tuple[Turbine, Teaching] | None, known: Sequence[Finding]
) -> tuple[list[Finding], int]:
    """The findings, and the number of records that they rest on."""
    others = tuple(sensor for other in _pairs(turbine) if other != pair for sensor in other)
    alone = Corrections(turbine, [Check("", "", one) for one in (*known, Finding("", others, Action.LEFT_OUT))])
    excerpts: list[Excerpt] = []
    producing: list[Scada] = []

    def check(more: Sequence[Record]) -> list[Finding]:
        more_excerpts, more_producing = _read(farm, turbine, more, alone)
        excerpts[:] = sorted([*excerpts, *more_excerpts], key=lambda one: one.start_s)
        producing.extend(more_producing.values())
        return check_follower(excerpts, _structure(turbine), teacher[1].lesson if teacher else None, pair)

    findings = checked_over_history(turbine, pair, check)
    single = _single_readings(farm, producing, *teacher) if teacher else None
    facts = {} if single is None else {"single_readings": float(single)}
    return [replace(one, values={**one.values, **facts}) for one in findings], len(excerpts)


def _check_pitch(farm: Farm, turbine: Turbine) -> list[Finding]:
    sampled = {name for name, layout in turbine.layouts.items() if layout.kind == "samples"}
    sensors = [key for key, one in turbine.sensors.items() if one.quantity == "pitch" and key.layout in sampled]
    leaders = _leaders_of(farm, turbine)
    if not sensors or not leaders or Corrections(turbine).pinned.issuperset(sensors):
        return []
    found, stated = corrections_of(turbine), Corrections(turbine)

    def resting(one: Turbine) -> RestingPitch | None:
        """As logged, but for what the farm file states. The records' statistics hold the last check's correction."""
        lowest, idling = [], []
        for record in records_of_every_kind(one, Content.SCADA, _TEACHING_RECORDS):
            before, kept = (some.maps_at(record.start_s).get(sensors[0], SOUND).offset for some in (found, stated))
            mean, least = record.statistics[STORED_QUANTITIES.index("pitch"), :2] + (one is turbine) * (before - kept)
            lowest += [least] * (record.state is State.PRODUCING)
            idling += [mean] * (record.state is State.IDLING)
        return RestingPitch.of(np.array(lowest), np.array(idling))

    return check_pitch(sensors, resting(turbine), resting(leaders[0]))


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
        wanted = [record.start_s for record in more]
        theirs = {(one.id, record.start_s): record for one in neighbours for record in get_records(one.id, wanted)}
        for record in more:
            own, start_s = heading(turbine, record), record.start_s
            differences[start_s] = [own - heading(one, theirs.get((one.id, start_s))) for one in neighbours]
        starts_s = sorted(differences)
        table = np.reshape([differences[start_s] for start_s in starts_s], (len(starts_s), len(neighbours)))
        by_name = {one.name: column for one, column in zip(neighbours, table.T, strict=True)}
        return check_north(sensors, starts_s, by_name, [one.name for one in neighbours if one.is_leader])

    return checked_over_history(turbine, sensors, check)


def _read(
    farm: Farm, turbine: Turbine, records: Sequence[Record], corrections: Corrections
) -> tuple[list[Excerpt], dict[int, Scada]]:
    """Their excerpts, and the SCADA of the first producing ones by their starts."""
    excerpts, producing = [], dict[int, Scada]()
    quantities = None if turbine.is_leader else _FOLLOWER_QUANTITIES
    for record, signals in read_signals(farm, turbine, records, turbine.is_leader, corrections, quantities):
        if signals.scada and (excerpt := excerpt_of(record.start_s, signals)):
            excerpts.append(excerpt)
            if signals.state is State.PRODUCING and len(producing) < _SAMPLING_RECORDS:
                producing[record.start_s] = signals.scada
    return excerpts, producing


def _single_readings(farm: Farm, own: Sequence[Scada], leader: Turbine, teaching: Teaching) -> bool | None:
    if not own or not teaching.producing_starts_s or min(own[0].rate_hz, teaching.rate_hz) >= RATE_HZ:
        return None
    records = get_records(leader.id, teaching.producing_starts_s)
    leaders = [signals.scada for _, signals in read_signals(farm, leader, records, False) if signals.scada]
    slow, fast = (own, leaders) if own[0].rate_hz <= teaching.rate_hz else (leaders, own)
    return slow[0].single_readings or holds_single_readings(slow, fast)


def _leaders_of(farm: Farm, turbine: Turbine) -> list[Turbine]:
    """Of its type: those on its kind of foundation first, then those with the most records."""

    def merit(leader: Turbine) -> tuple[bool, int]:
        kinds = {one.foundation.kind if one.foundation else None for one in (leader, turbine)}
        return len(kinds) == 1, sum(day.fast_records for day in list_days(leader.id))

    leaders = [one for one in farm.turbines if one.is_leader and one.entry.type == turbine.entry.type]
    return sorted(leaders, key=merit, reverse=True)


def _pairs(turbine: Turbine) -> list[Pair]:
    """The fore-aft and side-side channel of each sampled layout that has either. One that it lacks has no layout."""
    pairs = []
    for name, layout in turbine.layouts.items():
        columns = {channel.quantity: SensorKey(name, column) for column, channel in layout.channels.items()}
        if layout.kind == "samples" and columns.keys() & set(NACELLE):
            fore_aft, side_side = (columns.get(quantity, SensorKey("", quantity)) for quantity in NACELLE)
            pairs.append((fore_aft, side_side))
    return pairs


def _structure(turbine: Turbine) -> Structure | None:
    try:
        return standing_structure(turbine)
    except NotComputableError:
        return None


def _distance(one: Turbine, other: Turbine) -> float:
    """In degrees of latitude; infinite without positions."""
    first, second = one.entry, other.entry
    if first.latitude is None or first.longitude is None or second.latitude is None or second.longitude is None:
        return math.inf
    east = (first.longitude - second.longitude) * math.cos(math.radians(first.latitude))
    return math.hypot(first.latitude - second.latitude, east)
