"""Asking for a field validation. Light enough for the web server to import."""

from models.errors import InputError
from store.farms import Farm, is_settled
from store.validation.candidates import obstacle
from workers.engine.job import JobRequest

KIND = "validate"


def validation_request(farm: Farm) -> JobRequest:
    """Refused while the pipeline has work left, which the job would overtake."""
    if reason := obstacle(farm.turbines):
        raise InputError(reason)
    if not is_settled(farm.id):
        raise InputError("The farm's results are being brought up to date. Validate it when those jobs have ended.")
    return JobRequest(KIND, "Validate: predict each leader as a follower", farm_id=farm.id)
