"""Drafts a farm file from the files in a folder."""

import glob
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any

from inputs.farm_file.layouts import MOMENTS, SENSORS
from inputs.readers.opening import open_table
from inputs.readers.options import ReadOptions
from inputs.readers.table import Table
from inputs.readers.yaml_text import KeyPath
from models.errors import InputError
from store.records.importing.survey import is_finished_name
from store.setup.farm_text import farm_text
from store.setup.guessing import Preview, preview

TURBINE_TYPE = "turbine"
_TURBINE_NAME = re.compile(
    r"(?<![A-Za-z0-9])((?i:wtg|wt|wea|turbine)[-_ ]?\d{1,3}|[A-Z]{1,3}-?\d{1,3})(?![A-Za-z0-9.])"
)
_NUMBERS = re.compile(r"(?<!\d)(?!\d{1,3}(?i:min|hz))\d+(?:[-_:.T ]\d+)*")  # a rate, as in "10min", names a kind
_NOT_DATA = (".yaml", ".yml", ".md", ".pdf", ".png", ".jpg", ".docx", ".json", ".py", ".log", ".bak")
_TRIED_OF_A_KIND = 3
_TUBE_TO_FILL_IN = """
# Strain gives no moment without the tube's size at the gauges. Remove each leading '# ' below, and
# fill in the gauges' elevation and the tube's outer diameter and wall there.
# locations:
#   tower_base: {elevation_m: null, fatigue: {diameter_m: null, thickness_mm: null}}
"""


@dataclass
class Draft:
    layouts: dict[str, dict[str, Any]] = field(default_factory=dict)
    files: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))  # by turbine
    comments: dict[KeyPath, str] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)  # the reasons

    def text(self, name: str) -> str:
        data = {
            "name": name,
            "timezone": "UTC",
            "commissioned": None,
            "turbine_types": {TURBINE_TYPE: {"rated_power_kw": None, "rated_rpm": None}},
            "layouts": self.layouts,
            "turbines": {name: {"type": TURBINE_TYPE, "files": files} for name, files in sorted(self.files.items())},
        }
        notes: dict[KeyPath, str] = {
            ("timezone",): "check: for timestamps that carry no offset",
            ("commissioned",): "fill in, as 2018-06-01; without it there is no life",
            ("turbine_types", TURBINE_TYPE): "fill in what you know",
        }
        text = "# A draft. Settle each line marked 'fill in' or 'check'.\n" + farm_text(data, notes | self.comments)
        channels = [channel for layout in self.layouts.values() for channel in layout["channels"].values()]
        return text + _TUBE_TO_FILL_IN * any(channel["quantity"] == "strain" for channel in channels)


def draft_farm(folder: Path, options: ReadOptions, on_file: Callable[[str], None]) -> Draft:
    """Files whose names differ only in their numbers are taken to be of one kind, and one of them is read."""
    paths = sorted(_data_files(folder))
    kinds: dict[tuple[str | None, str], list[str]] = defaultdict(list)
    for path in paths:
        kinds[_turbine_and_pattern(path)].append(path)
    draft = Draft()
    for (turbine, pattern), members in kinds.items():
        on_file(members[0])
        try:
            table, seen = _first_readable(folder, members, options)
        except InputError as error:
            draft.passed_over.append(str(error))
            continue
        layout = _add_layout(draft, table, seen)
        one_by_one = table.time_kind == "seconds" or sum(fnmatchcase(path, pattern) for path in paths) > len(members)
        if table.source.turbine and not turbine:  # only each file's own header tells whose it is
            for path in members:
                with suppress(InputError):
                    _add_entry(draft, open_table(folder / path, options).source.turbine, path, layout, table)
            continue
        owners: Sequence[str | None] = table.turbines()
        for name in owners or [turbine]:
            for path in members if one_by_one else [pattern]:
                _add_entry(draft, name, path, layout, table)
    return draft


def _add_entry(draft: Draft, turbine: str | None, path: str, layout: str, table: Table) -> None:
    name = turbine or "T01"
    entry: dict[str, Any] = {"path": path, "layout": layout}
    if turbine is None:
        draft.comments["turbines", name] = "check: nothing says which turbine these files belong to"
    if table.time_kind == "seconds":
        entry["start"] = None
        draft.comments["turbines", name, "files", len(draft.files[name])] = "fill in the first sample's time"
    draft.files[name].append(entry)


