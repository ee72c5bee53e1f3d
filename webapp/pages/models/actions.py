"""Retraining, validating, and choosing the active version."""

from typing import Any

import dash_mantine_components as dmc
from dash import State, html

from models.errors import InputError
from store import jobs
from store.farms import Turbine
from store.loads import load_models
from store.loads.load_models import Family, TrainingSettings, Version
from webapp.access import Role, allowed, current_actor
from webapp.callbacks import Callbacks, navigate
from webapp.components.controls import action_button, select_data, typed_day
from webapp.components.jobs import job_progress
from webapp.components.layout import card, link, muted, toolbar
from webapp.view import View, whole_number
from workers.engine import queue
from workers.loads.training.requests import train_request
from workers.validation.requests import validation_request

VARIANTS = {"default": "Default", "paper": "Paper's baseline"}
_FIELDS = ("train-first", "train-last", "train-leaders", "train-variant")


def chosen_family(view: View) -> Family:
    by_name = {str(family): family for family in load_models.families(view.farm)}
    if not by_name:
        raise InputError(f"{view.farm.name} has no leader to train on. Give one turbine gauges in the farm file.")
    linked, named = linked_version(view), view.get("turbine")
    of_turbine = load_models.family_of(view.farm, view.turbine) if named else None
    return by_name[view.choice("family", by_name, str(linked.family if linked else of_turbine))]


def linked_version(view: View) -> Version | None:
    """A farm's versions share one count, whatever their kind and family, so the number alone names one."""
    number = view.integer("version")
    return load_models.get_version(view.farm.id, number) if number else None


def retrain_card(view: View, family: Family, leaders: list[Turbine]) -> html.Section:
    recent = jobs.list_jobs(view.farm.id, kinds=["train"], limit=20)
    job = next((one for one in recent if all(one.parameters[key] == part for key, part in vars(family).items())), None)
    state = (
        html.Div([job_progress(job), link("Log of the last training", view.link("/jobs", job=job.id))]) if job else None
    )
    if not allowed(Role.ENGINEER):
        return card("Training", muted("An engineer can retrain the model."), state)
    first, last, chosen, variant = _FIELDS
    kept: dict[str, Any] = {"persistence": f"{view.farm.id} {family}", "persistence_type": "memory"}
    form = toolbar(
        dmc.TextInput(id=first, label="From", value="", inputProps={"type": "date"}, w=150, **kept),
        dmc.TextInput(id=last, label="To", value="", inputProps={"type": "date"}, w=150, **kept),
        dmc.MultiSelect(
            id=chosen, label="Leaders", data=[one.name for one in leaders], value=[], placeholder="All", w=150, **kept
        ),
        dmc.Select(
            id=variant, label="Variant", data=select_data(VARIANTS), value="default", allowDeselect=False, w=150, **kept
        ),
        action_button("Retrain", "retrain"),
    )
    return card("Retrain", form, state, note="The new version becomes active only if it is no worse.")


def register(callbacks: Callbacks) -> None:
    @callbacks.action(Role.ENGINEER, "retrain", *(State(field, "value") for field in _FIELDS))
    def retrain(view: View, _: str, first: str, last: str, leaders: list[str] | None, variant: Any) -> str:
        if variant not in list(VARIANTS):
            raise InputError(f"Choose a variant: {' or '.join(VARIANTS.values())}.")
        settings = TrainingSettings(typed_day(first), typed_day(last), tuple(sorted(leaders or ())), variant)
        queue.submit(train_request(view.farm, chosen_family(view), settings), current_actor().name)
        navigate(view.link(version=None))
        return "Retraining has started."

    @callbacks.action(Role.ENGINEER, "validate")
    def validate(view: View, _: str) -> str:
        queue.submit(validation_request(view.farm), current_actor().name)
        return "Validation has started."

    @callbacks.action(Role.ENGINEER, "activate-model")
    def activate(view: View, target: str) -> str:
        version = load_models.get_version(view.farm.id, whole_number(target) or 0)
        load_models.activate_as_asked(version, current_actor().name)
        queue.request_update(view.farm.id)
        navigate(view.link(version=version.version))
        return f"Version {target} is active. The old results stay visible until they are recomputed."
