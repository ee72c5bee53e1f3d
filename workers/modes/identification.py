"""Identify the modes in each record of some of a turbine's days."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

import numpy as np

from models.errors import NotComputableError
from models.modal.bands import USUAL_BANDS, SearchBands
from models.modal.tracking import record_modes
from models.modal.vibration import QUANTITIES
from models.signals.record import RecordSignals
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import DAY_SECONDS, Period, day_start_s
from store.modes.day_modes import (
    Outcome,
    failed_outcome,
    outcome_of,
    replace_day_modes,
    stored_keys,
    unchanged_outcomes,
)
from store.modes.identified import search_bands
from store.records.assembly.signals import read_signals
from store.records.record_keys import record_keys
from store.records.ten_minute import Content, Day, Record, list_days, list_records
from workers.engine.batches import day_jobs, days_of
from workers.engine.job import Job, JobRequest

_NACELLE_QUANTITIES = {"fore_aft_acceleration", "side_side_acceleration"}
_TOWER_RECORDS_PER_JOB = 72
_NACELLE_RECORDS_PER_JOB = 432


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    requests = []
    for turbine in farm.turbines:
        days = [day for day in list_days(turbine.id) if not day.samples_removed]
        wanted, stored = _wanted_keys(turbine, days, revision), stored_keys(turbine.id)
        due = {
            day.day: (wanted.get(day.day, ""), _work(day)) for day in days if wanted.get(day.day) != stored.get(day.day)
        }
        requests += day_jobs("modes", "Identify modes", farm, turbine, due)
    return requests


def run(job: Job) -> None:
    farm, turbine, dates = job.farm, job.turbine, days_of(job)
    days = [
        day
        for day in list_days(turbine.id, Period(dates[0], dates[-1]))
        if day.day in dates and not day.samples_removed
    ]
    keys, needs = _wanted_keys(turbine, days, job.revision), vibration_contents(turbine)
    outcomes: list[Outcome] = []
    due: list[Record] = []
    made_from = {}
    for day in (day for day in days if day.day in keys):
        first_s = day_start_s(day.day)
        records = list_records(turbine.id, first_s, first_s + DAY_SECONDS - 1, needs)
        made_from[day.day] = record_keys(records, keys[day.day].removeprefix(day.signals_key))
        kept = {outcome.start_s: outcome for outcome in unchanged_outcomes(turbine.id, day.day, made_from[day.day])}
        outcomes += kept.values()
        due += [record for record in records if record.start_s not in kept]
    bands = search_bands(turbine)
    for done, (record, signals) in enumerate(read_signals(farm, turbine, due, quantities=QUANTITIES)):
        job.progress(done / len(due))
        outcomes.append(_outcome(record, signals, bands))
    failures = Counter(outcome.reasons[""] for outcome in outcomes if "" in outcome.reasons)
    job.log(f"Records identified: {len(outcomes) - failures.total()} of {len(outcomes)}.")
    for reason, count in failures.items():
        job.log(f"Not identified ({count}): {reason}")
    replace_day_modes(turbine.id, [day.day for day in days], keys, outcomes, made_from)


def vibration_contents(turbine: Turbine) -> Content:
    """The kinds of content in which this turbine has accelerations."""
    logged = {channel.quantity for layout in turbine.layouts.values() for channel in layout.channels.values()}
    return Content.ACCELERATIONS | (Content.SCADA if logged & _NACELLE_QUANTITIES else Content(0))


def _outcome(record: Record, signals: RecordSignals, bands: SearchBands) -> Outcome:
    try:
        return outcome_of(record, record_modes(signals, bands))
    except NotComputableError as error:
        return failed_outcome(record, str(error))
    except np.linalg.LinAlgError:
        return failed_outcome(record, "The accelerations could not be decomposed. Look for a faulty sensor.")


def _wanted_keys(turbine: Turbine, days: Sequence[Day], revision: str) -> dict[date, str]:
    needs = vibration_contents(turbine)
    vibrating = [day for day in days if day.contents & needs]
    bands = search_bands(turbine) if vibrating else USUAL_BANDS
    moved = "" if bands == USUAL_BANDS else f"-{key_of(bands.first_hz, bands.second_hz)}"
    return {day.day: f"{day.signals_key}{moved}{revision}" for day in vibrating}


def _work(day: Day) -> float:
    return day.fast_records / (
        _TOWER_RECORDS_PER_JOB if day.contents & Content.ACCELERATIONS else _NACELLE_RECORDS_PER_JOB
    )
