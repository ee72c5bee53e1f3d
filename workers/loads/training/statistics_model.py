"""Train a family's model from ten-minute statistics to DELs, on the DELs that the other methods have found."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from models.arrays import Floats
from models.errors import NotComputableError
from models.fatigue.conditions import wind_bins
from models.fatigue.slopes import at_slopes, widened
from models.loads.inputs import label
from models.loads.metrics import DelScore
from models.loads.selection import BalancedChoice
from models.loads.statistics_model import History, StatisticsModel, train_statistics
from store.farms import Farm, Turbine
from store.home.periods import ALWAYS, Period, day_of, slot_of
from store.loads import load_models
from store.loads.day_loads import METHODS, most_direct, no_dels, read_day_loads, stored_keys
from store.loads.load_models import Family, FitSummary, Report, TrainingSettings, Validation
from store.loads.training_marks import marks_of
from store.modes.periods import period_of
from store.records.corrections import corrections_of
from store.records.ten_minute import FAST, Content, RecordTable, list_days, record_table
from workers.engine.job import Job, JobRequest
from workers.loads.training.anchors import anchors_of
from workers.loads.training.candidates import statistics_columns, statistics_inputs, tables
from workers.loads.training.due import Basis
from workers.loads.training.requests import members_of
from workers.loads.training.structures import structure_key

_RECORDS_IN_ALL, _LEAST_PER_TURBINE = 1500, 24
_TAUGHT = FAST | Content.DELS
_TEACHERS = tuple(method for method in METHODS if method != "stats")


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    requests = []
    for family in load_models.families(farm):
        basis = _basis(farm, family, revision)
        if basis.is_due(farm, family, "stats"):
            parameters = {**vars(family), "wanted": basis.exact_key}
            requests.append(
                JobRequest("train_statistics", f"Train the statistics model: {family}", parameters, farm.id)
            )
    return requests


def run(job: Job) -> None:
    farm, family = job.farm, Family(job.parameters["turbine_type"], job.parameters["foundation_kind"])
    members, basis = members_of(farm, family), _basis(farm, family, job.revision)
    history, wanted = _history(job, members), statistics_inputs(members)
    history, slopes = _at_taught_slopes(history, farm.file.slopes)
    job.checkpoint()
    scores: list[DelScore] = []
    try:
        model = train_statistics(
            history,
            slopes,
            wanted,
            lambda: job.progress(job.fraction + 0.05 * (1 - job.fraction), "Fitting"),
            scores.extend,
            job.map,
        )
    except NotComputableError as reason:
        job.log(f"No model was made. {reason}")
        load_models.refuse_training(farm.id, family, "stats", basis.exact_key, str(reason))
        return
    anchors = {turbine.name: anchors_of(farm, turbine, model) for turbine in members if turbine.imports_dels}
    model = replace(model, anchors=anchors)
    number = load_models.add_version(
        farm.id,
        family,
        "stats",
        basis.key,
        model,
        settings=TrainingSettings(),
        report=_report(model, history, members),
        validation=Validation(del_scores=tuple(scores)),
        created_by=job.requested_by,
    )
    load_models.activate(load_models.get_version(farm.id, number), None)
    job.log(f"Version {number} learned from {len(history.starts_s)} records and is now active.")


def _basis(farm: Farm, family: Family, revision: str) -> Basis:
    members, teacher = members_of(farm, family), load_models.active_version(farm.id, family, "gp")
    turbines = [
        (
            turbine.name,
            structure_key(turbine),
            dict(turbine.elevations_m),
            dict(turbine.layouts),
            corrections_of(turbine).key_with_doubts(),
            any(day.records > day.fast_records for day in list_days(turbine.id)),
        )
        for turbine in members
    ]
    return Basis(members, _TAUGHT, ALWAYS, revision, teacher and teacher.version, farm.file.slopes, turbines)


def _history(job: Job, members: Sequence[Turbine]) -> History:
    farm, count = job.farm, max(_RECORDS_IN_ALL // len(members), _LEAST_PER_TURBINE)
    parts, names, taught = [record_table(0)], [], []
    for number, turbine in enumerate(members):
        job.progress(0.3 * number / len(members), f"Choosing records of {turbine.name}")
        for day, table in _chosen(turbine, count):
            parts.append(table)
            names += [turbine.name] * len(table)
            slots = [slot_of(start_s) for start_s in table.starts_s]
            taught.append([values[slots] for values in _taught(farm, turbine, day)])
    whole = RecordTable(*(np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])))
    dels, extremes = (
        dict(zip(farm.file.locations, np.concatenate([day[kind] for day in taught]).swapaxes(0, 1), strict=True))
        if taught
        else {}
        for kind in range(2)
    )
    columns, weights = statistics_columns(whole), _weights(whole, members)
    return History(columns, whole.states, np.array(names, str), whole.starts_s, dels, extremes, weights)


def _at_taught_slopes(history: History, slopes: Sequence[float]) -> tuple[History, Sequence[float]]:
    """Imported DELs have some slopes only. The model has those of any record, and others' are converted to them."""
    known = [np.asarray(np.isfinite(dels).any(axis=(0, 1, 3))) for dels in history.dels.values()]
    taught = [slope for index, slope in enumerate(slopes) if any(found[index] for found in known)] or slopes
    dels = {name: widened(*at_slopes(values, slopes, taught)) for name, values in history.dels.items()}
    return replace(history, dels=dels), taught


