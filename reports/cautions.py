"""The one list of reasons to doubt a farm's figures, for pages, the API and reports."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from inputs.farm_file.starting_points import STARTING_POINTS, borrowed_parts
from reports import formats
from reports.check_wording import sentence
from reports.life_cautions import caution_text
from reports.life_wording import share_text
from reports.ranking import Ranking
from reports.sensor_status import faults_among, short_subject
from store.farms import Turbine, is_settled
from store.home.database import now
from store.home.periods import time_of
from store.jobs import Status, list_jobs, undone_jobs
from store.loads.day_loads import method_refusals
from store.loads.dels import extrapolated_shares, monthly_records
from store.loads.model_drift import agreements
from store.records.checks import Check, checks_by_turbine
from store.records.checks import Status as CheckStatus
from store.records.ten_minute import last_record_starts, record_counts

_COMPARABLE_SHARE = 0.75
_NOTABLE_SHARE = 0.1
_STOPPED_AFTER = timedelta(days=2)  # files often come once a day, so one day's silence is normal
_RECENT = timedelta(days=1)
_MOST_REASONS = 3
_TOLD_WITH_LIFE = ("anemometer", "site_wind")  # findings that `_histories` has cautions for


@dataclass(frozen=True)
class Caution:
    code: str  # stays the same when the words change
    text: str
    turbines: tuple[str, ...] = ()  # empty where it is about the whole farm
    about_absence: bool = False  # it tells of a result that is missing, as is normal while jobs run


def cautions_of(ranking: Ranking) -> list[Caution]:
    """Everything that a reader of this ranking should know, in the order of `_CHECKS`."""
    return [caution for check in _CHECKS for caution in check(ranking)]


def _simulated(ranking: Ranking) -> Iterator[Caution]:
    if ranking.farm.file.simulated:
        yield Caution("simulated", "This farm is simulated. None of these figures is field data.")


def _reference_turbine(ranking: Ranking) -> Iterator[Caution]:
    names_by_text = defaultdict(list)
    for turbine in ranking.turbines:
        if text := borrowed_text(turbine):
            names_by_text[text].append(turbine.name)
    for text, names in names_by_text.items():
        yield Caution("reference_turbine", f"{formats.some_of(names)}: {text}", tuple(names))


def borrowed_text(turbine: Turbine) -> str | None:
    """Says which parts of its structure are still those of the reference turbine that its set-up started from."""
    if not (parts := borrowed_parts(turbine.type, turbine.foundation)):
        return None
    title, listed = (
        STARTING_POINTS[str(turbine.type.starting_point)].title,
        formats.some_of(list(map(formats.place, parts))),
    )
    return f"The {title} reference turbine stands in for the {listed}, so figures only show what to expect."


def _unfinished_work(ranking: Ranking) -> Iterator[Caution]:
    farm_id = ranking.farm.id
    if not is_settled(farm_id):
        yield Caution("computing", "Results are still being computed, so figures may be missing or change.")
    failed = list_jobs(farm_id, statuses=[Status.FAILED])
    if recent := sum(not job.requested_by and now() - job.finished_at < _RECENT for job in failed if job.finished_at):
        text = f"{formats.count(recent, 'job')} failed in the last day, so results may be missing or old."
        yield Caution("failed_jobs", text)
    elif undone := undone_jobs(farm_id):
        text = f"{formats.count(undone, 'job')} did not finish (failed or cancelled), so results may be missing or old."
        yield Caution("undone_jobs", text)


def _stopped_data(ranking: Ranking) -> Iterator[Caution]:
    starts = last_record_starts(turbine.id for turbine in ranking.farm.turbines)
    if not starts:
        return
    newest = time_of(max(starts.values()))
    last = {turbine.name: time_of(starts[turbine.id]) for turbine in ranking.turbines if turbine.id in starts}
    if stopped := {name: time for name, time in last.items() if newest - time > _STOPPED_AFTER}:
        listed = formats.some_of([f"{name} (last on {formats.day(time)})" for name, time in stopped.items()])
        yield Caution("data_stopped", f"Data has stopped for {listed}.", tuple(stopped), about_absence=True)
    if not ranking.farm.file.simulated and now() - newest > _STOPPED_AFTER:
        yield Caution("data_old", f"The farm's newest record is from {formats.day(newest)}.", about_absence=True)


def _sensor_faults(ranking: Ranking) -> Iterator[Caution]:
    """A correction that an engineer has accepted is no longer a reason for doubt."""
    checks = checks_by_turbine(turbine.id for turbine in ranking.farm.turbines)
    # Every turbine of a type learns from its leaders, so their faults count in any selection.
    types, chosen = {one.entry.type for one in ranking.turbines}, {one.id for one in ranking.turbines}
    turbines = [one for one in ranking.farm.turbines if one.id in chosen or (one.is_leader and one.entry.type in types)]
    for status in (CheckStatus.DOUBTFUL, CheckStatus.CORRECTED):
        found: dict[str, list[Check]] = defaultdict(list)
        for turbine in turbines:
            for check in faults_among(checks.get(turbine.id, ())):
                settled = status == CheckStatus.CORRECTED and check.decision
                if check.status == status and not settled and check.finding.code not in _TOLD_WITH_LIFE:
                    found[turbine.name].append(check)
        code, names = f"sensor_{status}", list(found)
        for name in names[:_MOST_REASONS]:
            first, *others = found[name]
            more = f" It has {formats.count(len(others), 'more finding')} like this." if others else ""
            yield Caution(code, f"{name}, {short_subject(first.finding)}: {sentence(first)}{more}", (name,))
        if rest := tuple(names[_MOST_REASONS:]):
            yield Caution(code, f"Sensors or settings of {formats.some_of(rest)} are {status} too.", rest)


def _model_drift(ranking: Ranking) -> Iterator[Caution]:
    return (Caution("model_drift", found.sentence) for found in agreements(ranking.farm) if found.drifted)


def _extrapolation(ranking: Ranking) -> Iterator[Caution]:
    """Weighted as damage is, since the few records that a model has not seen the like of are often the storms."""
    if notable := _notable(extrapolated_shares(ranking.turbines, ranking.period, ranking.choice)):
        text = (
            f"{_span_text(notable.values())} of the damage behind the DEL of {formats.some_of(list(notable))} comes "
            "from records outside a model's trained range, where it extrapolates."
        )
        yield Caution("extrapolated", text, tuple(notable))


def _records_without_del(ranking: Ranking) -> Iterator[Caution]:
    loads, location = ranking.loads, ranking.del_location
    if not (loads and location):
        return
    names = {turbine.id: turbine.name for turbine in ranking.turbines if location in turbine.locations}
    totals = {names[turbine_id]: total for turbine_id, total in record_counts(names, ranking.period).items()}
    shares = {name: (total - loads[name].records) / total for name, total in totals.items() if name in loads}
    place = formats.place(location)
    if notable := _notable(shares):
        text = (
            f"{_span_text(notable.values())} of the records of {formats.some_of(list(notable))} have no DEL at "
            f"{place}. The period's DEL leaves them out, so it is too low if they were the stormy ones."
        )
        yield Caution("records_without_del", text, tuple(notable), about_absence=True)
    if absent := tuple(name for name in totals if name not in loads):
        text = f"No record of {formats.some_of(absent)} has a DEL at {place}, so the highest may be missing."
        yield Caution("no_del", text, absent, about_absence=True)


def _unlike_records(ranking: Ranking) -> Iterator[Caution]:
    """Turbines whose DEL rests on far fewer records than the best's, or on other months than the farm's."""
    if not ranking.loads:
        return
    records = monthly_records(ranking.farm.turbines, ranking.period, ranking.choice)
    totals = records.sum(axis=1)
    shared = np.minimum(records.div(totals, axis=0).to_numpy(), (records.sum() / totals.sum()).to_numpy()).sum(axis=1)
    unlike = set(totals.index[(totals < _COMPARABLE_SHARE * totals.max()) | (shared < _COMPARABLE_SHARE)])
    if names := tuple(turbine.name for turbine in ranking.turbines if turbine.name in unlike):
        text = f"Fewer records, or other months, for {formats.some_of(names)}: "
        yield Caution("unlike_records", text + "the weather may explain a DEL that stands out.", names, True)


def _unplaced_turbines(ranking: Ranking) -> Iterator[Caution]:
    """Names the turbines that the ranking cannot place, since the worst one may be among them."""
    unplaced = [standing for standing in ranking.standings if standing.remaining_years is None]
    refusals = method_refusals(standing.turbine.id for standing in unplaced)
    names_by_reason = defaultdict(list)
    for standing in unplaced:
        refusal = None if standing.load else refusals.get(standing.turbine.id, {}).get("gp")
        if reason := refusal or (standing.life and standing.life.reason):
            names_by_reason["loads" if refusal else "remaining life", reason].append(standing.turbine.name)
    if len(names_by_reason) > _MOST_REASONS:
        every = [name for names in names_by_reason.values() for name in names]
        names_by_reason = defaultdict(list, {("remaining life", "Each turbine's page says why."): every})
    for (what, reason), names in names_by_reason.items():
        yield Caution("unplaced", f"No {what} for {formats.some_of(names)}. {reason}", tuple(names), True)


def _unknown_locations(ranking: Ranking) -> Iterator[Caution]:
    partly = [item.turbine.name for item in ranking.standings if item.used is not None and item.unknown_locations]
    if partly:
        text = f"Some locations of {formats.some_of(partly)} have no life figure, and may be worse than any here."
        yield Caution("unknown_locations", text, tuple(partly), about_absence=True)


def _histories(ranking: Ranking) -> Iterator[Caution]:
    """What the life stage found for each turbine's governing location. The site's wind is the farm's matter."""
    by_code = defaultdict(list)
    for life in ranking.worst_lives:
        for caution in life.cautions:
            by_code[caution.code].append((life.turbine, caution_text(caution)))
    for code, found in by_code.items():
        if code == "site_wind":
            yield Caution(code, found[0][1], tuple(name for name, _ in found))
            continue
        yield from (Caution(code, f"{name}: {text}", (name,)) for name, text in found[:_MOST_REASONS])
        if others := tuple(dict.fromkeys(name for name, _ in found[_MOST_REASONS:])):
            yield Caution(code, f"The like holds for {formats.some_of(others)}. Each turbine's page says more.", others)


def _notable(shares: dict[str, float]) -> dict[str, float]:
    return {name: share for name, share in shares.items() if share >= _NOTABLE_SHARE}


def _span_text(shares: Collection[float]) -> str:
    return " to ".join(dict.fromkeys(map(share_text, (min(shares), max(shares)))))


_CHECKS: tuple[Callable[[Ranking], Iterable[Caution]], ...] = (
    _simulated,
    _reference_turbine,
    _unfinished_work,
    _stopped_data,
    _sensor_faults,
    _model_drift,
    _histories,
    _extrapolation,
    _records_without_del,
    _unlike_records,
    _unplaced_turbines,
    _unknown_locations,
)
