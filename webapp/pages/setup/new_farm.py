"""The form for a new farm."""

from typing import Any

import dash_mantine_components as dmc
from dash import State

from store.setup.editing import create_farm
from webapp.access import Role
from webapp.callbacks import Callbacks, navigate
from webapp.components.controls import action_button
from webapp.components.layout import card, page_header
from webapp.pages.setup.forms import form, names, number_field, numbers
from webapp.view import View

_FIELDS = ("new-name", "new-turbines", "new-timezone", "new-power", "new-rpm")


def new_farm_page() -> list[Any]:
    fields = form(
        dmc.TextInput(id="new-name", label="Name of the farm", value=""),
        dmc.TextInput(
            id="new-turbines",
            label="Turbines",
            description="With commas between.",
            placeholder="A01, A02, A03",
            value="",
        ),
        dmc.TextInput(
            id="new-timezone",
            label="Time zone",
            description="Of timestamps that carry no offset, such as Europe/Copenhagen.",
            value="UTC",
        ),
        number_field("new-power", "Rated power (kW)", None),
        number_field("new-rpm", "Rated rotor speed (rpm)", None),
        action_button("Add the farm", "create-farm"),
        stacked=True,
    )
    return [
        page_header("Set up", "Name the farm and its turbines, then drop in their files."),
        card("New farm", fields, note="The ratings may be left empty. They help to tell producing from idling."),
    ]


def register(callbacks: Callbacks) -> None:
    @callbacks.action(Role.ENGINEER, "create-farm", *(State(field, "value") for field in _FIELDS))
    def create(view: View, _: str, name: str, turbines: str, timezone: str, power: object, rpm: object) -> str:
        ratings = numbers(rated_power_kw=power, rated_rpm=rpm)
        farm = create_farm(name.strip(), timezone.strip() or "UTC", names(turbines), ratings)
        navigate(view.link("/setup", farm=farm.id))
        return f"{farm.name} was added."