def _weights(chosen: RecordTable, members: Sequence[Turbine]) -> Floats:
    """Training is balanced over wind and state, and a life is not. The longest history says how often each occurs."""
    longest = max(members, key=lambda turbine: len(list_days(turbine.id)))
    met = Counter(item for table in tables(longest, Content.STATISTICS, sampled=False) for item in _conditions(table))
    taken = Counter(conditions := _conditions(chosen))
    return np.array([max(met[item], 1) / taken[item] for item in conditions])


def _conditions(table: RecordTable) -> list[tuple[str, int]]:
    return list(zip(table.states.tolist(), wind_bins(table.statistic("wind_speed")).tolist(), strict=True))


def _chosen(turbine: Turbine, count: int) -> Iterator[tuple[date, RecordTable]]:
    choice, taught = BalancedChoice(count), {day for method in _TEACHERS for day in stored_keys(turbine.id, method)}
    for table in tables(turbine, _TAUGHT, period_of(turbine).days, sampled=False):
        table = table.take(table.having(Content.STATISTICS))
        choice.offer(zlib.crc32(turbine.name.encode()), table.starts_s, table.states, table.statistic("wind_speed"))
    by_day = defaultdict(list)
    for _, start_s in choice.chosen():
        by_day[day_of(start_s)].append(start_s)
    for day in sorted(taught & set(by_day)):
        table = record_table(turbine.id, Period(day, day), _TAUGHT)
        yield day, table.take(np.isin(table.starts_s, by_day[day]))


def _taught(farm: Farm, turbine: Turbine, day: date) -> tuple[Floats, Floats]:
    """The day's most direct DELs and extremes, for all of the farm's locations."""
    locations, slopes = list(farm.file.locations), list(farm.file.slopes)
    dels = no_dels(len(locations), len(slopes))
    extremes = np.full((*dels.shape[:3], 2), np.nan)
    best = most_direct([loads for loads in read_day_loads(turbine.id, Period(day, day)) if loads.method in _TEACHERS])
    if set(slopes) <= set(best.slopes):
        for index, name in enumerate(best.locations):
            if name in turbine.locations:
                dels[:, locations.index(name)] = best.dels[:, index][:, :, [best.slopes.index(m) for m in slopes]]
                for method in best.sources:
                    direct = best.methods[:, index] == METHODS.index(method)
                    extremes[:, locations.index(name)][direct] = best.sources[method].extremes_at(name)[direct]
    return dels, extremes


def _report(model: StatisticsModel, history: History, members: Sequence[Turbine]) -> Report:
    errors: dict[str, list[float]] = defaultdict(list)
    for fit in (fit for part in model.parts for fit in part.fits):
        quantities = dict.fromkeys(label(name.partition(".")[0]) for name in fit.inputs)
        errors[f"{len(fit.inputs)} statistics of {', '.join(quantities)}"] += fit.held_out_errors.tolist()
    fits = tuple(FitSummary(inputs, float(np.mean(found))) for inputs, found in errors.items())
    taught = [turbine for turbine in members if any(turbine.name in part.turbines for part in model.parts)]
    reference = max(taught, key=lambda turbine: turbine.is_leader).name
    first, last = int(history.starts_s.min()), int(history.starts_s.max())
    marks = []
    for turbine in taught:
        starts_s = history.starts_s[history.turbines == turbine.name]
        marks += marks_of(turbine, starts_s[[0, starts_s.size // 2, -1]])
    names = tuple(turbine.name for turbine in taught)
    return Report(len(history.starts_s), names, reference, first, last, fits, marks=tuple(marks))
