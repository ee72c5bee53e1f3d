"""Splitting a turbine's days into jobs that take some seconds each."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from store.farms import Farm, Turbine
from store.home.keys import key_of
from workers.engine.job import Job, JobRequest

_LONGEST_SPAN_DAYS = 184  # so that a job may read its whole span at once


def day_jobs(
    kind: str,
    verb: str,
    farm: Farm,
    turbine: Turbine,
    due: Mapping[date, tuple[str, float]],
    parameters: Mapping[str, Any] | None = None,
) -> list[JobRequest]:
    """`due` gives each day's wanted key, and its work as a share of what one job should do."""
    return [
        JobRequest(
            kind,
            f"{verb}: {turbine.name}, {days[0]}" + (f" to {days[-1]}" if len(days) > 1 else ""),
            {
                **(parameters or {}),
                "days": [day.isoformat() for day in days],
                "wanted": key_of([due[day][0] for day in days]),
            },
            farm.id,
            turbine.id,
        )
        for days in _batches(due)
    ]


def days_of(job: Job) -> list[date]:
    return [date.fromisoformat(text) for text in job.parameters["days"]]


def _batches(due: Mapping[date, tuple[str, float]]) -> Iterator[Sequence[date]]:
    batch: list[date] = []
    work = 0.0
    for day in sorted(due):
        if batch and (work + due[day][1] > 1 or (day - batch[0]).days >= _LONGEST_SPAN_DAYS):
            yield batch
            batch, work = [], 0.0
        batch.append(day)
        work += due[day][1]
    if batch:
        yield batch
