"""Drafts a farm file from the files in a folder."""

import glob
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from inputs.farm_file.layouts import MOMENTS, SENSORS
from inputs.readers.opening import open_table
from inputs.readers.options import ReadOptions
from inputs.readers.table import Table
from inputs.readers.yaml_text import KeyPath
from models.errors import InputError
from store.records.importing.paths import storable
from store.records.importing.survey import is_finished_name
from store.setup.farm_text import farm_text
from store.setup.guessing import Guess, Preview, preview
from store.setup.turbine_names import turbines_in_paths

TURBINE_TYPE = "turbine"
_NUMBERS = re.compile(r"(?<!\d)(?!\d{1,3}(?i:min|hz))\d+(?:[-_:.T ]\d+)*")  # a rate, as in "10min", names a kind
_NOT_DATA = (
    ".yaml",
    ".yml",
    ".md",
    ".pdf",
    ".png",
    ".jpg",
    ".docx",
    ".json",
    ".py",
    ".log",
    ".bak",
    ".sel",
    ".tdms_index",
)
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
    """Files whose names differ only in their numbers are taken to be of one kind, and one of them gives the layout."""
    paths = sorted(_data_files(folder))
    named = turbines_in_paths([_stem(path) for path in paths])
    kinds: dict[tuple[str | None, str], list[str]] = defaultdict(list)
    for path in paths:
        kinds[_turbine_and_pattern(path, named[_stem(path)])].append(path)
    draft = Draft()
    for (turbine, pattern), members in kinds.items():
        on_file(members[0])
        try:
            table, seen, owners = _read_kind(folder, members, turbine, options)
        except InputError as error:
            draft.passed_over.append(str(error))
            continue
        one_by_one = table.time_kind == "seconds" or sum(fnmatchcase(path, pattern) for path in paths) > len(members)
        for owner, own in owners.items():
            layout = _add_layout(draft, table, seen, owner)
            # Only its own header tells whose such a file is, so a pattern would take in other turbines' later.
            by_header = table.source.turbine and not turbine
            for path in map(_as_pattern, own) if one_by_one or by_header or own != members else [pattern]:
                _add_entry(draft, owner, path, layout, table)
    return draft


def _read_kind(
    folder: Path, paths: Sequence[str], turbine: str | None, options: ReadOptions
) -> tuple[Table, Preview, dict[str | None, list[str]]]:
    """One of these files, what they hold, and the paths of each turbine that any of them names."""
    table, seen = _first_readable(folder, paths, turbine, options)
    by_header = table.source.turbine and not turbine
    if not (by_header or table.long_form or table.turbine_index is not None):
        in_columns = sorted({guess.turbine for guess in seen.guesses if guess.turbine and guess.channel})
        return table, seen, {name: list(paths) for name in list[str | None](in_columns) or [turbine]}
    owners: dict[str | None, list[str]] = defaultdict(list)
    tags: dict[str, None] = {}
    for path in paths:
        with suppress(InputError):
            other = open_long_table(folder / path, options)
            tags |= dict.fromkeys(other.tags())
            for name in list[str | None](other.turbines()) or [other.source.turbine if by_header else turbine]:
                owners[name].append(path)
    if len(tags) > 1:
        seen = preview(table, tags=list(tags))
    if seen.tag_turbines and table.turbine_index is None:
        return table, seen, {name: list(paths) for name in seen.tag_turbines}
    return table, seen, owners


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


def _stem(path: str) -> str:
    return re.sub(r"(\.[A-Za-z]\w{0,7})?(\.(gz|bz2|xz|zip))?$", "", path, count=1)


def _as_pattern(path: str) -> str:
    """A byte that is not UTF-8 cannot stand in a farm file, so any sign may stand there."""
    return path if storable(path) == path else re.sub("[\ud800-\udfff]", "?", glob.escape(path))


def _turbine_and_pattern(path: str, turbine: re.Match[str] | None) -> tuple[str | None, str]:
    def escaped(text: str) -> str:
        return re.sub("[\ud800-\udfff]", "?", glob.escape(text))

    stem = _stem(path)
    before, after = (stem, "") if turbine is None else (stem[: turbine.start()], stem[turbine.end() :])
    name = turbine[0] if turbine else ""
    pattern = _NUMBERS.sub("*", escaped(before)) + escaped(name) + _NUMBERS.sub("*", escaped(after)) + path[len(stem) :]
    return storable(name) or None, pattern


