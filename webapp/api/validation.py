from typing import Any

from apiflask import Schema, fields

from reports import validation_wording as wording
from reports.files.validation_csv import error_table, month_table
from store.validation.candidates import obstacle
from store.validation.results import read_validation
from webapp.access import Role, current_actor
from webapp.api.jobs import JobInFull, job_in_full
from webapp.api.routing import FARM, Number, change, farm_or_404, route
from workers.engine import queue
from workers.validation.requests import validation_request


class Compared(Schema):
    turbine = fields.String()
    location = fields.String()
    inputs = fields.String(metadata={"description": "scada, or statistics alone"})


class ValidationErrors(Compared):
    figure = fields.String(metadata={"description": "del_fa, del_ss or damage"})
    m = Number()
    count = fields.Integer(metadata={"description": "Records, or months for damage"})
    first_month = fields.String()
    last_month = fields.String()
    error = Number("The mean size of predicted / measured - 1")
    bias = Number("Its mean")
    coverage = Number("The share of measured values inside the 90% interval")


class ValidationMonth(Compared):
    month = fields.String()
    records = fields.Integer()
    measured_damage = Number("Miner's sum over the compared records, at the worst heading")
    damage = Number("As predicted")
    damage_low = Number()
    damage_high = Number()


class FieldValidation(Schema):
    created_at = fields.DateTime(allow_none=True, metadata={"description": "Null if none has been made"})
    obstacle = fields.String(allow_none=True, metadata={"description": "Why none can be made"})
    changed = fields.List(fields.String(), metadata={"description": "Since then: data, settings, models, decisions"})
    notes = fields.List(fields.String())
    errors = fields.List(fields.Nested(ValidationErrors))
    months = fields.List(fields.Nested(ValidationMonth))


@route("GET", f"{FARM}/validation", Role.VIEWER, FieldValidation)
def get_validation(farm_id: int) -> Any:
    """The latest field validation: each gauged turbine predicted as a follower, against its gauges."""
    farm = farm_or_404(farm_id)
    found = read_validation(farm)
    return {
        "created_at": found and found.created_at,
        "obstacle": obstacle(farm.turbines),
        "changed": found.changed if found else [],
        "notes": [*wording.cautions(farm, found), *map(wording.basis, found.held_out)] if found else [],
        "errors": error_table(found).to_dict("records") if found else [],
        "months": month_table(found).to_dict("records") if found else [],
    }


@route("POST", f"{FARM}/validation", Role.ENGINEER, JobInFull, status=202)
def validate_farm(farm_id: int) -> Any:
    """Make a field validation. It trains the models once for each leader, and changes no other result."""
    farm = farm_or_404(farm_id)
    with change("validate", farm.name, farm_id):
        job_id = queue.submit(validation_request(farm), current_actor().name)
    return job_in_full(job_id)
