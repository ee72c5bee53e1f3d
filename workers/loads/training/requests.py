"""Asking for training. Light enough for the web server to import."""

from models.errors import InputError
from store.farms import Farm, Turbine
from store.home.periods import Period
from store.loads.load_models import SETTINGS, Family, TrainingSettings, families
from workers.engine.job import JobRequest


def train_request(farm: Farm, family: Family, settings: TrainingSettings) -> JobRequest:
    chosen_leaders(farm, family, settings)
    Period(settings.first, settings.last)  # both refuse a wrong choice now, and not in the job
    parameters = {**vars(family), "settings": SETTINGS.dump_python(settings, mode="json")}
    return JobRequest("train", f"Train the load model: {family}", parameters, farm.id)


def members_of(farm: Farm, family: Family) -> list[Turbine]:
    if members := families(farm).get(family):
        return members
    raise InputError(f"{farm.name} has no leader of {family}, so there is nothing to train on.")


def chosen_leaders(farm: Farm, family: Family, settings: TrainingSettings) -> list[Turbine]:
    leaders = {turbine.name: turbine for turbine in members_of(farm, family) if turbine.is_leader}
    if unknown := [name for name in settings.leaders if name not in leaders]:
        raise InputError(f"{unknown[0]} is not a leader of {family}. Choose among {', '.join(leaders)}.")
    return [turbine for name, turbine in leaders.items() if name in settings.leaders or not settings.leaders]
