from collections import defaultdict
from typing import Any

from apiflask import Schema, fields, validators
from flask import abort

from models.errors import InputError
from models.loads.metrics import metrics_of
from store.farms import Farm
from store.loads import load_models
from store.loads.load_models import Family, TrainingSettings, Version
from webapp.access import Role, current_actor
from webapp.api.jobs import JobInFull, job_in_full
from webapp.api.routing import (
    FARM,
    LARGEST_ID,
    Number,
    PageQuery,
    PeriodFields,
    Query,
    change,
    farm_or_404,
    page_of,
    paged,
    route,
    text,
)
from workers.engine import queue
from workers.loads.training.requests import train_request

MODEL = f"{FARM}/models/<int(max={LARGEST_ID}):version>"


class Training(PeriodFields):
    turbine_type = text(metadata={"description": "Needed where the farm has several"})
    foundation_kind = text(metadata={"description": "Needed where the type's leaders stand on several"})
    leaders = fields.List(text(), load_default=list, metadata={"description": "All where none is named"})
    variant = fields.String(load_default="default", validate=validators.OneOf(["default", "paper"]))


class Model(Schema):
    version = fields.Integer()
    method = fields.String()
    turbine_type = fields.String(attribute="family.turbine_type")
    foundation_kind = fields.String(attribute="family.foundation_kind")
    variant = fields.String(attribute="settings.variant")
    active = fields.Boolean()
    verdict = fields.String(attribute="report.verdict")
    records = fields.Integer(attribute="report.records")
    trained_on = fields.List(fields.String(), attribute="report.turbines")
    notes = fields.List(fields.String(), attribute="report.notes")
    created_at = fields.DateTime()
    created_by = fields.String(allow_none=True)


class HeldOutFigures(Schema):
    location = fields.String()
    direction = fields.String()
    state = fields.String()
    records = fields.Integer()
    mae_knm = Number()
    rmse_knm = Number()
    rrmse = Number("A share, not a percentage")
    trac = Number()
    del_error = Number("The mean of its size, as a share")


class ModelInFull(Model):
    del_error = Number("The mean of its size on held-out records, as a share")
    validation = fields.List(fields.Nested(HeldOutFigures))


@route("GET", f"{FARM}/models", Role.VIEWER, page_of(Model), query=PageQuery)
def list_models(farm_id: int, query: Query) -> Any:
    """The versions of a farm's load models, the newest first."""
    families = load_models.families(farm_or_404(farm_id))
    methods: tuple[load_models.Method, ...] = ("gp", "stats")
    versions = [
        item for family in families for method in methods for item in load_models.list_versions(farm_id, family, method)
    ]
    return paged(sorted(versions, key=lambda item: -item.version), query)


@route("GET", MODEL, Role.VIEWER, ModelInFull)
def get_model(farm_id: int, version: int) -> Any:
    """A version, with its figures on held-out records."""
    return _in_full(_existing(farm_id, version))


@route("POST", f"{FARM}/models", Role.ENGINEER, JobInFull, body=Training, status=202)
def retrain(farm_id: int, body: Query) -> Any:
    """Train a new version. It becomes active only if it is no worse."""
    farm = farm_or_404(farm_id)
    family = _family(farm, body)
    settings = TrainingSettings(body.get("first"), body.get("last"), tuple(sorted(body["leaders"])), body["variant"])
    with change("retrain", family, farm_id):
        job_id = queue.submit(train_request(farm, family, settings), current_actor().name)
    return job_in_full(job_id)


@route("POST", f"{MODEL}/activate", Role.ENGINEER, ModelInFull)
def activate_model(farm_id: int, version: int) -> Any:
    """Make a version the active one, or roll back to it. Results are recomputed in the background."""
    found = _existing(farm_id, version)
    with change("activate-model", version, farm_id):
        load_models.activate_as_asked(found, current_actor().name)
        queue.request_update(farm_id)
    return _in_full(_existing(farm_id, version))


def _existing(farm_id: int, version: int) -> Version:
    try:
        return load_models.get_version(farm_or_404(farm_id).id, version)
    except InputError as error:
        abort(404, str(error))


def _family(farm: Farm, body: Query) -> Family:
    known = load_models.families(farm)
    matching = [family for family in known if all(body.get(key, part) == part for key, part in vars(family).items())]
    if len(matching) != 1:
        raise InputError(
            f"Name one model with turbine_type and foundation_kind. There are: {', '.join(map(str, known)) or 'none'}."
        )
    return matching[0]


def _in_full(found: Version) -> dict[str, Any]:
    groups = defaultdict(list)
    for score in load_models.validation_of(found).scores:
        groups[score.location, score.direction, score.state].append(score)
    validation = []
    for (location, direction, state), scores in sorted(groups.items()):
        metrics = metrics_of(scores)
        in_knm = {"mae_knm": metrics.mae_nm / 1e3, "rmse_knm": metrics.rmse_nm / 1e3}
        validation.append(vars(metrics) | in_knm | {"location": location, "direction": direction, "state": state})
    return vars(found) | {"validation": validation, "del_error": found.report.fits[0].del_error}
