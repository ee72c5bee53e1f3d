"""Fields and tables that stand for keys of the farm file: how they are read from its data, and written back."""

import re
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, Literal

from inputs.readers.yaml_text import KeyPath

Values = Mapping[str, Any]  # by a field's id: its text, or a table's rows, each with texts by column
NAME = "name"  # the first column of a table whose rows have names


@dataclass(frozen=True)
class Entry:
    """One value: a field of a form, or a column of a table. A path that ends in 0 or 1 is one end of a pair."""

    path: KeyPath
    label: str
    kind: Literal["number", "text", "flag", "lines", "shown"] = "number"
    hint: str = ""  # what stands in it while it is empty
    options: Sequence[str] | Mapping[str, Sequence[str]] = ()  # or options by the row's quantity
    needed_by: Sequence[str] = ()  # the quantities whose rows must fill it

    @property
    def id(self) -> str:
        return "/".join(map(str, self.path))

    @property
    def key(self) -> str:
        """What the farm file, and so an error, calls it."""
        return next(key for key in reversed(self.path) if isinstance(key, str))


@dataclass(frozen=True)
class Sheet:
    """A list of the farm file or, with `names`, a mapping."""

    path: KeyPath
    label: str
    columns: Sequence[Entry]
    names: str | None = None  # the title of the column of names
    note: str = ""
    fixed: bool = False  # no row can be added, removed or renamed

    @property
    def id(self) -> str:
        return "/".join(map(str, self.path))


Field = Entry | Sheet


@dataclass(frozen=True)
class Fault:
    text: str
    field: str | None = None  # None for the form as a whole
    row: int | None = None
    column: str | None = None
    missing: bool = False  # not shown until a save is tried, since the user may not have got there yet


@dataclass
class Filled:
    data: dict[str, Any]
    faults: list[Fault] = field(default_factory=list)
    rows: dict[KeyPath, int] = field(default_factory=dict)  # the row on the page of each that was written


def read_values(fields: Sequence[Field], data: Mapping[str, Any]) -> dict[str, Any]:
    return {item.id: _read(item, data) if isinstance(item, Entry) else _read_rows(item, data) for item in fields}


def fill(fields: Sequence[Field], data: Mapping[str, Any], values: Values) -> Filled:
    """A copy of `data` with the values in it. Keys that have no field, and values that were not changed, are kept."""
    filled = Filled(deepcopy(dict(data)))
    for item in (item for item in fields if item.id in values):
        if isinstance(item, Sheet):
            _put(filled.data, item.path, _written_rows(item, values[item.id], filled) or None)
        else:
            filled.faults += [Fault(text, item.id) for _, text in _write([item], filled.data, values)]
    return filled


def typed_number(text: str) -> float:
    """With either decimal mark, and thousands set off where that is beyond doubt. Raises ValueError."""
    plain = re.sub(r"[\s']", "", text).replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", plain):
        raise ValueError(f"{text} could be {plain.replace(',', '')} or {plain.replace(',', '.')}. Type one of those.")
    if re.fullmatch(r"[-+]?\d{1,3}((,\d{3})+\.\d*|(,\d{3}){2,})", plain):
        plain = plain.replace(",", "")
    elif re.fullmatch(r"[-+]?\d{1,3}((\.\d{3})+,\d*|(\.\d{3}){2,})", plain):
        plain = plain.replace(".", "")
    if not re.fullmatch(r"[-+]?(\d{1,20}[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", plain):
        raise ValueError(f"'{text[:40]}' is not a number.")
    number = float(plain.replace(",", "."))
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def value_at(data: Any, path: KeyPath) -> Any:
    for key in path:
        if isinstance(key, int):
            data = data[key] if isinstance(data, list) and key < len(data) else (data, None)[key]
        else:
            data = data.get(key) if isinstance(data, Mapping) else None
    return data


def _read(entry: Entry, data: Mapping[str, Any]) -> str:
    value = value_at(data, entry.path)
    if isinstance(value, Mapping):  # such as an S-N curve of the user's own
        return str(value.get("name", "as in farm.yaml"))
    if entry.kind == "flag":
        return "yes" if value else ""
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _read_rows(sheet: Sheet, data: Mapping[str, Any]) -> list[dict[str, str]]:
    found = value_at(data, sheet.path) or {}
    named = [({NAME: name}, row) for name, row in found.items()] if sheet.names else [({}, row) for row in found]
    return [name | {column.id: _read(column, row) for column in sheet.columns} for name, row in named]


def _written_rows(sheet: Sheet, rows: Sequence[Values], filled: Filled) -> dict[str, Any] | list[Any]:
    earlier = (value_at(filled.data, sheet.path) or {}) if sheet.names else {}
    written: dict[str | int, Any] = {}
    for number, row in enumerate(rows):
        if not any(str(text).strip() for text in row.values()):
            continue
        name = str(row.get(NAME, "")) if sheet.names else len(written)
        name = name.strip() if isinstance(name, str) and name not in earlier else name
        if name == "" or name in written:
            text = f"'{name}' has a row already." if name else "This needs a name."
            filled.faults.append(Fault(text, sheet.id, number, NAME, missing=not name))
            continue
        written[name] = deepcopy(earlier.get(name, {}))
        filled.rows[*sheet.path, name] = number
        filled.faults += [
            Fault(text, sheet.id, number, at.id) for at, text in _write(sheet.columns, written[name], row)
        ]
    return {str(name): row for name, row in written.items()} if sheet.names else list(written.values())


def _write(entries: Sequence[Entry], data: dict[str, Any], values: Values) -> Iterator[tuple[Entry, str]]:
    """Yields the entries that could not be written, with the reason."""
    for entry in entries:
        text = str(values.get(entry.id) or "")
        if entry.kind == "shown" or text == _read(entry, data):
            continue
        try:
            value = _parsed(entry, text)
        except ValueError as error:
            yield entry, str(error)
            continue
        if entry.path[-1] == 1:
            _put(data, entry.path[:-1], [value_at(data, entry.path[:-1]), value])
        else:
            _put(data, entry.path[:-1] if entry.path[-1] == 0 else entry.path, value)


def _parsed(entry: Entry, text: str) -> Any:
    if not text.strip():
        return None
    if entry.kind == "number":
        return typed_number(text)
    if entry.kind == "flag":
        return True
    options = entry.options if isinstance(entry.options, Sequence) else ()
    spelled = {option.casefold().replace("_", " "): option for option in options}
    if entry.kind == "lines" or text in options:
        return text
    return spelled.get(text.strip().casefold().replace("_", " "), text.strip())


def _put(data: dict[Any, Any], path: KeyPath, value: Any) -> None:
    """None removes the key, and the mappings over it that this leaves empty."""
    first, *rest = path
    if rest:
        data[first] = data.get(first) or {}
        _put(data[first], tuple(rest), value)
        value = data[first] or None
    if value is None:
        data.pop(first, None)
    else:
        data[first] = value
