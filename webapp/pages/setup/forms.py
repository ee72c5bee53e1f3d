"""What the set-up forms have in common."""

import re
from typing import Any

import dash_mantine_components as dmc
from dash import html

from models.errors import InputError
from webapp.access import current_actor
from webapp.view import View
from workers.records.importing import request_after_edit


def form(*fields: Any, stacked: bool = False) -> html.Div:
    return html.Div(list(fields), className="form stacked" if stacked else "form")


def number_field(id: str, label: str, width: int | None = 150, value: float | None = None) -> dmc.NumberInput:
    return dmc.NumberInput(id=id, label=label, w=width, hideControls=True, value="" if value is None else value)


def number(value: object, what: str) -> float | None:
    """What was typed into a field or a cell, with either decimal mark. None if nothing was."""
    text = "" if value is None else str(value).strip().replace(",", ".").replace("−", "-")
    try:
        found = float(text) if text else None
    except ValueError:
        raise InputError(f"{what}: '{value}' is not a number.") from None
    return int(found) if found is not None and found.is_integer() and abs(found) < 1e15 else found


def numbers(**typed: object) -> dict[str, float]:
    found = {key: number(value, key) for key, value in typed.items()}
    return {key: value for key, value in found.items() if value is not None}


def names(typed: str | None) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, re.split(r"[,;\n\t]", typed or "")))))


def request_import(view: View) -> bool:
    """After an edit of the farm file. False while the farm cannot be imported yet."""
    return request_after_edit(view.farm.id, current_actor().name)
