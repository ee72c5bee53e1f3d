"""Train a family's SCADA-to-moment model on its leaders, validate it, and activate it unless it is worse."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from models.checks.findings import Action
from models.errors import InputError, NotComputableError
from models.loads.comparison import Verdict, compare, rival_scores, shifted_leaders
from models.loads.examples import LeaderRecord
from models.loads.metrics import metrics_of
from models.loads.model import LoadModel
from models.loads.training import Trained, require_records, train
from store.farms import Farm, Turbine
from store.home.periods import day_of
from store.loads import load_models
from store.loads.load_models import SETTINGS, Family, FitSummary, Report, TrainingSettings, Validation, Version
from store.loads.training_marks import marks_of, were_corrected
from store.modes.periods import by_period
from store.records.corrections import corrections_of
from store.records.ten_minute import Content, list_days
from workers.engine import queue
from workers.engine.job import Job, JobRequest
from workers.loads.training.candidates import choose_leader_records, scada_inputs
from workers.loads.training.due import Basis
from workers.loads.training.requests import chosen_leaders, members_of, train_request
from workers.loads.training.structures import follower_of, responses_of
from workers.loads.training.targets import leader_records, target_methods

MOST_RECORDS = 60
_READING_SHARE = 0.5  # of the progress bar


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    """Training that nobody asked for keeps the active model's settings."""
    requests = []
    for family, members in load_models.families(farm).items():
        active = load_models.active_version(farm.id, family, "gp")
        settings = active.settings if active else TrainingSettings()
        leaders = {turbine.name for turbine in members if turbine.is_leader}
        settings = replace(settings, leaders=tuple(name for name in settings.leaders if name in leaders))
        basis = _basis(farm, family, settings, revision)
        if leaders and basis.is_due(farm, family, "gp"):
            request = train_request(farm, family, settings)
            requests.append(replace(request, parameters={**request.parameters, "wanted": basis.exact_key}))
    return requests


def run(job: Job) -> None:
    farm, family = job.farm, Family(job.parameters["turbine_type"], job.parameters["foundation_kind"])
    settings, asked = SETTINGS.validate_python(job.parameters["settings"]), "wanted" not in job.parameters
    basis = _basis(farm, family, settings, job.revision)
    try:
        records, trained, report = _train(job, family, settings)
    except NotComputableError as reason:
        if asked:
            raise InputError(str(reason)) from reason
        job.log(f"No model was made. {reason}")
        load_models.refuse_training(farm.id, family, "gp", basis.exact_key, str(reason))
        return
    active = load_models.active_version(farm.id, family, "gp")
    validation, verdict = _judge(farm, active, records, trained)
    outdated = active is not None and were_corrected(farm, active.report.marks)
    load_models.lock_versions(farm.id)
    if load_models.active_version(farm.id, family, "gp") != active:
        verdict = Verdict(False, "Another version became active while it was trained.")
    elif active and outdated and not asked and not active.activated_by:
        verdict = Verdict(True, f"Records that version {active.version} learned from have since been corrected.")
    elif active and not active.key.endswith(job.revision) and not asked and not active.activated_by:
        verdict = Verdict(True, f"Version {active.version} was made by an older revision of Mudline.")
    elif active and not asked and (objection := _objection(active, validation)):
        verdict = Verdict(False, f"{verdict.sentence} {objection}")
    number = load_models.add_version(
        farm.id,
        family,
        "gp",
        basis.key,
        trained.model,
        settings=settings,
        report=replace(report, verdict=verdict.sentence),
        validation=validation,
        created_by=job.requested_by,
    )
    job.log(f"Version {number} is {'now active' if verdict.no_worse else 'stored but not active'}. {verdict.sentence}")
    if verdict.no_worse:
        load_models.activate(load_models.get_version(farm.id, number), None)
        if asked:
            queue.request_update(farm.id)


def _objection(active: Version, validation: Validation) -> str | None:
    """Why a model that nobody asked for must wait for a person, however good it is."""
    if active.activated_by:
        return f"Version {active.version} was chosen by hand, so it stays."
    # Learning a failing gauge would also silence the warning about it.
    if shifted := shifted_leaders(validation.rival_scores, load_models.validation_of(active).scores):
        return f"The new gauge data of {', '.join(shifted)} disagrees with version {active.version}, so check it first."
    return None


