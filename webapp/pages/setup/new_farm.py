"""The form for a new farm."""

import re
from collections.abc import Sequence
from typing import Any

from inputs.readers.options import find_zone
from models.errors import InputError
from store.setup.editing import create_farm
from webapp.callbacks import navigate
from webapp.components.layout import card, page_header
from webapp.pages.setup.fields import Entry, Fault, Values
from webapp.pages.setup.forms import Data, Form, form_view
from webapp.view import View

_FIELDS = (
    Entry(("name",), "Name of the farm", "text"),
    Entry(("turbines",), "Turbines", "text", "A01, A02, A03"),
    Entry(("timezone",), "Time zone", "text", "UTC"),
)


def new_farm_page(view: View) -> list[Any]:
    note = "The time zone, such as Europe/Copenhagen, is that of timestamps that carry no offset."
    return [
        page_header("Set up", "Name the farm and its turbines, then drop in their files."),
        card("New farm", form_view(view, "new", new_farm_form(view), "Add the farm"), note=note),
    ]


def new_farm_form(view: View) -> Form:
    def check(data: Data, _: Values) -> Sequence[Fault]:
        faults = [Fault("This needs a value.", key, missing=True) for key in ("name", "turbines") if key not in data]
        if data.get("name") in view.farms.values():
            faults.append(Fault("There is a farm of this name already.", "name"))
        try:
            find_zone(data.setdefault("timezone", "UTC"))
        except InputError as error:
            faults.append(Fault(str(error), "timezone"))
        return faults

    def save(data: Data) -> str:
        names = dict.fromkeys(filter(None, map(str.strip, re.split(r"[,;\n\t]", data["turbines"]))))
        farm = create_farm(data["name"], data["timezone"], list(names))
        navigate(view.link("/setup", farm=farm.id))
        return f"{farm.name} was added."

    return Form("farm", _FIELDS, {}, save, check)
