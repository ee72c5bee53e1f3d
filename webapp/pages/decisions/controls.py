"""Number fields whose value lives in the URL."""

from typing import Any

import dash_mantine_components as dmc

from webapp.components.controls import bound_to_url
from webapp.view import View


def url_number(view: View, name: str, label: str, placeholder: str = "", width: int = 150) -> dmc.TextInput:
    """It holds the text as typed, so that a mistake stays in sight beside its message."""
    keyboard: Any = {"inputMode": "text", "autoComplete": "off"}
    bound = bound_to_url(name, view.get(name) or "")
    return dmc.TextInput(label=label, placeholder=placeholder, debounce=700, w=width, inputProps=keyboard, **bound)