def _basis(farm: Farm, family: Family, settings: TrainingSettings, revision: str) -> Basis:
    leaders = chosen_leaders(farm, family, settings)
    targets = [
        (leader.name, dict(leader.elevations_m), [method.key for method in target_methods(farm, leader).values()])
        for leader in leaders
    ]
    logging = [
        turbine for turbine in members_of(farm, family) if any(day.fast_records for day in list_days(turbine.id))
    ]
    layouts = {
        name: layout for turbine in logging for name, layout in turbine.layouts.items() if layout.kind == "samples"
    }
    chosen = (settings.first, settings.last, settings.variant)
    return Basis(leaders, Content.GAUGES, settings.period, revision, chosen, targets, layouts, _checked_inputs(logging))


def _checked_inputs(turbines: Sequence[Turbine]) -> list[str]:
    """What the checks found that calls for a fit of its own: single readings, and channels that are left out."""
    found = set()
    for corrections in map(corrections_of, turbines):
        found |= {"single readings" for *_, single in corrections.scada_facts if single}
        left_out = (check.finding.sensors for check in corrections.checks if check.action == Action.LEFT_OUT)
        found |= {" ".join(sorted(corrections.quantity_of(sensor) or "" for sensor in some)) for some in left_out}
    return sorted(found)


def _train(job: Job, family: Family, settings: TrainingSettings) -> tuple[list[LeaderRecord], Trained, Report]:
    farm = job.farm
    job.progress(0, "Choosing records")
    chosen = choose_leader_records(chosen_leaders(farm, family, settings), settings.period, MOST_RECORDS)
    starts = [record.start_s for records in chosen.values() for record in records]
    require_records(len(starts), "with both fast SCADA and gauges")
    marks = tuple(
        mark for name, some in chosen.items() for mark in marks_of(farm.turbine(name), (one.start_s for one in some))
    )
    reference_name = max(chosen, key=lambda name: len(chosen[name]))
    reference = responses_of(farm.turbine(reference_name))
    records = []
    by_leader = (by_period(farm.turbine(name), some, lambda one: day_of(one.start_s)) for name, some in chosen.items())
    for leader, some in chain.from_iterable(by_leader):
        link = follower_of(farm, leader, reference_name, reference)
        for record in leader_records(farm, leader, some, link.transfers, set(leader.locations) - set(link.reasons)):
            records.append(record)
            job.progress(_READING_SHARE * len(records) / len(starts), f"Finding the moments of {leader.name}")
    records = [record for record in records if any(record.targets.values())]
    records.sort(key=lambda record: (list(chosen).index(record.leader), record.start_s))
    wanted = scada_inputs(farm, members_of(farm, family))
    job.log(f"Training on {len(records)} records of {', '.join(chosen)}.")
    job.checkpoint()
    trained = train(
        records,
        wanted,
        settings.variant,
        reference,
        lambda done: job.progress(_READING_SHARE + (1 - _READING_SHARE) * done, "Fitting and validating"),
        job.map,
    )
    fits = tuple(
        FitSummary(fit.inputs.describe(), metrics_of(scores).del_error)
        for fit, scores in zip(trained.model.fits, trained.scores, strict=True)
    )
    for line in (*(f"{fit.inputs}: held-out DEL error {fit.del_error:.1%}." for fit in fits), *trained.model.notes):
        job.log(line)
    report = Report(len(records), tuple(chosen), reference_name, min(starts), max(starts), fits, trained.model.notes)
    return records, trained, replace(report, marks=marks)


def _judge(
    farm: Farm, active: Version | None, records: Sequence[LeaderRecord], trained: Trained
) -> tuple[Validation, Verdict]:
    scores = trained.scores[0]
    if active is None:
        return Validation(scores), Verdict(True, "It is the first model.")
    rival, own_scores = load_models.read_model(LoadModel, active), load_models.validation_of(active).scores
    links = {
        name: follower_of(farm, farm.turbine(name), active.report.reference, rival.reference)
        for name in {record.leader for record in records}
    }
    theirs = [one for record in records for one in rival_scores(rival, own_scores, record, links[record.leader])]
    places = [(one.location, one.direction) for one in own_scores if one.location in farm.file.locations]
    return Validation(scores, active.version, tuple(theirs)), compare(scores, theirs, places)
