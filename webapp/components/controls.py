"""Controls whose value lives in the URL, and buttons that ask for something to be done."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import dash_mantine_components as dmc
from dash import html

from models.errors import InputError
from webapp.access import Role, allowed

Options = Mapping[str, str]  # labels by value


def url_select(name: str, label: str, options: Options, value: str | None, width: int = 180) -> dmc.Select:
    """Choosing sets the URL's parameter `name`, which draws the page again."""
    return dmc.Select(
        label=label,
        data=select_data(options),
        allowDeselect=False,
        searchable=len(options) > 12,
        checkIconPosition="right",
        w=width,
        **bound_to_url(name, value),
    )


def url_multi_select(name: str, label: str, options: Options, values: Sequence[str], **props: Any) -> dmc.MultiSelect:
    return dmc.MultiSelect(
        label=label, data=select_data(options), searchable=True, miw=260, **bound_to_url(name, list(values)), **props
    )


def url_segments(name: str, label: Any, options: Options, value: str) -> html.Fieldset:
    control = dmc.SegmentedControl(data=select_data(options), **bound_to_url(name, value))
    return html.Fieldset([html.Legend(label), control], className="segments")


def url_date(name: str, label: str, value: date | str | None) -> dmc.TextInput:
    bound = bound_to_url(name, str(value or ""))
    return dmc.TextInput(label=label, inputProps={"type": "date"}, debounce=700, w=150, **bound)


def bound_to_url(name: str, value: Any) -> dict[str, Any]:
    """Props that tie any component's `value` to a URL parameter. `data-shown` tells a user's change from a redraw.

    Two controls of one parameter are told apart by what follows a slash in their names, as in "start/day".
    """
    return {"id": {"parameter": name}, "value": value, "data-shown": json.dumps(value)}


def action_button(
    text: str, action: str, target: object = "", *, role: Role = Role.ENGINEER, confirm: str = "", **props: Any
) -> Any:
    """Runs the `Callbacks.action` of this name with `target` as text. Absent for those who lack the role.

    `confirm` is a question that must be answered with yes first.
    """
    if not allowed(role):
        return None
    data: dict[str, Any] = {"data-action": action, "data-target": str(target), "data-confirm": confirm}
    return dmc.Button(text, **data, **props)


def typed_day(text: object) -> date | None:
    """What a date field holds. None if it is empty."""
    try:
        return date.fromisoformat(str(text)) if text else None
    except ValueError:
        raise InputError(f"'{text}' is not a date. Write it as 2025-03-31.") from None


def select_data(options: Options) -> Any:
    return [{"value": value, "label": label} for value, label in options.items()]
