"""Build the ten-minute records of the days whose samples, or whose meaning, changed."""

from collections.abc import Sequence
from datetime import date

from models.signals.clocks import LARGEST_OFFSET_S
from models.signals.record import RECORD_SECONDS
from store.farms import Farm, Turbine, is_monitoring, lock_turbine
from store.home.keys import key_of
from store.home.periods import Period, day_of
from store.records.assembly.building import build_records
from store.records.assembly.signals import gauge_section
from store.records.assembly.statistics_tables import ratings
from store.records.assembly.streams import layouts_of_kind
from store.records.corrections import Corrections, corrections_of
from store.records.samples import NANOSECONDS, samples_key
from store.records.ten_minute import FAST, Day, Record, list_days, replace_records
from workers.engine.batches import day_jobs, days_of
from workers.engine.job import Job, JobRequest

_STATISTICS_DAYS_PER_JOB = 120
_SAMPLED_DAYS_PER_JOB = 8


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    requests = []
    for turbine in farm.turbines:
        meaning, corrections = _meaning(turbine) + revision, corrections_of(turbine)
        due = {
            day.day: (key, 1 / (_SAMPLED_DAYS_PER_JOB if day.contents & FAST else _STATISTICS_DAYS_PER_JOB))
            for day in list_days(turbine.id)
            if not day.samples_removed and day.records_key != (key := _key(day, meaning, corrections))
        }
        requests += day_jobs("records", "Build records", farm, turbine, due)
    return requests


def run(job: Job) -> None:
    farm, turbine, wanted = job.farm, job.turbine, days_of(job)
    meaning, corrections = _meaning(turbine) + job.revision, corrections_of(turbine)
    days = list_days(turbine.id, Period(wanted[0], wanted[-1]))
    keys = {day.day: _key(day, meaning, corrections) for day in days if day.day in wanted and not day.samples_removed}
    if not keys:
        return
    meanings = {day: meaning + corrections.key_of_day(day) for day in keys}
    records = build_records(farm, corrections, meanings, job.progress)
    job.log(f"{len(records)} records, {sum(bool(record.flags) for record in records)} of them with flags.")
    fast = [record for record in records if int(record.contents) & int(FAST)]
    signals_keys = {day: _signals_key(farm, turbine, meanings[day], day, fast) for day in keys}
    lock_turbine(turbine.id)
    replace_records(turbine.id, keys, records, signals_keys)


def _signals_key(farm: Farm, turbine: Turbine, meaning: str, day: date, fast: Sequence[Record]) -> str:
    """So that a table of statistics that comes later does not make the costly estimates due again."""
    own = [record for record in fast if day_of(record.start_s) == day]
    if not own:
        return ""
    span = (own[0].start_s - LARGEST_OFFSET_S, own[-1].start_s + RECORD_SECONDS + LARGEST_OFFSET_S)
    sources = samples_key(turbine.id, layouts_of_kind(farm, "samples"), *(end * NANOSECONDS for end in span))
    used = [(item.start_s, item.state, item.means | {"temperature": None}, item.clock_offsets_s) for item in own]
    return key_of(meaning, sources, used)


def _meaning(turbine: Turbine) -> str:
    """What records and their signals depend on in the farm file. Every later key builds on it."""
    gauged = [gauge_section(turbine, level) for level in sorted(turbine.gauge_rings)]
    sampled = {name: layout for name, layout in turbine.layouts.items() if is_monitoring(layout)}
    return key_of(sampled, ratings(turbine), [section and vars(section) for section in gauged])


def _key(day: Day, meaning: str, corrections: Corrections) -> str:
    return f"{day.samples_revision}-{meaning}{corrections.key_of_day(day.day)}"
