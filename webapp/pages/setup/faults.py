"""Places what validation finds at the field or cell that caused it, in the form's own words."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from inputs.readers.yaml_text import KeyPath
from webapp.pages.setup.fields import NAME, Entry, Fault, Field, Sheet

_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


def placed_faults(error: ValidationError, fields: Sequence[Field], rows: Mapping[KeyPath, int]) -> list[Fault]:
    """`rows` has the row on the page of each row of the data."""
    found: dict[tuple[object, ...], Fault] = {}
    for fault in error.errors():
        keys = (*(key for key in fault["loc"] if key != "[key]"), *fault.get("ctx", {}).get("keys", ()))
        text = _sentence(fault)
        near = _nearest(keys, fields)
        placed = _place(keys, text, near, rows)
        lacking = fault["type"] == "missing" or " needs " in text or fault["input"] is None
        worded = replace(placed, text=_in_labels(text, near), missing=lacking)
        # One value that stands for both ends of a pair fails twice.
        found.setdefault(
            (placed.field, placed.row, placed.column and placed.column.removesuffix("/1").removesuffix("/0")), worded
        )
    return list(found.values())


def _sentence(fault: Mapping[str, Any]) -> str:
    context = fault.get("ctx", {})
    if fault["type"] == "missing" or fault["input"] is None:
        return "This needs a value."
    if fault["type"] == "too_short":
        return "This needs at least one row."
    if fault["type"].startswith("date_"):
        return "This is not a date. Write it like 2018-06-30."
    if bound := next((name for name in _BOUNDS if name in context), None):
        return f"This must be {_BOUNDS[bound]} {context[bound]:g}. Check the unit."
    text = fault["msg"].removeprefix("Value error, ").replace("Input should", "This should").rstrip(".")
    return f"{text[0].upper()}{text[1:]}{'' if text.endswith('?') else '.'}"


def _nearest(keys: KeyPath, fields: Sequence[Field]) -> list[Field]:
    """The fields at or under the keys, or that the keys lie under. All of them, if there are none."""
    return [item for item in fields if all(a == b for a, b in zip(item.path, keys, strict=False))] or list(fields)


def _place(keys: KeyPath, text: str, near: Sequence[Field], rows: Mapping[KeyPath, int]) -> Fault:
    for item in near:
        row_keys, within = keys[: len(item.path) + 1], keys[len(item.path) + 1 :]
        if isinstance(item, Sheet) and row_keys[:-1] == item.path and row_keys in rows:
            columns = [at for at in item.columns if within and at.path[: len(within)] == within[: len(at.path)]]
            column = _named_first(text, columns or item.columns) or next(iter(columns), None)
            return Fault(text, item.id, rows[row_keys], column.id if column else NAME if item.names else None)
    chosen = _named_first(text, near) or (near[0] if near[0].path[: len(keys)] == keys and keys else None)
    return Fault(text, near[0].id if len(near) == 1 else chosen.id if chosen else None)


def _named_first(text: str, candidates: Sequence[Field]) -> Field | None:
    """The one whose key comes first in the text. A table also goes by its columns' keys."""

    def position(item: Field) -> int:
        names = [item.key] if isinstance(item, Entry) else [str(item.path[-1]), *(at.key for at in item.columns)]
        names += [item.label.partition(" (")[0]]
        words = "|".join(re.escape(name).replace("_", "[_ ]") + "?" * name.endswith("s") for name in names)
        found = re.search(rf"\b({words})\b", text, re.IGNORECASE)
        return found.start() if found else len(text)

    best = min(candidates, key=position, default=None)
    return best if best and position(best) < len(text) else None


def _in_labels(text: str, fields: Sequence[Field]) -> str:
    entries = [entry for item in fields for entry in ([item] if isinstance(item, Entry) else item.columns)]
    labels = {entry.key: re.sub(r" \(.*|,.*", "", entry.label) for entry in reversed(entries) if "_" in entry.key}
    labels |= {".".join(map(str, entry.path[-2:])): entry.label.partition(" (")[0] for entry in entries}
    text = re.sub(r"is not under (\w+?)s\b", lambda found: f"is no {found[1].replace('_', ' ')} of this farm", text)

    def label(found: re.Match[str]) -> str:
        key = found[0].lower()
        return f"“{labels[key]}”" if key in labels else found[0]

    return re.sub(r"\b[A-Za-z]+(?:[_.][a-z0-9]+)+\b", label, text)
