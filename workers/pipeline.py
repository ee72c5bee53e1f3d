"""The table of all work: the stages in the order in which results follow from each other, and the other jobs.

No job names its successors. Each stage compares what is stored with what it depends on and says what is due, so new
data, a new model, a raised revision and a crash are all mended by the same walk.
"""

from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from store.farms import Farm
from store.home.keys import key_of
from store.modes.periods import structure_periods
from store.records.checks import checks_by_turbine
from workers.admin import monthly_report, report, tidy
from workers.decisions import preparation
from workers.engine import planning, runner
from workers.engine.job import Job, JobRequest
from workers.engine.stage import Run, Stage, revision_tags, tag_of
from workers.health import alerts, assessment, sensor_alerts, webhook
from workers.life import damage, projection
from workers.loads import estimation, profile, series_job
from workers.loads.method import Prepare
from workers.loads.methods import gp, measured, model_based, stats
from workers.loads.training import load_model, statistics_model
from workers.modes import damping, identification, tuning
from workers.records import building, checking, import_farm, importing, read_files
from workers.records.importing import READING, StartedImport
from workers.records.leader_checks import mass_factor
from workers.validation import holding_out
from workers.validation.rehearsal import Pipeline

METHODS: dict[str, Prepare] = {  # the most direct first
    "measured": measured.prepare,
    "gplfm": model_based.prepare_gplfm,
    "jis": model_based.prepare_jis,
    "gp": gp.prepare,
    "stats": stats.prepare,
}


def _loads(method: str, revision: int, beside: tuple[str, ...] = ()) -> Stage:
    plan, run = partial(estimation.plan, method, METHODS[method]), partial(estimation.run, method, METHODS[method])
    return Stage(f"loads {method}", revision, plan, run, beside, by_turbine=True)


_MEASURED = ("loads measured",)
_ESTIMATORS = ("loads gplfm", "loads jis")
_LOADS_AND_LIFE = (
    *_MEASURED,
    "train",
    *_ESTIMATORS,
    "loads gp",
    "train_statistics",
    "loads stats",
    "damage",
    "life",
    "decisions",
)

# The number is the revision. Without `beside`, all workers but one would idle through a training.
STAGES = (
    Stage(READING, 2, None, read_files.run),  # an import fills it
    Stage("records", 1, building.plan, building.run, by_turbine=True),
    Stage("checks", 2, checking.plan, checking.run, in_rounds=True),
    _loads("measured", 1),
    Stage("modes", 3, identification.plan, identification.run, beside=_MEASURED, by_turbine=True),
    Stage("tuning", 1, tuning.plan, tuning.run, beside=_MEASURED),
    Stage("train", 2, load_model.plan, load_model.run, borrows=_ESTIMATORS),
    _loads("gplfm", model_based.REVISION, beside=(*_MEASURED, "train")),
    _loads("jis", model_based.REVISION, beside=(*_MEASURED, "train", "loads gplfm")),
    _loads("gp", 1, beside=_ESTIMATORS),
    Stage("train_statistics", 2, statistics_model.plan, statistics_model.run, by_turbine=True),
    _loads("stats", 1),
    Stage("damage", 2, damage.plan, damage.run, by_turbine=True),
    Stage("life", 2, projection.plan, projection.run),
    Stage("decisions", 3, preparation.plan, preparation.run, by_turbine=True),
    Stage("health", 1, assessment.plan, assessment.run, beside=_LOADS_AND_LIFE, in_rounds=True),
    Stage("profile", 1, profile.plan, profile.run, beside=(*_LOADS_AND_LIFE, "health"), borrows=_ESTIMATORS),
    Stage("sensor_alerts", 1, sensor_alerts.plan, sensor_alerts.run, beside=("health", "profile")),
)

_tags_of = cache(revision_tags)

OTHER_JOBS: dict[str, Run] = {
    "plan": lambda job: planning.run(job, STAGES, due_in, feedback_key, revisions_tag()),
    "import_farm": lambda job: import_farm.run(job, _tags()[READING]),
    "series": partial(series_job.run, METHODS),
    "damping": damping.run,
    "validate": lambda job: holding_out.run(Pipeline(STAGES, due_in, run_job), job),
    "alerts": alerts.run,
    "webhook": webhook.run,
    "report": report.run,
    monthly_report.KIND: monthly_report.run,
    "tidy": tidy.run,
}


def run_job(job: Job) -> Any:
    """Do a claimed job of any kind."""
    if job.kind in OTHER_JOBS:
        return OTHER_JOBS[job.kind](job)
    name = f"loads {job.parameters['method']}" if job.kind == "loads" else job.kind
    if name not in (tags := _tags()):
        job.log("An earlier release asked for this job, and this one has no use for it.")
        return None
    job.revision = tags[name]
    return _stage(name).run(job)


run_next = partial(runner.run_next, run_job)


def due_in(name: str, farm: Farm) -> Sequence[JobRequest]:
    """The jobs that would bring a stage's results up to date."""
    plan = _stage(name).plan
    return plan(farm, _tags()[name]) if plan else []


def feedback_key(farm: Farm) -> str:
    """Of all that a later stage writes and an earlier one depends on."""
    checks = checks_by_turbine(turbine.id for turbine in farm.turbines)
    structures = [(structure_periods(one), one.is_leader and mass_factor(one)) for one in farm.turbines]
    return key_of(repr((sorted(checks.items()), structures)))


def start_import(folder: Path) -> StartedImport:
    """Check a farm's folder and queue its new files. The caller commits."""
    return importing.start_import(folder, _tags()[READING])


def revisions_tag() -> str:
    """Changes when any stage's revision does."""
    return tag_of({stage.name: stage.revision for stage in STAGES})


def _tags() -> dict[str, str]:
    return _tags_of(tuple(STAGES))


def _stage(name: str) -> Stage:
    return next(stage for stage in STAGES if stage.name == name)