def _first_readable(
    folder: Path, paths: Sequence[str], turbine: str | None, options: ReadOptions
) -> tuple[Table, Preview]:
    faults = []
    for path in paths[:: max(1, len(paths) // _TRIED_OF_A_KIND)]:
        try:
            table = open_long_table(folder / path, options)
            seen = preview(table, _stem(path).replace(turbine or "", ""), table.tags())
        except InputError as error:
            faults.append(error)
            continue
        if table.time_kind == "none":
            raise InputError(f"{table.path}: has no time column.")
        if not any(guess.channel for guess in seen.guesses):
            names = ", ".join(guess.column.name for guess in seen.guesses[:8])
            raise InputError(f"{table.path}: none of its columns ({names}) is recognised. Write its layout yourself.")
        return table, seen
    raise faults[0]


def open_long_table(path: Path, options: ReadOptions) -> Table:
    """With its turbine column, if it seems to have one."""
    table = open_table(path, options)
    if options.turbine_column is None and (column := table.likely_turbine_column()):
        return Table(path, table.source, replace(options, turbine_column=column))
    return table


def layout_settings(table: Table, kind: str, seen: Preview) -> dict[str, Any]:
    """The keys of a layout, but for its channels, that read a file as this one was read."""
    keys = ("time_unit", "timezone", "date_order", "decimal", "encoding", "sheet", "turbine_column", "quality_column")
    settings: dict[str, Any] = {"kind": None if kind == "samples" else kind}
    settings["time"] = table.options.time or (None if table.has_own_times else table.time_name)
    settings |= {key: getattr(table.options, key) for key in keys}
    settings |= {key: list(getattr(table.options, key)) for key in ("missing_values", "good_quality")}
    if table.long_form:
        settings["tag_column"] = table.columns[table.long_form.tag].name
        settings["value_column"] = table.columns[table.long_form.value].name
    for_all = [table.columns[index].name for index, judged in table.quality.found.items() if judged is None]
    settings["quality_column"] = settings["quality_column"] or (len(for_all) == 1 and for_all[0])
    settings["logged"] = kind == "samples" and (table.options.logged or ("on_change" if seen.on_change else None))
    return {key: value for key, value in settings.items() if value}


def guessed_channels(table: Table, guesses: Sequence[Guess]) -> dict[str, dict[str, Any]]:
    """The recognised ones, each with its own quality column if it has one."""
    pairs = ((judged, table.columns[index].name) for index, judged in table.quality.found.items())
    judges = {
        table.columns[judged].name: name for judged, name in pairs if judged is not None and table.is_unique(name)
    }
    channels = {guess.column.name: dict(guess.channel) for guess in guesses if guess.channel}
    for name in channels.keys() & judges.keys():
        channels[name]["quality_column"] = judges[name]
    return channels


def layout_name(layout: dict[str, Any], taken: Sequence[str]) -> str:
    monitors = any(channel["quantity"] in SENSORS + MOMENTS for channel in layout["channels"].values())
    base = layout.get("kind") or ("monitoring" if monitors else "scada")
    return next(name for n in range(1, len(taken) + 2) if (name := base + f"_{n}" * (n > 1)) not in taken)


def _add_layout(draft: Draft, table: Table, seen: Preview, turbine: str | None) -> str:
    guesses = [guess for guess in seen.guesses if guess.turbine in (None, turbine)]
    known = [guess for guess in guesses if guess.channel]
    layout = layout_settings(table, seen.kind, seen) | ({"stamp": "start"} if seen.kind == "statistics" else {})
    layout["channels"] = guessed_channels(table, guesses)
    for name, earlier in draft.layouts.items():
        if earlier == layout:
            return name
    name = layout_name(layout, list(draft.layouts))
    draft.layouts[name] = layout
    draft.comments["layouts", name, "stamp"] = "check: start or end of the ten minutes"
    draft.comments["layouts", name, "logged"] = "check: each value holds until the next"
    if unknown := [guess.column.name for guess in guesses if not guess.channel]:
        more = f" and {len(unknown) - 8} more" if len(unknown) > 8 else ""
        draft.comments["layouts", name, "channels"] = f"left out: {', '.join(unknown[:8])}{more}"
    for guess in known:
        blanks = [key for key, value in guess.channel.items() if value is None]
        notes = [f"fill in {', '.join(blanks)}"] * bool(blanks) + ["check the unit"] * guess.unit_is_guessed
        notes += [f"check the quantity: {guess.doubt}"] * bool(guess.doubt)
        if notes:
            draft.comments["layouts", name, "channels", guess.column.name] = "; ".join(notes)
    return name