def _data_files(folder: Path) -> Iterator[str]:
    for path in folder.rglob("*"):
        relative = path.relative_to(folder)
        hidden = any(part.startswith((".", "__")) for part in relative.parts)
        prose = path.suffix.lower() in _NOT_DATA or path.name.lower().startswith(("readme", "license", "licence"))
        if path.is_file() and is_finished_name(path.name) and not hidden and not prose:
            yield relative.as_posix()


def _turbine_and_pattern(path: str) -> tuple[str | None, str]:
    def starred(text: str) -> str:
        return _NUMBERS.sub("*", glob.escape(text))

    stem, dot, suffix = path.rpartition(".") if "." in PurePosixPath(path).name else (path, "", "")
    if found := _TURBINE_NAME.search(stem):
        return found[0], starred(stem[: found.start()]) + found[0] + starred(stem[found.end() :]) + dot + suffix
    top, slash, rest = stem.partition("/")
    if slash and re.fullmatch(r"\D+\d{1,3}|\d{1,3}", top):
        return top, f"{glob.escape(top)}/{starred(rest)}{dot}{suffix}"
    return None, starred(stem) + dot + suffix


def _first_readable(folder: Path, paths: Sequence[str], options: ReadOptions) -> tuple[Table, Preview]:
    faults = []
    for path in paths[:: max(1, len(paths) // _TRIED_OF_A_KIND)]:
        try:
            table = open_long_table(folder / path, options)
            seen = preview(table)
        except InputError as error:
            faults.append(error)
            continue
        if table.time_kind == "none":
            raise InputError(f"{table.path}: has no time column.")
        if not any(guess.channel for guess in seen.guesses):
            names = ", ".join(column.name for column in table.columns[:8])
            raise InputError(f"{table.path}: none of its columns ({names}) is recognised. Write its layout yourself.")
        return table, seen
    raise faults[0]


def open_long_table(path: Path, options: ReadOptions) -> Table:
    """With its turbine column, if it seems to have one."""
    table = open_table(path, options)
    if options.turbine_column is None and (column := table.likely_turbine_column()):
        return Table(path, table.source, replace(options, turbine_column=column))
    return table


def layout_settings(table: Table, kind: str) -> dict[str, Any]:
    """The keys of a layout, but for its channels, that read a file as this one was read."""
    keys = ("time_unit", "timezone", "date_order", "decimal", "encoding", "sheet", "turbine_column")
    settings: dict[str, Any] = {"kind": None if kind == "samples" else kind, "time": table.time_name}
    settings |= {key: getattr(table.options, key) for key in keys} | {
        "missing_values": list(table.options.missing_values)
    }
    return {key: value for key, value in settings.items() if value}


def layout_name(layout: dict[str, Any], taken: Sequence[str]) -> str:
    monitors = any(channel["quantity"] in SENSORS + MOMENTS for channel in layout["channels"].values())
    base = layout.get("kind") or ("monitoring" if monitors else "scada")
    return next(name for n in range(1, len(taken) + 2) if (name := base + f"_{n}" * (n > 1)) not in taken)


def _add_layout(draft: Draft, table: Table, seen: Preview) -> str:
    known = [guess for guess in seen.guesses if guess.channel]
    layout = layout_settings(table, seen.kind) | ({"stamp": "start"} if seen.kind == "statistics" else {})
    layout["channels"] = {guess.column.name: dict(guess.channel) for guess in known}
    for name, earlier in draft.layouts.items():
        if earlier == layout:
            return name
    name = layout_name(layout, list(draft.layouts))
    draft.layouts[name] = layout
    draft.comments["layouts", name, "stamp"] = "check: start or end of the ten minutes"
    if unknown := [guess.column.name for guess in seen.guesses if not guess.channel]:
        more = f" and {len(unknown) - 8} more" if len(unknown) > 8 else ""
        draft.comments["layouts", name, "channels"] = f"left out: {', '.join(unknown[:8])}{more}"
    for guess in known:
        blanks = [key for key, value in guess.channel.items() if value is None]
        notes = [f"fill in {', '.join(blanks)}"] * bool(blanks) + ["check the unit"] * guess.unit_is_guessed
        if notes:
            draft.comments["layouts", name, "channels", guess.column.name] = "; ".join(notes)
    return name
